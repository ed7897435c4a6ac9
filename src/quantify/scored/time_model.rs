//! Where each peptide elutes in each run, learnt from the middles of identified peaks.
//!
//! The job's alignment is only the starting point. Each run then gets a curve of its own, from a
//! consensus time to its raw time, which no assumption pins at the ends of the run.

use rayon::prelude::*;

use crate::align::Warp;
use crate::calibrate::Trend;
use crate::model::{AlignedTime, RawTime};
use crate::support::stats::median;

const ROUNDS: usize = 3;
/// A run with fewer landmarks keeps the job's alignment.
const FEWEST_LANDMARKS: usize = 8;
/// How much less sure a time is when it rests on MS2 times or on the job's alignment.
const UNSURE: f64 = 3.0;
/// The error, in seconds, assumed where nothing tells it.
const UNKNOWN_ERROR: f64 = 10.0;

/// A peptide's peak in a run: its index, and the raw time of its middle.
pub type Anchor = (usize, f64);

struct RunTimes {
    /// From consensus time to what must be added to it.
    shift: Trend,
    error: Trend,
}

pub struct TimeModel<'a> {
    /// For each peptide, its time and the number of runs that this rests on.
    consensus: Vec<Option<(f64, usize)>>,
    runs: Vec<Option<RunTimes>>,
    warps: &'a [&'a Warp],
    pub typical_error: f64,
    /// Of the consensus times.
    span: std::ops::RangeInclusive<f64>,
}

/// For each peptide, its times on the consensus scale.
fn by_peptide(anchors: &[Vec<Anchor>], common: &[Vec<f64>], peptides: usize) -> Vec<Vec<f64>> {
    let mut times = vec![Vec::new(); peptides];
    anchors
        .iter()
        .flatten()
        .zip(common.iter().flatten())
        .for_each(|(anchor, &time)| times[anchor.0].push(time));
    times.par_iter_mut().for_each(|times| times.sort_by(f64::total_cmp));
    times
}

/// The mean of the middle half of sorted `times`, without the one at `skipped`.
fn centre(times: &[f64], skipped: Option<usize>) -> Option<f64> {
    let count = times.len() - usize::from(skipped.is_some());
    let trimmed = (count + 1) / 4;
    // Some of a long list are as good as all of it.
    let kept = (trimmed..count - trimmed).step_by(count / 32 + 1);
    crate::support::stats::mean(
        kept.map(|at| times[at + usize::from(skipped.is_some_and(|skipped| at >= skipped))]),
    )
}

impl<'a> TimeModel<'a> {
    /// `fallback` has, for each peptide, the time that its MS2 scans give.
    pub fn learn(
        anchors: &[Vec<Anchor>],
        warps: &'a [&'a Warp],
        fallback: &[Option<AlignedTime>],
    ) -> Self {
        let aligned = |(anchors, warp): (&Vec<Anchor>, &&Warp)| {
            anchors
                .iter()
                .map(|anchor| warp.forward(RawTime::from_seconds(anchor.1)).seconds())
                .collect()
        };
        let mut common: Vec<Vec<f64>> = anchors.iter().zip(warps).map(aligned).collect();
        let mut times = by_peptide(anchors, &common, fallback.len());
        for _ in 0..ROUNDS {
            let centres: Vec<_> =
                times.par_iter().map(|times| centre(times, None).unwrap_or(0.0)).collect();
            common.par_iter_mut().zip(anchors).for_each(|(common, anchors)| {
                let shared = anchors.iter().filter(|anchor| times[anchor.0].len() > 1);
                if shared.clone().count() >= FEWEST_LANDMARKS {
                    let shift = Trend::fit(
                        shared.map(|&(peptide, time)| (centres[peptide], time - centres[peptide])),
                        FEWEST_LANDMARKS,
                    );
                    let unshifted = |&(_, time): &Anchor| {
                        (0..3)
                            .fold(time, |guess, _| time - shift.extended(guess, 1.0).unwrap_or(0.0))
                    };
                    *common = anchors.iter().map(unshifted).collect();
                }
            });
            times = by_peptide(anchors, &common, fallback.len());
        }

        let runs: Vec<_> = anchors
            .par_iter()
            .zip(&common)
            .map(|(anchors, common)| RunTimes::learn(anchors, common, &times))
            .collect();
        let errors = runs
            .iter()
            .zip(&common)
            .filter_map(|(run, common)| run.as_ref()?.error.at(common[common.len() / 2]));
        let consensus = times.iter().zip(fallback).map(|(times, fallback)| {
            Some((centre(times, None).or(fallback.map(AlignedTime::seconds))?, times.len()))
        });
        let consensus: Vec<_> = consensus.collect();
        let limit = |share| {
            crate::support::stats::quantile(consensus.iter().flatten().map(|time| time.0), share)
                .unwrap_or(0.0)
        };
        Self {
            span: limit(0.0)..=limit(1.0),
            consensus,
            typical_error: median(errors).unwrap_or(UNKNOWN_ERROR),
            runs,
            warps,
        }
    }

    pub fn has_landmarks(&self) -> bool {
        self.runs.iter().any(Option::is_some)
    }

    /// The raw time at which a peptide is expected in a run, and the standard error of that.
    pub fn expected(&self, peptide: usize, member: usize) -> Option<(f64, f64)> {
        let (time, donors) = self.consensus[peptide]?;
        let (time, error) = self.in_run(time, member);
        Some((time, error * if donors == 0 { UNSURE } else { (1.0 + 1.0 / donors as f64).sqrt() }))
    }

    /// The raw time of what elutes `delay` after a peptide; `None` if no peptide elutes so early or late.
    pub fn delayed(&self, peptide: usize, delay: f64, member: usize) -> Option<f64> {
        let time = self.consensus[peptide]?.0 + delay;
        self.span.contains(&time).then(|| self.in_run(time, member).0)
    }

    fn in_run(&self, time: f64, member: usize) -> (f64, f64) {
        let own = self.runs[member]
            .as_ref()
            .and_then(|run| Some((time + run.shift.extended(time, 1.0)?, run.error.at(time)?)));
        own.unwrap_or_else(|| {
            (
                self.warps[member].backward(AlignedTime::from_seconds(time)).seconds(),
                UNSURE * self.typical_error,
            )
        })
    }
}

impl RunTimes {
    /// Each landmark is predicted from the other runs alone, just as a transfer will be.
    fn learn(anchors: &[Anchor], common: &[f64], times: &[Vec<f64>]) -> Option<Self> {
        let held_out = |(&(peptide, time), own): (&Anchor, &f64)| {
            let others =
                centre(&times[peptide], Some(times[peptide].partition_point(|other| other < own)))?;
            Some((others, time - others, times[peptide].len() - 1))
        };
        let landmarks: Vec<_> = anchors.iter().zip(common).filter_map(held_out).collect();
        let shift =
            Trend::fit(landmarks.iter().map(|&(time, shift, _)| (time, shift)), FEWEST_LANDMARKS);
        let residual = |&(time, own, donors): &(f64, f64, usize)| {
            Some((time, (own - shift.extended(time, 1.0)?) / (1.0 + 1.0 / donors as f64).sqrt()))
        };
        let error = Trend::of_spread(landmarks.iter().filter_map(residual));
        (landmarks.len() >= FEWEST_LANDMARKS).then_some(Self { shift, error })
    }
}
