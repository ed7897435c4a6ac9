//! From a `quantify` element to matched peaks.

mod items;
mod kinds;
mod profile;
mod scored;
mod search;
mod targets;

use std::ops::Range;

use crate::align::{Aligned, Warp};
use crate::error::Result;
use crate::job::{Job, MatchMode, Quantify};
use crate::observer::Log;
use crate::parallel::in_order;
use crate::run::Run;
use crate::spectra::Kind;
pub use items::{Ion, Item, Subject, ion_ranges, lead_item};
pub use profile::Profile;
pub use scored::{Absence, Missing};
pub use search::RunSearch;
pub use targets::Target;

/// A job with its runs read and aligned.
#[derive(Clone, Copy)]
pub struct Experiment<'a> {
    pub job: &'a Job,
    pub runs: &'a [Run],
    pub warps: &'a [Warp],
}

/// Why a peak was looked for where it was found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Match {
    /// The peptide was observed in this run.
    Identified,
    /// The peptide was observed only in other runs of the group.
    Transferred,
    /// The m/z comes from an `mz_list` or an `mzrt_list`.
    Listed,
}

/// A matched peak.
#[derive(Debug, Clone, Copy)]
pub struct Found {
    pub item: u32,
    pub matched: Match,
    pub qvalue: Option<f64>,
    /// Its first and last points in the XIC.
    pub points: (u32, u32),
    pub apex: Aligned,
    pub begin: Aligned,
    pub end: Aligned,
    pub height: f64,
    pub area: f64,
}

impl Found {
    pub fn xic_points(&self) -> std::ops::Range<usize> {
        self.points.0 as usize..self.points.1 as usize + 1
    }
}

/// The outcome of one `quantify`.
pub struct Quantified {
    pub items: Vec<Item>,
    /// The kinds of MS1 scan that items refer to.
    pub kinds: Vec<Kind>,
    /// For each peptide of the job, where it is looked for in runs that did not observe it.
    pub transfer_times: Vec<Option<Aligned>>,
    /// For each run of the group, its peaks in the order of the items.
    pub peaks: Vec<Vec<Found>>,
    /// In `scored` mode, for each run of the group, the ions without a peak in the order of the items.
    pub missing: Vec<Vec<Missing>>,
}

impl Quantified {
    /// The peaks of one item in the run at `member` in the group.
    pub fn peaks_of(&self, member: usize, item: usize) -> &[Found] {
        self.peaks_in(member, item..item + 1)
    }

    pub fn peaks_in(&self, member: usize, items: Range<usize>) -> &[Found] {
        let place =
            |item: usize| self.peaks[member].partition_point(|peak| (peak.item as usize) < item);
        &self.peaks[member][place(items.start)..place(items.end)]
    }
}

/// May call `done_with` for a run whose spill it will not read again.
pub fn quantify(
    experiment: Experiment,
    request: &Quantify,
    log: &Log,
    done_with: &dyn Fn(usize),
) -> Result<Quantified> {
    let group = &experiment.job.groups[request.group];
    let transfer_times = targets::mean_best_times(experiment, group);
    let mut items = items::list(experiment, request, &transfer_times, log);
    let kinds = kinds::assign(experiment, request, &mut items, log);
    let mut quantified = Quantified {
        items,
        kinds,
        transfer_times,
        peaks: vec![Vec::new(); group.runs.len()],
        missing: Vec::new(),
    };

    let mode = request.peptides.as_ref().map(|peptides| peptides.mode);
    let passes: &[Pass] = match mode {
        Some(MatchMode::PostMatching) => &[Pass::Observed, Pass::Remaining],
        Some(MatchMode::Scored) => &[Pass::Observed],
        _ => &[Pass::Everything],
    };
    for &pass in passes {
        if pass == Pass::Remaining {
            targets::refine_by_apexes(&mut quantified);
        }
        quantified.peaks = search_group(experiment, request, &quantified, pass, log, done_with)?;
    }
    if let Some(peptides) =
        request.peptides.as_ref().filter(|peptides| peptides.mode == MatchMode::Scored)
    {
        scored::transfer(
            experiment,
            request,
            peptides.max_qvalue.unwrap_or(scored::DEFAULT_MAX_QVALUE),
            &mut quantified,
            log,
        )?;
    }
    Ok(quantified)
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Everything,
    /// Peptides only in the runs that observed them.
    Observed,
    /// The ions still without a peak, all at their transfer times.
    Remaining,
}

/// The peaks so far and those that this pass finds, for each run of the group.
fn search_group(
    experiment: Experiment,
    request: &Quantify,
    quantified: &Quantified,
    pass: Pass,
    log: &Log,
    done_with: &dyn Fn(usize),
) -> Result<Vec<Vec<Found>>> {
    let members = experiment.job.groups[request.group].members();
    log.observer.stage(&format!("Quantifying {}", request.id), members.len() as u64);
    let search_run = |&(member, run): &(usize, usize)| {
        let mut search = RunSearch::new(experiment, request, quantified, run);
        if pass == Pass::Remaining {
            search.ignore_best_times();
        }
        let wanted = |item: &Item| match pass {
            Pass::Everything => true,
            Pass::Observed => search.matched(item) != Match::Transferred,
            Pass::Remaining => item.ion().is_some(),
        };
        search.find(&quantified.peaks[member], wanted).inspect(|_| log.observer.advance(1))
    };
    let mut peaks = Vec::with_capacity(members.len());
    in_order(&members, search_run, |&(_, run), found| {
        if pass != Pass::Observed {
            done_with(run);
        }
        let (run, id) = (&experiment.job.runs[run].id, &request.id);
        log.say(match pass {
            Pass::Remaining => format!("post matching in MS run '{run}' for quantification '{id}'"),
            _ => format!("Quantification '{id}': preparing MS run '{run}'"),
        });
        peaks.push(found);
        Ok(())
    })?;
    Ok(peaks)
}
