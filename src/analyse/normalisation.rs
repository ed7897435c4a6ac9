//! Makes runs comparable by the proteins that do not change, even if a third do.

use rayon::prelude::*;

use crate::support::stats::{interpolate, mean, median, quantile, quantile_in_place};

/// A run below this share of the usual signal is a blank or a failure, and is not scaled up.
pub const WEAKEST_SCALED: f64 = 0.1;
const ROUNDS: usize = 4;
/// The width of the kernel that finds the most common ratio, in robust standard deviations.
const KERNEL_WIDTH: f64 = 0.5;
/// Fewer proteins have no most common ratio, and their ions vote one by one.
const FEWEST_PROTEINS: usize = 30;
const STEADY_SHARE: f64 = 0.6;
/// A knot of a curve along time stands for at least this many ions.
const IONS_PER_KNOT: usize = 100;
const MOST_KNOTS: usize = 30;

/// A run's log2 amounts, with NaN for a missing one.
pub type Logs = Vec<f32>;

/// `proteins` lists the ions of each. With their `times`, drifts along the gradient go too.
/// Returns each run's shift, which is `None` if it was too weak to be scaled.
pub fn normalise(
    runs: &mut [&mut Logs],
    proteins: &[Vec<usize>],
    times: Option<&[f64]>,
) -> Vec<Option<f64>> {
    // Drifts go first, since they would blur the most common ratio.
    for times in times.into_iter().cycle().take(ROUNDS) {
        let usual = usual_levels(runs);
        runs.par_iter_mut().for_each(|run| flatten(run, &usual, proteins, times));
    }
    let is_few = proteins.iter().filter(|ions| !ions.is_empty()).count() < FEWEST_PROTEINS;
    let singly = is_few.then(|| Vec::from_iter(proteins.iter().flatten().map(|&ion| vec![ion])));
    let proteins = singly.as_deref().unwrap_or(proteins);
    let mut totals = vec![0.0; runs.len()];
    for round in 0..ROUNDS + 2 {
        let usual = usual_levels(runs);
        let ratios: Vec<Vec<_>> = runs
            .par_iter()
            .map(|run| proteins.iter().map(|ions| protein_ratio(run, &usual, ions)).collect())
            .collect();
        // Once the runs roughly agree, the proteins that change show, and need not pull any more.
        let (is_used, width) = if round < 2 {
            (vec![true; proteins.len()], KERNEL_WIDTH)
        } else {
            (steadiest(&ratios), 2.0 * KERNEL_WIDTH)
        };
        let shift = |((run, total), ratios): ((&mut &mut Logs, &mut f64), Vec<Ratio>)| {
            let shift = most_common(
                &Vec::from_iter(
                    ratios
                        .into_iter()
                        .zip(&is_used)
                        .filter_map(|(ratio, &is_used)| ratio.filter(|_| is_used)),
                ),
                width,
            );
            for log in run.iter_mut() {
                *log -= shift as f32;
            }
            *total += shift;
        };
        runs.par_iter_mut().zip(&mut totals).zip(ratios).for_each(shift);
    }
    let mut sorted = totals.clone();
    sorted.sort_by(f64::total_cmp);
    let typical = sorted.get(sorted.len() / 2).copied().unwrap_or(0.0);
    let settle = |(run, total): (&mut &mut Logs, f64)| {
        let is_weak = total - typical < WEAKEST_SCALED.log2();
        for log in run.iter_mut() {
            *log += if is_weak { total } else { typical } as f32;
        }
        (!is_weak).then_some(total - typical)
    };
    runs.iter_mut().zip(totals).map(settle).collect()
}

/// Each ion's mean, if at least two runs have it.
fn usual_levels(runs: &[&mut Logs]) -> Vec<f64> {
    let mut sums = vec![(0.0, 0.0); runs.first().map_or(0, |run| run.len())];
    for run in runs {
        for (sum, &log) in sums.iter_mut().zip(run.iter()).filter(|(_, log)| !log.is_nan()) {
            *sum = (sum.0 + f64::from(log), sum.1 + 1.0);
        }
    }
    sums.into_iter().map(|(sum, count)| if count < 2.0 { f64::NAN } else { sum / count }).collect()
}

