//! The evidence for one candidate peak. Each feature is a rough log-likelihood, 0 at its best.

use super::calibration::Expectation;
use crate::quantify::Profile;

pub const FEATURES: usize = 10;
pub type Features = [f32; FEATURES];

/// What is known of a candidate.
pub struct Evidence<'a> {
    pub expected: &'a Expectation,
    /// Where the peak was looked for: the expected time, or a decoy's.
    pub time: f64,
    pub profile: Profile,
    pub area: f64,
    pub ppm_error: f64,
    /// Its own intensities, and those of the other traces at the same scans.
    pub own: &'a [f64],
    /// With the size that each should have, relative to `own`.
    pub companions: [(&'a [f64], f64); 2],
    /// One isotope step below its envelope.
    pub below: &'a [f64],
    /// It is the peak, or an isotope, of another peptide identified in this run.
    pub is_claimed: bool,
}

/// The logarithm of a Student's t density with 4 degrees of freedom, whose tails forgive.
fn heavy_tailed(z: f64) -> f64 {
    -2.5 * (1.0 + z * z / 4.0).ln()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Evidence<'_> {
    /// How large `trace` is beside the peak, and how alike their shapes are, from 0 to 1.
    fn compare(&self, trace: &[f64]) -> (f64, f64) {
        let (shared, own) = (dot(self.own, trace), dot(self.own, self.own));
        if shared > 0.0 {
            (shared / own, shared / (own * dot(trace, trace)).sqrt())
        } else {
            (0.0, 0.0)
        }
    }

    pub fn features(&self) -> Features {
        let Self { expected, profile, .. } = self;
        // A peak that only just clears its own lowest point cannot show smaller isotopes.
        let floor = self
            .own
            .iter()
            .copied()
            .filter(|&intensity| intensity > 0.0)
            .fold(f64::INFINITY, f64::min)
            / profile.height;
        let [first, second] = self.companions.map(|(trace, share)| {
            let (size, likeness) = self.compare(trace);
            let (slack, visibility) =
                (floor.min(1.0) + 0.02, (share / floor - 1.0).clamp(0.0, 2.0) / 2.0);
            (
                heavy_tailed(((size + slack) / (share + slack)).ln() / 0.2),
                visibility * (likeness - 1.0),
                likeness,
            )
        });
        let (below_size, below_likeness) = self.compare(self.below);
        let features = [
            heavy_tailed((profile.ppm - expected.ppm) / self.ppm_error),
            heavy_tailed((profile.centre - self.time) / expected.time_error),
            first.0,
            second.0,
            first.1 + second.1,
            first.2 - 1.0,
            -(2.0 * below_size).min(1.0) * below_likeness.powi(4),
            heavy_tailed((profile.width / expected.width).ln() / 0.3),
            // Wide, since the amount may really differ.
            expected
                .log_area
                .map_or(-1.0, |log_area| heavy_tailed((self.area.ln() - log_area) / 0.8)),
            -f64::from(self.is_claimed),
        ];
        features.map(|feature| if feature.is_finite() { feature as f32 } else { -20.0 })
    }

    /// The chance that the area is off by more than a factor of two although the ion is right: the
    /// peak is split, sunk in the noise, or merged with a neighbour. Its width gives that away.
    pub fn doubt_about_area(&self) -> f64 {
        let log_ratio = (self.profile.width / self.expected.width).ln();
        1.0 / (1.0 + ((std::f64::consts::LN_2 - log_ratio.abs()) / 0.08).exp())
    }
}
