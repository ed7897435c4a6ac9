//! What speaks for and against a transfer.

use super::agreement::{Portrait, SYMPTOMS};
use super::look::Look;

const FEATURES: usize = 28 + SYMPTOMS;
pub type Features = [f32; FEATURES];
/// The plausibility of a flawless peak.
const MOST_PLAUSIBLE: f32 = 8.0;

/// The logarithm of a Student's t density with 4 degrees of freedom, whose tails forgive.
fn heavy_tailed(z: f32) -> f32 {
    -2.5 * (1.0 + z * z / 4.0).ln()
}

/// No peak `delay` seconds late can be more plausible than this.
pub fn most_plausible(delay: f32, time_error: f32, known: &Portrait) -> f32 {
    MOST_PLAUSIBLE + heavy_tailed((delay - known.delay) / time_error)
}

/// A score on fixed weights, above 0 if the peak looks like the ion's.
pub fn plausibility(look: &Look, known: &Portrait) -> f32 {
    // An isotope that is too large may be no fault of the candidate.
    let companion = |index: usize, if_small: f32, if_large: f32| {
        let (fit, share) = (&look.fits[index + 1], look.shares[index]);
        let visibility = (share / look.floor - 1.0).clamp(0.0, 2.0) / 2.0;
        let scatter = 0.2 + 0.5 * look.floor / share.max(0.01);
        let size = match fit.size < 0.0 {
            true => if_small * heavy_tailed(fit.size / scatter),
            false => if_large * heavy_tailed(fit.size / 0.3),
        };
        size - visibility * (1.0 - fit.like_lead)
    };
    // Weighed widely, since the amount may really differ.
    let log_ratio = known.log_area.map_or(-0.5, |log_area| look.log_area - log_area);
    most_plausible(look.delay, look.time_error, known)
        + heavy_tailed(look.fits[0].mass_error)
        + companion(0, 0.7, 0.4)
        + companion(1, 0.4, 0.2)
        + 0.5 * heavy_tailed((look.log_width - known.log_width) / 0.3)
        + 0.7 * heavy_tailed(log_ratio / 0.7)
        - 3.0 * look.is_an_isotope()
        - 3.0 * f32::from(look.is_claimed)
}

/// For the trees. None may show a decoy by anything that real interference would not cause too.
pub fn features(look: &Look, known: &Portrait, plausibility: f32) -> Features {
    let [lead, first, second, below] = &look.fits;
    let own: [f32; FEATURES - SYMPTOMS] = [
        plausibility,
        ((look.delay - known.delay) / look.time_error).abs(),
        known.log_area.map_or(f32::NAN, |log_area| look.log_area - log_area),
        look.log_width - known.log_width,
        known.log_width,
        known.donors,
        look.log_strength,
        look.floor,
        look.roughness,
        look.cover,
        look.spread,
        look.shortfall,
        f32::from(look.is_claimed),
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
    std::array::from_fn(|at| own.get(at).copied().unwrap_or_else(|| known.symptoms[at - own.len()]))
}

/// The chance that the peak has less than half its true area, because much of it lies below the
/// floor or beyond its bounds. No decoy can show that, so the weights were fitted on simulated data.
pub fn doubt_about_area(look: &Look) -> f64 {
    let log_odds = 1.2 - 10.0 * look.cover + 3.8 * look.shortfall + 9.0 * look.fits[0].lag.abs();
    1.0 / (1.0 + f64::from(-log_odds).exp())
}
