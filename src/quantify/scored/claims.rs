//! The peaks that already belong to an identified ion.

use super::identified::Identified;
use crate::model::chemistry::ISOTOPE_SPACING;
use crate::model::{RawTime, are_resolved};
use crate::quantify::evidence::{GroupModel, Measures};

/// Isotopic peaks of an identified ion that a candidate may be mistaken for.
const CLAIMED_ISOTOPES: u8 = 4;

/// The isotopic peaks of the ions identified in a run: measured m/z, time, mobility and peptide, by m/z.
pub struct Claims(Vec<(f64, RawTime, Option<f32>, usize)>);

impl Claims {
    pub fn new(model: &GroupModel, identified: &[Identified]) -> Self {
        let isotopes = |own: &Identified| {
            let ion = &model.ions[own.ion];
            let Measures { ppm, centre, mobility, .. } = own.peak;
            let mz = move |step: u8| {
                ion.mz + f64::from(step) * ISOTOPE_SPACING / f64::from(ion.ion.charge)
            };
            (0..CLAIMED_ISOTOPES).map(move |step| {
                (mz(step) * (1.0 + 1e-6 * f64::from(ppm)), centre, mobility, ion.peptide_rank)
            })
        };
        let mut claims: Vec<_> = identified.iter().flat_map(isotopes).collect();
        claims.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(claims)
    }

    /// Whether a peptide other than that of `peptide_rank` has `peak`, which was found at `mz`.
    pub fn hold(&self, peptide_rank: usize, mz: f64, peak: &Measures, ppm_error: f64) -> bool {
        let measured = mz * (1.0 + 1e-6 * f64::from(peak.ppm));
        let reach = mz * 1e-6 * (2.0 * ppm_error + 1.0).min(1e3);
        let from = &self.0[self.0.partition_point(|claim| claim.0 < measured - reach)..];
        let mut near = from.iter().take_while(|claim| claim.0 <= measured + reach);
        near.any(|&(_, time, mobility, other)| {
            other != peptide_rank
                && (time - peak.centre).abs() < peak.width() / 5.0
                && !are_resolved(mobility, peak.mobility)
        })
    }
}
