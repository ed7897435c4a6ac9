//! The masses that decoys are taken from.
//!
//! A decoy is the peptide with one residue exchanged for another. That keeps it where peptide masses
//! really cluster, so it meets foreign ions as often as the peptide does. Its time stays the same:
//! at another time, the same m/z would show the peptide's own tail and its isomers.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use crate::model::PerMember;
use crate::model::chemistry::residue_mass;
use crate::quantify::evidence::{GroupModel, XicReader, XicSpec};
use crate::quantify::experiment::GroupRuns;
use crate::store::MzRange;
use crate::support::hash;

/// Decoys for each transfer, and for a whole pool if that makes more.
const FEWEST: usize = 4;
const MOST: usize = 32;
const IN_ALL: usize = 80_000;
const MOST_POOLED_RUNS: usize = 12;
/// In Da. Nearer decoys would meet the peptide's own isotopes.
const DISTANCES: std::ops::Range<f64> = 7.5..45.0;
/// Oxidation, water, ammonia, methylation, formylation, acetylation and carbamylation. A peptide
/// often comes with a relative at such a distance.
const COMMON_MODIFICATIONS: [f64; 9] =
    [15.995, 31.990, 18.011, 17.027, 14.016, 27.995, 28.031, 42.011, 43.006];

/// In Da, around a labelled partner's mass: where its envelope lies.
const PARTNER_ENVELOPE: std::ops::Range<f64> = -3.5..6.5;
/// A prime above the number of exchanges, so that stepping by it takes each once.
const STRIDE: usize = 1009;

/// What exchanging one residue for another may add.
static EXCHANGES: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let residues: Vec<_> = (b'A'..=b'Z').filter_map(residue_mass).collect();
    let mut masses = differences(&residues);
    masses.retain(|&mass| DISTANCES.contains(&mass.abs()) && !is_common_modification(mass));
    masses.sort_by(f64::total_cmp);
    masses.dedup_by(|a, b| (*a - *b).abs() < 1e-6);
    masses
});

/// The transfers of a pool of runs are scored together, and pools are of about one size.
pub fn runs_in_each_pool(model: &GroupModel) -> usize {
    let runs = model.members.len();
    runs.div_ceil(runs.div_ceil(MOST_POOLED_RUNS))
}

fn differences(masses: &[f64]) -> Vec<f64> {
    masses.iter().flat_map(|from| masses.iter().map(move |to| to - from)).collect()
}

fn is_common_modification(shift: f64) -> bool {
    COMMON_MODIFICATIONS.iter().any(|mass| (shift.abs() - mass).abs() < 0.01)
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Decoys {
    /// For each transfer.
    count: usize,
}

#[derive(Clone, Copy)]
pub struct Decoy {
    /// The same in every run, and for every charge.
    pub number: u8,
    /// From the ion's m/z.
    pub shift: f64,
}

impl Decoy {
    pub fn spec<'a>(self, of_ion: &XicSpec<'a>) -> XicSpec<'a> {
        XicSpec { shift: self.shift, ..of_ion.clone() }
    }
}

impl Decoys {
    /// `identified` counts the ions that each run has peaks of.
    pub fn new(model: &GroupModel, identified: &PerMember<usize>) -> Self {
        let in_all: usize =
            identified.iter().map(|&count| model.ions.len().saturating_sub(count)).sum();
        let transfers = in_all * runs_in_each_pool(model) / model.members.len();
        Self { count: (IN_ALL / transfers.max(1)).clamp(FEWEST, MOST) }
    }

    /// An ion's decoys that lie within the scanned range.
    pub fn of(self, runs: &GroupRuns, reader: &XicReader, spec: &XicSpec) -> Vec<Decoy> {
        let ion = spec.ion;
        let peptide = &runs.peptides[ion.ion.peptide];
        let labels: Vec<_> =
            runs.labels.iter().map(|label| peptide.shift(label)).chain([0.0]).collect();
        let partners = differences(&labels);
        let mut decoys = Vec::new();
        for (number, mass) in (0..).zip(masses_for(ion.peptide_hash, &partners).take(self.count)) {
            let shift = mass / f64::from(ion.ion.charge);
            let mz = ion.mz + shift;
            if spec.channel.kind.covers(mz) && reader.extent.is_none_or(|range| range.contains(mz))
            {
                decoys.push(Decoy { number, shift });
            }
        }
        decoys
    }

    /// All the m/z that an ion and its decoys need.
    pub fn range(reader: &XicReader, spec: &XicSpec, decoys: &[Decoy]) -> MzRange {
        let ranges = decoys.iter().map(|decoy| reader.range(&decoy.spec(spec)));
        ranges.fold(reader.range(spec), MzRange::joined)
    }
}

/// The masses to add to a peptide, in its own order. None lands on the envelope of one of its
/// `partners`, which lie that many Da from it.
fn masses_for(peptide_hash: u64, partners: &[f64]) -> impl Iterator<Item = f64> {
    let count = EXCHANGES.len();
    let first = hash::mixed(peptide_hash) as usize % count;
    let all = (0..count).map(move |turn| EXCHANGES[(first + turn * STRIDE) % count]);
    all.filter(|mass| partners.iter().all(|partner| !PARTNER_ENVELOPE.contains(&(mass - partner))))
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
