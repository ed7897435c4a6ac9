//! What can be wrong with a transfer, other than a chance meeting with a foreign ion.

use super::trials::Candidate;

/// Of the times that the scores favour a rival peak, this share really ends in another area.
const RIVAL_SHARE: f64 = 0.35;
/// The same for a peak that does not come down on one side, and for one that another peptide has.
const UNBOUNDED_SHARE: f64 = 0.25;
const TAKEN_SHARE: f64 = 0.1;
/// What the risk of another area counts for in the ranking, beside that of another ion.
const AREA_RISK_WEIGHT: f64 = 1.5;

fn logistic(log_odds: f32) -> f64 {
    1.0 / (1.0 + f64::from(-log_odds).exp())
}

/// Rises from 0 to 1 as `value` passes `limit`, over about `softness`.
fn beyond(value: f32, limit: f32, softness: f32) -> f64 {
    logistic((value - limit) / softness)
}

/// The probability of the errors that no decoy can show.
pub fn unseen_error(candidate: &Candidate) -> f64 {
    let peak = &candidate.features;

    let errors = [
        // Another peak at this m/z is the ion's, and this one is an isomer's.
        RIVAL_SHARE * f64::from(candidate.rival_probability),
        TAKEN_SHARE * f64::from(candidate.is_taken),
        // Over half of the area lies below the floor or beyond a bound.
        beyond(1.0 - peak.cover, 0.5, 0.045),
        // It is a ripple on background or on a tail.
        UNBOUNDED_SHARE * beyond(peak.ends[1], 0.7, 0.07),
        // Its isotopes show another charge: the first is missing, or there is one in between.
        beyond(-peak.isotope_log_sizes[0], 1.4, 0.15),
        beyond(peak.like_higher_charge, 0.8, 0.06),
    ];
    1.0 - errors.iter().map(|error| 1.0 - error).product::<f64>()
}

/// How poorly a peak with that `score` fits, whatever the decoys say. It only ranks transfers, so that
/// a poor peak is not preferred just because few decoys happened to look like it.
pub fn doubt(candidate: &Candidate, score: f32) -> f64 {
    // From a logistic regression on real signal: hidden identifications that came back with another
    // area, against those with the same.
    const INTERCEPT: f32 = 1.4;
    let peak = &candidate.features;
    let weighted_terms = [
        (1.7, candidate.rival_probability.sqrt()),
        (1.8, f32::from(candidate.is_taken)),
        (2.5, peak.ends[1]),
        (0.1, peak.time_error.abs()),
        (0.5, peak.log_width.abs()),
        (-6.3, peak.like_bell),
    ];
    let other_area =
        weighted_terms.iter().fold(INTERCEPT, |sum, (weight, term)| sum + weight * term);
    logistic(-score) + AREA_RISK_WEIGHT * logistic(other_area)
}
