//! The times at which peptides are looked for.

use std::ops::RangeInclusive;

use super::experiment::Experiment;
use super::peaks::{Found, Quantified};
use crate::model::AlignedTime;
use crate::model::Group;
use crate::model::{PeptideId, PerPeptide, RawTime};

/// Where an item is looked for in one run, on that run's own time scale.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Target {
    At(RawTime),
    /// Every peak counts.
    Anywhere,
}

impl Target {
    pub fn span(self) -> RangeInclusive<RawTime> {
        match self {
            Self::At(time) => time..=time,
            Self::Anywhere => {
                RawTime::from_seconds(f64::NEG_INFINITY)..=RawTime::from_seconds(f64::INFINITY)
            }
        }
    }
}

/// For each peptide, the mean of the times given for it.
fn means(
    peptides: usize,
    times: impl Iterator<Item = (PeptideId, AlignedTime)>,
) -> impl Iterator<Item = Option<AlignedTime>> {
    let mut totals = PerPeptide::from(vec![(0.0, 0.0); peptides]);
    for (peptide, time) in times {
        totals[peptide] = (totals[peptide].0 + time.seconds(), totals[peptide].1 + 1.0);
    }
    totals
        .into_iter()
        .map(|(sum, count)| (count > 0.0).then(|| AlignedTime::from_seconds(sum / count)))
}

/// For each peptide, the mean of its aligned best times over the runs that observed it.
pub fn mean_best_times(experiment: Experiment, group: &Group) -> PerPeptide<Option<AlignedTime>> {
    let aligned = group.runs.iter().flat_map(|&run| {
        let best_times = Vec::from_iter(experiment.runs[run].sightings().best_times());
        best_times
            .into_iter()
            .map(move |(peptide, time)| (peptide, experiment.warps[run].forward(time)))
    });
    means(experiment.peptides.len(), aligned).collect()
}

/// Moves each peptide's transfer time to the mean apex of its peaks so far, each run's largest.
pub fn refine_by_apexes(quantified: &mut Quantified) {
    let peptide_of = |item: u32| quantified.items[item as usize].ion().map(|ion| ion.peptide);
    let apex = |peaks: &[Found]| {
        let largest = peaks.iter().max_by(|a, b| a.area.total_cmp(&b.area))?;
        Some((peptide_of(largest.item)?, largest.apex))
    };
    let apexes = quantified.peaks.iter().flat_map(|peaks| {
        Vec::from_iter(
            peaks.load().chunk_by(|a, b| peptide_of(a.item) == peptide_of(b.item)).filter_map(apex),
        )
    });
    let refined = Vec::from_iter(means(quantified.transfer_times.len(), apexes));
    for (time, apex) in quantified.transfer_times.iter_mut().zip(refined) {
        *time = apex.or(*time);
    }
}
