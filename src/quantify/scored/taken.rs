//! The peaks that already belong to an identified ion.

use crate::model::chemistry::ISOTOPE_SPACING;
use crate::model::{RawTime, are_resolved};
use crate::quantify::evidence::{GroupModel, IdentifiedPeak, PeakMeasures};

/// Isotopic peaks of an identified ion that a candidate may be mistaken for.
const TAKEN_ISOTOPES: u8 = 4;
/// Two peaks are one within two standard errors of m/z and this much more, but never past the most.
const PPM_SLACK: f64 = 1.0;
const MOST_PPM: f64 = 1e3;
/// And if their middles are within a width over this.
const CENTRES_PER_WIDTH: f64 = 5.0;

/// The isotopic peaks of the ions identified in a run, by m/z.
pub struct TakenPeaks(Vec<TakenPeak>);

struct TakenPeak {
    /// As measured.
    mz: f64,
    centre: RawTime,
    mobility: Option<f32>,
    peptide_rank: usize,
}

impl TakenPeaks {
    pub fn new(model: &GroupModel, identified: &[IdentifiedPeak]) -> Self {
        let mut taken = Vec::with_capacity(usize::from(TAKEN_ISOTOPES) * identified.len());
        for IdentifiedPeak { ion, peak, .. } in identified {
            let ion = &model.ions[*ion];
            for step in 0..TAKEN_ISOTOPES {
                let mz = ion.mz + f64::from(step) * ISOTOPE_SPACING / f64::from(ion.ion.charge);
                taken.push(TakenPeak {
                    mz: as_measured(mz, peak),
                    centre: peak.centre,
                    mobility: peak.mobility,
                    peptide_rank: ion.peptide_rank,
                });
            }
        }
        taken.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        Self(taken)
    }

    /// Whether a peptide other than that of `peptide_rank` has `peak`, which was found at `mz`.
    pub fn hold(&self, peptide_rank: usize, mz: f64, peak: &PeakMeasures, ppm_error: f64) -> bool {
        let measured = as_measured(mz, peak);
        let reach = mz * 1e-6 * (2.0 * ppm_error + PPM_SLACK).min(MOST_PPM);
        let from = &self.0[self.0.partition_point(|taken| taken.mz < measured - reach)..];
        let mut near = from.iter().take_while(|taken| taken.mz <= measured + reach);
        near.any(|taken| {
            taken.peptide_rank != peptide_rank
                && (taken.centre - peak.centre).abs() < peak.width() / CENTRES_PER_WIDTH
                && !are_resolved(taken.mobility, peak.mobility)
        })
    }
}

fn as_measured(mz: f64, peak: &PeakMeasures) -> f64 {
    mz * (1.0 + 1e-6 * f64::from(peak.ppm))
}
