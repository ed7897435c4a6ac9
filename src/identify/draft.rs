//! Joins the placed matches into peptides, which are still to be sifted and grouped.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::masses;
use super::merge::SAME_MASS;
use super::placed::{Placed, UnlabelledForm};
use super::search::Accession;
use super::weighed::Localisation;
use crate::model::{Observation, Peptide, Peptidoform, Position};
use crate::support::error::Result;
use crate::support::stats::median;

pub struct Draft<'a> {
    /// Without its id and its proteins.
    pub peptide: Peptide,
    pub proteins: Vec<&'a Accession>,
    /// By run and scan, and the best first where several searches have one.
    pub observations: Vec<Observation>,
}

/// A form, under the sequence that stands for it, and the matches that it has.
struct ObservedForm<'a> {
    sequence: &'a str,
    form: &'a UnlabelledForm,
    observations: Vec<Observation>,
}

/// In the order of their sequences. `merged` gives the sequence that stands for another.
pub fn list<'a>(placed: &'a Placed, merged: &'a HashMap<String, String>) -> Result<Vec<Draft<'a>>> {
    let mut by_identity = BTreeMap::<_, Vec<_>>::new();
    for observed in observed_forms(placed, merged)? {
        by_identity.entry((observed.sequence, sites(observed.form))).or_default().push(observed);
    }
    let mut drafts = Vec::new();
    for mut alike in by_identity.into_values() {
        alike.sort_by(|a, b| a.form.bare.mh.total_cmp(&b.form.bare.mh));
        while let Some(lightest) = alike.first().map(|observed| observed.form.bare.mh) {
            let count = alike.partition_point(|other| other.form.bare.mh - lightest <= SAME_MASS);
            drafts.push(Draft::new(alike.drain(..count).collect()));
        }
    }
    Ok(drafts)
}

fn observed_forms<'a>(
    placed: &'a Placed,
    merged: &'a HashMap<String, String>,
) -> Result<Vec<ObservedForm<'a>>> {
    // They are most of the memory, so each list gets just the room that it needs.
    let mut counts = vec![0; placed.forms.len()];
    for matches in &placed.by_run {
        for psm in matches.load()?.iter() {
            counts[psm.form as usize] += 1;
        }
    }
    let mut forms = Vec::new();
    for (form, count) in placed.forms.iter().zip(counts) {
        let sequence = &form.bare.form.sequence;
        let sequence = merged.get(sequence).unwrap_or(sequence);
        forms.push(ObservedForm { sequence, form, observations: Vec::with_capacity(count) });
    }
    for (run, matches) in placed.by_run.with_ids() {
        for psm in matches.load()?.iter() {
            let observation =
                Observation { rating: psm.rating, ..Observation::new(run, psm.scan, psm.charge) };
            forms[psm.form as usize].observations.push(observation);
        }
    }
    Ok(forms)
}

impl<'a> Draft<'a> {
    fn new(same: Vec<ObservedForm<'a>>) -> Self {
        let peptide = peptide(&same);
        let mut proteins = Vec::new();
        let mut observations =
            Vec::with_capacity(same.iter().map(|one| one.observations.len()).sum());
        for observed in same {
            proteins.extend(&observed.form.peptide.reported.proteins);
            observations.extend(observed.observations);
        }
        proteins.retain(|protein| !protein.name.is_empty());
        observations.sort_by(|a, b| {
            let by_doubt = a.rating.doubt().total_cmp(&b.rating.doubt());
            a.identity()
                .cmp(&b.identity())
                .then(by_doubt)
                .then(a.rating.search.cmp(&b.rating.search))
        });
        Self { peptide, proteins, observations }
    }
}

/// The sequences that each protein has.
pub fn sequences_by_protein<'d>(drafts: &'d [Draft]) -> BTreeMap<&'d str, BTreeSet<&'d str>> {
    let mut sequences = BTreeMap::<_, BTreeSet<_>>::new();
    for draft in drafts {
        for protein in &draft.proteins {
            sequences
                .entry(protein.name.as_str())
                .or_default()
                .insert(draft.peptide.sequence.as_str());
        }
    }
    sequences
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
