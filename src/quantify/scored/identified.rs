//! The peaks of the ions that a run identified, measured as its transfers will be.

use serde::{Deserialize, Serialize};

use crate::model::MemberId;
use crate::quantify::evidence::{Donors, GroupModel, Landmark, Measures, Probe, Xics};
use crate::quantify::peaks::{Quantified, peaks_of};
use crate::signal::Bounds;
use crate::store::{Sightings, Slab};
use crate::support::error::Result;
use crate::support::stats::median;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Identified {
    pub ion: usize,
    pub peak: Measures,
    /// Seconds before and after its centre.
    pub extent: [f64; 2],
}

/// In the order of the ions.
pub fn measure(
    probe: &Probe,
    model: &GroupModel,
    quantified: &Quantified,
    member: MemberId,
) -> Result<Vec<Identified>> {
    let peaks = quantified.peaks[member].try_load()?;
    let with_peak = model.ions.iter().enumerate().filter_map(|(index, ion)| {
        let found = peaks_of(&peaks, ion.lead).first()?;
        let bounds = Bounds { left: found.points.0 as usize, right: found.points.1 as usize };
        Some((index, bounds, probe.reading(ion, probe.search.warp.backward(found.apex))?))
    });
    let queries: Vec<_> = with_peak.collect();
    let ranges: Vec<_> = queries.iter().map(|(.., reading)| probe.range(reading)).collect();
    let measure = |at: usize, slab: &Slab, xics: &mut Xics| {
        let (ion, bounds, reading) = &queries[at];
        let peak = probe.integrate(reading, slab, *bounds, xics)?;
        Some(Identified { ion: *ion, peak, extent: peak.extent(&reading.channel.times) })
    };
    Ok(probe.search.run.spill.open()?.sweep(&ranges, measure)?.into_iter().flatten().collect())
}

/// Each peptide's highest peak. One that has no peak in any run goes by its best MS2 scan.
pub fn landmarks(
    peaks: &[Identified],
    sightings: &Sightings,
    model: &GroupModel,
    donors: &Donors,
) -> Vec<Landmark> {
    let landmark = |peptide_rank: usize| {
        let ions = model.ions_of(peptide_rank);
        let from = &peaks[peaks.partition_point(|own| own.ion < ions.start)..];
        let highest = from
            .iter()
            .take_while(|own| ions.contains(&own.ion))
            .max_by(|a, b| a.peak.height.total_cmp(&b.peak.height));
        let (ion, time) = match highest {
            Some(own) => (own.ion, own.peak.centre),
            None if ions.clone().any(|ion| donors.of_ion[ion].runs > 0.0) => return None,
            None => (ions.start, sightings.best_time(model.ions[ions.start].ion.peptide)?),
        };
        Some(Landmark { peptide_rank, charge: model.ions[ion].ion.charge, time })
    };
    (0..model.peptides).filter_map(landmark).collect()
}

/// For each peptide, the mean seconds from its landmarks to its MS2 scans. A foreign ion that has
/// taken over its peak makes that large.
pub fn scan_delays(
    model: &GroupModel,
    of_runs: impl Iterator<Item = (Vec<Landmark>, Sightings)>,
) -> Vec<f64> {
    let mut sums = vec![(0.0, 0.0); model.peptides];
    for (landmarks, sightings) in of_runs {
        for Landmark { peptide_rank, time, .. } in landmarks {
            let seen = sightings.of(model.ions[model.ions_of(peptide_rank).start].ion.peptide);
            if let Some(delay) = median(seen.iter().map(|seen| seen.time - time)) {
                sums[peptide_rank] = (sums[peptide_rank].0 + delay, sums[peptide_rank].1 + 1.0);
            }
        }
    }
    sums.into_iter().map(|(sum, runs): (f64, f64)| sum / runs.max(1.0)).collect()
}
