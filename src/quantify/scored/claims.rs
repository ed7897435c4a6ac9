//! The peaks that already belong to an identified ion.

use super::ions::{Identified, ScoredIon};
use crate::calibrate::Profile;
use crate::model::chemistry::ISOTOPE_SPACING;
use crate::model::{PeptideId, RawTime};
use crate::store::MzRange;

/// Isotopic peaks of an identified ion that a candidate may be mistaken for.
const CLAIMED_ISOTOPES: u8 = 4;

/// The isotopic peaks of the ions identified in a run: measured m/z, time and peptide, by m/z.
pub struct Claims(Vec<(f64, RawTime, PeptideId)>);

impl Claims {
    pub fn new(ions: &[ScoredIon], identified: &[Identified]) -> Self {
        let isotopes = |peak: &Identified| {
            let (ion, profile) = (&ions[peak.ion], peak.profile);
            let mz = move |step: u8| {
                (ion.mz
                    + ion.below_envelope
                    + f64::from(step) * ISOTOPE_SPACING / f64::from(ion.charge))
                    * (1.0 + 1e-6 * profile.ppm)
            };
            (1..=CLAIMED_ISOTOPES).map(move |step| (mz(step), profile.centre, ion.peptide))
        };
        let mut claims: Vec<_> = identified.iter().flat_map(isotopes).collect();
        claims.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(claims)
    }

    pub fn hold(&self, ion: &ScoredIon, profile: &Profile, ppm_error: f64) -> bool {
        let range = MzRange::around(
            ion.mz * (1.0 + 1e-6 * profile.ppm),
            ion.mz * 1e-6 * (3.0 * ppm_error + 1.0),
        );
        let mut near = self.0[self.0.partition_point(|claim| claim.0 < range.low)..]
            .iter()
            .take_while(|claim| claim.0 <= range.high);
        near.any(|&(_, time, peptide)| {
            peptide != ion.peptide && (time - profile.centre).abs() < profile.width / 5.0
        })
    }
}
