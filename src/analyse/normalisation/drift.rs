//! Takes out how a run's signal drifts along the gradient.

use rayon::prelude::*;

use super::stable::{ROUNDS, protein_ratio, usual_levels};
use crate::analyse::scaling::Logs;
use crate::support::stats::{interpolate, mean, median};

/// A knot of a curve along time stands for at least this many ions.
const IONS_PER_KNOT: usize = 100;
const MOST_KNOTS: usize = 30;

/// An ion's distance from its own protein, in which a real change has no part.
struct Gap {
    time: f64,
    log2: f64,
}

pub fn flatten(runs: &mut [Logs], proteins: &[Vec<usize>], times: &[f64]) {
    for _ in 0..ROUNDS {
        let usual = usual_levels(runs);
        runs.par_iter_mut().for_each(|run| {
            let gaps = gaps(run, &usual, proteins, times);
            take_out_running_median(run, &gaps, times);
        });
    }
}

/// In the order of their times.
fn gaps(run: &Logs, usual: &[f64], proteins: &[Vec<usize>], times: &[f64]) -> Vec<Gap> {
    let mut gaps = Vec::new();
    for ions in proteins {
        let Some(ratio) = protein_ratio(run, usual, ions).filter(|ratio| ratio.ions >= 3) else {
            continue;
        };
        for &ion in ions {
            let log2 = f64::from(run[ion]) - usual[ion] - ratio.log2;
            // The ion that is the median itself says nothing.
            if times[ion].is_finite() && log2.abs() > 1e-9 {
                gaps.push(Gap { time: times[ion], log2 });
            }
        }
    }
    gaps.sort_by(|a, b| a.time.total_cmp(&b.time));
    gaps
}

fn take_out_running_median(run: &mut Logs, gaps: &[Gap], times: &[f64]) {
    let knots = (gaps.len() / IONS_PER_KNOT).min(MOST_KNOTS);
    if knots < 2 {
        return;
    }
    let mut from = Vec::new();
    let mut to = Vec::new();
    for bin in gaps.chunks(gaps.len().div_ceil(knots)) {
        from.push(bin[bin.len() / 2].time);
        to.push(median(bin.iter().map(|gap| gap.log2)).unwrap_or(0.0));
    }
    let level = mean(to.iter().copied()).unwrap_or(0.0);
    for (log, time) in run.iter_mut().zip(times).filter(|(_, time)| time.is_finite()) {
        let time = time.clamp(from[0], from[from.len() - 1]);
        *log -= (interpolate(&from, &to, time) - level) as f32;
    }
}
