//! The false discovery rates of peptides and of protein groups, over all the runs together.
//!
//! Right matches fall on the same peptides in every run, and wrong ones on new ones, so 1% of the
//! matches is far more than 1% of either. Each protein group competes with its own decoy (Savitski
//! et al., Mol. Cell. Proteomics 2015, 14:2394).

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::dropped::Reason;
use super::fdr::Filters;
use super::inference::{self, SubGroup};
use super::matches::SearchFile;
use super::tags;
use super::weighed::WeighedPeptide;
use crate::model::RecordedRate;
use crate::support::observer::Log;
use crate::support::stats::{self, Scored};
use crate::support::text::number::{percent, significant};

/// With fewer targets, a single decoy is more than 1%.
const FEWEST_TARGETS: usize = 100;

/// Whether it is a decoy, and its sequence with L for I.
type Key = (bool, String);

fn key(peptide: &WeighedPeptide) -> Key {
    (peptide.reported.is_decoy, peptide.reported.folded_sequence())
}

/// Also drops the decoys. Returns the rates that could be estimated.
pub fn apply(sources: &mut [SearchFile], filters: &Filters, log: &Log) -> Vec<RecordedRate> {
    let (mut judged, exempt): (Vec<_>, Vec<_>) =
        sources.iter_mut().partition(|source| source.has_decoys);
    let [peptide_fdr, protein_fdr] =
        [filters.peptide_fdr, filters.protein_fdr].map(|given| given.or(filters.usual_fdr()));
    if !exempt.is_empty() && peptide_fdr.or(protein_fdr).is_some() {
        log.say(format!(
            "Files without decoys, whose peptides and proteins are taken as they are: {}",
            exempt.len()
        ));
    }
    if judged.is_empty() {
        return Vec::new();
    }
    let mut peptides = HashMap::<Key, f64>::new();
    let mut matches = 0;
    let mut decoys = 0;
    for psm in judged.iter().flat_map(|source| source.all_matches()) {
        peptides
            .entry(key(&psm.peptide))
            .and_modify(|best| *best = best.max(psm.merit))
            .or_insert(psm.merit);
        *(if psm.peptide.reported.is_decoy { &mut decoys } else { &mut matches }) += 1;
    }
    log.say(format!(
        "Matches over the experiment: {matches}, at an estimated FDR of {}",
        rate(decoys, matches)
    ));
    let mut rates = vec![recorded("matches", filters.usual_fdr(), decoys, matches)];
    let entries = peptides.iter().map(|(key, &merit)| (merit, key.0)).collect();
    let least = threshold(entries, peptide_fdr, "Peptides", &mut rates, log);
    peptides.retain(|_, merit| *merit >= least);
    let rejected = unsupported_sequences(&judged, &peptides, protein_fdr, filters, &mut rates, log);
    for source in &mut judged {
        source.keep(Reason::Decoy, |peptide| !peptide.reported.is_decoy);
        source.keep(Reason::PeptideFdr, |peptide| peptides.contains_key(&key(peptide)));
        source.keep(Reason::ProteinFdr, |peptide| !rejected.contains(key(peptide).1.as_str()));
    }
    rates
}

fn recorded(level: &str, limit: Option<f64>, decoys: usize, kept: usize) -> RecordedRate {
    let reached = significant(decoys as f64 / kept.max(1) as f64, 4);
    RecordedRate { level: level.to_lowercase(), limit, reached, kept }
}

fn rate(decoys: usize, targets: usize) -> String {
    format!("{:.2}%", 100.0 * decoys as f64 / targets.max(1) as f64)
}

/// The lowest merit that is kept. `entries` are merits, each with whether it is a decoy's.
fn threshold(
    entries: Vec<(f64, bool)>,
    fdr: Option<f64>,
    level: &str,
    rates: &mut Vec<RecordedRate>,
    log: &Log,
) -> f64 {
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
            .map(|&(merit, is_decoy)| Scored::target_or_decoy(merit, is_decoy))
            .collect();
        let passing =
            entries.iter().zip(stats::qvalues(&scored)).filter(|&(_, qvalue)| qvalue <= fdr);
        least = passing.map(|(entry, _)| entry.0).fold(f64::INFINITY, f64::min);
    }
    let kept = count(false, least);
    rates.push(recorded(level, fdr, count(true, least), kept));
    let limit = fdr.map_or("none".into(), percent);
    log.say(format!(
        "{level}: {kept} of {all} kept, at an estimated FDR of {} (limit: {limit})",
        rate(count(true, least), kept)
    ));
    least
}

