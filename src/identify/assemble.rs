//! Puts the placed matches together, as peptides of protein sub-groups.

use std::collections::{BTreeSet, HashMap};

use super::draft::{self, Draft};
use super::dropped::Reason;
use super::matches::FileAccount;
use super::merge::FreshIds;
use super::placed::Placed;
use super::search::Accession;
use super::sifting::{self, Sieves};
use super::{fasta, inference, isobaric, plausibility};
use crate::model::{Design, Entry, Identifications, Observations, Peptide, Protein, ProteinId};
use crate::support::error::Result;
use crate::support::observer::Log;

/// Also notes in `accounts` what was dropped.
pub fn identifications(
    placed: Placed,
    design: &Design,
    sieves: &Sieves,
    accounts: &mut [FileAccount],
    log: &Log,
) -> Result<(Identifications, Observations)> {
    let merged = isobaric::merged(&placed)?;
    if !merged.is_empty() {
        log.say(format!(
            "{} sequences are merged with one that differs only in I and L",
            merged.len()
        ));
    }
    let mut drafts = draft::list(&placed, &merged)?;
    sieves.apply(&mut drafts, accounts, log);
    let mut known = Identifications::default();
    let (proteins_of, summary) = infer_proteins(&drafts, sieves.min_peptides, &mut known);
    sifting::keep(&mut drafts, accounts, Reason::FewPeptides, |draft| {
        sieves.min_peptides <= 1 || proteins_of.contains_key(&draft.peptide.sequence)
    });
    for account in accounts.iter() {
        log.say(account.text());
    }
    plausibility::check_files(accounts, log);

    let mut ids = FreshIds::new("pep", &known, design);
    let mut all_observations = Observations::default();
    for Draft { peptide, mut observations, .. } in drafts {
        let proteins = proteins_of.get(&peptide.sequence).cloned().unwrap_or_default();
        known.peptides.push(Peptide { id: ids.take(), proteins, ..peptide });
        observations.dedup_by_key(|observation| observation.identity());
        all_observations.push(observations);
    }
    if let Some(summary) = summary {
        let sequences = BTreeSet::from_iter(known.peptides.iter().map(|peptide| &peptide.sequence));
        log.say(format!(
            "{summary}; {} sequences, which with their modifications make {} peptides",
            sequences.len(),
            known.peptides.len()
        ));
    }
    Ok((known, all_observations))
}

/// Adds the sub-groups to `known`. Returns those of each sequence, and a summary if there are any.
fn infer_proteins(
    drafts: &[Draft],
    min_peptides: usize,
    known: &mut Identifications,
) -> (HashMap<String, Vec<ProteinId>>, Option<String>) {
    let mut sequences_by_protein = draft::sequences_by_protein(drafts);
    let mut descriptions = HashMap::<_, &str>::new();
    for protein in drafts.iter().flat_map(|draft| &draft.proteins) {
        let description = descriptions.entry(protein.name.as_str()).or_default();
        *description = protein.description.as_str().max(description);
    }
    let all = sequences_by_protein.len();
    sequences_by_protein.retain(|_, sequences| sequences.len() >= min_peptides);
    let kept = sequences_by_protein.len();
    let mut first_words = HashMap::new();
    for name in sequences_by_protein.keys() {
        *first_words.entry(Accession::from_header(name).name).or_insert(0) += 1;
    }
    let groups = inference::group(sequences_by_protein);
    let mut proteins_of = HashMap::<_, Vec<_>>::new();
    for (group, number) in groups.iter().zip(1..) {
        for (subgroup, subnumber) in group.iter().zip(1..) {
            let entries = subgroup
                .members
                .iter()
                .map(|name| entry(name, descriptions[name], &first_words))
                .collect();
            let id = known.proteins.push(Protein {
                id: format!("P{number}.{subnumber}"),
                description: String::new(),
                entries,
            });
            for &sequence in subgroup.sequences.iter() {
                proteins_of.entry(sequence.to_owned()).or_default().push(id);
            }
        }
    }
    let summary = format!(
        "{all} proteins, {kept} with {min_peptides} or more peptides, in {} sub-groups of {} groups",
        known.proteins.len(),
        groups.len()
    );
    (proteins_of, (all > 0).then_some(summary))
}

/// A peptide file names a protein by free text, whose first word is often an accession.
fn entry(name: &str, description: &str, first_words: &HashMap<String, usize>) -> Entry {
    let split = Accession::from_header(name);
    let is_accession = first_words[&split.name] == 1
        && split.name.contains(|letter: char| letter.is_ascii_digit() || letter == '|');
    let (accession, description) = if description.is_empty() && is_accession {
        (split.name, split.description)
    } else {
        (name.into(), description.into())
    };
    Entry {
        gene: fasta::gene_of(&accession, &description),
        accession,
        description,
        sequence: String::new(),
    }
}

/// Describes each protein by its entries.
pub fn describe_proteins(known: &mut Identifications) {
    for protein in known.proteins.iter_mut() {
        let text = |entry: &Entry| {
            format!("{} {}", entry.accession, entry.description).trim_end().to_owned()
        };
        protein.description = protein.entries.iter().map(text).collect::<Vec<_>>().join("; ");
    }
}
