//! The false discovery rates of peptides and of protein groups, over all the runs together.
//!
//! Right matches fall on the same peptides in every run, and wrong ones on new ones, so 1% of the
//! matches is far more than 1% of either. Each protein group competes with its own decoy (Savitski
//! et al., Mol. Cell. Proteomics 2015, 14:2394).

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::fdr::{Filters, percent};
use super::ledger::Reason;
use super::matches::{Match, Source};
use super::{inference, tags};
use crate::support::observer::Log;
use crate::support::stats;

/// With fewer targets, a single decoy is more than 1%.
const FEWEST_TARGETS: usize = 100;

/// Whether it is a decoy, and its sequence with L for I.
type Key = (bool, String);

fn key(one: &Match) -> Key {
    (one.peptide.hit.is_decoy, one.peptide.hit.folded_sequence())
}

/// Also drops the decoys.
pub fn apply(sources: &mut [Source], filters: &Filters, log: &Log) {
    let (mut judged, exempt): (Vec<_>, Vec<_>) =
        sources.iter_mut().partition(|source| source.has_decoys);
    let [peptide_fdr, protein_fdr] =
        [filters.peptide_fdr, filters.protein_fdr].map(|own| own.or(filters.usual_fdr()));
    if !exempt.is_empty() && peptide_fdr.or(protein_fdr).is_some() {
        log.say(format!(
            "Files without decoys, whose peptides and proteins are taken as they are: {}",
            exempt.len()
        ));
    }
    if judged.is_empty() {
        return;
    }
    let mut peptides = HashMap::<Key, f64>::new();
    let mut matches = 0;
    let mut decoys = 0;
    for one in judged.iter().flat_map(|source| source.all_matches()) {
        peptides
            .entry(key(one))
            .and_modify(|best| *best = best.max(one.merit))
            .or_insert(one.merit);
        *(if one.peptide.hit.is_decoy { &mut decoys } else { &mut matches }) += 1;
    }
    log.say(format!(
        "Matches over the experiment: {matches}, at an estimated FDR of {}",
        rate(decoys, matches)
    ));
    let least = threshold(
        peptides.iter().map(|(key, &merit)| (merit, key.0)).collect(),
        peptide_fdr,
        "Peptides",
        log,
    );
    peptides.retain(|_, merit| *merit >= least);
    let rejected = unsupported_sequences(&judged, &peptides, protein_fdr, filters, log);
    for source in &mut judged {
        source.keep(Reason::Decoy, |one| !one.peptide.hit.is_decoy);
        source.keep(Reason::PeptideFdr, |one| peptides.contains_key(&key(one)));
        source.keep(Reason::ProteinFdr, |one| !rejected.contains(key(one).1.as_str()));
    }
}

fn rate(decoys: usize, targets: usize) -> String {
    format!("{:.2}%", 100.0 * decoys as f64 / targets.max(1) as f64)
}

/// The lowest merit that is kept. `entries` are merits, each with whether it is a decoy's.
fn threshold(entries: Vec<(f64, bool)>, fdr: Option<f64>, level: &str, log: &Log) -> f64 {
    let count = |is_decoy: bool, least: f64| {
        entries.iter().filter(|entry| entry.1 == is_decoy && entry.0 >= least).count()
    };
    let all = count(false, f64::NEG_INFINITY);
    let mut least = f64::NEG_INFINITY;
    if all < FEWEST_TARGETS {
        log.say(format!("{level}: {all}, too few to estimate their FDR, so those that pass the match level are kept"));
        return least;
    }
    if let Some(fdr) = fdr {
        let scored: Vec<_> = entries
            .iter()
            .map(|&(merit, is_decoy)| (merit, if is_decoy { (1.0, 0.0) } else { (0.0, 1.0) }))
            .collect();
        let passing =
            entries.iter().zip(stats::qvalues(&scored, 0.0)).filter(|&(_, qvalue)| qvalue <= fdr);
        least = passing.map(|(entry, _)| entry.0).fold(f64::INFINITY, f64::min);
    }
    let kept = count(false, least);
    let limit = fdr.map_or("none".into(), percent);
    log.say(format!(
        "{level}: {kept} of {all} kept, at an estimated FDR of {} (limit: {limit})",
        rate(count(true, least), kept)
    ));
    least
}

