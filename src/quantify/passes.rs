//! MassChroQ's matching: a pass over each run, which takes the detected peak at each item's target.

use serde::Serialize;

use super::experiment::GroupRuns;
use super::peaks::{Match, MatchedPeak, Quantified};
use super::search::RunSearch;
use crate::model::MemberId;
use crate::support::error::Result;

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
pub struct PassInput<'a> {
    pub runs: &'a GroupRuns<'a>,
    pub quantified: &'a Quantified,
    pub pass: Pass,
}

/// A run's peaks so far, and those that the pass finds.
pub fn search_run(input: &PassInput, &member: &MemberId) -> Result<Vec<MatchedPeak>> {
    let mut search = RunSearch::new(input.runs, input.quantified, member)?;
    if input.pass == Pass::Remaining {
        search.ignore_best_times();
    }
    let earlier = input.quantified.peaks[member].load()?;
    search.find(&earlier, |item| match input.pass {
        Pass::Everything => true,
        Pass::Observed => search.matched(item) != Match::Transferred,
        Pass::Unobserved => search.matched(item) == Match::Transferred,
        Pass::Remaining => item.ion().is_some(),
    })
}
