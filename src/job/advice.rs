//! Chooses a job's settings from the measurements, and says why.

mod alignment;
mod method;

use super::request::PeakChoice;
use crate::calibrate::RunSurvey;
use crate::job::{MatchMode, PeptideRequest, Quantify, Settings};
use crate::model::Group;
use crate::model::{Design, Observations, PeptideId, PerRun};

/// The limit of 0.01 that a job has by default loses too many right transfers in real runs.
const MAX_QVALUE: f64 = 0.05;

/// Comments for the job, each with the element that it explains.
pub type Notes = Vec<(&'static str, String)>;

pub fn choose(
    design: &Design,
    observations: &Observations,
    runs: &PerRun<RunSurvey>,
    mz_list: &[f64],
) -> (Settings, Notes) {
    let mut settings = Settings::default();
    let mut notes = Notes::new();
    let peptides_by_run = peptides_by_run(design, observations);
    let methods = method::choose(&design.groups, runs, &mut settings.methods, &mut notes);
    settings.alignments = alignment::choose(design, runs, &peptides_by_run, &mut notes);
    // A file that another job left beside a run must not change this one.
    settings.alignments.ignores_time_files = true;

    for (index, (group, (method, is_high_resolution))) in
        design.groups.iter().zip(methods).enumerate()
    {
        let peptides =
            matching(group, &peptides_by_run, is_high_resolution).map(|(mode, reason)| {
                if notes.iter().all(|(_, note)| note != reason) {
                    notes.push(("quantify", reason.to_owned()));
                }
                PeptideRequest {
                    labels: (0..design.labels.len()).collect(),
                    peaks: PeakChoice::Consensus,
                    has_amounts: is_high_resolution,
                    subtracts_overlap: design.labels.len() > 1,
                    max_qvalue: (mode == MatchMode::Scored).then_some(MAX_QVALUE),
                    ..PeptideRequest::new(mode)
                }
            });
        let id = format!("q{}", index + 1);
        settings.quantifications.push(Quantify {
            id,
            group: index,
            method,
            peptides,
            mz_list: mz_list.to_vec(),
            mzrt_list: Vec::new(),
        });
    }
    (settings, notes)
}

/// For each run, the peptides that it has a time for, in order.
fn peptides_by_run(design: &Design, observations: &Observations) -> PerRun<Vec<PeptideId>> {
    let mut by_run = design.runs.map(|_| Vec::new());
    for (peptide, observations) in observations.with_ids() {
        for observed in observations.iter().filter(|observed| observed.scan.is_some()) {
            by_run[observed.run].push(peptide);
        }
    }
    by_run.iter_mut().for_each(Vec::dedup);
    by_run
}

/// The mode and the reason for it; `None` for a group without peptides.
fn matching(
    group: &Group,
    peptides_by_run: &PerRun<Vec<PeptideId>>,
    is_high_resolution: bool,
) -> Option<(MatchMode, &'static str)> {
    let has_peptides = group.runs.iter().any(|&run| !peptides_by_run[run].is_empty());
    has_peptides.then_some(if is_high_resolution { (MatchMode::Scored, "Each peptide's peak is chosen once for the group. At high resolution, transfers between runs are scored, and kept up to a q-value of 0.05.") } else { (MatchMode::PostMatching, "Each peptide's peak is chosen once for the group. At low resolution transfers are not scored: peptides are looked for at the apex found in other runs.") })
}
