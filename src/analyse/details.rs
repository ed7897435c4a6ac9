//! What the identifications say about each protein: its group, its spectra, and how much of it they cover.

use std::collections::{BTreeSet, HashSet};
use std::ops::{Range, RangeInclusive};

use rayon::prelude::*;

use crate::model::chemistry::{PROTON, sequence_mh};
use crate::model::{Entry, Identifications, Observations, PeptideId, PerProtein, ProteinId};
use crate::support::sets::Sets;

/// The peptides that count as observable: by mass for PAI (Rappsilber et al., Genome Res. 2002, 12:1231),
/// and by length for iBAQ (Schwanhäusser et al., Nature 2011, 473:337).
const PAI_MASSES: RangeInclusive<f64> = 700.0..=2800.0;
const IBAQ_LENGTHS: RangeInclusive<usize> = 6..=30;

pub struct Details {
    /// Both from 1.
    pub group: usize,
    pub sub_group: usize,
    pub all: Counts,
    /// Of the peptides that no other protein has.
    pub specific: Counts,
    /// For each of its entries; `None` without a sequence.
    pub entries: Vec<Option<OfSequence>>,
}

pub struct Counts {
    /// For each run.
    pub spectra: Vec<u32>,
    pub sequences: usize,
}

pub struct OfSequence {
    /// In percent.
    pub coverage: f64,
    /// The stretches that peptides cover, from 0.
    pub covered: Vec<Range<usize>>,
    pub mass: f64,
    pub observable_for_pai: usize,
    pub observable_for_ibaq: usize,
    pub pai: Option<f64>,
}

fn stretches(is_covered: &[bool]) -> Vec<Range<usize>> {
    let mut stretches = Vec::new();
    let mut start = 0;
    for alike in is_covered.chunk_by(|a, b| a == b) {
        stretches.extend(alike[0].then_some(start..start + alike.len()));
        start += alike.len();
    }
    stretches
}

impl OfSequence {
    /// From the `sum` of the protein's ions in a sample.
    pub fn ibaq(&self, sum: f64) -> Option<f64> {
        (self.observable_for_ibaq > 0 && sum > 0.0).then(|| sum / self.observable_for_ibaq as f64)
    }

    fn new(entry: &Entry, sequences: &BTreeSet<&str>) -> Option<Self> {
        let mut is_covered = vec![false; Some(entry.sequence.len()).filter(|&length| length > 0)?];
        for peptide in sequences {
            for start in entry.places_of(peptide) {
                is_covered[start..start + peptide.len()].fill(true);
            }
        }
        let tryptic: HashSet<_> = entry.tryptic_peptides().collect();
        let mass = |peptide: &&[u8]| Some(sequence_mh(str::from_utf8(peptide).ok()?)? - PROTON);
        let observable_for_pai =
            tryptic.iter().filter_map(mass).filter(|mass| PAI_MASSES.contains(mass)).count();
        Some(Self {
            coverage: 100.0 * is_covered.iter().filter(|&&covered| covered).count() as f64
                / is_covered.len() as f64,
            covered: stretches(&is_covered),
            mass: entry.mass(),
            observable_for_pai,
            observable_for_ibaq: tryptic
                .iter()
                .filter(|peptide| IBAQ_LENGTHS.contains(&peptide.len()))
                .count(),
            pai: (observable_for_pai > 0)
                .then(|| sequences.len() as f64 / observable_for_pai as f64),
        })
    }
}

/// Empty unless they are to be written.
pub type AllDetails = PerProtein<Details>;

pub fn of_proteins(
    known: &Identifications,
    observations: &Observations,
    runs: usize,
) -> AllDetails {
    let mut peptides = known.proteins.map(|_| Vec::new());
    let mut linked = Sets::new(known.proteins.len());
    for (id, peptide) in known.peptides.with_ids() {
        for &protein in &peptide.proteins {
            peptides[protein].push(id);
            linked.join(peptide.proteins[0].index(), protein.index());
        }
    }
    let mut numbers = vec![(0, 0); known.proteins.len()];
    for (members, group) in linked.into_lists().into_iter().zip(1..) {
        for (protein, sub_group) in members.into_iter().zip(1..) {
            numbers[protein] = (group, sub_group);
        }
    }
    let details = numbers.into_par_iter().enumerate().map(|(index, (group, sub_group))| {
        let protein = ProteinId::new(index);
        let all = &peptides[protein];
        let specific: Vec<_> =
            all.iter().copied().filter(|&id| known.peptides[id].only_protein().is_some()).collect();
        let sequences = sequences_of(all, known);
        Details {
            group,
            sub_group,
            all: Counts {
                spectra: spectra_by_run(all, observations, runs),
                sequences: sequences.len(),
            },
            specific: Counts {
                spectra: spectra_by_run(&specific, observations, runs),
                sequences: sequences_of(&specific, known).len(),
            },
            entries: known.proteins[protein]
                .entries
                .iter()
                .map(|entry| OfSequence::new(entry, &sequences))
                .collect(),
        }
    });
    details.collect::<Vec<_>>().into()
}

fn sequences_of<'a>(peptides: &[PeptideId], known: &'a Identifications) -> BTreeSet<&'a str> {
    peptides.iter().map(|&id| known.peptides[id].sequence.as_str()).collect()
}

fn spectra_by_run(peptides: &[PeptideId], observations: &Observations, runs: usize) -> Vec<u32> {
    let mut counted = HashSet::new();
    let mut counts = vec![0; runs];
    for observation in peptides.iter().flat_map(|&id| &observations[id]) {
        if observation.scan.is_some()
            && counted.insert((observation.run, observation.scan, observation.is_index))
        {
            counts[observation.run.index()] += 1;
        }
    }
    counts
}
