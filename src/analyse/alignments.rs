//! How close alignment brought each run's landmarks to the reference's.

use crate::align::shared_peptides;
use crate::job::Alignments;
use crate::model::{RawTime, RunId};
use crate::quantify::Experiment;
use crate::support::error::Result;
use crate::support::stats::median;

/// Landmarks kept for one run, and for all runs together.
const FEWEST_LANDMARKS: usize = 50;
const MOST_LANDMARKS: usize = 1500;
const MOST_LANDMARKS_IN_ALL: usize = 90_000;
const CURVE_POINTS: usize = 200;

pub struct AlignmentQuality {
    pub run: RunId,
    /// `None` if its times were loaded from a file.
    pub reference: Option<RunId>,
    pub is_aligned: bool,
    pub shared_peptides: usize,
    /// An even sample of them.
    pub landmarks: Vec<Gap>,
    /// Times, each with the seconds added to it.
    pub curve: Vec<(RawTime, f64)>,
    pub median_gap_before: Option<f64>,
    pub median_gap_after: Option<f64>,
}

/// The seconds that part a landmark from the reference.
#[derive(Clone, Copy)]
pub struct Gap {
    pub time: RawTime,
    pub before: f64,
    pub after: f64,
}

pub fn assess(experiment: Experiment, alignments: &Alignments) -> Result<Vec<AlignmentQuality>> {
    let mut references = experiment.runs.map(|_| None);
    for align in &alignments.steps {
        for run in align.moved_runs(experiment.design) {
            references[run] = Some(align.reference);
        }
    }
    let moved = references
        .ids()
        .filter(|&run| references[run].is_some() || !experiment.warps[run].is_identity());
    moved.map(|run| of_run(experiment, run, references[run])).collect()
}

fn of_run(
    experiment: Experiment,
    run: RunId,
    reference: Option<RunId>,
) -> Result<AlignmentQuality> {
    let Experiment { runs, warps, .. } = experiment;
    let warp = &warps[run];
    let mut gaps = Vec::new();
    if let Some(reference) = reference {
        for landmark in shared_peptides(&runs[run], &runs[reference], &warps[reference])? {
            let before = -landmark.delta;
            gaps.push(Gap {
                time: landmark.time,
                before,
                after: before - warp.shift(landmark.time),
            });
        }
    }
    let most = (MOST_LANDMARKS_IN_ALL / runs.len()).clamp(FEWEST_LANDMARKS, MOST_LANDMARKS);
    let times = &runs[run].times;
    let sampled =
        times.iter().step_by(times.len() / CURVE_POINTS.min(most / 2) + 1).chain(times.last());
    Ok(AlignmentQuality {
        run,
        reference,
        is_aligned: !warp.is_identity(),
        shared_peptides: gaps.len(),
        landmarks: gaps.iter().step_by(gaps.len() / most + 1).copied().collect(),
        curve: sampled.map(|&time| (time, warp.shift(time))).collect(),
        median_gap_before: median(gaps.iter().map(|gap| gap.before.abs())),
        median_gap_after: median(gaps.iter().map(|gap| gap.after.abs())),
    })
}
