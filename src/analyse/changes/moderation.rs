//! Empirical Bayes variances (Smyth, Stat. Appl. Genet. Mol. Biol. 2004, 3:3), with a prior that
//! follows the number of peptides (Zhu et al., Mol. Cell. Proteomics 2020, 19:1047).

use crate::support::distributions::{digamma, inverse_of_falling, trigamma};
use crate::support::linear::{Basis, dot, estimator};
use crate::support::stats::{mean, median, quantile};

/// A protein's variance, and the degrees of freedom that it rests on.
#[derive(Clone, Copy)]
pub struct Variance {
    pub value: f64,
    pub degrees: f64,
}

/// `None` if no protein has a variance of its own.
pub fn moderate(own: &[Variance], covariate: &[f64]) -> Option<Vec<Variance>> {
    let known: Vec<_> = (0..own.len()).filter(|&protein| own[protein].degrees > 0.0).collect();
    // A variance of zero has no logarithm.
    let floor = 1e-5
        * Some(median(known.iter().map(|&protein| own[protein].value))?)
            .filter(|&median| median > 0.0)
            .unwrap_or(1.0);
    let half = |protein: usize| own[protein].degrees / 2.0;
    let mut logs: Vec<_> = known
        .iter()
        .map(|&protein| {
            own[protein].value.max(floor).ln() - digamma(half(protein)) + half(protein).ln()
        })
        .collect();
    let spline = Spline::over(&Vec::from_iter(known.iter().map(|&protein| covariate[protein])));
    let mut basis = Basis::default();
    let columns: Vec<_> = (0..spline.terms())
        .map(|term| {
            basis.add(known.iter().map(|&protein| spline.term(term, covariate[protein])).collect())
        })
        .collect();
    let effects = basis.take_out(&mut logs);
    let excess = dot(&logs, &logs) / (known.len() - basis.rank()) as f64
        - mean(known.iter().map(|&protein| trigamma(half(protein))))?;
    let prior_degrees = match known.len() - basis.rank() {
        0 => 0.0,
        _ if excess > 0.0 => 2.0 * inverse_of_falling(trigamma, excess),
        _ => f64::INFINITY,
    };
    let pooled: f64 = own.iter().map(|variance| variance.degrees).sum();
    let posterior = |(variance, &at): (&Variance, &f64)| {
        let trend = estimator(&columns, |term| spline.term(term, at))
            .map_or(f64::NAN, |weights| dot(&weights, &effects));
        let value = match prior_degrees {
            f64::INFINITY => trend.exp(),
            0.0 => variance.value.max(floor),
            _ => {
                let prior =
                    (trend + digamma(prior_degrees / 2.0) - (prior_degrees / 2.0).ln()).exp();
                let squares =
                    if variance.degrees > 0.0 { variance.degrees * variance.value } else { 0.0 };
                (prior_degrees * prior + squares) / (prior_degrees + variance.degrees)
            }
        };
        Variance { value, degrees: (variance.degrees + prior_degrees).min(pooled) }
    };
    Some(own.iter().zip(covariate).map(posterior).collect())
}

/// A natural cubic spline, with knots at the ends and at even quantiles, as many as limma takes.
struct Spline(Vec<f64>);

impl Spline {
    fn over(values: &[f64]) -> Self {
        let mut distinct = values.to_vec();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        let count = (1 + [3, 6, 30].iter().filter(|&&least| values.len() >= least).count())
            .min(distinct.len());
        let mut knots: Vec<_> = (0..count)
            .filter_map(|knot| {
                quantile(values.iter().copied(), knot as f64 / (count - 1).max(1) as f64)
            })
            .collect();
        knots.dedup();
        Self(knots)
    }

    fn terms(&self) -> usize {
        self.0.len()
    }

    fn term(&self, term: usize, at: f64) -> f64 {
        let knots = &self.0;
        let last = self.0.len() - 1;
        let bend = |knot: usize| {
            ((at - knots[knot]).max(0.0).powi(3) - (at - knots[last]).max(0.0).powi(3))
                / (knots[last] - knots[knot])
        };
        match term {
            0 => 1.0,
            1 => at,
            _ => bend(term - 2) - bend(last - 1),
        }
    }
}
