//! Gives each item one kind of MS1 scan for the whole group, where runs mix several.

use std::collections::{BTreeMap, BTreeSet};

use super::experiment::GroupRuns;
use super::items::{Ion, Item};
use crate::job::Quantify;
use crate::model::PerPeptide;
use crate::spectra::Kind;
use crate::store::{Run, preference};
use crate::support::error::Result;
use crate::support::observer::Log;
use crate::support::text::some_of;

/// Sets each item's kind, as an index into the list returned.
pub fn assign(
    runs: &GroupRuns,
    request: &Quantify,
    items: &mut [Item],
    log: &Log,
) -> Result<Vec<Kind>> {
    let all = runs.members.iter().map(|member| member.run);
    let mut mixed: Vec<&Run> = all.clone().filter(|run| run.channels.is_mixed()).collect();
    if let Some(voltages) = unlike_voltages(runs) {
        // A faithful job keeps MassChroQ's numbers where each run has one voltage.
        let is_heeded = !mixed.is_empty() || !request.is_faithful();
        let outcome = if is_heeded {
            "An ion is missing where its own voltage was not scanned"
        } else {
            "Their areas cannot be compared; give each voltage a group of its own"
        };
        log.warn_always(format!(
            "quantification '{}': the runs have unlike FAIMS voltages: {voltages}. {outcome}",
            request.id
        ));
        if is_heeded {
            mixed = all.collect();
        }
    }
    if mixed.is_empty() {
        return Ok(Vec::new());
    }
    let kinds = by_preference(&mixed);
    let selections = selections(runs, &mixed, &kinds)?;
    let mut listed_kinds = BTreeSet::new();
    for item in items {
        let selected = item.ion().and_then(|ion| selected_from(ion, &selections[ion.peptide]));
        let kind = selected.or_else(|| kinds.iter().position(|kind| kind.covers(item.mz)));
        if item.ion().is_none() {
            listed_kinds.extend(kind);
        }
        item.kind = kind.and_then(|kind| u16::try_from(kind).ok());
    }
    if !listed_kinds.is_empty() {
        let used: Vec<_> = listed_kinds.into_iter().map(|kind| kinds[kind].to_string()).collect();
        let text = format!(
            "quantification '{}': the runs mix {} kinds of MS1 scan, and each listed m/z uses the commonest kind that covers it: {}",
            request.id,
            kinds.len(),
            used.join("; ")
        );
        log.warn("mixed kinds of MS1 scan", text);
    }
    Ok(kinds)
}

/// Which runs have which FAIMS voltages, unless all have the same.
fn unlike_voltages(runs: &GroupRuns) -> Option<String> {
    let mut runs_by_voltages = BTreeMap::<BTreeSet<i16>, Vec<&str>>::new();
    for member in &runs.members {
        let voltages =
            member.run.channels.all().iter().filter_map(|channel| channel.kind.faims_decivolts);
        runs_by_voltages.entry(voltages.collect()).or_default().push(member.id);
    }
    // A run that names no voltage may have had any.
    runs_by_voltages.remove(&BTreeSet::new());
    let mut sets = Vec::new();
    for (voltages, runs) in &runs_by_voltages {
        let volts = Vec::from_iter(
            voltages.iter().rev().map(|&tenths| (f64::from(tenths) / 10.0).to_string()),
        );
        sets.push(format!("{} V in {}", volts.join(" and "), some_of(runs)));
    }
    (sets.len() > 1).then(|| sets.join("; "))
}

fn by_preference(runs: &[&Run]) -> Vec<Kind> {
    let mut scans_by_kind = BTreeMap::new();
    for channel in runs.iter().flat_map(|run| run.channels.all()) {
        *scans_by_kind.entry(&channel.kind).or_insert(0) += channel.times.len();
    }
    let mut kinds: Vec<Kind> = scans_by_kind.keys().map(|&kind| kind.clone()).collect();
    kinds.sort_by_cached_key(|kind| preference(kind, scans_by_kind[kind]));
    kinds
}

/// The MS2 events of a peptide, counted for each kind of scan and charge.
type Selections = BTreeMap<(usize, u8), EventCount>;

#[derive(Default)]
struct EventCount {
    all: usize,
    /// Those that are the best of their run.
    best: usize,
}

fn selections(group: &GroupRuns, runs: &[&Run], kinds: &[Kind]) -> Result<PerPeptide<Selections>> {
    let mut selections = group.peptides.map(|_| Selections::new());
    for run in runs {
        let mut kind_of_channel = Vec::new();
        for channel in run.channels.all() {
            kind_of_channel.push(kinds.iter().position(|kind| *kind == channel.kind).unwrap_or(0));
        }
        for event in run.load_events()?.all() {
            let kind = kind_of_channel[usize::from(event.channel)];
            let count = selections[event.peptide].entry((kind, event.charge)).or_default();
            count.all += 1;
            count.best += usize::from(event.is_best);
        }
    }
    Ok(selections)
}

/// What speaks for a kind, the weightiest first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Support {
    at_charge: usize,
    best: usize,
    at_any_charge: usize,
}

/// The kind that the ion was most often selected from; failing that, its other charges.
fn selected_from(ion: Ion, of_peptide: &Selections) -> Option<usize> {
    let mut by_kind = BTreeMap::<usize, Support>::new();
    for (&(kind, charge), count) in of_peptide {
        let support = by_kind.entry(kind).or_default();
        if charge == ion.charge {
            support.at_charge += count.all;
        }
        support.best += count.best;
        support.at_any_charge += count.all;
    }
    by_kind.into_iter().rev().max_by_key(|&(_, support)| support).map(|(kind, _)| kind)
}
