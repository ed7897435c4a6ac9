//! For each group of several runs, a reference and a way to align to it.

use super::Notes;
use crate::init::runs::Studied;
use crate::job::{Align, AlignmentAlgorithm, AlignmentMethod, Group, Job, Ms2Windows, ObiWarpBins};

/// With fewer shared peptides in a typical run, the signal itself is the better guide.
const FEWEST_LANDMARKS: usize = 6;
/// Below this many, the curve is also smoothed over the MS1 scans.
const MANY_LANDMARKS: usize = 100;
/// Few peptide ions lie higher, and the cost of OBI-Warp grows with its range.
const WIDEST_RANGE: f64 = 1200.0;

pub fn choose(job: &mut Job, runs: &[Studied], peptides_by_run: &[Vec<usize>], notes: &mut Notes) {
    for (index, group) in job.groups.iter().enumerate().filter(|(_, group)| group.runs.len() > 1) {
        let (reference, mut shared) = reference(group, runs, peptides_by_run, job.peptides.len());
        shared.sort_unstable();
        let (typical, name) = (shared[shared.len() / 2], &job.runs[reference].id);
        let (algorithm, reason) = if typical >= FEWEST_LANDMARKS {
            let fewest = shared.iter().copied().find(|&count| count >= 3).unwrap_or(typical);
            let reason = format!(
                "{name} is the reference, since it shares the most peptides with the others: typically {typical} landmarks, which set the windows"
            );
            (AlignmentAlgorithm::Ms2(windows(typical, fewest)), reason)
        } else {
            let reason = format!(
                "the runs share too few peptides for MS2 alignment, so OBI-Warp aligns their signal to that of {name}"
            );
            (AlignmentAlgorithm::ObiWarp(bins(runs[reference].extent)), reason)
        };
        notes.push(("alignment_methods", format!("Group {}: {reason}.", group.id)));
        job.alignments.push(Align { group: index, method: job.alignment_methods.len(), reference });
        job.alignment_methods.push(AlignmentMethod {
            id: format!("align_{}", group.id),
            algorithm,
            time_folder: None,
        });
    }
}

/// The run that shares the most peptides, and how many it shares with each of the others.
fn reference(
    group: &Group,
    runs: &[Studied],
    peptides_by_run: &[Vec<usize>],
    peptides: usize,
) -> (usize, Vec<usize>) {
    let mut runs_with = vec![0; peptides];
    group
        .runs
        .iter()
        .flat_map(|&run| &peptides_by_run[run])
        .for_each(|&peptide| runs_with[peptide] += 1);
    let sharing = |run: usize| {
        (
            peptides_by_run[run].iter().map(|&peptide| runs_with[peptide] - 1).sum::<usize>(),
            runs[run].extent.is_some(),
        )
    };
    let best =
        group.runs.iter().copied().rev().max_by_key(|&run| sharing(run)).unwrap_or(group.runs[0]);
    let shared_with = |&run: &usize| {
        peptides_by_run[run]
            .iter()
            .filter(|peptide| peptides_by_run[best].binary_search(peptide).is_ok())
            .count()
    };
    (best, group.runs.iter().filter(|&&run| run != best).map(shared_with).collect())
}

/// Wider windows average more noise away, and the square root keeps them a small part of the run.
fn windows(typical: usize, fewest: usize) -> Ms2Windows {
    let half = (((typical as f64).sqrt() / 2.0).round() as usize).min(50).min((fewest - 1) / 2);
    Ms2Windows {
        tendency: half,
        ms2_smoothing: half,
        ms1_smoothing: if typical < MANY_LANDMARKS { 10 } else { 0 },
    }
}

fn bins(extent: Option<(f64, f64)>) -> ObiWarpBins {
    let (low, high) = extent.unwrap_or((400.0, 1200.0));
    let start = low.clamp(0.0, crate::limits::MASS - WIDEST_RANGE).floor();
    ObiWarpBins {
        width: 1.0,
        start,
        stop: (high.floor() + 1.0).clamp(start + 2.0, start + WIDEST_RANGE),
    }
}
