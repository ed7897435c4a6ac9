//! The masses that decoys are taken from.
//!
//! A decoy is the peptide with one residue exchanged for another. That keeps it where peptide masses
//! really cluster, so it meets foreign ions as often as the peptide does. Its time stays the same:
//! at another time, the same m/z would show the peptide's own tail and its isomers.

use std::sync::LazyLock;

use crate::model::chemistry::residue_mass;
use crate::quantify::evidence::{Probe, Reading};
use crate::quantify::experiment::Experiment;
use crate::store::MzRange;
use crate::support::hash;

/// Decoys for each transfer, and for a whole pool if that makes more.
const FEWEST: usize = 4;
const MOST: usize = 32;
const IN_ALL: usize = 80_000;
/// In Da. Nearer decoys would meet the peptide's own isotopes.
const DISTANCES: std::ops::Range<f64> = 7.5..45.0;
/// Oxidation, water, ammonia, methylation, formylation, acetylation and carbamylation. A peptide
/// often comes with a relative at such a distance.
const COMMON_MODIFICATIONS: [f64; 9] =
    [15.995, 31.990, 18.011, 17.027, 14.016, 27.995, 28.031, 42.011, 43.006];

static SHIFTS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let residues = || (b'A'..=b'Z').filter_map(residue_mass);
    let exchanges = residues().flat_map(|old| residues().map(move |new| new - old));
    let is_common =
        |shift: f64| COMMON_MODIFICATIONS.iter().any(|mass| (shift.abs() - mass).abs() < 0.01);
    let mut shifts: Vec<_> =
        exchanges.filter(|&shift| DISTANCES.contains(&shift.abs()) && !is_common(shift)).collect();
    shifts.sort_by(f64::total_cmp);
    shifts.dedup_by(|a, b| (*a - *b).abs() < 1e-6);
    shifts
});

pub struct Decoys<'a> {
    experiment: Experiment<'a>,
    /// For each transfer.
    count: usize,
}

impl<'a> Decoys<'a> {
    /// For pools of runs with about that many `transfers`.
    pub fn new(experiment: Experiment<'a>, transfers: usize) -> Self {
        Self { experiment, count: (IN_ALL / transfers.max(1)).clamp(FEWEST, MOST) }
    }

    /// The number and the distance in m/z of each decoy of an ion that lies within the scanned range.
    pub fn shifts(&self, probe: &Probe, reading: &Reading) -> Vec<(u8, f64)> {
        let ion = reading.ion;
        let labels = &self.experiment.design.labels;
        let peptide = &self.experiment.peptides[ion.ion.peptide];
        let masses = || labels.iter().map(|label| peptide.shift(label)).chain([0.0]);
        let partners: Vec<_> =
            masses().flat_map(|own| masses().map(move |other| other - own)).collect();
        let shifts = masses_for(ion.peptide_hash, &partners)
            .take(self.count)
            .map(|mass| mass / f64::from(ion.ion.charge));
        let is_scanned = |mz: f64| {
            reading.channel.kind.covers(mz) && probe.extent.is_none_or(|range| range.contains(mz))
        };
        (0..).zip(shifts).filter(|(_, shift)| is_scanned(ion.mz + shift)).collect()
    }

    /// All the m/z that an ion and its decoys need.
    pub fn range(probe: &Probe, reading: &Reading, shifts: &[(u8, f64)]) -> MzRange {
        let of_decoy = |&(_, shift): &(u8, f64)| probe.range(&Reading { shift, ..reading.clone() });
        shifts.iter().map(of_decoy).fold(probe.range(reading), MzRange::joined)
    }
}

/// The masses to add to a peptide, in its own order. None lands on the envelope of one of its
/// `partners`, which lie that many Da from it.
fn masses_for(peptide_hash: u64, partners: &[f64]) -> impl Iterator<Item = f64> {
    let first = hash::mixed(peptide_hash) as usize % SHIFTS.len();
    // A prime stride above their number takes each once.
    let all = (0..SHIFTS.len()).map(move |turn| SHIFTS[(first + turn * 1009) % SHIFTS.len()]);
    all.filter(|shift| partners.iter().all(|partner| !(-3.5..6.5).contains(&(shift - partner))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peptide_has_enough_different_decoys_clear_of_its_heavy_partner() {
        let mut shifts: Vec<_> = masses_for(7, &[10.008]).take(MOST).collect();
        shifts.sort_by(f64::total_cmp);
        shifts.dedup();
        assert_eq!(shifts.len(), MOST);
        assert!(shifts.iter().all(|shift| !(-7.0..16.0).contains(shift)));
    }
}
