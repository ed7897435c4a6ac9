//! What the identifications say about each protein: its group, its spectra, and how much of it they cover.

use std::collections::{BTreeSet, HashSet};
use std::ops::RangeInclusive;

use rayon::prelude::*;

use crate::model::chemistry::{PROTON, sequence_mh};
use crate::model::{Entry, Identifications, Peptide, PerProtein, ProteinId};
use crate::support::sets::Sets;

/// The peptides that count as observable: by mass for PAI (Rappsilber et al., Genome Res. 2002, 12:1231),
/// and by length for iBAQ (Schwanhäusser et al., Nature 2011, 473:337).
const PAI_MASSES: RangeInclusive<f64> = 700.0..=2800.0;
const IBAQ_LENGTHS: RangeInclusive<usize> = 6..=30;

/// Each count is of all that it has, and then of those that no other protein has.
pub struct Details {
    /// Both from 1.
    pub group: usize,
    pub sub_group: usize,
    /// For each run.
    pub spectra: Vec<[u32; 2]>,
    pub sequences: [usize; 2],
    /// For each of its entries; `None` without a sequence.
    pub entries: Vec<Option<OfSequence>>,
}

pub struct OfSequence {
    /// In percent.
    pub coverage: f64,
    pub mass: f64,
    pub observable_for_pai: usize,
    pub observable_for_ibaq: usize,
    pub pai: Option<f64>,
}

impl OfSequence {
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

/// The peptides must still have their observations.
pub fn of_proteins(known: &Identifications, runs: usize) -> PerProtein<Details> {
    let mut peptides = known.proteins.map(|_| Vec::new());
    let mut linked = Sets::new(known.proteins.len());
    for peptide in &known.peptides {
        for &protein in &peptide.proteins {
            peptides[protein].push(peptide);
            linked.join(peptide.proteins[0].index(), protein.index());
        }
    }
    let mut numbers = vec![(0, 0); known.proteins.len()];
    for (members, group) in linked.into_lists().into_iter().zip(1..) {
        for (protein, place) in members.into_iter().zip(1..) {
            numbers[protein] = (group, place);
        }
    }
    let describe = |(index, (group, sub_group)): (usize, (usize, usize))| {
        let protein = ProteinId::new(index);
        let mut spectra = vec![[0; 2]; runs];
        let specific: Vec<_> = peptides[protein]
            .iter()
            .copied()
            .filter(|peptide| peptide.only_protein().is_some())
            .collect();
        let sets: [&[&Peptide]; 2] = [&peptides[protein], &specific];
        for (kind, set) in sets.iter().enumerate() {
            let scans: HashSet<_> = set
                .iter()
                .flat_map(|peptide| &peptide.observations)
                .filter_map(|seen| Some((seen.run, seen.scan?, seen.is_index)))
                .collect();
            for (run, ..) in scans {
                spectra[run.index()][kind] += 1;
            }
        }
        let sequences = sets
            .map(|set| BTreeSet::from_iter(set.iter().map(|peptide| peptide.sequence.as_str())));
        let entries = known.proteins[protein]
            .entries
            .iter()
            .map(|entry| OfSequence::new(entry, &sequences[0]))
            .collect();
        Details { group, sub_group, spectra, sequences: sequences.map(|set| set.len()), entries }
    };
    numbers.into_par_iter().enumerate().map(describe).collect::<Vec<_>>().into()
}
