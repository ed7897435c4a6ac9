//! Tests a protein that one side of a contrast has, and the other has not. Nothing is imputed.
//!
//! The proteins that do not change show how often an ion of a given intensity is lost on the other
//! side by chance. The p-value is the chance of losing every peptide.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::analyse::profiles::{Profile, ProfileIon};
use crate::support::linear::{dot, solve};
use crate::support::stats::mean;

/// Keeps the curve finite where no ion is lost.
const RIDGE: f64 = 0.01;

/// The samples on the two sides.
pub struct Sides<'a> {
    pub seen: &'a [usize],
    pub unseen: &'a [usize],
}

/// An ion on the side that has it.
struct Detection {
    /// Its mean log2 amount.
    level: f64,
    /// The share of the samples that have it.
    share: f64,
}

/// The chance that the other side lacks an ion, as a logistic function of its detection.
struct LossCurve {
    coefficients: Vec<f64>,
    usual_level: f64,
    /// The least chance that the ions behind it can vouch for.
    floor: f64,
}

impl Sides<'_> {
    /// A two-sided p-value for each protein that can be tested so. `is_changed` says which have a
    /// ratio that is called.
    pub fn test(&self, profiles: &[Profile], is_changed: &[bool]) -> BTreeMap<usize, f64> {
        let is_testable = |profile: &Profile| {
            // A sample that lacks the protein's fraction says nothing.
            let is_looked_for =
                self.unseen.iter().any(|sample| !profile.incomplete.contains(sample));
            self.is_lost(profile) && is_looked_for && count_in(profile, self.seen) > 1
        };
        let tested =
            Vec::from_iter((0..profiles.len()).filter(|&index| is_testable(&profiles[index])));
        if tested.is_empty() {
            return BTreeMap::new();
        }
        // Lone peptides that are lost stay in, or the curve would never see them.
        let steady = profiles.iter().zip(is_changed).filter(|&(profile, &is_changed)| {
            !is_changed && (profile.peptides == 1 || !self.is_lost(profile))
        });
        let curve = self.loss_curve(&Vec::from_iter(steady.flat_map(|(profile, _)| &profile.ions)));
        tested.into_iter().map(|index| (index, self.pvalue(&profiles[index], &curve))).collect()
    }

    fn is_lost(&self, profile: &Profile) -> bool {
        count_in(profile, self.unseen) == 0
    }

    fn detection(&self, ion: &ProfileIon) -> Option<Detection> {
        let logs = self.seen.iter().map(|&sample| f64::from(ion.logs[sample]));
        let logs = logs.filter(|log| !log.is_nan());
        let share = logs.clone().count() as f64 / self.seen.len() as f64;
        Some(Detection { level: mean(logs)?, share })
    }

    fn pvalue(&self, profile: &Profile, curve: &LossCurve) -> f64 {
        // The charges of a peptide are lost together. So are ions that one odd sample has alone.
        let mut of_peptides = vec![1.0_f64; profile.peptides];
        for ion in &profile.ions {
            if let Some(detection) = self.detection(ion).filter(|detection| detection.share > 0.5) {
                let chance = curve.chance(&detection).max(curve.floor);
                of_peptides[ion.peptide] = of_peptides[ion.peptide].min(chance);
            }
        }
        let by_ions: f64 = of_peptides.iter().product();

        // Fisher's exact test, which decides for a protein that few samples have.
        let unseen =
            self.unseen.iter().filter(|sample| !profile.incomplete.contains(sample)).count();
        let all = self.seen.len() + unseen;
        let draws = 0..count_in(profile, self.seen);
        let by_samples: f64 =
            draws.map(|drawn| (self.seen.len() - drawn) as f64 / (all - drawn) as f64).product();
        (2.0 * by_ions.min(by_samples)).clamp(f64::MIN_POSITIVE, 1.0)
    }

    fn loss_curve(&self, ions: &[&ProfileIon]) -> LossCurve {
        let is_lost =
            |ion: &ProfileIon| self.unseen.iter().all(|&sample| ion.logs[sample].is_nan());
        let cases: Vec<(Detection, bool)> =
            ions.par_iter().filter_map(|ion| Some((self.detection(ion)?, is_lost(ion)))).collect();
        let mut curve = LossCurve {
            coefficients: vec![0.0; 3],
            usual_level: mean(cases.iter().map(|(detection, _)| detection.level)).unwrap_or(0.0),
            floor: 1.0 / (cases.len() + 1) as f64,
        };
        for _ in 0..25 {
            if curve.improve(&cases) < 1e-9 {
                break;
            }
        }
        curve
    }
}

fn count_in(profile: &Profile, samples: &[usize]) -> usize {
    samples.iter().filter(|&&sample| !profile.levels[sample].is_nan()).count()
}

impl LossCurve {
    fn features(&self, detection: &Detection) -> [f64; 3] {
        [1.0, detection.level - self.usual_level, detection.share]
    }

    fn chance(&self, detection: &Detection) -> f64 {
        1.0 / (1.0 + (-dot(&self.coefficients, &self.features(detection))).exp())
    }

    /// One step of Newton's method. Returns its squared length.
    fn improve(&mut self, cases: &[(Detection, bool)]) -> f64 {
        let mut gradient = Vec::from_iter(self.coefficients.iter().map(|value| -RIDGE * value));
        let mut curvature = [[RIDGE, 0.0, 0.0], [0.0, RIDGE, 0.0], [0.0, 0.0, RIDGE]];
        for (detection, is_lost) in cases {
            let features = self.features(detection);
            let chance = self.chance(detection);
            for (row, feature) in features.iter().enumerate() {
                gradient[row] += feature * (f64::from(*is_lost) - chance);
                for (sum, other) in curvature[row].iter_mut().zip(features) {
                    *sum += chance * (1.0 - chance) * feature * other;
                }
            }
        }
        let Some(step) = solve(&curvature.map(Vec::from), gradient) else { return 0.0 };
        for (coefficient, change) in self.coefficients.iter_mut().zip(&step) {
            *coefficient += change;
        }
        dot(&step, &step)
    }
}
