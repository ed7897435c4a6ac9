//! `mode="scored"`: transfers that come with a q-value.
//!
//! Identified ions are matched as in `real_or_mean`. Their peaks then teach each run's errors of
//! time and m/z, and what each ion looks like. The most plausible peak near a transfer's expected
//! place is picked, and then again with decoys laid over that place. Those that make the transfer
//! go wrong show what errors look like, and how often they happen. Taking decoys from other times
//! follows PIP-ECHO (Solivais et al., J. Proteome Res. 2025).

mod agreement;
mod band;
mod calibration;
mod candidates;
mod cases;
mod claims;
mod confidence;
mod donors;
mod evidence;
mod finder;
mod ions;
mod measures;
mod query;
mod resolution;
mod settle;
mod time_model;
mod trees;
mod trials;

use super::experiment::Experiment;
use super::peaks::{Found, Quantified};
use super::search::RunSearch;
use crate::model::{MemberId, PeptideId, PerMember, RunId};
use crate::support::error::Result;
use crate::support::observer::Log;
use crate::support::parallel::in_order;
use calibration::Calibration;
use confidence::Verdict;
use finder::Finder;
use ions::{ScoredIon, identified_peaks};

pub const DEFAULT_MAX_QVALUE: f64 = 0.01;
/// Runs are scored together in pools of up to this many, which bounds the memory for candidates.
const RUNS_PER_POOL: usize = 12;

/// Adds the transfers to the identified peaks in `quantified`, and says why the rest are missing.
pub fn transfer(
    experiment: Experiment,
    max_qvalue: f64,
    quantified: &mut Quantified,
    log: &Log,
) -> Result<()> {
    let (request, members) = (&quantified.request, quantified.group.members());
    log.observer.stage(&format!("Scoring {}", request.id), members.len() as u64);
    let search_in = |run: RunId| RunSearch::new(experiment, quantified, run);
    let ions = ScoredIon::list(experiment.peptides, &quantified.items);
    let (mut identified, mut resolutions) = (PerMember::default(), Vec::new());
    let learn_from = |&(member, run): &(MemberId, RunId)| {
        let (search, peaks) = (search_in(run), &quantified.peaks[member]);
        Ok((identified_peaks(&search, &ions, peaks)?, resolution::resolved_ppm(&search, peaks)?))
    };
    in_order(&members, learn_from, |_, (peaks, resolution)| {
        identified.push(peaks);
        resolutions.push(resolution);
        Ok(())
    })?;
    let warps: Vec<_> = members.iter().map(|&(_, run)| &experiment.warps[run]).collect();
    let calibration =
        Calibration::learn(&ions, &identified, &resolutions, &warps, &quantified.transfer_times);
    let finder = |member: MemberId| Finder {
        search: search_in(quantified.group.runs[member]),
        ions: &ions,
        calibration: &calibration,
        member,
        identified: &identified[member],
    };
    let mut sightings = experiment.peptides.map(|_| 0);
    for &(_, run) in &members {
        experiment.runs[run].sightings.best_times().for_each(|(seen, _)| sightings[seen] += 1);
    }
    let is_transferred = |peptide: PeptideId| sightings[peptide] < members.len();
    let donors = donors::tally(&ions, &identified, is_transferred, finder)?;

    let (mut peaks, mut missing) = (PerMember::default(), PerMember::default());
    for pool in members.chunks(members.len().div_ceil(members.len().div_ceil(RUNS_PER_POOL))) {
        let mut searches = Vec::new();
        let search = |&(member, _): &(MemberId, RunId)| {
            let finder = finder(member);
            finder.search(&finder.unidentified(), &donors)
        };
        in_order(pool, search, |_, found| {
            searches.push(found);
            Ok(())
        })?;
        let (verdicts, has_qvalues) =
            confidence::judge(&searches, &ions, &donors, calibration.has_landmarks, max_qvalue);
        if !has_qvalues && verdicts.iter().any(|verdicts| !verdicts.is_empty()) {
            log.warn("transfers without q-values", format!(
                "quantification '{}': too few peaks to estimate the error of transfers. Those that look right are kept, without a q-value",
                request.id
            ));
        }
        let judged: Vec<_> = pool.iter().zip(verdicts).collect();
        let settle =
            |&(&(member, _), ref verdicts): &(&(MemberId, RunId), Vec<(usize, Verdict)>)| {
                finder(member).settle(&quantified.peaks[member], verdicts)
            };
        in_order(&judged, settle, |((_, run), _), (found, absent): (Vec<Found>, _)| {
            log.say(format!(
                "Scored the transfers to MS run '{}' for quantification '{}'",
                experiment.design.runs[*run].id, request.id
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
