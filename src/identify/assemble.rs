//! Puts the placed matches together, as peptides of protein sub-groups.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::dropped::Reason;
use super::matches::{FileAccount, Localisation};
use super::merge::{FreshIds, SAME_MASS};
use super::placed::{FormKey, PlacedPsm, UnlabelledForm};
use super::search::Accession;
use super::{fasta, inference, isobaric, masses, plausibility};
use crate::model::{
    Design, Entry, Identifications, Observation, Observations, Peptide, Peptidoform, PerRun,
    Position, Protein, ProteinId,
};
use crate::support::observer::Log;
use crate::support::stats::median;

/// A form, under the sequence that stands for it, and the matches that it has.
struct ObservedForm<'a> {
    sequence: &'a str,
    form: &'a UnlabelledForm,
    observations: Vec<Observation>,
}

pub fn identifications(
    runs: PerRun<Vec<PlacedPsm>>,
    design: &Design,
    min_peptides: usize,
    mut accounts: Vec<FileAccount>,
    log: &Log,
) -> (Identifications, Observations) {
    let merged = isobaric::merged(&runs);
    if !merged.is_empty() {
        log.say(format!(
            "{} sequences are merged with one that differs only in I and L",
            merged.len()
        ));
    }
    let mut forms = observed_forms(&runs, &merged);
    let mut known = Identifications::default();
    let (proteins_of, summary) = infer_proteins(forms.values(), min_peptides, &mut known);
    forms.retain(|_, observed| min_peptides <= 1 || proteins_of.contains_key(observed.sequence));
    for psm in runs.iter().flatten().filter(|psm| !forms.contains_key(&psm.form.key)) {
        accounts[psm.file as usize].dropped.add(Reason::FewPeptides, 1);
    }
    for account in &accounts {
        log.say(account.text());
    }
    plausibility::check_files(&accounts, log);
    let mut by_identity = BTreeMap::<_, Vec<_>>::new();
    for observed in forms.into_values() {
        by_identity.entry((observed.sequence, sites(observed.form))).or_default().push(observed);
    }
    let mut ids = FreshIds::new("pep", &known, design);
    let mut observations = Observations::default();
    for mut alike in by_identity.into_values() {
        alike.sort_by(|a, b| a.form.bare.mh.total_cmp(&b.form.bare.mh));
        let mut rest = &alike[..];
        while let Some(lightest) = rest.first() {
            let count = rest
                .partition_point(|other| other.form.bare.mh - lightest.form.bare.mh <= SAME_MASS);
            let (same, heavier) = rest.split_at(count);
            let proteins = proteins_of.get(lightest.sequence).cloned().unwrap_or_default();
            known.peptides.push(Peptide { id: ids.take(), proteins, ..peptide(same) });
            observations.push(distinct_observations(same));
            rest = heavier;
        }
    }
    if let Some(summary) = summary {
        let sequences = BTreeSet::from_iter(known.peptides.iter().map(|peptide| &peptide.sequence));
        log.say(format!(
            "{summary}; {} sequences, which with their modifications make {} peptides",
            sequences.len(),
            known.peptides.len()
        ));
    }
    (known, observations)
}

/// `merged` gives the sequence that stands for another.
fn observed_forms<'a>(
    runs: &'a PerRun<Vec<PlacedPsm>>,
    merged: &'a HashMap<String, String>,
) -> HashMap<FormKey, ObservedForm<'a>> {
    let mut forms = HashMap::new();
    for (run, placed) in runs.with_ids() {
        for PlacedPsm { form, scan, charge, .. } in placed {
            let observed = forms.entry(form.key).or_insert_with(|| {
                let sequence = &form.bare.form.sequence;
                ObservedForm {
                    sequence: merged.get(sequence).unwrap_or(sequence),
                    form,
                    observations: Vec::new(),
                }
            });
            observed.observations.push(Observation {
                run,
                scan: *scan,
                is_index: false,
                charge: *charge,
            });
        }
    }
    forms
}

fn distinct_observations(same: &[ObservedForm]) -> Vec<Observation> {
    let mut all: Vec<_> =
        same.iter().flat_map(|observed| &observed.observations).copied().collect();
    all.sort_by_key(|observation| (observation.run, observation.scan, observation.charge));
    all.dedup();
    all
}

/// Where its modifications are, which with its mass tells a peptide from others of its sequence.
/// A peptide file has only the mass.
fn sites(form: &UnlabelledForm) -> Vec<(Position, &'static str)> {
    let located = form.bare.form.modifications.iter().filter(|modification| {
        modification.position != Position::Unknown && form.peptide.reported.free_mods.is_none()
    });
    located.map(|modification| (modification.position, modification.change.name())).collect()
}

fn peptide(same: &[ObservedForm]) -> Peptide {
    let sequence = same[0].sequence.to_owned();
    let typical = &same[same.len() / 2].form.bare;

    let free_mods: BTreeSet<_> = same
        .iter()
        .filter_map(|observed| observed.form.peptide.reported.free_mods.as_deref())
        .filter(|text| !text.is_empty())
        .collect();
    let mut localisation = Localisation::default();
    for (residue, probability) in
        same.iter().flat_map(|observed| observed.form.peptide.localisation().0)
    {
        localisation.add(residue, probability);
    }
    Peptide {
        mh: median(
            same.iter()
                .flat_map(|observed| observed.observations.iter().map(|_| observed.form.bare.mh)),
        )
        .unwrap_or(typical.mh),
        mods: if free_mods.is_empty() {
            masses::mods_text(&typical.form)
        } else {
            Vec::from_iter(free_mods).join(" ")
        },
        proforma: Peptidoform { sequence: sequence.clone(), ..typical.form.clone() }.to_string(),
        blocked_sites: typical.blocked_sites.clone(),
        localisation: localisation.0.into_iter().collect(),
        sequence,
        ..Peptide::default()
    }
}

/// Adds the sub-groups to `known`. Returns those of each sequence, and a summary if there are any.
fn infer_proteins<'a: 'b, 'b>(
    forms: impl Iterator<Item = &'b ObservedForm<'a>>,
    min_peptides: usize,
    known: &mut Identifications,
) -> (HashMap<&'a str, Vec<ProteinId>>, Option<String>) {
    let mut sequences_by_protein = BTreeMap::<_, BTreeSet<_>>::new();
    let mut descriptions = HashMap::<_, &str>::new();
    for observed in forms {
        for protein in observed
            .form
            .peptide
            .reported
            .proteins
            .iter()
            .filter(|protein| !protein.name.is_empty())
        {
            sequences_by_protein
                .entry(protein.name.as_str())
                .or_default()
                .insert(observed.sequence);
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
