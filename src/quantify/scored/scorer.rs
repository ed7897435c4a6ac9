//! Weighs a candidate's features into one score.
//!
//! The weights start from fixed values, and logistic regression moves them as far as the data
//! warrant: confident transfers against decoys, as Percolator does (Käll et al., Nat. Methods 2007).

use super::evidence::{FEATURES, Features};

/// The features, and a constant.
const TERMS: usize = FEATURES + 1;
/// With these, a score above 0 looks more right than wrong.
const FIRST_WEIGHTS: [f64; TERMS] = [
    1.0, 0.0, 1.0, 0.0, 0.7, 0.4, 0.4, 0.2, 0.0, 0.0, 0.3, 0.0, 1.0, 3.0, 0.5, 0.0, 0.5, 0.8, 0.0,
    3.0, 0.0, 0.0, 8.0,
];
/// How strongly the weights are held to their first values: as much as a few dozen examples.
const RIDGE: f64 = 5.0;
const NEWTON_STEPS: usize = 8;

#[derive(Clone, Copy)]
pub struct Scorer([f64; TERMS]);

impl Default for Scorer {
    fn default() -> Self {
        Self(FIRST_WEIGHTS)
    }
}

fn terms(features: &Features) -> [f64; TERMS] {
    std::array::from_fn(|term| features.get(term).map_or(1.0, |&feature| feature.into()))
}

impl Scorer {
    pub fn score(&self, features: &Features) -> f64 {
        terms(features).iter().zip(self.0).map(|(term, weight)| term * weight).sum()
    }

    /// Each example says whether it is a right transfer.
    pub fn train(examples: &[(Features, bool)]) -> Self {
        let mut scorer = Self::default();
        let mut loss = scorer.loss(examples);
        for _ in 0..NEWTON_STEPS {
            let step = scorer.newton_step(examples);
            // A full step can overshoot when the classes are nearly separate.
            let mut tries = [1.0, 0.3, 0.1, 0.03].into_iter().map(|length| {
                Self(std::array::from_fn(|term| scorer.0[term] - length * step[term]))
            });
            match tries.find_map(|tried| {
                Some((tried, tried.loss(examples))).filter(|(_, new)| *new < loss - 0.1)
            }) {
                Some(better) => (scorer, loss) = better,
                None => break,
            }
        }
        scorer
    }

    fn loss(&self, examples: &[(Features, bool)]) -> f64 {
        let of_example = |(features, is_right): &(Features, bool)| {
            let margin = if *is_right { self.score(features) } else { -self.score(features) };
            (-margin).max(0.0) + (-margin.abs()).exp().ln_1p()
        };
        let moved: f64 =
            self.0.iter().zip(FIRST_WEIGHTS).map(|(weight, first)| (weight - first).powi(2)).sum();
        examples.iter().map(of_example).sum::<f64>() + RIDGE * moved / 2.0
    }

    fn newton_step(&self, examples: &[(Features, bool)]) -> [f64; TERMS] {
        let mut gradient: [f64; TERMS] =
            std::array::from_fn(|term| RIDGE * (self.0[term] - FIRST_WEIGHTS[term]));
        let mut hessian = ndarray::Array2::<f64>::eye(TERMS) * RIDGE;
        for (features, is_right) in examples {
            let (terms, chance) = (terms(features), 1.0 / (1.0 + (-self.score(features)).exp()));
            for (row, term) in terms.iter().enumerate() {
                gradient[row] += (chance - f64::from(*is_right)) * term;
                (0..=row).for_each(|column| {
                    hessian[(row, column)] += chance * (1.0 - chance) * term * terms[column]
                });
            }
        }
        crate::stats::solve_positive_definite(hessian, &mut gradient);
        gradient
    }
}
