//! `peaks="consensus"`: one peak for each peptide in the whole group.
//!
//! Each identification points to a peak, its anchor. The anchors of all runs vote on which peak is
//! the peptide's. That peak is then bounded in each run, in the light of its extent in the others,
//! and all the peptide's charges and isotopes are integrated between those bounds.

mod anchors;
mod bounding;
mod vote;

use super::evidence::{Donors, GroupModel, Landmark, Retention};
use super::experiment::Experiment;
use super::peaks::{Found, Match, Quantified};
use crate::model::{MemberId, PerMember};
use crate::support::error::Result;
use crate::support::observer::Log;

/// For each run, the peaks of the peptides that it identified, and the listed ones that it had.
pub fn choose_peaks(
    experiment: Experiment,
    quantified: &Quantified,
    model: &GroupModel,
    log: &Log,
) -> Result<PerMember<Vec<Found>>> {
    let (runs, id) = (&quantified.group.runs, &quantified.request.id);
    log.observer.stage(&format!("Choosing peaks for {id}"), 2 * runs.len() as u64);
    let probe = |member: MemberId| model.probe(experiment, quantified, member);
    let mut anchors = runs.map(|_| Vec::new());
    experiment.stages.each(
        "anchors",
        &model.members,
        |&member| anchors::find(&probe(member), model),
        |&member, found| {
            anchors[member] = found;
            log.observer.advance(1);
            Ok(())
        },
    )?;
    let landmarks = anchors.map(|own| {
        let by_peptide = own.chunk_by(|a, b| a.peptide_rank == b.peptide_rank);
        let largest = by_peptide.filter_map(|anchors| {
            anchors.iter().max_by(|a, b| a.peak.height.total_cmp(&b.peak.height))
        });
        let landmark = |anchor: &anchors::Anchor| Landmark {
            peptide_rank: anchor.peptide_rank,
            charge: model.ions[anchor.ion].ion.charge,
            time: anchor.peak.centre,
        };
        largest.map(landmark).collect()
    });
    let retention =
        Retention::learn(&landmarks, runs.map(|&run| &experiment.warps[run]), model.peptides);
    let votes = vote::count(model, &anchors, &retention);
    let donors = Donors::learn(model, |member| {
        let agreeing =
            anchors[member].iter().zip(&votes.agrees[member]).filter(|(_, agrees)| **agrees);
        agreeing.map(|(anchor, _)| (anchor.ion, anchor.peak, anchor.extent))
    });

    let (mut peaks, mut conflicts) = (runs.map(|_| Vec::new()), 0);
    let bound = |&member: &MemberId| {
        let run = bounding::Run {
            probe: &probe(member),
            model,
            member,
            anchors: &anchors[member],
            votes: &votes,
            retention: &retention,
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
                quantified.peaks[member].iter().filter(|peak| peak.matched == Match::Listed),
            );
            found.sort_by_key(|peak| peak.item);
            (peaks[member], conflicts) = (found, conflicts + in_conflict);
            log.observer.advance(1);
            Ok(())
        },
    )?;
    if conflicts > 0 {
        log.say(format!("Note: quantification '{id}': peptides whose identifications in a run lie on another peak than the group's, and are flagged \"conflict\": {conflicts}"));
    }
    Ok(peaks)
}
