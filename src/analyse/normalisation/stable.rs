//! Finds how far apart runs are, by the proteins that do not change, even if a third do.

use rayon::prelude::*;

use crate::analyse::scaling::Logs;
use crate::support::stats::{Mean, centre_and_spread, mean, quantile, quantile_in_place};

pub const ROUNDS: usize = 4;
/// The width of the kernel that finds the most common ratio, in robust standard deviations.
const KERNEL_WIDTH: f64 = 0.5;
/// Fewer proteins have no most common ratio, and their ions vote one by one.
pub const FEWEST_PROTEINS: usize = 30;
const STEADY_SHARE: f64 = 0.6;
/// In the last step, a protein's weight falls with this power of its scatter over the runs.
const SCATTER_POWER: i32 = 3;
const REFINING_ROUNDS: usize = 30;

/// The median log2 ratio of a protein's ions to their usual levels.
#[derive(Clone, Copy)]
pub struct Ratio {
    pub log2: f64,
    pub ions: usize,
}

/// For each run, a ratio for each protein.
type Ratios = Vec<Vec<Option<Ratio>>>;

pub fn has_few(proteins: &[Vec<usize>]) -> bool {
    proteins.iter().filter(|ions| !ions.is_empty()).count() < FEWEST_PROTEINS
}

/// Shifts the runs until their most common ratio is 1, and returns what it took off each.
/// `proteins` lists the ions of each.
pub fn align(runs: &mut [Logs], proteins: &[Vec<usize>]) -> Vec<f64> {
    let singly = Vec::from_iter(proteins.iter().flatten().map(|&ion| vec![ion]));
    let voters = if has_few(proteins) { &singly } else { proteins };
    let mut totals = vec![0.0; runs.len()];
    for round in 0..ROUNDS + 2 {
        let ratios = all_ratios(runs, voters);
        // Once the runs roughly agree, the proteins that change show, and need not pull any more.
        let is_rough = round < 2;
        let is_used = if is_rough { vec![true; voters.len()] } else { steadiest(&ratios) };
        let width = if is_rough { KERNEL_WIDTH } else { 2.0 * KERNEL_WIDTH };
        let shifts: Vec<f64> =
            ratios.par_iter().map(|of_run| most_common(&used(of_run, &is_used), width)).collect();
        take_off(runs, &shifts, &mut totals);
    }
    totals
}

/// Moves aligned runs to the proteins that vary least over all of them, and adds to `totals`.
///
/// One run cannot tell a small change from the noise of a protein with one peptide, so such changes
/// still pull its most common ratio. Over all runs, both show as scatter.
pub fn refine(runs: &mut [Logs], proteins: &[Vec<usize>], totals: &mut [f64]) {
    if has_few(proteins) {
        return;
    }
    let ratios = all_ratios(runs, proteins);
    let mut shifts = vec![0.0; runs.len()];
    for _ in 0..REFINING_ROUNDS {
        let spreads: Vec<_> = (0..proteins.len())
            .into_par_iter()
            .map(|protein| Spread::of(&ratios, &shifts, protein))
            .collect();
        let floor = scatter_of_steadiest(&spreads);
        shifts = ratios.par_iter().map(|of_run| weighted_shift(of_run, &spreads, floor)).collect();
    }
    take_off(runs, &shifts, totals);
}

/// How a protein's ratios lie, once the runs' shifts are taken off.
struct Spread {
    centre: f64,
    variance: f64,
    degrees: f64,
}

impl Spread {
    fn of(ratios: &Ratios, shifts: &[f64], protein: usize) -> Option<Self> {
        let by_run = ratios.iter().zip(shifts);
        let values = by_run.filter_map(|(of_run, shift)| Some(of_run[protein]?.log2 - shift));
        let degrees = values.clone().count().checked_sub(1).filter(|&count| count > 0)? as f64;
        let centre = mean(values.clone())?;
        let squares: f64 = values.map(|value| (value - centre).powi(2)).sum();
        Some(Self { centre, variance: squares / degrees, degrees })
    }
}

/// That of the best tenth, or of more in a small experiment, so that never a few proteins decide.
fn scatter_of_steadiest(spreads: &[Option<Spread>]) -> f64 {
    let mut variances = Vec::from_iter(spreads.iter().flatten().map(|spread| spread.variance));
    let share = (FEWEST_PROTEINS as f64 / variances.len() as f64).clamp(0.1, 0.5);
    quantile_in_place(&mut variances, share).unwrap_or(0.0).max(1e-12)
}

