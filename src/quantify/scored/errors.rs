//! What can be wrong with a transfer, other than a chance meeting with a foreign ion.

use super::trials::Candidate;

/// Of the times that the scores favour a rival peak, this share really ends in another area.
const RIVAL_SHARE: f64 = 0.35;
/// The same for a peak that does not come down on one side, and for one that another peptide has.
const UNBOUNDED_SHARE: f64 = 0.25;
const CLAIMED_SHARE: f64 = 0.1;
/// What the risk of another area counts for in the ranking, beside that of another ion.
const AREA_RISK_WEIGHT: f64 = 1.5;

fn logistic(log_odds: f32) -> f64 {
    1.0 / (1.0 + f64::from(-log_odds).exp())
}

/// The probability of the errors that no decoy can show.
pub fn unseen_error(candidate: &Candidate) -> f64 {
    let own = &candidate.features;
    let beyond = |value: f32, limit: f32, softness: f32| logistic((value - limit) / softness);
    let errors = [
        // Another peak at this m/z is the ion's, and this one is an isomer's.
        RIVAL_SHARE * f64::from(candidate.rival_probability),
        CLAIMED_SHARE * f64::from(candidate.is_claimed),
        // Over half of the area lies below the floor or beyond a bound.
        beyond(1.0 - own.cover, 0.5, 0.045),
        // It is a ripple on background or on a tail.
        UNBOUNDED_SHARE * beyond(own.ends[1], 0.7, 0.07),
        // Its isotopes show another charge: the first is missing, or there is one in between.
        beyond(-own.isotope_log_sizes[0], 1.4, 0.15),
        beyond(own.like_higher_charge, 0.8, 0.06),
    ];
    1.0 - errors.iter().map(|error| 1.0 - error).product::<f64>()
}

/// How poorly a peak with that `score` fits, whatever the decoys say. It only ranks transfers, so that
/// a poor peak is not preferred just because few decoys happened to look like it.
pub fn doubt(candidate: &Candidate, score: f32) -> f64 {
    // From a logistic regression on real signal: hidden identifications that came back with another
    // area, against those with the same.
    const INTERCEPT: f32 = 1.4;
    let own = &candidate.features;
    let weighted_terms = [
        (1.7, candidate.rival_probability.sqrt()),
        (1.8, f32::from(candidate.is_claimed)),
        (2.5, own.ends[1]),
        (0.1, own.time_error.abs()),
        (0.5, own.log_width.abs()),
        (-6.3, own.like_bell),
    ];
    let other_area =
        weighted_terms.iter().fold(INTERCEPT, |sum, (weight, term)| sum + weight * term);
    logistic(-score) + AREA_RISK_WEIGHT * logistic(other_area)
}
