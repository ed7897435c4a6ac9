//! MassChroQ's matching: a pass over each run, which takes the detected peak at each item's target.

use serde::Serialize;

use super::experiment::GroupRuns;
use super::peaks::{Match, MatchedPeak, Quantified};
use super::search::RunSearch;
use crate::model::{MemberId, PerMember};
use crate::store::{Driver, Progress, StoredList, done};
use crate::support::error::Result;
use crate::support::observer::Log;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub enum Pass {
    Everything,
    /// Peptides only in the runs that observed them.
    Observed,
    /// Peptides only in the runs that did not observe them.
    Unobserved,
    /// The ions still without a peak, all at their transfer times.
    Remaining,
}

impl Pass {
    /// Pipelines parse these lines.
    pub fn progress_line(self, run: &str, quantification: &str) -> String {
        match self {
            Self::Everything | Self::Observed => {
                format!("Quantification '{quantification}': preparing MS run '{run}'")
            }
            Self::Unobserved | Self::Remaining => {
                format!("post matching in MS run '{run}' for quantification '{quantification}'")
            }
        }
    }
}

#[derive(Serialize)]
struct PassInput<'a> {
    pub runs: &'a GroupRuns<'a>,
    pub quantified: &'a Quantified,
    pub pass: Pass,
}

/// A run's peaks so far, and those that the pass finds.
fn search_run(input: &PassInput, &member: &MemberId) -> Result<Vec<MatchedPeak>> {
    let mut search = RunSearch::new(input.runs, input.quantified, member)?;
    if input.pass == Pass::Remaining {
        search.ignore_best_times();
    }
    let earlier = input.quantified.peaks[member].load()?;
    search.find(&earlier, |index| {
        let item = search.item(index);
        match input.pass {
            Pass::Everything => true,
            Pass::Observed => search.matched(item) != Match::Transferred,
            Pass::Unobserved => search.matched(item) == Match::Transferred,
            Pass::Remaining => item.ion().is_some(),
        }
    })
}

/// For each run of the group, its peaks so far and those that this pass finds.
pub fn search(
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
    done!(driver.each(search_run, &input, &members, |&member, found| {
        log.say(pass.progress_line(runs.members[member].id, id));
        log.observer.advance(1);
        peaks.push(driver.store.put(found));
        Ok(())
    })?);
    Ok(Progress::Done(peaks))
}
