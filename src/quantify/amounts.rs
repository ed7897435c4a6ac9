//! `amount="true"`: an estimate of the whole peak, of which a weak one shows only the top.
//!
//! An instrument's floor takes a peak's lowest scans, and leaves its highest as they are. So the area
//! of the highest few seconds is unbiased, and needs no alignment. The peptide's peaks in all runs
//! show what share of the whole those seconds hold.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::evidence::{Evidence, GroupModel, XicReader, XicSpec, Xics};
use super::peaks::{MatchedPeak, peaks_in};
use crate::model::{MemberId, PerMember, RawTime};
use crate::store::{Slab, StoredList};
use crate::support::error::Result;
use crate::support::stats::Mean;

/// Tops are measured over this many durations, each √2 times the last, from a quarter of the run's
/// usual peak width on.
const STEPS: usize = 12;
const SHORTEST_TOP: f64 = 0.25;
/// The last scans of a weak peak are those that noise lifted over the floor, so this share counts.
const TRUSTED_SHARE: f64 = 0.8;
/// A peak this many times higher than its lowest point has lost nothing to the floor.
const WHOLE_FROM: f64 = 30.0;
/// A top is never longer than it takes to hold this share of the peak. The rest is mostly tail and noise.
const ENOUGH: f64 = 0.8;
/// The usual shape counts as much as this many of the peptide's own peaks.
const USUAL_WEIGHT: f64 = 0.1;

/// The areas of one peak's highest scans.
#[derive(Serialize, Deserialize)]
pub struct Tops {
    item: u32,
    peptide_rank: usize,
    /// For each duration, as a share of its area.
    shares: [f32; STEPS],
    /// The last of those that the floor has not touched.
    last_trusted: usize,
}

/// For each step of duration, the mean logarithm of how much the top grows.
type Growth = [Mean; STEPS - 1];

struct Query<'a> {
    peak: &'a MatchedPeak,
    spec: XicSpec<'a>,
}

/// Gives the peaks of each run their amounts.
pub fn estimate(
    model: &GroupModel,
    peaks: &mut PerMember<StoredList<MatchedPeak>>,
    all_tops: &PerMember<StoredList<Tops>>,
) -> Result<()> {
    let mut shapes = Shapes::new(model);
    for &member in &model.members {
        shapes.add(&all_tops[member].load()?);
    }
    let held = shapes.into_shares();
    peaks.par_iter_mut().zip(all_tops.par_iter()).try_for_each(|(list, tops)| {
        let tops = tops.load()?;
        list.update(|peaks| set_amounts(peaks, &tops, &held))
    })
}

/// `held` is for each peptide.
fn set_amounts(peaks: &mut [MatchedPeak], of_run: &[Tops], held: &[[f32; STEPS]]) {
    for tops in of_run {
        let index = peaks.partition_point(|peak| peak.item < tops.item);
        peaks[index].amount_per_area = tops.amount_per_area(&held[tops.peptide_rank]);
    }
}

pub fn keep_those_of(tops: &mut Vec<Tops>, peaks: &[MatchedPeak]) {
    tops.retain(|tops| peaks.binary_search_by_key(&tops.item, |peak| peak.item).is_ok());
}

pub fn measure_tops(evidence: &Evidence, &member: &MemberId) -> Result<Vec<Tops>> {
    tops_of_run(*evidence, member, &evidence.quantified.peaks[member].load()?)
}

pub fn tops_of_run(
    evidence: Evidence,
    member: MemberId,
    peaks: &[MatchedPeak],
) -> Result<Vec<Tops>> {
    let reader = &evidence.reader(member)?;
    let mut queries = Vec::new();
    for ion in &evidence.model.ions {
        for peak in peaks_in(peaks, ion.items.clone()) {
            if let Some(spec) = reader.spec(ion, reader.search.warp.backward(peak.apex)) {
                queries.push(Query { peak, spec: reader.of_item(&spec, peak.item as usize) });
            }
        }
    }
    let tops = reader.sweep(
        &queries,
        |query| reader.lead_range(&query.spec).joined(reader.lead_range(&query.spec.widened())),
        |query, slab, xics| tops_of(reader, query, slab, xics),
    )?;
    Ok(tops.into_iter().flatten().collect())
}

