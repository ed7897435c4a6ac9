//! `mode="scored"`: transfers that come with a q-value.
//!
//! Identified ions are matched as in `real_or_mean`. Their peaks then teach each run's errors of
//! time and m/z, and what each ion looks like. Every peak near a transfer's expected place is scored
//! on that knowledge, and so are the peaks at decoy places, which show how often chance scores as
//! well. Decoys at other times follow PIP-ECHO (Solivais et al., J. Proteome Res. 2025).

mod calibration;
mod candidates;
mod claims;
mod confidence;
mod evidence;
mod ions;
mod scorer;
mod settle;
mod time_model;
mod trend;

use super::{Experiment, Found, Quantified, RunSearch};
use crate::error::Result;
use crate::job::Quantify;
use crate::observer::Log;
use crate::parallel::in_order;
use calibration::Calibration;
use candidates::{Finder, Search};
use confidence::Verdict;
use ions::{ScoredIon, identified_peaks};

pub const DEFAULT_MAX_QVALUE: f64 = 0.01;
/// Runs are scored together in pools of up to this many, which bounds the memory for candidates.
const RUNS_PER_POOL: usize = 12;

/// Why an ion has no peak in a run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Absence {
    NoSignal,
    NoPeakNearTarget,
    /// With its q-value, if those could be estimated.
    Rejected(Option<f64>),
}

#[derive(Debug, Clone, Copy)]
pub struct Missing {
    pub item: u32,
    pub absence: Absence,
}

/// Adds the transfers to the identified peaks in `quantified`, and says why the rest are missing.
pub fn transfer(
    experiment: Experiment,
    request: &Quantify,
    max_qvalue: f64,
    quantified: &mut Quantified,
    log: &Log,
) -> Result<()> {
    let members = experiment.job.groups[request.group].members();
    log.observer.stage(&format!("Scoring {}", request.id), members.len() as u64);
    let search_in = |run: usize| RunSearch::new(experiment, request, quantified, run);
    let ions = ScoredIon::list(experiment.job, &quantified.items);
    let mut identified = Vec::new();
    in_order(
        &members,
        |&(member, run)| identified_peaks(&search_in(run), &ions, &quantified.peaks[member]),
        |_, peaks| {
            identified.push(peaks);
            Ok(())
        },
    )?;
    let warps: Vec<_> = members.iter().map(|&(_, run)| &experiment.warps[run]).collect();
    let calibration = Calibration::learn(&ions, &identified, &warps, &quantified.transfer_times);

    let (mut peaks, mut missing) = (Vec::new(), Vec::new());
    for pool in members.chunks(members.len().div_ceil(members.len().div_ceil(RUNS_PER_POOL))) {
        let finder = |member: usize, run: usize| {
            Finder::new(search_in(run), &ions, &calibration, member, &identified[member])
        };
        let mut searches: Vec<Vec<Search>> = Vec::new();
        in_order(
            pool,
            |&(member, run)| finder(member, run).search_all(),
            |_, found| {
                searches.push(found);
                Ok(())
            },
        )?;
        let (verdicts, has_qvalues) =
            confidence::judge(&searches, calibration.has_landmarks, max_qvalue);
        if !has_qvalues && searches.iter().flatten().any(|search| !search.candidates.is_empty()) {
            log.warn("transfers without q-values", format!(
                "quantification '{}': too few peaks to estimate the error of transfers. Those that look right are kept, without a q-value",
                request.id
            ));
        }
        let judged: Vec<_> = pool.iter().zip(verdicts).collect();
        let settle =
            |&(&(member, run), ref verdicts): &(&(usize, usize), Vec<(usize, Verdict)>)| {
                finder(member, run).settle(&quantified.peaks[member], verdicts)
            };
        in_order(&judged, settle, |((_, run), _), (found, absent): (Vec<Found>, _)| {
            log.say(format!(
                "Scored the transfers to MS run '{}' for quantification '{}'",
                experiment.job.runs[*run].id, request.id
            ));
            log.observer.advance(1);
            peaks.push(found);
            missing.push(absent);
            Ok(())
        })?;
    }
    (quantified.peaks, quantified.missing) = (peaks, missing);
    Ok(())
}
