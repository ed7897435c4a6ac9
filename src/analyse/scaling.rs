//! The factors that make runs comparable, and the amounts under them.

use super::amounts::Column;
use super::dataset::Dataset;

/// A run's log2 amounts, with NaN for a missing one.
pub type Logs = Vec<f32>;

pub struct Scaling {
    /// For each run.
    pub(super) divisors: Vec<f64>,
    /// What the divisors apply to, if not to the amounts as measured.
    pub(super) corrected: Corrected,
    /// Whether it rests on the belief that most proteins do not change.
    pub assumes_steady_majority: bool,
}

pub(super) enum Corrected {
    Nothing,
    /// For each run, log2 amounts that have been normalised already.
    Logs(Vec<Logs>),
    /// For each run, a factor for each ion.
    Factors(Vec<Column>),
}

#[derive(Clone, Copy)]
pub struct Normalised<'a> {
    pub dataset: &'a Dataset,
    pub scaling: &'a Scaling,
}

impl Normalised<'_> {
    pub fn get(self, run: usize, ion: usize) -> Option<f64> {
        let measured = self.dataset.amounts.get(run, ion)?;
        let corrected = match &self.scaling.corrected {
            Corrected::Nothing => measured,
            Corrected::Logs(logs) => f64::from(logs[run][ion]).exp2(),
            Corrected::Factors(factors) => measured / factors[run].get(ion)?,
        };
        Some(corrected / self.scaling.divisors[run])
    }

    /// What an amount was divided by.
    pub fn factor(self, run: usize, ion: usize) -> Option<f64> {
        let measured = self.dataset.amounts.get(run, ion)?;
        match self.scaling.corrected {
            Corrected::Nothing => Some(self.scaling.divisors[run]),
            _ => Some(measured / self.get(run, ion)?),
        }
    }
}

impl Scaling {
    pub(super) fn by(divisors: Vec<f64>) -> Self {
        Self { divisors, corrected: Corrected::Nothing, assumes_steady_majority: false }
    }

    pub fn none(dataset: &Dataset) -> Self {
        Self::by(vec![1.0; dataset.layout.runs.len()])
    }

    /// By the factors that a job wrote into its export.
    pub fn given(dataset: &Dataset, factors: Vec<Column>) -> Self {
        Self { corrected: Corrected::Factors(factors), ..Self::none(dataset) }
    }
}
