//! Measures how much heavy arginine the cells have turned into heavy proline.

use super::survey::{Seed, neighbourhood};
use crate::store::{MzRange, Run};
use crate::support::error::Result;
use crate::support::stats::median;

const MOST_IONS: usize = 1000;
const REACH_PPM: f64 = 15.0;

/// The heavy partner of an identified ion.
#[derive(Clone, Copy)]
pub struct HeavyIon {
    pub label: usize,
    pub seed: Seed,
    /// How far above it the form with one heavy proline lies, in Th.
    pub step: f64,
    pub prolines: usize,
}

/// Each ion that has signal, with that of its satellite as a share of it.
pub fn satellites(run: &Run, ions: &[HeavyIon]) -> Result<Vec<(HeavyIon, f64)>> {
    if ions.is_empty() {
        return Ok(Vec::new());
    }
    let mut ions = ions.to_vec();
    ions.sort_by(|a, b| a.seed.mz.total_cmp(&b.seed.mz).then(a.seed.time.total_cmp(&b.seed.time)));
    let ions: Vec<_> = ions.iter().step_by(ions.len().div_ceil(MOST_IONS).max(1)).collect();
    let ranges: Vec<_> = ions
        .iter()
        .flat_map(|ion| [ion.seed.mz, ion.seed.mz + ion.step])
        .map(|mz| MzRange::around(mz, mz * REACH_PPM * 1e-6))
        .collect();
    let sums = run.spill.open()?.sweep(&ranges, |index, slab, (): &mut ()| {
        neighbourhood(run, slab, &ions[index / 2].seed, ranges[index])
            .iter()
            .flatten()
            .map(|point| point.1)
            .sum::<f64>()
    })?;
    Ok(ions
        .into_iter()
        .zip(sums.chunks(2))
        .filter(|(_, sums)| sums[0] > 0.0)
        .map(|(&ion, sums)| (ion, sums[1] / sums[0]))
        .collect())
}

/// The share of prolines that are heavy under `label`, and the number of ions that tell.
pub fn conversion(satellites: &[(HeavyIon, f64)], label: usize) -> Option<(f64, usize)> {
    let of = |has_proline: bool| {
        satellites
            .iter()
            .filter(move |(ion, _)| ion.label == label && (ion.prolines > 0) == has_proline)
    };
    // Peptides without proline show what else lies there.
    let background = median(of(false).map(|(_, share)| *share)).unwrap_or(0.0);
    let converted = |(ion, share): &(HeavyIon, f64)| {
        let share = (share - background).max(0.0);
        share / (ion.prolines as f64 + share)
    };
    Some((median(of(true).map(converted))?, of(true).count()))
}
