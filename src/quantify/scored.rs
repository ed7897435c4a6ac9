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

use serde::Serialize;

use super::amounts::Tops;
use super::evidence::{Donors, Evidence, IdentifiedPeak, Retention, learn_retention};
use super::peaks::{MatchedPeak, Missing};
use super::previews::Cutout;
use crate::model::{MemberId, PerMember};
use crate::store::{Driver, Progress, StoredList, done};
use crate::support::error::Result;
use crate::support::observer::Log;
use crate::support::parallel::in_order;
use identified::{DonorInput, ScanDelays};
pub use knowledge::Knowledge;
use messages::Counts;
use pools::PoolInput;
use surroundings::AllSurroundings;
pub use surroundings::{Exploration, Explored};

pub const DEFAULT_MAX_QVALUE: f64 = 0.01;

type Lists<T> = PerMember<StoredList<T>>;

/// For each run, all its peaks, why the other ions have none, and what later steps need of its signal.
pub struct Transferred {
    pub peaks: Lists<MatchedPeak>,
    pub missing: Lists<Missing>,
    pub tops: Lists<Tops>,
    pub cutouts: Lists<Cutout>,
}

/// What the identified peaks of all runs teach together.
struct Lessons {
    donors: Donors,
    retention: Retention,
    scan_delays: Vec<f64>,
}

impl Lessons {
    fn learn(
        evidence: Evidence,
        identified: &Lists<IdentifiedPeak>,
        driver: Driver,
    ) -> Result<Progress<Self>> {
        let model = evidence.model;
        let donors = driver.once(identified::learn_donors, &DonorInput { model, identified })?;
        let mut landmarks = evidence.runs.empty_lists(driver.store);
        let mut scan_delays = ScanDelays::new(model);
        in_order(
            &model.members,
            |&member| identified::landmarks(evidence, member, &identified[member].load()?, &donors),
            |&member, found| {
                scan_delays.add(&found);
                landmarks[member] = driver.store.put(found.landmarks);
                Ok(())
            },
        )?;
        let retention = done!(learn_retention(evidence, &landmarks, driver)?);
        Ok(Progress::Done(Self { donors, retention, scan_delays: scan_delays.means() }))
    }

    fn complete(
        self,
        identified: Lists<IdentifiedPeak>,
        exploration: &Exploration,
        explored: &Lists<Explored>,
    ) -> Result<Knowledge> {
        let Self { donors, retention, scan_delays } = self;
        let mut surroundings = AllSurroundings::new(donors.of_ion.len());
        for (member, found) in explored.with_ids() {
            surroundings.add(&found.load()?, member, &donors);
        }
        Ok(Knowledge {
            identified,
            donors,
            retention,
            decoys: exploration.decoys,
            surroundings,
            scan_delays,
        })
    }
}

/// From peaks that were measured and explored while they were bounded.
pub fn learn_from_consensus(
    evidence: Evidence,
    identified: Lists<IdentifiedPeak>,
    exploration: &Exploration,
    explored: &Lists<Explored>,
    driver: Driver,
) -> Result<Progress<Knowledge>> {
    let lessons = done!(Lessons::learn(evidence, &identified, driver)?);
    lessons.complete(identified, exploration, explored).map(Progress::Done)
}

#[derive(Serialize)]
struct ExplorationInput<'a> {
    evidence: Evidence<'a>,
    exploration: &'a Exploration,
    retention: &'a Retention,
    identified: &'a Lists<IdentifiedPeak>,
}

fn explore_run(input: &ExplorationInput, &member: &MemberId) -> Result<Vec<Explored>> {
    input.exploration.explore(
        input.evidence,
        input.retention,
        member,
        &input.identified[member].load()?,
    )
}

/// From the detector's peaks. They are not known before every run has been searched, so this takes two more looks.
pub fn learn_from_detected(evidence: Evidence, driver: Driver) -> Result<Progress<Knowledge>> {
    let runs = evidence.runs;
    let identified = done!(runs.lists_by(identified::measure, &evidence, driver)?);
    let lessons = done!(Lessons::learn(evidence, &identified, driver)?);
    let best_donors = surroundings::best_donors(evidence, &identified)?;
    let exploration = &Exploration::new(evidence, best_donors, &identified.map(StoredList::len))?;
    let input = ExplorationInput {
        evidence,
        exploration,
        retention: &lessons.retention,
        identified: &identified,
    };
    let explored = done!(runs.lists_by(explore_run, &input, driver)?);
    lessons.complete(identified, exploration, &explored).map(Progress::Done)
}

/// Adds the transfers to the identified peaks.
pub fn transfer(
    evidence: Evidence,
    knowledge: &Knowledge,
    max_qvalue: f64,
    driver: Driver,
    log: &Log,
) -> Result<Progress<Transferred>> {
    let Evidence { runs, quantified, model } = evidence;
    let id = &quantified.request.id;
    let store = driver.store;
    log.observer.stage(&format!("Scoring {id}"), model.members.len() as u64);
    let mut all = Transferred {
        peaks: runs.empty_lists(store),
        missing: runs.empty_lists(store),
        tops: runs.empty_lists(store),
        cutouts: runs.empty_lists(store),
    };
    let mut counts = Counts::default();
    let input = PoolInput { evidence, knowledge, max_qvalue };
    done!(driver.one_at_a_time().each_to_the_end(
        pools::score,
        &input,
        &pools::split(model),
        |pool, scored| {
            counts.merge(scored.counts);
            for (&member, found) in pool.iter().zip(scored.runs) {
                let run = runs.members[member].id;
                log.say(format!(
                    "Scored the transfers to MS run '{run}' for quantification '{id}'"
                ));
                log.observer.advance(1);
                all.peaks[member] = store.put(found.outcome.peaks);
                all.missing[member] = store.put(found.outcome.missing);
                all.tops[member] = store.put(found.tops);
                all.cutouts[member] = store.put(found.cutouts);
            }
            Ok(())
        }
    )?);
    counts.report(id, max_qvalue, model.is_low_resolution(), log);
    Ok(Progress::Done(all))
}