/// The target sequences that have proteins, but none in a group that is accepted.
fn unsupported_sequences<'a>(
    sources: &[&mut SearchFile],
    peptides: &'a HashMap<Key, f64>,
    fdr: Option<f64>,
    filters: &Filters,
    rates: &mut Vec<RecordedRate>,
    log: &Log,
) -> HashSet<&'a str> {
    let targets = sub_groups(sources, peptides, false);
    let decoys = sub_groups(sources, peptides, true);
    let target_merits = merits(&targets, peptides, false);
    let mut target_of = HashMap::new();
    for (index, group) in targets.iter().enumerate() {
        for member in &group.members {
            target_of.insert(tags::untagged(member, &filters.decoys), index);
        }
    }
    let mut entries = Vec::new();
    let mut is_beaten = vec![false; targets.len()];
    for (group, merit) in decoys.iter().zip(merits(&decoys, peptides, true)) {
        let mut names = group.members.iter().map(|member| tags::untagged(member, &filters.decoys));
        match names.find_map(|name| target_of.get(&name).copied()) {
            Some(rival) if target_merits[rival] >= merit => continue,
            Some(rival) => is_beaten[rival] = true,
            None => {}
        }
        entries.push((merit, true));
    }
    let standing: Vec<_> = (0..targets.len()).filter(|&index| !is_beaten[index]).collect();
    entries.extend(standing.iter().map(|&index| (target_merits[index], false)));
    let is_judged = fdr.is_some_and(|fdr| fdr < 1.0) && standing.len() >= FEWEST_TARGETS;
    let least = threshold(entries, fdr, "Protein groups", rates, log);
    let mut accepted = HashSet::<&str>::new();
    let mut rejected = HashSet::<&str>::new();
    for (index, group) in targets.iter().enumerate() {
        if !is_judged || !is_beaten[index] && target_merits[index] >= least {
            accepted.extend(&group.sequences);
        } else {
            rejected.extend(&group.sequences);
        }
    }
    let sequences = peptides.keys().map(|(_, sequence)| sequence.as_str());
    sequences
        .filter(|sequence| rejected.contains(sequence) && !accepted.contains(sequence))
        .collect()
}

/// Those of the targets, or of the decoys, that the accepted `peptides` make.
fn sub_groups<'a>(
    sources: &'a [&mut SearchFile],
    peptides: &'a HashMap<Key, f64>,
    of_decoys: bool,
) -> Vec<SubGroup<'a>> {
    let mut sequences_by_protein = BTreeMap::<&str, BTreeSet<&str>>::new();
    let mut passed = HashSet::new();
    for psm in sources.iter().flat_map(|source| source.all_matches()) {
        let reported = &psm.peptide.reported;
        if reported.is_decoy != of_decoys || !passed.insert(psm.peptide.number) {
            continue;
        }
        let Some(((_, sequence), _)) = peptides.get_key_value(&key(&psm.peptide)) else { continue };
        let mut names: Vec<_> =
            reported.proteins.iter().map(|protein| protein.name.as_str()).collect();
        names.retain(|name| !name.is_empty());
        // Some engines name no protein for a decoy. It still stands for a false one.
        if of_decoys && names.is_empty() {
            names.push(sequence);
        }
        for name in names {
            sequences_by_protein.entry(name).or_default().insert(sequence);
        }
    }
    inference::group(sequences_by_protein).into_iter().flatten().collect()
}

/// A group's merit is that of its best peptide that no other has.
fn merits(groups: &[SubGroup], peptides: &HashMap<Key, f64>, are_decoys: bool) -> Vec<f64> {
    let owners = inference::count_owners(groups);
    let mut merits = Vec::new();
    for group in groups {
        let specific = group.sequences.iter().filter(|sequence| owners[*sequence] == 1);
        let of_peptides = specific.map(|&sequence| peptides[&(are_decoys, sequence.to_owned())]);
        merits.push(of_peptides.fold(f64::NEG_INFINITY, f64::max));
    }
    merits
}
