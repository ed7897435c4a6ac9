//! From a `quantify` element to matched peaks.
//!
//! This file and `by_evidence.rs` put the stages in order, with `consensus.rs`, `scored.rs` and
//! `evidence/stages.rs`. The other files hold the methods.

mod amounts;
mod by_evidence;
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
pub mod previews;
mod scored;
mod search;
mod sharing;
mod survey;
mod targets;

use serde::{Deserialize, Serialize};

use crate::job::{MatchMode, Quantify};
use crate::model::{AlignedTime, PerMember, PerPeptide};
use crate::signal::Method;
use crate::spectra::Kind;
use crate::store::{Driver, Progress, done};
use crate::support::error::Result;
use crate::support::observer::Log;
use by_evidence::Matcher;
pub use experiment::{Experiment, GroupRuns};
pub use items::{Ion, Item, Subject, ion_ranges};
use passes::{Pass, search};
pub use peaks::{Absence, Match, MatchedPeak, Missing, Quantified, peaks_in, peaks_of};
use previews::PreviewRequest;
pub use scored::DEFAULT_MAX_QVALUE;
pub use search::RunSearch;
pub use targets::Target;

/// What is to be looked for, and where.
#[derive(Serialize, Deserialize)]
struct Sought {
    transfer_times: PerPeptide<Option<AlignedTime>>,
    items: Vec<Item>,
    kinds: Vec<Kind>,
    mobility_shifts: PerMember<Option<mobility::Shift>>,
}

impl Sought {
    fn list(runs: &GroupRuns, request: &Quantify, method: &Method, log: &Log) -> Result<Self> {
        let transfer_times = targets::mean_best_times(runs)?;
        let mut items = items::list(runs, request, method.tolerance, &transfer_times, log)?;
        let kinds = kinds::assign(runs, request, &mut items, log)?;
        let mobility_shifts = mobility::assign(runs, request, method, &mut items, log)?;
        Ok(Self { transfer_times, items, kinds, mobility_shifts })
    }
}

/// A part of a job never gets to the end, which is left to the whole job.
pub fn quantify(
    experiment: Experiment,
    request: &Quantify,
    method: &Method,
    previews: &PreviewRequest,
    driver: Driver,
    log: &Log,
) -> Result<Progress<Quantified>> {
    let group = &experiment.design.groups[request.group];
    let runs = &experiment.runs_of(group);
    let sought = driver.checkpoint_alone(&format!("sought by {}", request.id), || {
        Sought::list(runs, request, method, log)
    })?;
    let mut quantified = Quantified {
        request: request.clone(),
        group: group.clone(),
        method: method.clone(),
        items: sought.items,
        kinds: sought.kinds,
        mobility_shifts: sought.mobility_shifts,
        mass_offsets: runs.members.map(|_| None),
        spreads: runs.members.map(|_| None),
        transfer_times: sought.transfer_times,
        peaks: runs.empty_lists(driver.store),
        missing: runs.empty_lists(driver.store),
        previews: Vec::new(),
        cutouts: None,
    };
    match &request.peptides {
        Some(peptides) if peptides.mode == MatchMode::Scored || request.has_consensus() => {
            let matcher = Matcher { runs, request: peptides, previews, driver, log };
            done!(matcher.find_peaks(&mut quantified)?);
        }
        Some(peptides) if peptides.mode == MatchMode::PostMatching => {
            quantified.peaks = done!(search(runs, &quantified, Pass::Observed, driver, log)?);
            targets::refine_by_apexes(&mut quantified)?;
            quantified.peaks = done!(search(runs, &quantified, Pass::Remaining, driver, log)?);
        }
        _ => quantified.peaks = done!(search(runs, &quantified, Pass::Everything, driver, log)?),
    }
    if driver.is_part() {
        return Ok(Progress::Waiting);
    }
    limits::confine_transfers(experiment.design, runs, &mut quantified, log)?;
    limits::mark_unscanned(runs, &mut quantified)?;
    label_corrections::correct(runs, &mut quantified, log)?;
    if quantified.cutouts.is_none() {
        quantified.previews = previews::choose(runs, &quantified, previews)?;
    }
    Ok(Progress::Done(quantified))
}
