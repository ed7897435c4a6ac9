//! One protein's linear model: its level is that of its condition, its batch and its pair.

use std::collections::{BTreeSet, HashMap};

use crate::support::linear::{Basis, dot, estimator};

#[derive(Clone, Copy)]
pub struct Factors {
    pub condition: usize,
    pub block: usize,
    pub batch: usize,
}

pub struct Model {
    /// Of the residuals.
    pub degrees: usize,
    /// NaN without any degree of freedom.
    pub variance: f64,
    /// The response in a basis of what the conditions add to batches and pairs.
    effects: Vec<f64>,
    /// Each condition in that basis.
    columns: Vec<Vec<f64>>,
}

impl Model {
    /// `levels` has NaN where a sample has none.
    pub fn fit(factors: &[Factors], levels: &[f64], is_paired: bool) -> Self {
        let (samples, mut response): (Vec<Factors>, Vec<f64>) =
            factors.iter().zip(levels).filter(|(_, level)| !level.is_nan()).unzip();
        // Taking out each pair's mean is the same as a column for each, and stays quick for hundreds.
        let mut numbers = HashMap::new();
        let number = |own: &Factors| {
            let next = numbers.len();
            *numbers.entry(is_paired.then_some(own.block)).or_insert(next)
        };
        let blocks: Vec<_> = samples.iter().map(number).collect();
        let centre = |column: &mut [f64]| {
            let mut sums = vec![(0.0, 0.0); numbers.len()];
            for (&block, value) in blocks.iter().zip(&*column) {
                sums[block] = (sums[block].0 + value, sums[block].1 + 1.0);
            }
            for (&block, value) in blocks.iter().zip(column) {
                *value -= sums[block].0 / sums[block].1;
            }
        };
        let indicator = |is_set: &dyn Fn(&Factors) -> bool| {
            let mut column: Vec<_> =
                samples.iter().map(|own| f64::from(u8::from(is_set(own)))).collect();
            centre(&mut column);
            column
        };
        let mut batches = Basis::default();
        let mut conditions = Basis::default();
        for batch in BTreeSet::from_iter(samples.iter().map(|own| own.batch)) {
            batches.add(indicator(&|own| own.batch == batch));
        }
        let add = |condition: usize| {
            let mut column = indicator(&|own| own.condition == condition);
            batches.take_out(&mut column);
            conditions.add(column)
        };
        let columns =
            (0..=factors.iter().map(|own| own.condition).max().unwrap_or(0)).map(add).collect();
        centre(&mut response);
        batches.take_out(&mut response);
        let effects = conditions.take_out(&mut response);
        let degrees =
            samples.len().saturating_sub(numbers.len() + batches.rank() + conditions.rank());
        Self {
            degrees,
            variance: if degrees > 0 {
                dot(&response, &response) / degrees as f64
            } else {
                f64::NAN
            },
            effects,
            columns,
        }
    }

    /// The estimate, and its variance for a residual variance of 1; `None` if the data cannot tell it.
    pub fn difference(&self, numerator: usize, denominator: usize) -> Option<(f64, f64)> {
        let weights = estimator(&self.columns, |condition| {
            f64::from(i8::from(condition == numerator) - i8::from(condition == denominator))
        })?;
        Some((dot(&weights, &self.effects), dot(&weights, &weights)))
    }

    /// The mean square that the conditions explain, and its degrees of freedom.
    pub fn overall(&self) -> Option<(f64, f64)> {
        let degrees = self.effects.len() as f64;
        (degrees > 0.0).then(|| (dot(&self.effects, &self.effects) / degrees, degrees))
    }
}
