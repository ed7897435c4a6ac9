//! Islands, as i2MassChroQ infers them: the stretches of a protein that overlapping modified peptides cover.
//!
//! Islands with the same peptides form a sub-group, and one whose peptides are only part of another's is
//! dropped. Sub-groups that lie on one protein form a group.

use std::collections::{BTreeMap, HashMap};

use crate::model::{Entry, Identifications, PeptideId, ProteinId};
use crate::support::sets::Sets;

/// An island in one entry.
pub struct Stretch<'a> {
    pub protein: ProteinId,
    pub entry: &'a Entry,
    /// From 0.
    pub residues: std::ops::Range<usize>,
    /// Where each of its peptides starts.
    pub starts: BTreeMap<PeptideId, usize>,
}

pub struct SubGroup<'a> {
    /// Its group, and its place in that, both from 1.
    pub group: usize,
    pub number: usize,
    /// The most canonical entry first, and otherwise in the order of the job.
    pub stretches: Vec<Stretch<'a>>,
}

impl Stretch<'_> {
    /// Its first and last residues, from 1.
    pub fn span(&self) -> [usize; 2] {
        [self.residues.start + 1, self.residues.end]
    }
}

impl SubGroup<'_> {
    pub fn name(&self) -> String {
        format!("I{}.{}", self.group, self.number)
    }
}

/// In the order of their groups. A peptide counts at its first place in each entry.
pub fn infer<'a>(
    known: &'a Identifications,
    modified: impl Iterator<Item = PeptideId>,
) -> Vec<SubGroup<'a>> {
    let mut by_protein = known.proteins.map(|_| Vec::new());
    for id in modified {
        for &protein in known.peptides[id].proteins.iter() {
            by_protein[protein].push(id);
        }
    }
    let mut alike = Vec::<Vec<Stretch>>::new();
    let mut numbers = HashMap::new();
    for (protein, entry) in known
        .proteins
        .with_ids()
        .flat_map(|(id, protein)| protein.entries.iter().map(move |entry| (id, entry)))
    {
        for stretch in stretches(known, protein, entry, &by_protein[protein]) {
            let number = *numbers
                .entry(Vec::from_iter(stretch.starts.keys().copied()))
                .or_insert(alike.len());
            alike.resize_with(numbers.len(), Vec::new);
            alike[number].push(stretch);
        }
    }
    let mut holders = HashMap::<_, Vec<_>>::new();
    for peptides in numbers.keys() {
        for &peptide in peptides.iter() {
            holders.entry(peptide).or_default().push(peptides);
        }
    }
    alike.retain(|stretches| {
        let peptides = &stretches[0].starts;
        let holds_more = |other: &&Vec<PeptideId>| {
            other.len() > peptides.len()
                && peptides.keys().all(|peptide| other.binary_search(peptide).is_ok())
        };
        !peptides.keys().take(1).flat_map(|peptide| &holders[peptide]).any(holds_more)
    });

    let mut linked = Sets::new(alike.len());
    let mut firsts = HashMap::new();
    for (index, stretch) in alike
        .iter()
        .enumerate()
        .flat_map(|(index, stretches)| stretches.iter().map(move |one| (index, one)))
    {
        linked.join(
            *firsts.entry((stretch.protein, &stretch.entry.accession)).or_insert(index),
            index,
        );
    }
    let mut sub_groups = Vec::new();
    for (members, group) in linked.into_lists().into_iter().zip(1..) {
        for (index, place) in members.into_iter().zip(1..) {
            let mut stretches = std::mem::take(&mut alike[index]);
            stretches.sort_by_key(|stretch| stretch.entry.distance_from_canonical());
            sub_groups.push(SubGroup { group, number: place, stretches });
        }
    }
    sub_groups
}

fn stretches<'a>(
    known: &Identifications,
    protein: ProteinId,
    entry: &'a Entry,
    peptides: &[PeptideId],
) -> Vec<Stretch<'a>> {
    let mut placed: Vec<_> = peptides
        .iter()
        .filter_map(|&id| Some((entry.places_of(&known.peptides[id].sequence).next()?, id)))
        .collect();
    placed.sort_unstable();
    let mut stretches = Vec::<Stretch>::new();
    for (start, id) in placed {
        let end = start + known.peptides[id].sequence.len();
        match stretches.last_mut().filter(|last| start < last.residues.end) {
            Some(last) => {
                last.residues.end = last.residues.end.max(end);
                last.starts.insert(id, start);
            }
            None => stretches.push(Stretch {
                protein,
                entry,
                residues: start..end,
                starts: [(id, start)].into(),
            }),
        }
    }
    stretches
}
