//! Weights for samples that scatter far more than the others, after limma's array weights (Ritchie et
//! al., BMC Bioinformatics 2006, 7:261).

use rayon::prelude::*;

use super::model::Terms;
use super::testing::Fits;
use crate::analyse::profiles::Profile;
use crate::support::stats::median;

const ROUNDS: usize = 5;
/// A weight of 1 counts as much as this many proteins.
const PRIOR_DEGREES: f64 = 10.0;
/// Up to this multiple of the usual variance, a sample keeps its full weight. Weighting sound samples
/// leans on a few, whose own small biases then pass for changes.
const TOLERATED: f64 = 2.0;

/// For each sample; 1 for a sound one.
pub fn of_samples(profiles: &[Profile], terms: &Terms) -> Vec<f64> {
    let mut weights = vec![1.0; terms.blocks.len()];
    for _ in 0..ROUNDS {
        improve(&mut weights, profiles, terms);
        let usual = median(weights.iter().copied()).unwrap_or(1.0);
        for weight in &mut weights {
            *weight /= usual;
        }
    }
    // From the tolerated variance on, the weight falls steeply until it meets one over the variance.
    weights.into_iter().map(|weight| weight.max((TOLERATED * weight).powi(2)).min(1.0)).collect()
}

fn improve(weights: &mut [f64], profiles: &[Profile], terms: &Terms) {
    let fits = Fits::new(profiles, terms, weights);
    let residuals: Vec<_> = profiles
        .par_iter()
        .map(|profile| terms.residuals(&profile.linked_levels(), weights))
        .collect();
    let mut squares = vec![PRIOR_DEGREES; weights.len()];
    let mut degrees = vec![PRIOR_DEGREES; weights.len()];
    for (protein, residuals) in residuals.iter().enumerate() {
        // With one degree of freedom, a fit cannot tell which sample is off.
        let variance = fits.variances[protein].filter(|_| fits.models[protein].degrees > 1);
        let Some(variance) = variance else { continue };
        for residual in residuals {
            squares[residual.sample] += residual.square / variance.value;
            degrees[residual.sample] += residual.degrees;
        }
    }
    for (sample, weight) in weights.iter_mut().enumerate() {
        *weight *= degrees[sample] / squares[sample];
    }
}