fn weighted_shift(ratios: &[Option<Ratio>], spreads: &[Option<Spread>], floor: f64) -> f64 {
    let mut shift = Mean::default();
    for (ratio, spread) in ratios.iter().zip(spreads) {
        if let Some((ratio, spread)) = ratio.zip(spread.as_ref()) {
            let weight = spread.degrees / (spread.variance + floor).powi(SCATTER_POWER);
            shift.add_weighted(ratio.log2 - spread.centre, weight);
        }
    }
    shift.value().unwrap_or(0.0)
}

fn take_off(runs: &mut [Logs], shifts: &[f64], totals: &mut [f64]) {
    runs.par_iter_mut().zip(shifts).for_each(|(run, &shift)| add(run, -shift));
    for (total, shift) in totals.iter_mut().zip(shifts) {
        *total += shift;
    }
}

pub fn add(run: &mut Logs, shift: f64) {
    for log in run {
        *log += shift as f32;
    }
}

fn all_ratios(runs: &[Logs], proteins: &[Vec<usize>]) -> Ratios {
    let usual = usual_levels(runs);
    let of_run =
        |run: &Logs| proteins.iter().map(|ions| protein_ratio(run, &usual, ions)).collect();
    runs.par_iter().map(of_run).collect()
}

fn used(ratios: &[Option<Ratio>], is_used: &[bool]) -> Vec<Ratio> {
    ratios.iter().zip(is_used).filter_map(|(ratio, &is_used)| ratio.filter(|_| is_used)).collect()
}

/// Each ion's mean; NaN unless two runs have it.
pub fn usual_levels(runs: &[Logs]) -> Vec<f64> {
    let mut means = vec![Mean::default(); runs.first().map_or(0, Vec::len)];
    for run in runs {
        for (mean, &log) in means.iter_mut().zip(run).filter(|(_, log)| !log.is_nan()) {
            mean.add(log.into());
        }
    }
    means.into_iter().map(|mean| mean.of_several().unwrap_or(f64::NAN)).collect()
}

/// Whether each protein is among those that vary least over the runs.
fn steadiest(ratios: &Ratios) -> Vec<bool> {
    let mut scatters = Vec::new();
    for protein in 0..ratios.first().map_or(0, Vec::len) {
        let in_runs = ratios.iter().filter_map(|of_run| of_run[protein]);
        scatters.push(mean(in_runs.map(|ratio| ratio.log2.powi(2))));
    }
    let most = quantile(scatters.iter().flatten().copied(), STEADY_SHARE);
    scatters.into_iter().map(|scatter| scatter <= most).collect()
}

pub fn protein_ratio(run: &Logs, usual: &[f64], ions: &[usize]) -> Option<Ratio> {
    let ratios = ions.iter().map(|&ion| f64::from(run[ion]) - usual[ion]);
    let mut ratios = Vec::from_iter(ratios.filter(|ratio| !ratio.is_nan()));
    Some(Ratio { log2: quantile_in_place(&mut ratios, 0.5)?, ions: ratios.len() })
}

/// Climbs from the median to the top of the ratios' density.
fn most_common(ratios: &[Ratio], deviations: f64) -> f64 {
    let Some((mut centre, spread)) = centre_and_spread(ratios.iter().map(|ratio| ratio.log2))
    else {
        return 0.0;
    };
    let width = deviations * spread;
    if width <= 1e-6 {
        return centre;
    }
    for _ in 0..60 {
        let mut near = Mean::default();
        for ratio in ratios {
            let closeness = (-0.5 * ((ratio.log2 - centre) / width).powi(2)).exp();
            near.add_weighted(ratio.log2, (ratio.ions as f64).sqrt() * closeness);
        }
        let step = near.value().map_or(0.0, |top| top - centre);
        centre += step;
        if step.abs() < 1e-3 * width {
            break;
        }
    }
    centre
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
        align(&mut runs, &[(0..20).collect(), vec![20], vec![21], vec![22]]);
        assert!((runs[0][0] - runs[1][0]).abs() < 1e-5);
    }
}
