//! Gives each item one kind of MS1 scan for the whole group, where runs mix several.

use std::collections::{BTreeMap, BTreeSet};

use super::experiment::Experiment;
use super::items::{Ion, Item};
use crate::job::Quantify;
use crate::model::PerPeptide;
use crate::spectra::Kind;
use crate::store::{Run, preference};
use crate::support::observer::Log;

/// Sets each item's kind, as an index into the list returned.
pub fn assign(
    experiment: Experiment,
    request: &Quantify,
    items: &mut [Item],
    log: &Log,
) -> Vec<Kind> {
    let runs =
        experiment.design.groups[request.group].runs.iter().map(|&run| &experiment.runs[run]);
    let mixed: Vec<&Run> = runs.filter(|run| run.channels.is_mixed()).collect();
    if mixed.is_empty() {
        return Vec::new();
    }
    let mut scans_by_kind = BTreeMap::new();
    for channel in mixed.iter().flat_map(|run| run.channels.all()) {
        *scans_by_kind.entry(&channel.kind).or_insert(0) += channel.times.len();
    }
    let mut kinds: Vec<Kind> = scans_by_kind.keys().map(|&kind| kind.clone()).collect();
    kinds.sort_by_cached_key(|kind| preference(kind, scans_by_kind[kind]));

    let votes = votes(experiment, &mixed, &kinds);
    let mut listed_kinds = BTreeSet::new();
    for item in items {
        let kind = item.ion().and_then(|ion| selected_from(ion, &votes[ion.peptide]));
        let kind = kind.or_else(|| kinds.iter().position(|kind| kind.covers(item.mz)));
        listed_kinds.extend(kind.filter(|_| item.ion().is_none()));
        item.kind = kind.and_then(|kind| u16::try_from(kind).ok());
    }
    if !listed_kinds.is_empty() {
        let used: Vec<_> = listed_kinds.into_iter().map(|kind| kinds[kind].to_string()).collect();
        log.warn("mixed kinds of MS1 scan", format!(
            "quantification '{}': the runs mix {} kinds of MS1 scan, and each listed m/z uses the commonest kind that covers it: {}",
            request.id, kinds.len(), used.join("; ")
        ));
    }
    kinds
}

/// For each kind and charge, a peptide's sightings, and how many of them are a run's best.
type Votes = BTreeMap<(usize, u8), [usize; 2]>;

fn votes(experiment: Experiment, runs: &[&Run], kinds: &[Kind]) -> PerPeptide<Votes> {
    let mut votes = experiment.peptides.map(|_| Votes::new());
    for run in runs {
        let place = |kind: &Kind| kinds.iter().position(|known| known == kind).unwrap_or(0);
        let of_channel: Vec<_> =
            run.channels.all().iter().map(|channel| place(&channel.kind)).collect();
        for seen in run.sightings().0.iter() {
            let [all, best] = votes[seen.peptide]
                .entry((of_channel[usize::from(seen.channel)], seen.charge))
                .or_default();
            *all += 1;
            *best += usize::from(seen.is_best);
        }
    }
    votes
}

/// The kind that the ion was most often selected from; failing that, its other charges.
fn selected_from(ion: Ion, of_peptide: &Votes) -> Option<usize> {
    let mut votes = BTreeMap::<usize, [usize; 3]>::new();
    for (&(kind, charge), &[all, bests]) in of_peptide {
        let [at_charge, at_any, best] = votes.entry(kind).or_default();
        *at_charge += if charge == ion.charge { all } else { 0 };
        *at_any += all;
        *best += bests;
    }
    let winner = votes
        .into_iter()
        .rev()
        .max_by_key(|&(_, [at_charge, at_any, best])| (at_charge, best, at_any));
    winner.map(|(kind, _)| kind)
}
