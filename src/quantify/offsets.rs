//! A run whose m/z are off, as its own precursors show. Its XIC windows are widened to hold them.

use super::evidence::SoughtIon;
use super::peaks::{MatchedPeak, peaks_in};
use super::search::RunSearch;
use crate::calibrate::{MassOffset, Trend};
use crate::model::RawTime;
use crate::signal::Tolerance;
use crate::store::{MzRange, Slab, Window};
use crate::support::error::Result;
use crate::support::stats::centre_and_spread;

/// Precursors are looked for this many ppm around their m/z.
const PROBED_PPM: f64 = 60.0;
/// A run in which fewer of the identified ions lack a peak is not looked at.
const SUSPICIOUS_SHARE: f64 = 0.05;
/// A point of the curve along time rests on at least this many precursors.
const FEWEST_PRECURSORS: usize = 9;
const MOST_PRECURSORS: usize = 1000;
/// An offset this far towards the edge of the window already loses the points that scatter outwards.
const NEAR_EDGE: f64 = 0.7;

struct Precursor {
    item: usize,
    time: RawTime,
    has_peak: bool,
}

/// `None` if the job's window holds the run's precursors. `peaks` are those of the `ions`.
pub fn measure(
    search: &RunSearch,
    ions: &[&SoughtIon],
    peaks: &[MatchedPeak],
) -> Result<Option<MassOffset>> {
    let Tolerance { below, above, relative } = search.method.tolerance;
    let reach = (below + above) / 2.0;
    if !relative || 2.0 * reach > PROBED_PPM {
        return Ok(None);
    }
    let all = precursors(search, ions, peaks);
    let lost = all.iter().filter(|precursor| !precursor.has_peak).count();
    if all.len() < FEWEST_PRECURSORS || (lost as f64) < SUSPICIOUS_SHARE * all.len() as f64 {
        return Ok(None);
    }

    let probed = Vec::from_iter(all.iter().step_by(all.len() / MOST_PRECURSORS + 1));
    let ranges = Vec::from_iter(probed.iter().map(|precursor| probed_range(search, precursor)));
    let errors = search.run.spill.open()?.sweep(&ranges, |index, slab, (): &mut ()| {
        Some((probed[index].time.seconds(), error_in_ppm(search, probed[index], slab)?))
    })?;
    let errors = Vec::from_iter(errors.into_iter().flatten());

    let by_time = Trend::fit(errors.iter().copied(), FEWEST_PRECURSORS);
    let fitted = Vec::from_iter(errors.iter().filter_map(|&(time, _)| by_time.at(time)));
    let residuals = errors.iter().zip(&fitted).map(|((_, error), fitted)| error - fitted);
    // Wrong identifications find foreign ions, which agree on nothing.
    let is_clear = errors.len() >= FEWEST_PRECURSORS
        && centre_and_spread(residuals).is_some_and(|(_, spread)| spread < reach / 2.0);
    let lowest = fitted.iter().copied().fold(f64::INFINITY, f64::min);
    let highest = fitted.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let middle = (above - below) / 2.0;
    let is_off = (middle - lowest).max(highest - middle) > NEAR_EDGE * reach;
    Ok((is_clear && is_off).then_some(MassOffset { by_time, lowest, highest }))
}

/// Each identified ion, at one of its MS2 scans.
fn precursors(search: &RunSearch, ions: &[&SoughtIon], peaks: &[MatchedPeak]) -> Vec<Precursor> {
    let mut precursors = Vec::new();
    for SoughtIon { ion, items, lead, .. } in ions {
        let mut events = search.events.of(ion.peptide).iter();
        if let Some(event) = events.find(|event| event.charge == ion.charge) {
            let has_peak = !peaks_in(peaks, items.clone()).is_empty();
            precursors.push(Precursor { item: *lead, time: event.time, has_peak });
        }
    }
    // The job's order must not decide which are probed.
    let mz = |precursor: &Precursor| search.item(precursor.item).mz;
    precursors.sort_by(|a, b| a.time.total_cmp(&b.time).then(mz(a).total_cmp(&mz(b))));
    precursors
}

fn probed_range(search: &RunSearch, precursor: &Precursor) -> MzRange {
    let mz = search.item(precursor.item).mz;
    MzRange::around(mz, 1e-6 * PROBED_PPM * mz)
}

/// Of the highest point in the scans on either side of the MS2 scan.
fn error_in_ppm(search: &RunSearch, precursor: &Precursor, slab: &Slab) -> Option<f64> {
    let item = search.item(precursor.item);
    let channel = search.channel(item)?;
    let before = channel.point_before(precursor.time)?;
    let window = Window::new(probed_range(search, precursor), search.mobility(item));
    let mut highest = 0.0;
    let mut error = None;
    channel.points(slab, window, before..(before + 2).min(channel.times.len()), |_, point| {
        if point.intensity > highest {
            highest = point.intensity;
            error = Some((point.mz - item.mz) / item.mz * 1e6);
        }
    });
    error
}
