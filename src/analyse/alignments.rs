//! How close alignment brought each run's landmarks to the reference's.

use crate::align::shared_peptides;
use crate::job::Alignments;
use crate::model::{RawTime, RunId};
use crate::quantify::Experiment;
use crate::support::stats::median;

/// Landmarks kept for one run, and for all runs together.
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

pub fn assess(experiment: Experiment, alignments: &Alignments) -> Vec<AlignmentQuality> {
    let Experiment { design, runs, warps, .. } = experiment;
    let mut references = runs.map(|_| None);
    for align in &alignments.steps {
        for run in align.moved_runs(design) {
            references[run] = Some(align.reference);
        }
    }
    let most = (MOST_LANDMARKS_IN_ALL / runs.len().max(1)).clamp(50, MOST_LANDMARKS);
    let of_run = |run: RunId| {
        let warp = &warps[run];
        let times = &runs[run].times;
        let shared = references[run]
            .map(|reference| shared_peptides(&runs[run], &runs[reference], &warps[reference]));
        let gaps = shared.iter().flatten().map(|landmark| Gap {
            time: landmark.time,
            before: -landmark.delta,
            after: -landmark.delta - warp.shift(landmark.time),
        });
        let gaps: Vec<_> = gaps.collect();
        let sampled = times.iter().step_by(times.len() / CURVE_POINTS + 1).chain(times.last());
        AlignmentQuality {
            run,
            reference: references[run],
            is_aligned: !warp.is_identity(),
            shared_peptides: gaps.len(),
            landmarks: gaps.iter().step_by(gaps.len() / most + 1).copied().collect(),
            curve: sampled.map(|&time| (time, warp.shift(time))).collect(),
            median_gap_before: median(gaps.iter().map(|gap| gap.before.abs())),
            median_gap_after: median(gaps.iter().map(|gap| gap.after.abs())),
        }
    };
    runs.ids()
        .filter(|&run| references[run].is_some() || !warps[run].is_identity())
        .map(of_run)
        .collect()
}
