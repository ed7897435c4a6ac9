//! The times at which peptides are looked for.

use std::ops::RangeInclusive;

use super::experiment::GroupRuns;
use super::peaks::Quantified;
use crate::model::{AlignedTime, PerPeptide, RawTime};
use crate::support::error::Result;
use crate::support::stats::Mean;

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

/// For each peptide, the mean of its aligned best times over the runs that observed it.
pub fn mean_best_times(runs: &GroupRuns) -> Result<PerPeptide<Option<AlignedTime>>> {
    let mut means = runs.peptides.map(|_| Mean::default());
    for member in &runs.members {
        for (peptide, time) in member.run.load_events()?.best_times() {
            means[peptide].add(member.warp.forward(time).seconds());
        }
    }
    Ok(means.map(|mean| mean.value().map(AlignedTime::from_seconds)))
}

/// Moves each peptide's transfer time to the mean apex of its peaks so far, each run's largest.
pub fn refine_by_apexes(quantified: &mut Quantified) -> Result<()> {
    let mut means = quantified.transfer_times.map(|_| Mean::default());
    for list in &quantified.peaks {
        let peaks = list.load()?;
        for of_peptide in
            peaks.chunk_by(|a, b| quantified.peptide_of(a) == quantified.peptide_of(b))
        {
            let largest = of_peptide.iter().max_by(|a, b| a.area.total_cmp(&b.area));
            if let Some((peptide, largest)) = quantified.peptide_of(&of_peptide[0]).zip(largest) {
                means[peptide].add(largest.apex.seconds());
            }
        }
    }
    for (time, mean) in quantified.transfer_times.iter_mut().zip(means) {
        *time = mean.value().map(AlignedTime::from_seconds).or(*time);
    }
    Ok(())
}
