//! `peaks="consensus"`: one peak for each peptide in the whole group.
//!
//! Each identification points to a peak, its anchor. The anchors of all runs vote on which peak is
//! the peptide's. That peak is then bounded in each run, in the light of its extent in the others,
//! and all the peptide's charges and isotopes are integrated between those bounds.

mod anchors;
mod bounding;
mod vote;

use super::evidence::{Evidence, learn_retention};
use super::peaks::MatchedPeak;
use crate::model::PerMember;
use crate::store::{Driver, Progress, StoredList, done};
use crate::support::error::Result;
use crate::support::observer::Log;
use bounding::BoundingInput;
use vote::Ballot;

/// For each run, the peaks of the peptides that it identified, and the listed ones that it had.
pub fn choose_peaks(
    evidence: Evidence,
    driver: Driver,
    log: &Log,
) -> Result<Progress<PerMember<StoredList<MatchedPeak>>>> {
    let Evidence { runs, quantified, model } = evidence;
    let id = &quantified.request.id;
    log.observer.stage(&format!("Choosing peaks for {id}"), 2 * model.members.len() as u64);

    let mut anchors = runs.empty_lists(driver.store);
    let mut landmarks = runs.empty_lists(driver.store);
    done!(driver.each(anchors::find, &evidence, &model.members, |&member, found| {
        landmarks[member] = driver.store.put(anchors::landmarks(model, &found));
        anchors[member] = driver.store.put(found);
        log.observer.advance(1);
        Ok(())
    })?);
    let retention = &done!(learn_retention(evidence, &landmarks, driver)?);
    drop(landmarks);

    let anchors = &anchors;
    let votes = &driver.once(vote::count, &Ballot { model, anchors, retention })?;

    let input = BoundingInput { evidence, anchors, retention, votes };
    let mut peaks = runs.empty_lists(driver.store);
    let mut conflicts = 0;
    done!(driver.each(bounding::bound_peaks, &input, &model.members, |&member, bounded| {
        peaks[member] = driver.store.put(bounded.peaks);
        conflicts += bounded.conflicts;
        log.observer.advance(1);
        Ok(())
    })?);
    if conflicts > 0 {
        log.say(format!("Note: quantification '{id}': peptides whose identifications in a run lie on another peak than the group's, and are flagged \"conflict\": {conflicts}"));
    }
    Ok(Progress::Done(peaks))
}
