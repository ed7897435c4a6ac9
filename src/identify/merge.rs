//! Turns rows of identifications into peptides.
//!
//! A peptide takes in the rows of its sequence up to [`SAME_MASS`] above its lightest.
//! An inline peptide counts as a row and keeps its id. Two inline peptides are never merged, since
//! the job tells them apart.

use std::collections::{HashMap, HashSet};

use crate::model::{Design, Identifications, PeptideId, ProteinId};
use crate::model::{Observation, Observations, Peptide, Protein};
use crate::support::stats;

/// In Da, with a hair more so that rounding cannot part masses written 0.02 apart.
pub const SAME_MASS: f64 = 0.02 + 1e-9;

pub struct Merger<'a> {
    known: &'a mut Identifications,
    observations: &'a mut Observations,
    design: &'a Design,
    /// In order of first appearance.
    sequences: Vec<(String, Vec<Row>)>,
    sequence_indices: HashMap<String, usize>,
    protein_indices: HashMap<String, ProteinId>,
    protein_ids: FreshIds,
    rows: usize,
}

struct Row {
    /// Its place among all rows.
    order: usize,
    mh: f64,
    source: Source,
}

enum Source {
    Inline(PeptideId),
    File { mods: Box<str>, protein: Option<ProteinId>, observation: Observation },
}

/// Numbered ids that avoid those in use.
pub struct FreshIds {
    prefix: &'static str,
    taken: HashSet<String>,
    next: usize,
}

impl FreshIds {
    /// XML ids are unique across a whole document, so those of every kind are avoided.
    pub fn new(prefix: &'static str, known: &Identifications, design: &Design) -> Self {
        let peptides = known.peptides.iter().map(|peptide| &peptide.id);
        let others = known
            .proteins
            .iter()
            .map(|protein| &protein.id)
            .chain(design.runs.iter().map(|run| &run.id));
        Self {
            prefix,
            taken: peptides.chain(others).filter(|id| id.starts_with(prefix)).cloned().collect(),
            next: 0,
        }
    }

    pub fn take(&mut self) -> String {
        loop {
            let id = format!("{}{}", self.prefix, self.next);
            self.next += 1;
            if !self.taken.contains(&id) {
                return id;
            }
        }
    }
}

impl<'a> Merger<'a> {
    pub fn new(
        known: &'a mut Identifications,
        observations: &'a mut Observations,
        design: &'a Design,
    ) -> Self {
        let described = known.proteins.with_ids().rev();
        let protein_indices = described
            .map(|(index, protein)| (protein.description.trim().to_owned(), index))
            .collect();
        let inline: Vec<_> =
            known.peptides.iter().map(|peptide| (peptide.sequence.clone(), peptide.mh)).collect();
        let protein_ids = FreshIds::new("prot", known, design);
        let mut merger = Self {
            known,
            observations,
            design,
            sequences: Vec::new(),
            sequence_indices: HashMap::new(),
            protein_indices,
            protein_ids,
            rows: 0,
        };
        for (index, (sequence, mh)) in inline.iter().enumerate() {
            merger.push(sequence, *mh, Source::Inline(PeptideId::new(index)));
        }
        merger
    }

    /// `protein` is a description, and may be empty.
    pub fn add(
        &mut self,
        sequence: &str,
        mh: f64,
        mods: &str,
        protein: &str,
        observation: Observation,
    ) {
        let protein = (!protein.is_empty()).then(|| self.protein(protein));
        self.push(sequence, mh, Source::File { mods: mods.into(), protein, observation });
    }

    fn protein(&mut self, description: &str) -> ProteinId {
        self.protein_indices.get(description).copied().unwrap_or_else(|| {
            let id = self.known.proteins.push(Protein {
                id: self.protein_ids.take(),
                description: description.to_owned(),
                entries: Vec::new(),
            });
            self.protein_indices.insert(description.to_owned(), id);
            id
        })
    }

