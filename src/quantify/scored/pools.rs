//! Scores the transfers of a pool of runs together, which bounds the memory for candidates.
//!
//! It is the last look at each run, so it also takes all that later steps need of the signal.

use serde::{Deserialize, Serialize};

use super::decoys::runs_in_each_pool;
use super::knowledge::Knowledge;
use super::messages::Counts;
use super::outcomes::{self, RunOutcome};
use super::qvalues;
use super::trials::{Transfer, TransferSearch};
use crate::model::MemberId;
use crate::quantify::amounts::{self, Tops};
use crate::quantify::evidence::{Evidence, GroupModel};
use crate::quantify::previews::{self, Cutout};
use crate::quantify::search::RunSearch;
use crate::support::error::Result;

#[derive(Serialize)]
pub struct PoolInput<'a> {
    pub evidence: Evidence<'a>,
    pub knowledge: &'a Knowledge,
    pub max_qvalue: f64,
}

#[derive(Serialize, Deserialize)]
pub struct ScoredPool {
    pub runs: Vec<ScoredRun>,
    pub counts: Counts,
}

#[derive(Serialize, Deserialize)]
pub struct ScoredRun {
    pub outcome: RunOutcome,
    /// Empty unless amounts are asked for.
    pub tops: Vec<Tops>,
    pub cutouts: Vec<Cutout>,
}

pub fn split(model: &GroupModel) -> Vec<&[MemberId]> {
    model.members.chunks(runs_in_each_pool(model)).collect()
}

pub fn score(input: &PoolInput, pool: &&[MemberId]) -> Result<ScoredPool> {
    let Evidence { runs, model, .. } = input.evidence;
    let searched = runs.over_spills(pool, |member| search_run(input, member))?;
    let (transfers, mut scored): (Vec<_>, Vec<_>) = searched.into_iter().unzip();
    let mut counts = Counts::default();
    let verdicts = qvalues::judge(model, &transfers, input.max_qvalue, &mut counts);
    for ((run, transfers), verdicts) in scored.iter_mut().zip(&transfers).zip(&verdicts) {
        run.outcome.obey(model, transfers, verdicts);
        amounts::keep_those_of(&mut run.tops, &run.outcome.peaks);
    }
    Ok(ScoredPool { runs: scored, counts })
}

fn search_run(input: &PoolInput, member: MemberId) -> Result<(Vec<Transfer>, ScoredRun)> {
    let evidence = input.evidence;
    let Evidence { runs, quantified, .. } = evidence;
    let transfers = TransferSearch::new(evidence, input.knowledge, member)?.search()?;
    let outcome = outcomes::of_run(evidence, member, &transfers)?;
    let tops = if quantified.request.has_amounts() {
        amounts::tops_of_run(evidence, member, &outcome.peaks)?
    } else {
        Vec::new()
    };
    let cutouts = previews::cut(&RunSearch::new(runs, quantified, member)?, &quantified.previews)?;
    Ok((transfers, ScoredRun { outcome, tops, cutouts }))
}
