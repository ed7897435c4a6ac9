//! Where an ion may not or cannot have a peak, whatever the signal.

use std::collections::BTreeMap;

use super::experiment::GroupRuns;
use super::peaks::{Absence, Match, MatchedPeak, Missing, Quantified};
use crate::job::{MatchMode, Transfers};
use crate::model::{Design, MemberId, PerPeptide};
use crate::support::error::Result;
use crate::support::observer::Log;

/// Takes back the transfers that the request does not allow.
pub fn confine_transfers(
    design: &Design,
    runs: &GroupRuns,
    quantified: &mut Quantified,
    log: &Log,
) -> Result<()> {
    let Some(request) = quantified.request.peptides.clone() else { return Ok(()) };
    if request.transfers == Transfers::All {
        return Ok(());
    }
    let mut members_by_condition = BTreeMap::<_, Vec<MemberId>>::new();
    for (member, &run) in quantified.group.runs.with_ids() {
        members_by_condition.entry(&design.runs[run].condition).or_default().push(member);
    }

    let mut refused = 0;
    for members in members_by_condition.values() {
        let donors = if request.transfers == Transfers::Condition { &members[..] } else { &[] };
        let is_allowed = identified_in(runs, donors)?;
        for &member in members {
            refused += refuse(quantified, member, &is_allowed, request.mode == MatchMode::Scored)?;
        }
    }
    log.say(format!(
        "Note: transfers that quantification '{}' does not allow, and leaves out: {refused}",
        quantified.request.id
    ));
    Ok(())
}

fn identified_in(runs: &GroupRuns, members: &[MemberId]) -> Result<PerPeptide<bool>> {
    let mut is_identified = runs.peptides.map(|_| false);
    for &member in members {
        for (peptide, _) in runs.members[member].run.load_events()?.best_times() {
            is_identified[peptide] = true;
        }
    }
    Ok(is_identified)
}

/// Returns how many peaks the run lost.
fn refuse(
    quantified: &mut Quantified,
    member: MemberId,
    is_allowed: &PerPeptide<bool>,
    lists_missing: bool,
) -> Result<usize> {
    let Quantified { peaks, missing, items, .. } = quantified;
    let is_refused = |peak: &mut MatchedPeak| {
        let ion = items[peak.item as usize].ion();
        peak.matched == Match::Transferred && ion.is_some_and(|ion| !is_allowed[ion.peptide])
    };
    let refused = peaks[member].update(|peaks| Vec::from_iter(peaks.extract_if(.., is_refused)))?;
    if lists_missing {
        missing[member].update(|missing| {
            let absence = Absence::TransferNotAllowed;
            missing.extend(refused.iter().map(|peak| Missing { item: peak.item, absence }));
            missing.sort_by_key(|missing| missing.item);
        })?;
    }
    Ok(refused.len())
}

/// Gives that reason to the ions whose kind of scan a run does not have.
pub fn mark_unscanned(runs: &GroupRuns, quantified: &mut Quantified) -> Result<()> {
    let Quantified { missing, items, kinds, .. } = quantified;
    if kinds.is_empty() {
        return Ok(());
    }
    for (member, list) in runs.members.iter().zip(missing.iter_mut()) {
        let is_unscanned = |missing: &&mut Missing| {
            let item = &items[missing.item as usize];
            let kind = item.kind.map(|kind| &kinds[usize::from(kind)]);
            member.run.channels.choose(kind, item.mz).is_none()
        };
        list.update(|missing| {
            for missing in missing.iter_mut().filter(is_unscanned) {
                missing.absence = Absence::NotScanned;
            }
        })?;
    }
    Ok(())
}
