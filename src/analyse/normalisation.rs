//! Makes runs comparable, once, for all that is derived from them.

mod drift;
mod fractionated;
mod of_runs;
mod stable;
pub mod steady;

use super::dataset::Dataset;
use super::scaling::{Corrected, Normalised, Scaling};
use crate::job::Treatment;
use crate::support::numbering::grouped;
use crate::support::observer::Log;
use crate::support::stats::{mean, median};

/// A run below this share of the usual signal may be a blank or a failure.
pub const WEAKEST_SCALED: f64 = 0.1;

/// Ends the warning about such a run.
pub const LIKE_A_BLANK: &str = ", as a blank has, so it is not scaled up. Leave it out if it failed, or set normalize=\"false\" if the loads differ on purpose";

impl Scaling {
    /// Each run of `dataset` as its namesake is in `model`.
    pub fn like(model: Normalised, dataset: &Dataset) -> Self {
        let mut divisors = Vec::new();
        for run in &dataset.layout.runs {
            let namesake =
                model.dataset.layout.runs.iter().position(|other| other.name == run.name);
            let ions = 0..model.dataset.amounts.ions.len();
            divisors
                .push(median(ions.filter_map(|ion| model.factor(namesake?, ion))).unwrap_or(1.0));
        }
        Self::by(divisors)
    }

    /// The `divisors` bring each run to its group's reference. Groups that are one fraction are then
    /// brought to the first of them, by the median ratio of their ions.
    pub fn by_median(dataset: &Dataset, divisors: Vec<f64>) -> Self {
        let mut scaling = Self::by(divisors);
        for fraction in 0..dataset.fractions.count() {
            let runs = dataset.fractions.runs_in(fraction);
            let groups = grouped(runs, |&run| &dataset.layout.runs[run].fraction);
            for group in &groups[1..] {
                let normalised = Normalised { dataset, scaling: &scaling };
                let ratio = median_ratio(normalised, group, &groups[0]).unwrap_or(1.0);
                for &run in group {
                    scaling.divisors[run] *= ratio;
                }
            }
        }
        scaling
    }

    /// By the proteins that do not change. `steady` says which those are, if that is known.
    pub fn by_stable_proteins(
        dataset: &Dataset,
        treatment: Treatment,
        steady: Option<&[bool]>,
        log: &Log,
    ) -> Self {
        let method = of_runs::Method::new(dataset, treatment, steady);
        let shifts = method.shifts(log);
        let mut scaling = if method.keeps_logs() {
            Self { corrected: Corrected::Logs(shifts.logs), ..Self::none(dataset) }
        } else {
            Self::by(shifts.log2.iter().map(|shift| shift.exp2()).collect())
        };
        scaling.assumes_steady_majority = steady.is_none();
        if method.scales_samples() {
            fractionated::scale_samples(&mut scaling, &shifts.log2, &method);
        }
        scaling
    }
}

fn median_ratio(normalised: Normalised, runs: &[usize], reference: &[usize]) -> Option<f64> {
    let level = |runs: &[usize], ion: usize| {
        mean(runs.iter().filter_map(|&run| normalised.get(run, ion)).map(f64::log2))
    };
    let ions = 0..normalised.dataset.amounts.ions.len();
    median(ions.filter_map(|ion| Some(level(runs, ion)? - level(reference, ion)?))).map(f64::exp2)
}

fn logarithm(amount: Option<f64>) -> f32 {
    amount.filter(|&amount| amount > 0.0).map_or(f32::NAN, |amount| amount.log2() as f32)
}

/// With as many weak runs as sound ones, a sound one is typical.
pub fn upper_median(values: &[f64]) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.get(sorted.len() / 2).copied()
}
