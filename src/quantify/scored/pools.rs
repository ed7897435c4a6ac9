//! Scores the transfers of a pool of runs together, which bounds the memory for candidates.

use serde::{Deserialize, Serialize};

use super::knowledge::Knowledge;
use super::messages::Counts;
use super::outcomes::{self, RunOutcome};
use super::qvalues;
use super::surroundings::AllSurroundings;
use super::trials::TransferSearch;
use crate::model::{MemberId, PerMember};
use crate::quantify::evidence::{GroupModel, IdentifiedPeak};
use crate::store::StoredList;
use crate::support::error::Result;

const MOST_RUNS: usize = 12;

#[derive(Serialize)]
pub struct PoolInput<'a> {
    pub knowledge: Knowledge<'a>,
    pub surroundings: &'a AllSurroundings,
    /// For each peptide.
    pub scan_delays: &'a [f64],
    pub max_qvalue: f64,
}

#[derive(Serialize, Deserialize)]
pub struct ScoredPool {
    /// For each of its runs.
    pub outcomes: Vec<RunOutcome>,
    pub counts: Counts,
}

fn runs_in_each(model: &GroupModel) -> usize {
    let runs = model.members.len();
    runs.div_ceil(runs.div_ceil(MOST_RUNS))
}

/// Into pools of about one size.
pub fn split(model: &GroupModel) -> Vec<&[MemberId]> {
    model.members.chunks(runs_in_each(model)).collect()
}

/// About how many ions a pool lacks.
pub fn transfers_in_each(
    model: &GroupModel,
    identified: &PerMember<StoredList<IdentifiedPeak>>,
) -> usize {
    let in_all: usize = identified.iter().map(|peaks| model.ions.len() - peaks.len()).sum();
    in_all * runs_in_each(model) / model.members.len()
}

pub fn score(input: &PoolInput, pool: &&[MemberId]) -> Result<ScoredPool> {
    let evidence = input.knowledge.evidence;
    let transfers = evidence.runs.over_spills(pool, |member| {
        TransferSearch::new(input.knowledge, input.surroundings, input.scan_delays, member)?
            .search()
    })?;
    let mut counts = Counts::default();
    let verdicts = qvalues::judge(evidence.model, &transfers, input.max_qvalue, &mut counts);
    let outcomes = evidence.runs.over_spills(pool, |member| {
        let place = pool.iter().take_while(|&&other| other != member).count();
        outcomes::of_run(evidence, member, &transfers[place], &verdicts[place])
    })?;
    Ok(ScoredPool { outcomes, counts })
}