/// Whether each protein is among those that vary least over the runs.
fn steadiest(ratios: &[Vec<Ratio>]) -> Vec<bool> {
    let scatter =
        |protein: usize| mean(ratios.iter().filter_map(|of_run| Some(of_run[protein]?.0.powi(2))));
    let scatters: Vec<_> = (0..ratios.first().map_or(0, Vec::len)).map(scatter).collect();
    let most = quantile(scatters.iter().flatten().copied(), STEADY_SHARE);
    scatters.into_iter().map(|scatter| scatter <= most).collect()
}

/// The median ratio of a protein's ions to their usual levels, and their number.
type Ratio = Option<(f64, usize)>;

fn protein_ratio(run: &Logs, usual: &[f64], ions: &[usize]) -> Ratio {
    let mut ratios: Vec<_> = ions
        .iter()
        .map(|&ion| f64::from(run[ion]) - usual[ion])
        .filter(|ratio| !ratio.is_nan())
        .collect();
    Some((quantile_in_place(&mut ratios, 0.5)?, ratios.len()))
}

/// Climbs from the median to the top of the ratios' density.
fn most_common(ratios: &[(f64, usize)], deviations: f64) -> f64 {
    let Some(mut centre) = median(ratios.iter().map(|ratio| ratio.0)) else { return 0.0 };
    let width = deviations
        * 1.4826
        * median(ratios.iter().map(|ratio| (ratio.0 - centre).abs())).unwrap_or(0.0);
    for _ in 0..if width > 1e-6 { 60 } else { 0 } {
        let weight = |&(ratio, ions): &(f64, usize)| {
            (ions as f64).sqrt() * (-0.5 * ((ratio - centre) / width).powi(2)).exp()
        };
        let (moment, total) = ratios
            .iter()
            .map(|ratio| (ratio.0, weight(ratio)))
            .fold((0.0, 0.0), |sums, (ratio, weight)| (sums.0 + weight * ratio, sums.1 + weight));
        let step = moment / total - centre;
        centre += step;
        if step.abs() < 1e-3 * width {
            break;
        }
    }
    centre
}

/// Takes out the running median of each ion's distance from its own protein, in which a real change
/// has no part.
fn flatten(run: &mut Logs, usual: &[f64], proteins: &[Vec<usize>], times: &[f64]) {
    let mut points = Vec::new();
    for ions in proteins {
        let Some((ratio, 3..)) = protein_ratio(run, usual, ions) else { continue };
        // The ion that is the median itself says nothing.
        points.extend(
            ions.iter()
                .map(|&ion| (times[ion], f64::from(run[ion]) - usual[ion] - ratio))
                .filter(|point| point.0.is_finite() && point.1.abs() > 1e-9),
        );
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let knots = (points.len() / IONS_PER_KNOT).min(MOST_KNOTS);
    if knots < 2 {
        return;
    }
    let knot = |bin: &[(f64, f64)]| {
        (bin[bin.len() / 2].0, median(bin.iter().map(|point| point.1)).unwrap_or(0.0))
    };
    let (from, to): (Vec<_>, Vec<_>) =
        points.chunks(points.len().div_ceil(knots)).map(knot).unzip();
    let level = mean(to.iter().copied()).unwrap_or(0.0);
    for (log, time) in run.iter_mut().zip(times).filter(|(_, time)| time.is_finite()) {
        *log -= (interpolate(&from, &to, time.clamp(from[0], from[from.len() - 1])) - level) as f32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pure_protein_outvotes_its_few_contaminants() {
        let contaminant = |ion: usize| if ion < 20 { 0.0 } else { -3.0 };
        let mut runs = [0.0, 1.0].map(|run: f32| {
            Vec::from_iter((0..23).map(|ion| 20.0 + run * (1.0 + contaminant(ion))))
        });
        normalise(&mut runs.each_mut(), &[(0..20).collect(), vec![20], vec![21], vec![22]], None);
        assert!((runs[0][0] - runs[1][0]).abs() < 1e-5);
    }
}
