//! The times at which peptides are looked for.

use std::ops::RangeInclusive;

use super::{Experiment, Quantified};
use crate::align::Aligned;
use crate::job::Group;

/// Where an item is looked for in one run, on that run's own time scale.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Target {
    At(f64),
    /// Every peak counts.
    Anywhere,
}

impl Target {
    pub fn span(self) -> RangeInclusive<f64> {
        match self {
            Self::At(time) => time..=time,
            Self::Anywhere => f64::NEG_INFINITY..=f64::INFINITY,
        }
    }
}

/// For each peptide, the mean of the times given for it.
fn means(
    peptides: usize,
    times: impl Iterator<Item = (usize, Aligned)>,
) -> impl Iterator<Item = Option<Aligned>> {
    let mut totals = vec![(0.0, 0.0); peptides];
    for (peptide, time) in times {
        totals[peptide] = (totals[peptide].0 + time.0, totals[peptide].1 + 1.0);
    }
    totals.into_iter().map(|(sum, count)| (count > 0.0).then(|| Aligned(sum / count)))
}

/// For each peptide, the mean of its aligned best times over the runs that observed it.
pub fn mean_best_times(experiment: Experiment, group: &Group) -> Vec<Option<Aligned>> {
    let aligned = group.runs.iter().flat_map(|&run| {
        let best_times = experiment.runs[run].sightings.best_times();
        best_times.map(move |(peptide, time)| (peptide, experiment.warps[run].forward(time)))
    });
    means(experiment.job.peptides.len(), aligned).collect()
}

/// Moves each peptide's transfer time to the mean apex of its peaks so far, each run's largest.
pub fn refine_by_apexes(quantified: &mut Quantified) {
    let peptide_of = |item: u32| quantified.items[item as usize].ion().map(|ion| ion.peptide);
    let by_peptide = quantified
        .peaks
        .iter()
        .flat_map(|peaks| peaks.chunk_by(|a, b| peptide_of(a.item) == peptide_of(b.item)));
    let apexes = by_peptide.filter_map(|peaks| {
        let largest = peaks.iter().max_by(|a, b| a.area.total_cmp(&b.area))?;
        Some((peptide_of(largest.item)?, largest.apex))
    });
    let refined = means(quantified.transfer_times.len(), apexes);
    quantified
        .transfer_times
        .iter_mut()
        .zip(refined)
        .for_each(|(time, apex)| *time = apex.or(*time));
}
