//! The evidence for one candidate peak. Each feature is a rough log-likelihood, 0 at its best.

use super::calibration::Expectation;
use crate::quantify::Profile;

pub const FEATURES: usize = 22;
pub type Features = [f32; FEATURES];
/// Those that compare the area with the ion's identified peaks.
pub const AREA_FEATURES: std::ops::Range<usize> = 16..19;

/// What is known of a candidate.
pub struct Evidence<'a> {
    pub expected: &'a Expectation,
    /// Where the peak was looked for: the expected time, or a decoy's.
    pub time: f64,
    pub profile: Profile,
    pub area: f64,
    pub ppm_error: f64,
    /// Its height beside the run's identified peaks: a strong ion would seldom have escaped MS2.
    pub log_strength: f64,
    /// Its lowest intensity above zero.
    pub floor: f64,
    /// The intensities around its middle, and those of the other traces at the same scans.
    pub own: &'a [f64],
    /// With the size that each should have, relative to `own`.
    pub companions: [(&'a [f64], f64); 2],
    /// One isotope step below its envelope.
    pub below: &'a [f64],
    /// It is the peak, or an isotope, of another peptide identified in this run.
    pub is_claimed: bool,
}

/// How well another isotopic peak goes with the candidate.
struct Companion {
    too_small: f64,
    /// Kept apart from `too_small`, since it may be no fault of the candidate.
    too_large: f64,
    /// The size and the shape again, on the scale of the candidate's own noise.
    size_in_noise: f64,
    shape_in_noise: f64,
    /// Counts as far as the companion should be visible.
    shape: f64,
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

    /// How far the peak's points stray from a smooth curve, relative to its size.
    fn roughness(&self) -> f64 {
        let bends: f64 =
            self.own.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).powi(2)).sum();
        (bends / 6.0 / dot(self.own, self.own)).sqrt()
    }

    /// The logarithm of its width over the expected one.
    fn log_width(&self) -> f64 {
        (self.profile.width / self.expected.width).ln()
    }

    pub fn features(&self) -> Features {
        let Self { expected, profile, .. } = self;
        // A peak that only just clears its own lowest point cannot show smaller isotopes.
        let floor = (self.floor / profile.height).min(1.0);
        // Smooth, strong peaks are held to a closer match.
        let noise = 0.02 + self.roughness() / 2.0;
        let [first, second] = self.companions.map(|(trace, share)| {
            let (size, likeness) = self.compare(trace);
            let (slack, visibility) = (floor + 0.02, (share / floor - 1.0).clamp(0.0, 2.0) / 2.0);
            let size_error = ((size + slack) / (share + slack)).ln();
            let unlikeness =
                (1.0 - likeness).max(0.0).sqrt() / (2.0 * noise + floor / share.max(floor) / 2.0);
            Companion {
                too_small: heavy_tailed(size_error.min(0.0) / 0.2),
                too_large: heavy_tailed(size_error.max(0.0) / 0.2),
                size_in_noise: heavy_tailed(size_error / noise),
                shape_in_noise: heavy_tailed(unlikeness),
                shape: visibility * (likeness - 1.0),
            }
        });
        let (below_size, below_likeness) = self.compare(self.below);
        let (mass_error, time_error) = (
            (profile.ppm - expected.ppm) / self.ppm_error,
            (profile.centre - self.time) / expected.time_error,
        );
        // Weighed widely, since the amount may really differ.
        let log_ratio = expected.log_area.map_or(-0.5, |log_area| self.area.ln() - log_area);
        let features = [
            heavy_tailed(mass_error),
            -mass_error.abs().min(6.0),
            heavy_tailed(time_error),
            -time_error.abs().min(6.0),
            first.too_small,
            first.too_large,
            second.too_small,
            second.too_large,
            first.size_in_noise.max(second.size_in_noise),
            first.size_in_noise.min(second.size_in_noise),
            first.shape_in_noise.max(second.shape_in_noise),
            first.shape_in_noise.min(second.shape_in_noise),
            first.shape + second.shape,
            -(2.0 * below_size).min(1.0) * below_likeness.powi(4),
            heavy_tailed(self.log_width() / 0.3),
            heavy_tailed(self.log_width() / 0.08),
            heavy_tailed(log_ratio.min(0.0) / 0.8),
            heavy_tailed(log_ratio.max(0.0) / 0.8),
            heavy_tailed(log_ratio / 0.2),
            -f64::from(self.is_claimed),
            -self.log_strength.max(0.0),
            self.log_strength.min(0.0),
        ];
        features.map(|feature| if feature.is_finite() { feature as f32 } else { -20.0 })
    }

    /// The chance that the area is off by more than a factor of two although the ion is right. An odd
    /// width gives away a peak that is split or merged, and a high floor one that shows only its tip.
    pub fn doubt_about_area(&self) -> f64 {
        let beyond = |value: f64, limit: f64| 1.0 / (1.0 + ((limit - value) / 0.08).exp());
        beyond(self.log_width().abs(), std::f64::consts::LN_2)
            .max(beyond(self.floor / self.profile.height, 1.0))
    }
}
