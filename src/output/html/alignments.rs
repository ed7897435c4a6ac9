//! Each aligned run's landmarks and curve.

use serde_json::{Value, json};

use super::rounded;
use crate::align::shared_peptides;
use crate::quantify::Experiment;
use crate::stats::quantile;

/// Landmarks drawn for one run, and for all runs together.
const MOST_LANDMARKS: usize = 1500;
const MOST_LANDMARKS_IN_ALL: usize = 90_000;
const CURVE_POINTS: usize = 200;

pub fn describe(experiment: Experiment) -> Vec<Value> {
    let Experiment { job, runs, warps } = experiment;
    let mut references = vec![None; runs.len()];
    for align in &job.alignments {
        align.moved_runs(job).for_each(|run| references[run] = Some(align.reference));
    }
    let most = (MOST_LANDMARKS_IN_ALL / runs.len().max(1)).clamp(50, MOST_LANDMARKS);
    let of_run = |run: usize| {
        let shift = |time: f64| warps[run].forward(time).0 - time;
        let shared = references[run]
            .map(|reference| shared_peptides(&runs[run], &runs[reference], &warps[reference]))
            .unwrap_or_default();
        // Time, and what parts it from the reference before and after.
        let landmarks: Vec<_> = shared
            .iter()
            .map(|landmark| {
                [landmark.time, -landmark.delta, -landmark.delta - shift(landmark.time)]
            })
            .collect();
        let gap = |stage: usize| {
            quantile(landmarks.iter().map(|landmark| landmark[stage].abs()), 0.5)
                .map(|gap| rounded(gap, 3))
        };
        let times = runs[run]
            .times
            .iter()
            .step_by(runs[run].times.len() / CURVE_POINTS + 1)
            .chain(runs[run].times.last());
        json!({
            "run": job.runs[run].id,
            "reference": references[run].map(|reference| &job.runs[reference].id),
            "isAligned": !warps[run].is_identity(),
            "shared": shared.len(),
            "landmarks": landmarks.iter().step_by(landmarks.len() / most + 1).map(|[time, before, after]| [rounded(*time, 5), rounded(*before, 3), rounded(*after, 3)]).collect::<Vec<_>>(),
            "curve": times.map(|&time| [rounded(time, 5), rounded(shift(time), 4)]).collect::<Vec<_>>(),
            "gapBefore": gap(1),
            "gapAfter": gap(2),
        })
    };
    (0..runs.len())
        .filter(|&run| references[run].is_some() || !warps[run].is_identity())
        .map(of_run)
        .collect()
}
