//! Puts the placed matches together, as peptides of protein sub-groups.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::ledger::Reason;
use super::matches::Source;
use super::merge::{FreshIds, SAME_MASS};
use super::placed::{Form, Placed};
use super::search::Accession;
use super::{fasta, inference, masses, twins};
use crate::model::{
    Design, Entry, Identifications, Observation, Peptide, Peptidoform, PerRun, Position, Protein,
    ProteinId,
};
use crate::support::observer::Log;
use crate::support::stats::median;

/// A form, under the sequence that stands for it, and the matches that it has.
struct Seen<'a> {
    sequence: &'a str,
    form: &'a Form,
    observations: Vec<Observation>,
}

pub fn identifications(
    runs: &PerRun<Vec<Placed>>,
    design: &Design,
    min_peptides: usize,
    sources: &mut [Source],
    log: &Log,
) -> Identifications {
    let merged = twins::merged(runs);
    if !merged.is_empty() {
        log.say(format!(
            "{} sequences are merged with one that differs only in I and L",
            merged.len()
        ));
    }
    let mut forms = HashMap::new();
    for (run, one) in
        runs.with_ids().flat_map(|(run, placed)| placed.iter().map(move |one| (run, one)))
    {
        let own = &one.form.bare.form.sequence;
        let new = || Seen {
            sequence: merged.get(own).unwrap_or(own),
            form: &one.form,
            observations: Vec::new(),
        };
        forms.entry(Arc::as_ptr(&one.form)).or_insert_with(new).observations.push(Observation {
            is_index: false,
            run,
            scan: one.scan,
            charge: one.charge,
        });
    }
    let mut known = Identifications::default();
    let (proteins_of, summary) = infer_proteins(forms.values(), min_peptides, &mut known);
    forms.retain(|_, seen| min_peptides <= 1 || proteins_of.contains_key(seen.sequence));
    for one in runs.iter().flatten().filter(|one| !forms.contains_key(&Arc::as_ptr(&one.form))) {
        sources[one.source as usize].dropped.add(Reason::FewPeptides, 1);
    }
    for source in sources.iter() {
        log.say(source.account());
    }

    let mut by_identity = BTreeMap::<_, Vec<_>>::new();
    for seen in forms.into_values() {
        by_identity.entry((seen.sequence, sites(seen.form))).or_default().push(seen);
    }
    let mut ids = FreshIds::new("pep", &known, design);
    for mut alike in by_identity.into_values() {
        alike.sort_by(|a, b| a.form.bare.mh.total_cmp(&b.form.bare.mh));
        let mut rest = &alike[..];
        while let Some(lightest) = rest.first() {
            let (same, heavier) =
                rest.split_at(rest.partition_point(|seen| {
                    seen.form.bare.mh - lightest.form.bare.mh <= SAME_MASS
                }));
            let proteins = proteins_of.get(lightest.sequence).cloned().unwrap_or_default();
            known.peptides.push(Peptide { id: ids.take(), proteins, ..peptide(same) });
            rest = heavier;
        }
    }
    for summary in summary.iter() {
        log.say(format!("{summary}; {} peptides", known.peptides.len()));
    }
    known
}

/// Where its modifications are, which with its mass tells a peptide from others of its sequence.
/// A peptide file has only the mass.
fn sites(form: &Form) -> Vec<(Position, &'static str)> {
    let located =
        form.bare.form.modifications.iter().filter(|one| {
            one.position != Position::Unknown && form.reported.hit.free_mods.is_none()
        });
    located.map(|one| (one.position, one.change.name())).collect()
}

fn peptide(same: &[Seen]) -> Peptide {
    let sequence = same[0].sequence.to_owned();
    let typical = &same[same.len() / 2].form.bare;
    let mut observations: Vec<_> =
        same.iter().flat_map(|seen| &seen.observations).copied().collect();
    observations.sort_by_key(|seen| (seen.run, seen.scan, seen.charge));
    observations.dedup();
    let free_mods: BTreeSet<_> = same
        .iter()
        .filter_map(|seen| seen.form.reported.hit.free_mods.as_deref())
        .filter(|text| !text.is_empty())
        .collect();
    let mut localisation = BTreeMap::new();
    for (residue, probability) in same.iter().flat_map(|seen| seen.form.reported.localisation()) {
        let best = localisation.entry(residue).or_insert(probability);
        *best = probability.max(*best);
    }
    Peptide {
        mh: median(
            same.iter().flat_map(|seen| seen.observations.iter().map(|_| seen.form.bare.mh)),
        )
        .unwrap_or(typical.mh),
        mods: if free_mods.is_empty() {
            masses::mods_text(&typical.form)
        } else {
            Vec::from_iter(free_mods).join(" ")
        },
        proforma: Peptidoform { sequence: sequence.clone(), ..typical.form.clone() }.to_string(),
        blocked_sites: typical.blocked_sites.clone(),
        localisation: localisation.into_iter().collect(),
        sequence,
        observations,
        ..Peptide::default()
    }
}

/// Adds the sub-groups to `known`. Returns those of each sequence, and a summary if there are any.
fn infer_proteins<'a: 'b, 'b>(
    forms: impl Iterator<Item = &'b Seen<'a>>,
    min_peptides: usize,
    known: &mut Identifications,
) -> (HashMap<&'a str, Vec<ProteinId>>, Option<String>) {
    let mut sequences_by_protein = BTreeMap::<_, BTreeSet<_>>::new();
    let mut descriptions = HashMap::<_, &str>::new();
    for seen in forms {
        for protein in
            seen.form.reported.hit.proteins.iter().filter(|protein| !protein.name.is_empty())
        {
            sequences_by_protein.entry(protein.name.as_str()).or_default().insert(seen.sequence);
            let description = descriptions.entry(protein.name.as_str()).or_default();
            *description = protein.description.as_str().max(description);
        }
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
                proteins_of.entry(sequence).or_default().push(id);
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
    Entry { accession, gene: fasta::gene_in(&description), description, sequence: String::new() }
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
