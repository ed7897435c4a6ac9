//! What a test says of each protein.

use super::moderation::Variance;
use crate::support::distributions::{f_tail, inverse_of_falling};

/// The q-value up to which a protein is counted as changed.
pub const CALLED_FDR: f64 = 0.05;

pub struct Comparison {
    pub name: String,
    /// Whether it has a numerator and a denominator.
    pub has_sides: bool,
    /// For each protein.
    pub outcomes: Vec<Outcome>,
}

#[derive(Clone, Default)]
pub struct Outcome {
    pub log2_ratio: Option<f64>,
    /// Half the width of its 95% confidence interval.
    pub margin: Option<f64>,
    pub pvalue: Option<f64>,
    pub qvalue: Option<f64>,
    /// The name of the test that gave the p-value.
    pub test: &'static str,
    /// The samples that were used, in the numerator and in the denominator; or all, then 0.
    pub samples: [usize; 2],
    pub note: String,
}

impl Outcome {
    pub fn is_called(&self) -> bool {
        self.qvalue.is_some_and(|qvalue| qvalue <= CALLED_FDR)
    }

    /// Tests the ratio under an `error` of it. Of several errors, the least favourable counts.
    pub fn test_ratio(&mut self, error: Variance, least_change: f64) {
        let Some(ratio) = self.log2_ratio else { return };
        let pvalue = treat(ratio, error, least_change);
        let critical = inverse_of_falling(|f| f_tail(f, 1.0, error.degrees), 0.05);
        self.pvalue = Some(pvalue.max(self.pvalue.unwrap_or(0.0)));
        self.margin = Some((critical * error.value).sqrt().max(self.margin.unwrap_or(0.0)));
    }
}

/// The chance of so large a ratio if the true one is no more than `least_change`, either way (McCarthy
/// and Smyth, Bioinformatics 2009, 25:765). With 0, that is the usual t-test.
fn treat(ratio: f64, error: Variance, least_change: f64) -> f64 {
    let upper_tail = |distance: f64| {
        let half = f_tail(distance * distance / error.value, 1.0, error.degrees) / 2.0;
        if distance >= 0.0 { half } else { 1.0 - half }
    };
    (upper_tail(ratio.abs() - least_change) + upper_tail(ratio.abs() + least_change)).min(1.0)
}

pub fn count_called(outcomes: &[Outcome]) -> usize {
    outcomes.iter().filter(|outcome| outcome.is_called()).count()
}

/// Benjamini and Hochberg's, among the proteins that were tested.
pub fn add_qvalues(outcomes: &mut [Outcome]) {
    let mut tested = Vec::from_iter(outcomes.iter_mut().filter(|outcome| outcome.pvalue.is_some()));
    tested.sort_by(|a, b| a.pvalue.unwrap_or(1.0).total_cmp(&b.pvalue.unwrap_or(1.0)));
    let count = tested.len() as f64;
    let mut lowest = 1.0_f64;
    for (rank, outcome) in tested.into_iter().enumerate().rev() {
        lowest = lowest.min(outcome.pvalue.unwrap_or(1.0) * count / (rank + 1) as f64);
        outcome.qvalue = Some(lowest);
    }
}
