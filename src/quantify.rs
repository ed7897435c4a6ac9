//! From a `quantify` element to matched peaks.
//!
//! This file, `consensus.rs`, `scored.rs` and `evidence/stages.rs` put the stages in order. The
//! other files hold the methods, and know nothing of how they are carried out.

mod amounts;
mod consensus;
mod evidence;
mod experiment;
mod items;
mod kinds;
mod label_corrections;
mod limits;
mod mobility;
mod offsets;
mod passes;
mod peaks;
mod scored;
mod search;
mod sharing;
mod targets;

use rayon::prelude::*;

use crate::job::{MatchMode, PeakChoice, PeptideRequest, Quantify};
use crate::model::PerMember;
use crate::signal::Method;
use crate::store::{Driver, Progress, StoredList, done};
use crate::support::error::Result;
use crate::support::observer::Log;
use evidence::{Evidence, learn_model};
pub use experiment::{Experiment, GroupRuns};
pub use items::{Ion, Item, Subject, ion_ranges, lead_item};
use offsets::OffsetInput;
use passes::{Pass, PassInput};
pub use peaks::{Absence, Match, MatchedPeak, Missing, Quantified, peaks_in, peaks_of};
pub use scored::DEFAULT_MAX_QVALUE;
pub use search::RunSearch;
pub use targets::Target;

pub fn quantify(
    experiment: Experiment,
    request: &Quantify,
    method: &Method,
    driver: Driver,
    log: &Log,
) -> Result<Progress<Quantified>> {
    let group = &experiment.design.groups[request.group];
    let runs = &experiment.runs_of(group);
    let transfer_times = targets::mean_best_times(runs)?;
    let mut items = items::list(runs, request, method.tolerance, &transfer_times, log)?;
    let kinds = kinds::assign(runs, request, &mut items, log)?;
    let mobility_shifts = mobility::assign(runs, request, method, &mut items, log)?;
    let mut quantified = Quantified {
        request: request.clone(),
        group: group.clone(),
        method: method.clone(),
        items,
        kinds,
        mobility_shifts,
        mass_offsets: runs.members.map(|_| None),
        transfer_times,
        peaks: runs.empty_lists(driver.store),
        missing: runs.empty_lists(driver.store),
    };
    match &request.peptides {
        Some(peptides)
            if peptides.mode == MatchMode::Scored || peptides.peaks == PeakChoice::Consensus =>
        {
            done!(match_by_evidence(runs, &mut quantified, peptides, driver, log)?)
        }
        Some(peptides) if peptides.mode == MatchMode::PostMatching => {
            quantified.peaks = done!(search(runs, &quantified, Pass::Observed, driver, log)?);
            targets::refine_by_apexes(&mut quantified)?;
            quantified.peaks = done!(search(runs, &quantified, Pass::Remaining, driver, log)?);
        }
        _ => quantified.peaks = done!(search(runs, &quantified, Pass::Everything, driver, log)?),
    }
    limits::confine_transfers(experiment.design, runs, &mut quantified, log)?;
    limits::mark_unscanned(runs, &mut quantified)?;
    label_corrections::correct(runs, &mut quantified, log)?;
    Ok(Progress::Done(quantified))
}

/// Consensus peaks, scored transfers, or both.
fn match_by_evidence(
    runs: &GroupRuns,
    quantified: &mut Quantified,
    request: &PeptideRequest,
    driver: Driver,
    log: &Log,
) -> Result<Progress<()>> {
    quantified.peaks = done!(search(runs, quantified, Pass::Observed, driver, log)?);
    done!(follow_offsets(runs, quantified, driver, log)?);
    let model = &done!(learn_model(runs, quantified, driver)?);
    if request.peaks == PeakChoice::Consensus {
        let evidence = Evidence { runs, quantified, model };
        quantified.peaks = done!(consensus::choose_peaks(evidence, driver, log)?);
        targets::refine_by_apexes(quantified)?;
    }
    if request.mode == MatchMode::Scored {
        let evidence = Evidence { runs, quantified, model };
        let max_qvalue = request.max_qvalue.unwrap_or(DEFAULT_MAX_QVALUE);
        let transferred = done!(scored::transfer(evidence, max_qvalue, driver, log)?);
        quantified.peaks = transferred.peaks;
        quantified.missing = transferred.missing;
    } else {
        quantified.peaks = done!(search(runs, quantified, Pass::Unobserved, driver, log)?);
    }
    if request.has_amounts {
        quantified.peaks = done!(amounts::estimate(Evidence { runs, quantified, model }, driver)?);
    }

    let Quantified { peaks, items, method, .. } = quantified;
    peaks.par_iter_mut().try_for_each(|list| {
        list.update(|peaks| sharing::flag_shared(peaks, items, method.tolerance))
    })?;
    Ok(Progress::Done(()))
}

/// Finds the runs whose m/z are off, and looks again for the identified ions that they lost.
fn follow_offsets(
    runs: &GroupRuns,
    quantified: &mut Quantified,
    driver: Driver,
    log: &Log,
) -> Result<Progress<()>> {
    let mut found = PerMember::default();
    let input = OffsetInput { runs, quantified };
    done!(driver.each(offsets::measure, &input, &runs.member_ids(), |_, offset| {
        found.push(offset);
        Ok(())
    })?);
    for (member, offset) in runs.members.iter().zip(&found) {
        if let Some(offset) = offset {
            log.warn(
                "runs that are off in m/z",
                offset.warning(member.id, quantified.method.tolerance),
            );
        }
    }
    quantified.mass_offsets = found;
    if quantified.mass_offsets.iter().any(Option::is_some) {
        quantified.peaks = done!(search(runs, quantified, Pass::Observed, driver, log)?);
    }
    Ok(Progress::Done(()))
}

/// For each run of the group, its peaks so far and those that this pass finds.
fn search(
    runs: &GroupRuns,
    quantified: &Quantified,
    pass: Pass,
    driver: Driver,
    log: &Log,
) -> Result<Progress<PerMember<StoredList<MatchedPeak>>>> {
    let id = &quantified.request.id;
    let members = runs.member_ids();
    log.observer.stage(&format!("Quantifying {id}"), members.len() as u64);
    let input = PassInput { runs, quantified, pass };
    let mut peaks = PerMember::default();
    done!(driver.each(passes::search_run, &input, &members, |&member, found| {
        log.say(pass.progress_line(runs.members[member].id, id));
        log.observer.advance(1);
        peaks.push(driver.store.put(found));
        Ok(())
    })?);
    Ok(Progress::Done(peaks))
}