/// The target sequences that have proteins, but none in a group that is accepted.
fn unsupported_sequences<'a>(
    sources: &[&mut Source],
    peptides: &'a HashMap<Key, f64>,
    fdr: Option<f64>,
    filters: &Filters,
    log: &Log,
) -> HashSet<&'a str> {
    let mut sequences_by_protein = [(); 2].map(|()| BTreeMap::<&str, BTreeSet<&str>>::new());
    let mut seen = HashSet::new();
    for one in sources
        .iter()
        .flat_map(|source| source.all_matches())
        .filter(|one| seen.insert(std::sync::Arc::as_ptr(&one.peptide)))
    {
        let Some(((is_decoy, sequence), _)) = peptides.get_key_value(&key(one)) else { continue };
        let hit = &one.peptide.hit;
        let by_protein = &mut sequences_by_protein[usize::from(*is_decoy)];
        let names = hit
            .proteins
            .iter()
            .map(|protein| protein.name.as_str())
            .filter(|name| !name.is_empty());
        // Some engines name no protein for a decoy. It still stands for a false one.
        let nameless = (*is_decoy && names.clone().next().is_none()).then_some(sequence.as_str());
        for name in names.chain(nameless) {
            by_protein.entry(name).or_default().insert(sequence);
        }
    }
    let [targets, decoys] = sequences_by_protein
        .map(|by_protein| Vec::from_iter(inference::group(by_protein).into_iter().flatten()));
    // A group's merit is that of its best peptide that no other has.
    let merits = |groups: &[inference::SubGroup], is_decoy: bool| -> Vec<f64> {
        let mut owners = HashMap::<&str, usize>::new();
        for sequence in groups.iter().flat_map(|group| &group.sequences) {
            *owners.entry(sequence).or_default() += 1;
        }
        let merit = |group: &inference::SubGroup| {
            let own = group.sequences.iter().filter(|sequence| owners[*sequence] == 1);
            own.map(|&sequence| peptides[&(is_decoy, sequence.to_owned())])
                .fold(f64::NEG_INFINITY, f64::max)
        };
        groups.iter().map(merit).collect()
    };
    let target_merits = merits(&targets, false);
    let name = |member: &&str| tags::untagged(member, &filters.decoys);
    let target_of: HashMap<_, _> = targets
        .iter()
        .enumerate()
        .flat_map(|(index, group)| group.members.iter().map(move |member| (name(member), index)))
        .collect();
    let mut entries = Vec::new();
    let mut is_beaten = vec![false; targets.len()];
    for (group, merit) in decoys.iter().zip(merits(&decoys, true)) {
        let rival = group.members.iter().find_map(|member| target_of.get(&name(member)).copied());
        if rival.is_none_or(|rival| target_merits[rival] < merit) {
            for rival in rival {
                is_beaten[rival] = true;
            }
            entries.push((merit, true));
        }
    }
    entries.extend(
        target_merits
            .iter()
            .zip(&is_beaten)
            .filter(|(_, is_beaten)| !**is_beaten)
            .map(|(&merit, _)| (merit, false)),
    );
    let is_judged = fdr.is_some_and(|fdr| fdr < 1.0)
        && entries.iter().filter(|entry| !entry.1).count() >= FEWEST_TARGETS;
    let least = threshold(entries, fdr, "Protein groups", log);
    let sequences = |is_accepted: bool| -> HashSet<&str> {
        let chosen = (0..targets.len()).filter(|&index| {
            (!is_judged || !is_beaten[index] && target_merits[index] >= least) == is_accepted
        });
        chosen.flat_map(|index| targets[index].sequences.iter().copied()).collect()
    };
    let accepted = sequences(true);
    let rejected = sequences(false);
    peptides
        .keys()
        .map(|key| key.1.as_str())
        .filter(|sequence| rejected.contains(sequence) && !accepted.contains(sequence))
        .collect()
}
