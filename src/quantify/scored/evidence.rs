//! What speaks for and against a transfer.

use super::agreement::{DONOR_FEATURES, DonorProfile};
use super::measures::Measures;

const FEATURES: usize = 28 + DONOR_FEATURES;
pub type Features = [f32; FEATURES];
/// The prior_score of a flawless peak.
const BEST_PRIOR_SCORE: f32 = 8.0;

/// What each kind of evidence counts for in the prior score. Isotopes have one weight for being too
/// small and one for being too large.
const FIRST_ISOTOPE_WEIGHTS: (f32, f32) = (0.7, 0.4);
const SECOND_ISOTOPE_WEIGHTS: (f32, f32) = (0.4, 0.2);
const WIDTH_WEIGHT: f32 = 0.5;
const AREA_WEIGHT: f32 = 0.7;
const FOREIGN_ISOTOPE_WEIGHT: f32 = 3.0;
const CLAIMED_WEIGHT: f32 = 3.0;

/// The logarithm of a Student's t density with 4 degrees of freedom, whose tails forgive.
fn heavy_tailed(z: f32) -> f32 {
    -2.5 * (1.0 + z * z / 4.0).ln()
}

/// No peak `delay` seconds late can be more plausible than this.
pub fn best_prior_score(delay: f32, time_error: f32, known: &DonorProfile) -> f32 {
    BEST_PRIOR_SCORE + heavy_tailed((delay - known.delay) / time_error)
}

/// A score on fixed weights, above 0 if the peak looks like the ion's.
pub fn prior_score(measures: &Measures, known: &DonorProfile) -> f32 {
    // An isotope that is too large may be no fault of the candidate.
    let companion = |index: usize, (if_small, if_large): (f32, f32)| {
        let (fit, share) = (&measures.fits[index + 1], measures.shares[index]);
        let visibility = (share / measures.floor - 1.0).clamp(0.0, 2.0) / 2.0;
        let scatter = 0.2 + 0.5 * measures.floor / share.max(0.01);
        let size = match fit.size < 0.0 {
            true => if_small * heavy_tailed(fit.size / scatter),
            false => if_large * heavy_tailed(fit.size / 0.3),
        };
        size - visibility * (1.0 - fit.like_lead)
    };
    // Weighed widely, since the amount may really differ.
    let log_ratio = known.log_area.map_or(-0.5, |log_area| measures.log_area - log_area);
    best_prior_score(measures.delay, measures.time_error, known)
        + heavy_tailed(measures.fits[0].mass_error)
        + companion(0, FIRST_ISOTOPE_WEIGHTS)
        + companion(1, SECOND_ISOTOPE_WEIGHTS)
        + WIDTH_WEIGHT * heavy_tailed((measures.log_width - known.log_width) / 0.3)
        + AREA_WEIGHT * heavy_tailed(log_ratio / 0.7)
        - FOREIGN_ISOTOPE_WEIGHT * measures.is_an_isotope()
        - CLAIMED_WEIGHT * f32::from(measures.is_claimed)
}

/// For the trees. None may show a decoy by anything that real interference would not cause too.
pub fn features(measures: &Measures, known: &DonorProfile, prior_score: f32) -> Features {
    let [lead, first, second, below] = &measures.fits;
    let own: [f32; FEATURES - DONOR_FEATURES] = [
        prior_score,
        ((measures.delay - known.delay) / measures.time_error).abs(),
        known.log_area.map_or(f32::NAN, |log_area| measures.log_area - log_area),
        measures.log_width - known.log_width,
        known.log_width,
        known.donors,
        measures.log_strength,
        measures.floor,
        measures.roughness,
        measures.cover,
        measures.spread,
        measures.shortfall,
        f32::from(measures.is_claimed),
        lead.mass_error.abs(),
        lead.mass_slope,
        lead.mass_scatter,
        lead.lag.abs(),
        lead.like_bell,
        first.size,
        first.mass_error.abs(),
        first.lag.abs(),
        first.like_lead,
        first.like_bell,
        second.size,
        second.mass_error.abs(),
        second.like_lead,
        below.size,
        below.like_lead,
    ];
    std::array::from_fn(|at| {
        own.get(at).copied().unwrap_or_else(|| known.donor_features[at - own.len()])
    })
}

/// The chance that the peak has less than half its true area, because much of it lies below the
/// floor or beyond its bounds. No decoy can show that, so the weights were fitted on simulated data.
pub fn area_error_probability(measures: &Measures) -> f64 {
    let log_odds =
        1.2 - 10.0 * measures.cover + 3.8 * measures.shortfall + 9.0 * measures.fits[0].lag.abs();
    1.0 / (1.0 + f64::from(-log_odds).exp())
}
