//! Scales whole samples, once their fractions are added.
//!
//! A fraction may be weak because less of it was injected, or because the cut fell elsewhere and its
//! neighbour has the rest. Scaling it mends the first, and spoils the second. So both are tried, and
//! the one under which the samples agree better is kept.

use rayon::prelude::*;

use super::of_runs::Method;
use super::stable::usual_levels;
use super::{WEAKEST_SCALED, logarithm, upper_median};
use crate::analyse::samples::{Average, SampleAmounts};
use crate::analyse::scaling::{Logs, Normalised, Scaling};
use crate::support::numbering::grouped;
use crate::support::stats::{mean, quantile};

/// Ions that lie in one fraction agree either way, so the worse ones decide.
const JUDGED_QUANTILE: f64 = 0.6;

/// `shifts` are those that scaled the runs within their fractions.
pub fn scale_samples(scaling: &mut Scaling, shifts: &[f64], method: &Method) {
    let dataset = method.dataset;
    let mut as_injected = scaling.divisors.clone();
    for sample in &dataset.layout.samples {
        for runs in grouped(sample.runs.iter().copied(), |&run| dataset.fractions.of_run[run]) {
            // Repeated injections stay scaled to each other.
            let common = mean(runs.iter().map(|&run| shifts[run])).unwrap_or(0.0);
            for run in runs {
                as_injected[run] /= common.exp2();
            }
        }
    }

    let scatter_by_fraction = scale_sums(scaling, method);
    let by_fraction = std::mem::replace(&mut scaling.divisors, as_injected);
    if scale_sums(scaling, method) >= scatter_by_fraction {
        scaling.divisors = by_fraction;
    }
}

/// Returns how far the ions then are from their usual levels.
fn scale_sums(scaling: &mut Scaling, method: &Method) -> f64 {
    let samples = &method.dataset.layout.samples;
    let mut logs = logs_of_samples(Normalised { dataset: method.dataset, scaling });
    let totals = method.align(&mut logs, &method.proteins);
    let typical = upper_median(&totals).unwrap_or(0.0);
    for (sample, total) in samples.iter().zip(totals) {
        let factor = (total - typical).exp2();
        for &run in sample.runs.iter().filter(|_| factor >= WEAKEST_SCALED) {
            scaling.divisors[run] *= factor;
        }
    }

    let usual = usual_levels(&logs);
    let mut gaps = Vec::new();
    for &ion in method.proteins.iter().flatten() {
        let in_samples = logs.iter().map(|logs| (f64::from(logs[ion]) - usual[ion]).abs());
        gaps.extend(mean(in_samples.filter(|gap| !gap.is_nan())));
    }
    quantile(gaps, JUDGED_QUANTILE).unwrap_or(0.0)
}

fn logs_of_samples(normalised: Normalised) -> Vec<Logs> {
    let dataset = normalised.dataset;
    let sums = SampleAmounts::new(normalised, &dataset.layout.samples, Average::Geometric);
    let by_ion: Vec<Logs> = (0..dataset.amounts.ions.len())
        .into_par_iter()
        .map(|ion| sums.of_ion(ion).amounts.into_iter().map(Some).map(logarithm).collect())
        .collect();
    let samples = 0..dataset.layout.samples.len();
    samples.map(|sample| by_ion.iter().map(|logs| logs[sample]).collect()).collect()
}