    fn push(&mut self, sequence: &str, mh: f64, source: Source) {
        let index = self.sequence_indices.get(sequence).copied().unwrap_or_else(|| {
            self.sequence_indices.insert(sequence.to_owned(), self.sequences.len());
            self.sequences.push((sequence.to_owned(), Vec::new()));
            self.sequences.len() - 1
        });
        self.sequences[index].1.push(Row { order: self.rows, mh, source });
        self.rows += 1;
    }

    /// Updates the inline peptides, and appends the new ones in order of first appearance.
    pub fn finish(self) {
        let mut new = Vec::new();
        for (sequence, mut rows) in self.sequences {
            rows.sort_by(|a, b| a.mh.total_cmp(&b.mh));
            let mut rest = &mut rows[..];
            while let Some(lowest) = rest.first().map(|row| row.mh) {
                let (same, heavier) =
                    rest.split_at_mut(rest.partition_point(|row| row.mh - lowest <= SAME_MASS));
                same.sort_by_key(|row| row.order);
                match same[0].source {
                    Source::Inline(index) => {
                        absorb(&mut self.known.peptides[index], &mut self.observations[index], same)
                    }
                    Source::File { .. } => {
                        let mut peptide =
                            Peptide { sequence: sequence.clone(), ..Peptide::default() };
                        let mut observations = Vec::new();
                        absorb(&mut peptide, &mut observations, same);
                        new.push((same[0].order, peptide, observations));
                    }
                }
                rest = heavier;
            }
        }
        new.sort_by_key(|(order, ..)| *order);
        let mut ids = FreshIds::new("pep", self.known, self.design);
        for (_, peptide, observations) in new {
            self.observations.push(observations);
            self.known.peptides.push(Peptide { id: ids.take(), ..peptide });
        }
    }
}

/// Adds `rows`, of which the first may be `peptide` itself.
fn absorb(peptide: &mut Peptide, observations: &mut Vec<Observation>, rows: &[Row]) {
    let mut masses: Vec<f64> = rows
        .iter()
        .take(1)
        .filter(|row| matches!(row.source, Source::Inline(_)))
        .map(|row| row.mh)
        .collect();
    let inline_mods = peptide.mods.clone();
    let mut listed: HashSet<&str> =
        inline_mods.split(' ').chain([inline_mods.as_str(), ""]).collect();
    let mut seen: HashSet<_> = observations.iter().map(Observation::identity).collect();
    for row in rows {
        let Source::File { mods, protein, observation } = &row.source else { continue };
        masses.push(row.mh);
        if listed.insert(mods) {
            peptide.mods.extend([if peptide.mods.is_empty() { "" } else { " " }, mods]);
        }
        peptide.proteins.extend(protein.filter(|protein| !peptide.proteins.contains(protein)));
        if seen.insert(observation.identity()) {
            observations.push(*observation);
        }
    }
    peptide.mh = stats::median(masses).unwrap_or(peptide.mh);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seen(scan: u32) -> Observation {
        Observation::new(crate::model::RunId::new(0), Some(scan), 2)
    }

    #[test]
    fn close_masses_are_one_peptide_counted_from_the_lowest() {
        let inline = Peptide {
            id: "pep0".into(),
            sequence: "AK".into(),
            mh: 500.01,
            mods: "x".into(),
            ..Peptide::default()
        };
        let mut known =
            Identifications { peptides: vec![inline].into(), ..Identifications::default() };
        let design = Design::default();
        let mut observations = Observations::from(vec![Vec::new()]);
        let mut merger = Merger::new(&mut known, &mut observations, &design);
        merger.add("AK", 500.03, "w", "P", seen(4));
        merger.add("AK", 500.02, "y", "P", seen(1));
        merger.add("AK", 500.0, "x", "Q", seen(1));
        merger.finish();

        let [merged, apart] = &*known.peptides else { panic!("{:?}", known.peptides) };
        assert_eq!((merged.id.as_str(), merged.mh, merged.mods.as_str()), ("pep0", 500.01, "x y"));
        assert_eq!(
            (&merged.proteins[..], &observations[PeptideId::new(0)][..]),
            (&[0, 1].map(ProteinId::new)[..], &[seen(1)][..])
        );
        assert_eq!((apart.id.as_str(), apart.mh), ("pep1", 500.03));
    }
}
