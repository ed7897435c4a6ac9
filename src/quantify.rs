//! From a `quantify` element to matched peaks.

mod consensus;
mod evidence;
mod experiment;
mod items;
mod kinds;
mod label_corrections;
mod mobility;
mod peaks;
mod scored;
mod search;
mod sharing;
mod targets;

use rayon::prelude::*;

use crate::job::{MatchMode, PeakChoice, PeptideRequest, Quantify};
use crate::model::{MemberId, PerMember, RunId};
use crate::signal::Method;
use crate::store::Shelved;
use crate::support::error::Result;
use crate::support::observer::Log;

use evidence::GroupModel;
pub use experiment::Experiment;
pub use items::{Ion, Item, Subject, ion_ranges, lead_item};
pub use peaks::{Absence, Found, Match, Missing, Quantified, peaks_in, peaks_of};
pub use scored::DEFAULT_MAX_QVALUE;
pub use search::RunSearch;
pub use targets::Target;

/// May call `done_with` for a run whose spill it will not read again.
pub fn quantify(
    experiment: Experiment,
    request: &Quantify,
    method: &Method,
    log: &Log,
    done_with: &dyn Fn(RunId),
) -> Result<Quantified> {
    let group = &experiment.design.groups[request.group];
    let experiment = experiment.keyed(request, method);
    let transfer_times = targets::mean_best_times(experiment, group);
    let mut items = items::list(experiment, request, method.tolerance, &transfer_times, log);
    let kinds = kinds::assign(experiment, request, &mut items, log);
    let mobility_shifts = mobility::assign(experiment, request, method, &mut items, log);
    let mut quantified = Quantified {
        mobility_shifts,
        request: request.clone(),
        group: group.clone(),
        method: method.clone(),
        items,
        kinds,
        transfer_times,
        peaks: experiment.no_lists(group),
        missing: experiment.no_lists(group),
    };

    find_peaks(experiment, &mut quantified, log, done_with)?;
    let removed = label_corrections::correct(experiment, &mut quantified)?;
    if removed > 0 {
        log.say(format!("Note: quantification '{}': peaks left out as nothing but the overlap of a lighter label: {removed}", request.id));
    }
    Ok(quantified)
}

fn find_peaks(
    experiment: Experiment,
    quantified: &mut Quantified,
    log: &Log,
    done_with: &dyn Fn(RunId),
) -> Result<()> {
    let search =
        |quantified: &Quantified, pass| search_group(experiment, quantified, pass, log, done_with);
    let faithful = PeptideRequest::new(MatchMode::RealOrMean);
    let PeptideRequest { mode, peaks, max_qvalue, .. } =
        *quantified.request.peptides.as_ref().unwrap_or(&faithful);
    match (mode, peaks) {
        (MatchMode::RealOrMean | MatchMode::Mean, PeakChoice::BestScan) => {
            quantified.peaks = search(quantified, Pass::Everything)?;
            return Ok(());
        }
        (MatchMode::PostMatching, PeakChoice::BestScan) => {
            quantified.peaks = search(quantified, Pass::Observed)?;
            targets::refine_by_apexes(quantified);
            quantified.peaks = search(quantified, Pass::Remaining)?;
            return Ok(());
        }
        _ => quantified.peaks = search(quantified, Pass::Observed)?,
    }
    let model = &GroupModel::learn(experiment, quantified)?;
    if peaks == PeakChoice::Consensus {
        quantified.peaks = consensus::choose_peaks(experiment, quantified, model, log)?;
        targets::refine_by_apexes(quantified);
    }
    if mode == MatchMode::Scored {
        let limit = max_qvalue.unwrap_or(DEFAULT_MAX_QVALUE);
        (quantified.peaks, quantified.missing) =
            scored::transfer(experiment, quantified, model, limit, log)?;
    } else {
        quantified.peaks = search(quantified, Pass::Unobserved)?;
    }
    let Quantified { peaks, items, method, .. } = quantified;
    peaks.par_iter_mut().try_for_each(|peaks| {
        peaks.update(|peaks| sharing::flag_shared(peaks, items, method.tolerance))
    })
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Pass {
    Everything,
    /// Peptides only in the runs that observed them.
    Observed,
    /// Peptides only in the runs that did not observe them.
    Unobserved,
    /// The ions still without a peak, all at their transfer times.
    Remaining,
}

/// The peaks so far and those that this pass finds, for each run of the group.
fn search_group(
    experiment: Experiment,
    quantified: &Quantified,
    pass: Pass,
    log: &Log,
    done_with: &dyn Fn(RunId),
) -> Result<PerMember<Shelved<Found>>> {
    let request = &quantified.request;
    let members = quantified.group.members();
    log.observer.stage(&format!("Quantifying {}", request.id), members.len() as u64);
    let search_run = |&(member, run): &(MemberId, RunId)| {
        let mut search = RunSearch::new(experiment, quantified, run);
        if pass == Pass::Remaining {
            search.ignore_best_times();
        }
        let wanted = |item: &Item| match pass {
            Pass::Everything => true,
            Pass::Observed => search.matched(item) != Match::Transferred,
            Pass::Unobserved => search.matched(item) == Match::Transferred,
            Pass::Remaining => item.ion().is_some(),
        };
        search.find(&quantified.peaks[member].try_load()?, wanted)
    };
    let mut peaks = PerMember::default();
    experiment.stages.each(&format!("{pass:?}"), &members, search_run, |&(_, run), found| {
        if pass != Pass::Observed {
            done_with(run);
        }
        let run = &experiment.design.runs[run].id;
        let id = &request.id;
        log.say(match pass {
            Pass::Remaining | Pass::Unobserved => {
                format!("post matching in MS run '{run}' for quantification '{id}'")
            }
            _ => format!("Quantification '{id}': preparing MS run '{run}'"),
        });
        log.observer.advance(1);
        peaks.push(experiment.shelf.put(found));
        Ok(())
    })?;
    Ok(peaks)
}
