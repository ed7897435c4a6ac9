//! Ions with the places in m/z that tell whether a peak is theirs.

use std::ops::Range;

use rayon::prelude::*;

use serde::{Deserialize, Serialize};

use crate::model::chemistry::{CARBON_13_STEP, Envelope, ISOTOPE_SPACING};
use crate::model::{Peptide, PerPeptide};
use crate::quantify::items::{Ion, Item, ion_ranges, lead_item};
use crate::support::hash;

/// The XICs of an ion: its lead isotope, the two largest others, and two places where it has nothing.
pub const XICS: usize = 5;
pub const LEAD: usize = 0;
pub const FIRST: usize = 1;
pub const SECOND: usize = 2;
/// One step below the envelope, where a lighter ion would have a peak.
pub const BELOW: usize = 3;
/// Half a step up, where an ion of twice the charge would have one.
pub const BETWEEN: usize = 4;

#[derive(Serialize, Deserialize)]
pub struct SoughtIon {
    pub ion: Ion,
    /// Its peptide's place in the order of sequences.
    pub peptide_rank: usize,
    /// Stands for its peptide wherever a choice must look random.
    pub peptide_hash: u64,
    pub items: Range<usize>,
    /// The item that is searched for: the most abundant isotope among them.
    pub lead: usize,
    pub mz: f64,
    /// Of each XIC, from the lead's m/z.
    pub offsets: [f64; XICS],
    /// The sizes of [`FIRST`] and [`SECOND`], beside the lead's.
    pub shares: [f64; 2],
}

impl SoughtIon {
    /// In the order of their peptides' sequences and masses.
    pub fn list(peptides: &PerPeptide<Peptide>, items: &[Item]) -> Vec<Self> {
        let mut ions: Vec<_> = ion_ranges(items).collect();
        ions.par_sort_by_key(|(ion, _)| order_of(&peptides[ion.peptide]));
        let by_peptide: Vec<_> = ions.chunk_by(|(a, _), (b, _)| a.peptide == b.peptide).collect();
        let ranked = by_peptide.into_par_iter().enumerate();
        ranked.flat_map_iter(|(rank, ions)| Self::of_peptide(rank, ions, peptides, items)).collect()
    }

    fn of_peptide(
        rank: usize,
        ions: &[(Ion, Range<usize>)],
        peptides: &PerPeptide<Peptide>,
        items: &[Item],
    ) -> Vec<Self> {
        let (first_ion, _) = ions[0];
        let peptide = &peptides[first_ion.peptide];
        let envelope = Envelope::new(&peptide.sequence, peptide.mh);
        let hash = hash::of_text(&peptide.sequence);
        ions.iter()
            .map(|(ion, range)| Self::new(*ion, range.clone(), items, &envelope, rank, hash))
            .collect()
    }

    fn new(
        ion: Ion,
        range: Range<usize>,
        items: &[Item],
        envelope: &Envelope,
        peptide_rank: usize,
        peptide_hash: u64,
    ) -> Self {
        let lead = lead_item(items, range.clone());
        let charge = f64::from(ion.charge);
        let mut others = envelope.0.clone();
        let number = items[lead].isotope().map_or(0, |isotope| usize::from(isotope.number));
        let lead_isotope = others.remove(number.min(others.len() - 1));
        others.sort_by(|a, b| b.share.total_cmp(&a.share));
        let mut steps = [ISOTOPE_SPACING; 2];
        let mut shares = [0.0; 2];
        for (rank, isotope) in others.iter().take(2).enumerate() {
            steps[rank] = isotope.mass_offset - lead_isotope.mass_offset;
            shares[rank] = isotope.share / lead_isotope.share;
        }
        let below = -lead_isotope.mass_offset - ISOTOPE_SPACING;
        let offsets = [0.0, steps[0], steps[1], below, ISOTOPE_SPACING / 2.0];
        Self {
            ion,
            peptide_rank,
            peptide_hash,
            items: range,
            lead,
            mz: items[lead].mz,
            offsets: offsets.map(|mass| mass / charge),
            shares,
        }
    }

    /// How far an isotope's m/z is from that of carbon-13 alone. An instrument that resolves its fine
    /// structure, as of one with sulphur, records it there.
    pub fn fine_structure(&self, xic: usize) -> f64 {
        let offset = self.offsets[xic];
        let step = CARBON_13_STEP / f64::from(2 * self.ion.charge);
        (offset - (offset / step).round() * step).abs()
    }
}

fn order_of(peptide: &Peptide) -> (&str, u64, &str, &str) {
    (&peptide.sequence, peptide.mh.to_bits(), &peptide.mods, &peptide.id)
}
