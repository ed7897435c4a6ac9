//! Stretches of XICs for people to look at: which ions get one, and cutting them out of a run.

use super::experiment::GroupRuns;
use super::items::{ion_ranges, lead_item};
pub use super::peaks::{Cutout, Preview};
use super::peaks::{Quantified, peaks_of};
use super::search::RunSearch;
use crate::model::{AlignedTime, Peptide, PeptideId, PerPeptide, RawTime};
use crate::store::Slab;
use crate::support::error::Result;
use crate::support::stats::{Mean, interpolate_each, quantile};

pub const POINTS: usize = 64;
/// Seconds shown on each side of an ion that has no peak in any run.
const REACH_WITHOUT_PEAKS: f64 = 60.0;

/// The default asks for none.
#[derive(Default)]
pub struct PreviewRequest {
    /// For one quantification, over all its runs.
    pub most_cutouts: usize,
    /// The peptides that come before all others.
    pub favourites: Vec<PeptideId>,
}

/// The peptides that have an amount: first the `favourites`, then each protein's most intense, then each
/// protein's second, and so on.
pub fn by_priority(
    peptides: &PerPeptide<Peptide>,
    amounts: &PerPeptide<Option<f64>>,
    favourites: &[PeptideId],
) -> Vec<PeptideId> {
    let mut order = Vec::from_iter(
        amounts.with_ids().filter_map(|(peptide, amount)| Some((peptide, (*amount)?))),
    );
    order.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut taken = std::collections::HashMap::new();
    let mut ranks = peptides.map(|_| 0);
    for &(peptide, _) in &order {
        let count = taken.entry(peptides[peptide].proteins.first()).or_insert(0);
        *count += 1;
        ranks[peptide] = *count;
    }
    for &favourite in favourites {
        ranks[favourite] = 0;
    }
    order.sort_by_key(|&(peptide, _)| ranks[peptide]);
    order.into_iter().map(|(peptide, _)| peptide).collect()
}

/// By the peaks that `quantified` has so far.
pub fn choose(
    runs: &GroupRuns,
    quantified: &Quantified,
    request: &PreviewRequest,
) -> Result<Vec<Preview>> {
    if request.most_cutouts == 0 {
        return Ok(Vec::new());
    }
    let leads = chosen_leads(runs, quantified, request)?;
    let mut bounds = vec![Vec::new(); leads.len()];
    for peaks in &quantified.peaks {
        let peaks = peaks.load()?;
        for (bounds, &item) in bounds.iter_mut().zip(&leads) {
            bounds.extend(
                peaks_of(&peaks, item)
                    .iter()
                    .map(|peak| (peak.begin.seconds(), peak.end.seconds())),
            );
        }
    }
    let previews = leads.into_iter().zip(bounds).filter_map(|(item, bounds)| {
        span(quantified, item, &bounds).map(|(from, to)| Preview { item, from, to })
    });
    Ok(previews.collect())
}

/// The lead items of as many peptides as the `request` allows, in their order.
fn chosen_leads(
    runs: &GroupRuns,
    quantified: &Quantified,
    request: &PreviewRequest,
) -> Result<Vec<usize>> {
    let mut leads = runs.peptides.map(|_| Vec::new());
    for (ion, items) in ion_ranges(&quantified.items) {
        leads[ion.peptide].push(lead_item(&quantified.items, items));
    }
    let mut areas = vec![Mean::default(); quantified.items.len()];
    for peaks in &quantified.peaks {
        for peak in peaks.load()?.iter() {
            areas[peak.item as usize].add(peak.area);
        }
    }
    let amounts = leads
        .map(|leads| leads.iter().map(|&lead| areas[lead].value().unwrap_or(0.0)).reduce(f64::max));
    let mut chosen = Vec::new();
    for peptide in by_priority(runs.peptides, &amounts, &request.favourites) {
        if (chosen.len() + leads[peptide].len()) * runs.members.len() > request.most_cutouts {
            break;
        }
        chosen.extend(&leads[peptide]);
    }
    chosen.sort_unstable();
    Ok(chosen)
}

/// The aligned times that show the item's peaks, but for a stray one, with some baseline around them.
fn span(quantified: &Quantified, item: usize, peaks: &[(f64, f64)]) -> Option<(f64, f64)> {
    let share = if peaks.len() > 8 { 0.1 } else { 0.0 };
    let (from, to) = quantile(peaks.iter().map(|peak| peak.0), share)
        .zip(quantile(peaks.iter().map(|peak| peak.1), 1.0 - share))
        .or_else(|| {
            let time = quantified.transfer_times[quantified.items[item].ion()?.peptide]?.seconds();
            Some((time - REACH_WITHOUT_PEAKS, time + REACH_WITHOUT_PEAKS))
        })?;
    let margin = 0.3 * (to - from) + 5.0;
    Some(((from - margin).floor(), (to + margin).ceil()))
}

pub fn cut(search: &RunSearch, previews: &[Preview]) -> Result<Vec<Cutout>> {
    if previews.is_empty() {
        return Ok(Vec::new());
    }
    let ranges =
        Vec::from_iter(previews.iter().map(|preview| search.range(search.item(preview.item).mz)));
    search
        .run
        .spill
        .open()?
        .sweep(&ranges, |index, slab, (): &mut ()| resampled(search, previews[index], slab))
}

fn resampled(search: &RunSearch, Preview { item, from, to }: Preview, slab: &Slab) -> Cutout {
    let item = search.item(item);
    let Some(channel) = search.channel(item) else { return Vec::new() };
    let raw_times = search
        .warp
        .backward_evenly::<POINTS>(AlignedTime::from_seconds(from), AlignedTime::from_seconds(to));
    let [first, last] =
        [0, POINTS - 1].map(|point| channel.point_before(raw_times[point]).unwrap_or(0));
    let points = first..(last.max(first) + 2).min(channel.times.len());
    let times: Vec<_> = channel.times[points.clone()].iter().map(|time| time.seconds()).collect();
    let mut xic = vec![0.0; points.len()];
    channel.extract(slab, search.window(item), search.method.combine, points, &mut xic);
    let mut levels = raw_times.map(|time| time.seconds());
    let scanned = times[0]..=times[times.len() - 1];
    interpolate_each(&times, &xic, &mut levels);
    let shown = |(level, time): (f64, RawTime)| {
        if scanned.contains(&time.seconds()) {
            level.clamp(0.0, f32::MAX.into()) as f32
        } else {
            0.0
        }
    };
    levels.into_iter().zip(raw_times).map(shown).collect()
}
