//! `peaks="consensus"`: one peak for each peptide in the whole group.
//!
//! Each identification points to a peak, its anchor. The anchors of all runs vote on which peak is
//! the peptide's. That peak is then bounded in each run, in the light of its extent in the others,
//! and all the peptide's charges and isotopes are integrated between those bounds.

mod anchors;
mod bounding;
mod vote;

use super::evidence::{Donors, GroupModel};
use super::experiment::Experiment;
use super::peaks::{Found, Match, Quantified};
use crate::model::{MemberId, PerMember};
use crate::store::Shelved;
use crate::support::error::Result;
use crate::support::observer::Log;

/// For each run, the peaks of the peptides that it identified, and the listed ones that it had.
pub fn choose_peaks(
    experiment: Experiment,
    quantified: &Quantified,
    model: &GroupModel,
    log: &Log,
) -> Result<PerMember<Shelved<Found>>> {
    let runs = &quantified.group.runs;
    let id = &quantified.request.id;
    log.observer.stage(&format!("Choosing peaks for {id}"), 2 * runs.len() as u64);
    let probe = |member: MemberId| model.probe(experiment, quantified, member);
    let mut anchors = experiment.no_lists(&quantified.group);
    let mut counts = vec![0; model.peptides];
    experiment.stages.each(
        "anchors",
        &model.members,
        |&member| anchors::find(&probe(member), model),
        |&member, found| {
            for anchor in found.iter() {
                counts[anchor.peptide_rank] += 1;
            }
            anchors[member] = experiment.shelf.put(found);
            log.observer.advance(1);
            Ok(())
        },
    )?;
    let retention = model.retention(experiment, quantified, "anchors", |member| {
        anchors::landmarks(model, &anchors[member].load())
    })?;
    let (votes, donors) = experiment.stages.given(|| "votes").once(|| {
        let votes = vote::count(model, &anchors, &counts, &retention)?;
        let donors = Donors::learn(model, |member| {
            let own = anchors[member].load();
            let agreeing = own.iter().zip(&votes.agrees[member]).filter(|(_, agrees)| **agrees);
            Vec::from_iter(agreeing.map(|(anchor, _)| (anchor.ion, anchor.peak, anchor.extent)))
        });
        Ok((votes, donors))
    })?;
    let mut peaks = experiment.no_lists(&quantified.group);
    let mut conflicts = 0;
    let bound = |&member: &MemberId| {
        let run = bounding::Run {
            probe: &probe(member),
            model,
            member,
            anchors: &anchors[member].try_load()?,
            votes: &votes,
            clock: retention.of_run(member),
            donors: &donors,
        };
        run.peaks()
    };
    experiment.stages.each(
        "bounds",
        &model.members,
        bound,
        |&member, (mut found, in_conflict)| {
            found.extend(
                quantified.peaks[member]
                    .try_load()?
                    .iter()
                    .filter(|peak| peak.matched == Match::Listed),
            );
            found.sort_by_key(|peak| peak.item);
            peaks[member] = experiment.shelf.put(found);
            conflicts += in_conflict;
            log.observer.advance(1);
            Ok(())
        },
    )?;
    if conflicts > 0 {
        log.say(format!("Note: quantification '{id}': peptides whose identifications in a run lie on another peak than the group's, and are flagged \"conflict\": {conflicts}"));
    }
    Ok(peaks)
}
