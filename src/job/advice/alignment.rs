//! For each group of several runs, a reference and a way to align to it.

use std::collections::HashMap;

use super::Notes;
use crate::calibrate::RunSurvey;
use crate::job::{Align, AlignmentAlgorithm, AlignmentMethod, Alignments, Ms2Windows, ObiWarpBins};
use crate::model::Group;
use crate::model::{Design, PeptideId, PerRun, RunId};

/// With fewer shared peptides in a typical run, the signal itself is the better guide.
const FEWEST_LANDMARKS: usize = 6;
/// Below this many, the curve is also smoothed over the MS1 scans.
const MANY_LANDMARKS: usize = 100;
/// Beside the results, so that the folder of the runs stays as it is.
const TIME_FOLDER: &str = "result_times";

pub fn choose(
    design: &Design,
    runs: &PerRun<RunSurvey>,
    peptides_by_run: &PerRun<Vec<PeptideId>>,
    notes: &mut Notes,
) -> Alignments {
    let mut alignments = Alignments::default();
    for (index, group) in design.groups.iter().enumerate().filter(|(_, group)| group.runs.len() > 1)
    {
        let (reference, mut shared) = reference(design, group, runs, peptides_by_run);
        // A run without identifications is aligned by its signal, whatever the others share.
        let unidentified =
            group.runs.iter().filter(|&&run| peptides_by_run[run].is_empty()).count();
        shared.sort_unstable();
        shared.drain(..unidentified.min(shared.len() - 1));
        let typical = shared[shared.len() / 2];
        let name = &design.runs[reference].id;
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
            (AlignmentAlgorithm::ObiWarp(ObiWarpBins::over(runs[reference].extent)), reason)
        };
        notes.push(("alignment_methods", format!("Group {}: {reason}.", group.id)));
        alignments.steps.push(Align { group: index, method: alignments.methods.len(), reference });
        alignments.methods.push(AlignmentMethod {
            id: format!("align_{}", group.id),
            algorithm,
            falls_back: matches!(algorithm, AlignmentAlgorithm::Ms2(_)),
            time_folder: Some(TIME_FOLDER.into()),
        });
    }
    alignments
}

/// The run that shares the most peptides, and how many it shares with each of the others.
fn reference(
    design: &Design,
    group: &Group,
    runs: &PerRun<RunSurvey>,
    peptides_by_run: &PerRun<Vec<PeptideId>>,
) -> (RunId, Vec<usize>) {
    let mut runs_with = HashMap::<_, usize>::new();
    for &peptide in group.runs.iter().flat_map(|&run| &peptides_by_run[run]) {
        *runs_with.entry(peptide).or_default() += 1;
    }
    let sharing = |run: RunId| {
        (
            peptides_by_run[run].iter().map(|peptide| runs_with[peptide] - 1).sum::<usize>(),
            runs[run].extent.is_some(),
            // So that the order of the runs does not decide.
            std::cmp::Reverse(&design.runs[run].id),
        )
    };
    let best =
        group.runs.iter().copied().rev().max_by_key(|&run| sharing(run)).unwrap_or(RunId::new(0));
    let shared_with = |&run: &RunId| {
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
