//! A linear model of levels in samples, fitted by weighted least squares.

use crate::support::linear::{Basis, dot, estimator};
use crate::support::stats::Mean;

/// Each column has a value for each sample.
#[derive(Clone, Default, PartialEq)]
pub struct Terms {
    /// For each sample, its pair; all 0 without pairs.
    pub blocks: Vec<usize>,
    /// Batches and covariates.
    pub nuisances: Vec<Vec<f64>>,
    /// What contrasts are made of: the conditions, or a trend.
    pub effects: Vec<Vec<f64>>,
}

pub struct Model {
    /// Of the residuals.
    pub degrees: usize,
    pub squares: f64,
    /// The response in a basis of what the effects add to all else.
    response: Vec<f64>,
    /// Each effect in that basis.
    effects: Vec<Vec<f64>>,
}

#[derive(Clone, Copy)]
pub struct Estimate {
    pub value: f64,
    /// Its variance for a residual variance of 1.
    pub unscaled: f64,
}

/// What the model leaves of one sample.
pub struct Residual {
    pub sample: usize,
    /// Weighted.
    pub square: f64,
    /// Its share of the degrees of freedom.
    pub degrees: f64,
}

/// The samples that have a level.
struct Present<'a> {
    samples: Vec<usize>,
    blocks: &'a [usize],
    weights: &'a [f64],
}

/// A fit, with all that it is made of.
struct Solution<'a> {
    model: Model,
    present: Present<'a>,
    bases: [Basis; 2],
    residuals: Vec<f64>,
}

impl Present<'_> {
    fn block_means(&self, values: &[f64]) -> Vec<Mean> {
        let mut means = vec![Mean::default(); self.blocks.iter().max().map_or(0, |last| last + 1)];
        for &sample in &self.samples {
            means[self.blocks[sample]].add_weighted(values[sample], self.weights[sample]);
        }
        means
    }

    /// Taking out each pair's mean is the same as a column for each, and stays quick for hundreds.
    fn centred(&self, values: &[f64]) -> Vec<f64> {
        let means = self.block_means(values);
        let centred = self.samples.iter().map(|&sample| {
            let mean = means[self.blocks[sample]].value().unwrap_or(0.0);
            (values[sample] - mean) * self.weights[sample].sqrt()
        });
        centred.collect()
    }
}

impl Terms {
    /// `levels` has NaN where a sample has none.
    pub fn fit(&self, levels: &[f64], weights: &[f64]) -> Model {
        self.solve(levels, weights).model
    }

    /// The fit if every sample had a level, which shows what the design can tell.
    pub fn fit_of_design(&self) -> Model {
        self.fit(&vec![0.0; self.blocks.len()], &vec![1.0; self.blocks.len()])
    }

    pub fn residuals(&self, levels: &[f64], weights: &[f64]) -> Vec<Residual> {
        let Solution { present, bases, residuals, .. } = self.solve(levels, weights);
        let blocks = present.block_means(levels);
        let mut all = Vec::new();
        for (row, &sample) in present.samples.iter().enumerate() {
            let in_block = weights[sample] / blocks[self.blocks[sample]].weight;
            let leverage = in_block + bases.iter().map(|basis| basis.leverage(row)).sum::<f64>();
            all.push(Residual { sample, square: residuals[row].powi(2), degrees: 1.0 - leverage });
        }
        all
    }

    fn solve<'a>(&'a self, levels: &[f64], weights: &'a [f64]) -> Solution<'a> {
        let samples = (0..levels.len()).filter(|&sample| !levels[sample].is_nan()).collect();
        let present = Present { samples, blocks: &self.blocks, weights };
        let mut nuisances = Basis::default();
        for column in &self.nuisances {
            nuisances.add(present.centred(column));
        }
        let mut basis = Basis::default();
        let mut effects = Vec::new();
        for column in &self.effects {
            let mut column = present.centred(column);
            nuisances.take_out(&mut column);
            effects.push(basis.add(column));
        }

        let mut residuals = present.centred(levels);
        nuisances.take_out(&mut residuals);
        let response = basis.take_out(&mut residuals);
        let blocks = present.block_means(levels).iter().filter(|mean| mean.weight > 0.0).count();
        let degrees =
            present.samples.len().saturating_sub(blocks + nuisances.rank() + basis.rank());
        let model = Model { degrees, squares: dot(&residuals, &residuals), response, effects };
        Solution { model, present, bases: [nuisances, basis], residuals }
    }
}

impl Model {
    /// NaN without any degree of freedom.
    pub fn variance(&self) -> f64 {
        if self.degrees > 0 { self.squares / self.degrees as f64 } else { f64::NAN }
    }

    /// Of the effects' sum under `coefficients`; `None` if the data cannot tell it.
    pub fn estimate(&self, coefficients: &[f64]) -> Option<Estimate> {
        let weights = estimator(&self.effects, |effect| coefficients[effect])?;
        Some(Estimate { value: dot(&weights, &self.response), unscaled: dot(&weights, &weights) })
    }

    /// The mean square that the effects explain, and its degrees of freedom.
    pub fn overall(&self) -> Option<(f64, f64)> {
        let degrees = self.response.len() as f64;
        (degrees > 0.0).then(|| (dot(&self.response, &self.response) / degrees, degrees))
    }
}