/// `None` if the signal behind its area cannot be found again.
fn tops_of(reader: &XicReader, query: &Query, slab: &Slab, xics: &mut Xics) -> Option<Tops> {
    let points = query.peak.xic_points();
    let times = &query.spec.channel.times[points.clone()];
    let interval = interval_of(times)?;
    [query.spec.clone(), query.spec.widened()].iter().find_map(|spec| {
        let mut intensities = reader.lead_over(spec, slab, points.clone(), xics).to_vec();
        intensities.retain(|&intensity| intensity > 0.0);
        intensities.sort_unstable_by(|a, b| b.total_cmp(a));
        let total = interval * intensities.iter().sum::<f64>();
        (total > 0.7 * query.peak.area).then(|| Tops::new(query, &intensities, interval))
    })
}

fn interval_of(times: &[RawTime]) -> Option<f64> {
    let interval = (*times.last()? - times[0]) / (times.len() - 1) as f64;
    (interval > 0.0).then_some(interval)
}

impl Tops {
    /// `intensities` are sorted, the highest first.
    fn new(query: &Query, intensities: &[f64], interval: f64) -> Self {
        let scans_at =
            |step: usize| SHORTEST_TOP * (step as f64 / 2.0).exp2() * query.spec.width / interval;
        let share_at = |step: usize| {
            let scans = scans_at(step);
            let counted = intensities.iter().take((scans as usize).saturating_add(1)).enumerate();
            let parts =
                counted.map(|(rank, intensity)| intensity * (scans - rank as f64).clamp(0.0, 1.0));
            (interval * parts.sum::<f64>() / query.peak.area) as f32
        };
        let is_whole = intensities[0] >= WHOLE_FROM * intensities[intensities.len() - 1];
        let trusted_scans = (TRUSTED_SHARE * intensities.len() as f64).max(1.0);
        let is_trusted = |step: &usize| is_whole || scans_at(*step) <= trusted_scans;
        Self {
            item: query.peak.item,
            peptide_rank: query.spec.ion.peptide_rank,
            shares: std::array::from_fn(share_at),
            last_trusted: (0..STEPS).rfind(is_trusted).unwrap_or(0),
        }
    }

    /// `held` has the share of its peptide's whole peak that each duration holds.
    fn amount_per_area(&self, held: &[f32; STEPS]) -> f32 {
        let enough = held.iter().position(|&share| f64::from(share) >= ENOUGH);
        let step = enough.unwrap_or(STEPS - 1).min(self.last_trusted);
        self.shares[step] / held[step]
    }

    fn add_to(&self, growth: &mut Growth) {
        for (step, mean) in growth.iter_mut().enumerate().take(self.last_trusted) {
            mean.add(f64::from(self.shares[step + 1] / self.shares[step]).ln());
        }
    }
}

/// The shape of each peptide's peak, gathered run by run.
struct Shapes {
    of_peptides: Vec<Growth>,
    /// Of the peaks that are whole.
    usual: Growth,
}

impl Shapes {
    fn new(model: &GroupModel) -> Self {
        Self { of_peptides: vec![Growth::default(); model.peptides], usual: Growth::default() }
    }

    fn add(&mut self, of_run: &[Tops]) {
        for tops in of_run {
            tops.add_to(&mut self.of_peptides[tops.peptide_rank]);
            if tops.last_trusted == STEPS - 1 {
                tops.add_to(&mut self.usual);
            }
        }
    }

    /// For each peptide, the share of its whole peak that each duration holds.
    fn into_shares(self) -> Vec<[f32; STEPS]> {
        let mut all = Vec::new();
        for mut growth in self.of_peptides {
            let mut held = [1.0; STEPS];
            for step in (0..STEPS - 1).rev() {
                growth[step].add_weighted(self.usual[step].value().unwrap_or(0.0), USUAL_WEIGHT);
                held[step] = held[step + 1] / growth[step].value().unwrap_or(0.0).exp() as f32;
            }
            all.push(held);
        }
        all
    }
}
