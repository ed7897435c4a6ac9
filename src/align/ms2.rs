//! MS2 alignment (Valot et al., Proteomics 2011, 11:3572).
//!
//! Peptides identified in both runs are landmarks. Their time differences are smoothed into a curve,
//! which is pinned at both ends of the run and read off at each MS1 scan.

use std::io::{self, Write};

use super::warp::Warp;
use crate::job::Ms2Windows;
use crate::model::{AlignedTime, RawTime};
use crate::signal::window;
use crate::store::Run;
use crate::support::error::Result;
use crate::support::stats::interpolate;
use crate::support::text::number::push_exact;

pub const FEWEST_LANDMARKS: usize = 3;

#[derive(Debug, Clone, Copy)]
pub struct Landmark {
    /// The peptide's best time in the run.
    pub time: RawTime,
    /// That time less its best time in the reference.
    pub delta: f64,
}

/// Every stage of one alignment.
pub struct Steps<'a> {
    landmarks: &'a [Landmark],
    after_median: Vec<f64>,
    after_mean: Vec<f64>,
    scan_times: &'a [RawTime],
    pub aligned: Vec<AlignedTime>,
}

/// In the job's order.
pub fn shared_peptides(run: &Run, reference: &Run, reference_warp: &Warp) -> Result<Vec<Landmark>> {
    let in_reference = reference.load_events()?;
    let mut shared = Vec::new();
    for (peptide, time) in run.load_events()?.best_times() {
        if let Some(there) = in_reference.best_time(peptide) {
            shared.push(Landmark {
                time,
                delta: time.seconds() - reference_warp.forward(there).seconds(),
            });
        }
    }
    Ok(shared)
}

/// In time order, and only the first at any one time.
pub fn landmarks(mut shared: Vec<Landmark>) -> Vec<Landmark> {
    shared.sort_by(|a, b| a.time.total_cmp(&b.time));
    shared.dedup_by_key(|landmark| landmark.time);
    shared
}

/// The windows, no wider than the number of landmarks.
pub fn narrowed(windows: Ms2Windows, landmarks: usize) -> Ms2Windows {
    let widest = (landmarks - 1) / 2;
    Ms2Windows {
        tendency: windows.tendency.min(widest),
        ms2_smoothing: windows.ms2_smoothing.min(widest),
        ..windows
    }
}

/// `reference_ends` are the times of the reference's first and last MS1 scans.
pub fn align<'a>(
    landmarks: &'a [Landmark],
    scan_times: &'a [RawTime],
    reference_ends: [AlignedTime; 2],
    windows: Ms2Windows,
) -> Steps<'a> {
    let spare = &mut Vec::new();
    let mut after_median: Vec<f64> = landmarks.iter().map(|landmark| landmark.delta).collect();
    window::median(&mut after_median, windows.tendency, spare);
    let mut after_mean = after_median.clone();
    window::mean(&mut after_mean, windows.ms2_smoothing, spare);

    let first = scan_times[0].seconds();
    let last = scan_times[scan_times.len() - 1].seconds();
    let mut knots = vec![((first - 1.0).max(0.0).min(first), first - reference_ends[0].seconds())];
    knots.extend(
        landmarks.iter().map(|landmark| landmark.time.seconds()).zip(after_mean.iter().copied()),
    );
    knots.push((last + 1.0, last - reference_ends[1].seconds()));
    // MS2 scans may come before the first MS1 scan, or well after the last.
    knots.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (knot_times, knot_deltas): (Vec<_>, Vec<_>) = knots.into_iter().unzip();

    let mut deltas: Vec<f64> = scan_times
        .iter()
        .map(|&time| interpolate(&knot_times, &knot_deltas, time.seconds()))
        .collect();
    window::mean(&mut deltas, windows.ms1_smoothing, spare);
    let mut aligned: Vec<_> = scan_times
        .iter()
        .zip(deltas)
        .map(|(time, delta)| AlignedTime::from_seconds(time.seconds() - delta))
        .collect();
    let small_step = (last - first) / scan_times.len() as f64 / 4.0;
    for scan in 1..aligned.len() {
        if aligned[scan] < aligned[scan - 1] {
            aligned[scan] = aligned[scan - 1] + small_step;
        }
    }
    Steps { landmarks, after_median, after_mean, scan_times, aligned }
}

impl Steps<'_> {
    /// Writes a `.trace` file, whose deltas are the reference's time less the run's.
    pub fn write_trace(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut text = String::from(
            "rt_MS2\tdeltaRT_MS2\tpost-median-deltaRT_MS2\tpost-mean-deltaRT_MS2\trt_MS1\tsmoothed-deltaRT_MS1\n",
        );
        let reversed = |delta: f64| 0.0 - delta;
        for row in 0..self.landmarks.len().max(self.scan_times.len()) {
            let cells = [
                self.landmarks.get(row).map(|landmark| landmark.time.seconds()),
                self.landmarks.get(row).map(|landmark| reversed(landmark.delta)),
                self.after_median.get(row).copied().map(reversed),
                self.after_mean.get(row).copied().map(reversed),
                self.scan_times.get(row).map(|time| time.seconds()),
                self.scan_times.get(row).map(|time| self.aligned[row].seconds() - time.seconds()),
            ];
            for (cell, end) in cells.into_iter().zip("\t\t\t\t\t\n".chars()) {
                if let Some(number) = cell {
                    push_exact(&mut text, number);
                }
                text.push(end);
            }
        }
        out.write_all(text.as_bytes())
    }
}
