//! `mode="scored"`: transfers that come with a q-value.
//!
//! The identified peaks teach each run's errors of time and m/z, and what each ion looks like. The
//! peak that fits a transfer best is picked, and then again with decoys laid over it: the signal that
//! the run has, at the same time, at the mass of a slightly different peptide. The decoys that make
//! the transfer go wrong show what errors look like, and how often they happen.

mod cases;
mod decoys;
mod errors;
mod identified;
mod knowledge;
mod messages;
mod outcomes;
mod pools;
mod qvalues;
mod surroundings;
mod taken;
mod trees;
mod trials;

use super::evidence::{Evidence, IdentifiedPeak, learn_retention};
use super::peaks::{MatchedPeak, Missing};
use crate::model::PerMember;
use crate::store::{Driver, Progress, StoredList, done};
use crate::support::error::Result;
use crate::support::observer::Log;
use crate::support::parallel::in_order;
use decoys::Decoys;
use identified::{DonorInput, ScanDelays};
use knowledge::Knowledge;
use messages::Counts;
use pools::PoolInput;
use surroundings::{AllSurroundings, SurroundingsInput};

pub const DEFAULT_MAX_QVALUE: f64 = 0.01;

/// For each run, all its peaks, and why the other ions have none.
pub struct Transferred {
    pub peaks: PerMember<StoredList<MatchedPeak>>,
    pub missing: PerMember<StoredList<Missing>>,
}

/// Adds the transfers to the identified peaks.
pub fn transfer(
    evidence: Evidence,
    max_qvalue: f64,
    driver: Driver,
    log: &Log,
) -> Result<Progress<Transferred>> {
    let Evidence { runs, quantified, model } = evidence;
    log.observer.stage(&format!("Scoring {}", quantified.request.id), model.members.len() as u64);

    let identified = &done!(measure_identified(evidence, driver)?);
    let donors = &driver.once(identified::learn_donors, &DonorInput { model, identified })?;

    let mut landmarks = runs.empty_lists(driver.store);
    let mut scan_delays = ScanDelays::new(model);
    in_order(
        &model.members,
        |&member| identified::landmarks(evidence, member, &identified[member].load()?, donors),
        |&member, found| {
            scan_delays.add(&found);
            landmarks[member] = driver.store.put(found.landmarks);
            Ok(())
        },
    )?;
    let retention = &done!(learn_retention(evidence, &landmarks, driver)?);
    drop(landmarks);

    let decoys = &Decoys::new(runs, pools::transfers_in_each(model, identified));
    let knowledge = Knowledge { evidence, identified, donors, retention, decoys };
    let surroundings = &done!(explore_surroundings(knowledge, driver)?);
    let input =
        PoolInput { knowledge, surroundings, scan_delays: &scan_delays.means(), max_qvalue };
    score_pools(&input, driver, log)
}

fn measure_identified(
    evidence: Evidence,
    driver: Driver,
) -> Result<Progress<PerMember<StoredList<IdentifiedPeak>>>> {
    let mut identified = evidence.runs.empty_lists(driver.store);
    done!(driver.each(
        identified::measure,
        &evidence,
        &evidence.model.members,
        |&member, peaks| {
            identified[member] = driver.store.put(peaks);
            Ok(())
        }
    )?);
    Ok(Progress::Done(identified))
}

fn explore_surroundings(
    knowledge: Knowledge<'_>,
    driver: Driver,
) -> Result<Progress<AllSurroundings>> {
    let model = knowledge.evidence.model;
    let input = SurroundingsInput::new(knowledge)?;
    let mut all = AllSurroundings::new(model.ions.len());
    done!(driver.each(surroundings::explore, &input, &model.members, |_, found| {
        all.add(found);
        Ok(())
    })?);
    Ok(Progress::Done(all))
}

fn score_pools(input: &PoolInput, driver: Driver, log: &Log) -> Result<Progress<Transferred>> {
    let Evidence { runs, quantified, model } = input.knowledge.evidence;
    let id = &quantified.request.id;
    let mut peaks = runs.empty_lists(driver.store);
    let mut missing = runs.empty_lists(driver.store);
    let mut counts = Counts::default();
    let pools = pools::split(model);
    done!(driver.one_at_a_time().each(pools::score, input, &pools, |pool, scored| {
        counts.merge(scored.counts);
        for (&member, outcome) in pool.iter().zip(scored.outcomes) {
            let run = runs.members[member].id;
            log.say(format!("Scored the transfers to MS run '{run}' for quantification '{id}'"));
            log.observer.advance(1);
            peaks[member] = driver.store.put(outcome.peaks);
            missing[member] = driver.store.put(outcome.missing);
        }
        Ok(())
    })?);
    counts.report(id, input.max_qvalue, model.is_low_resolution(), log);
    Ok(Progress::Done(Transferred { peaks, missing }))
}
