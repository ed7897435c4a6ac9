//! The abundances of proteins, sites or islands in each sample.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use rayon::prelude::*;

use super::design::{Layout, Sample};
use super::maxlfq;
use super::profiles::{self, Profile};
use super::samples::{Average, SampleAmounts};
use super::scaling::Normalised;
use crate::job::{Abundance, TestMethod};

#[derive(Default)]
pub struct AbundanceTable {
    pub columns: Vec<String>,
    pub rows: Vec<Abundances>,
}

#[derive(Default)]
pub struct Abundances {
    /// Those of its peptides that have an amount.
    pub peptides: usize,
    pub abundances: Vec<Option<f64>>,
    /// The plain sums of its ions.
    pub sums: Vec<f64>,
    /// Whether it has samples that no shared ion links.
    pub is_unlinked: bool,
    /// Whether it has ions in a fraction that a sample lacks.
    pub is_incomplete: bool,
    pub note: String,
}

/// The samples that a `method` gives abundances for.
pub fn columns(layout: &Layout, method: Abundance) -> Vec<Sample> {
    if method == Abundance::Robust { layout.samples.clone() } else { layout.columns() }
}

/// How it joins repeated injections.
pub fn average(method: Abundance) -> Average {
    if method == Abundance::Robust { Average::Geometric } else { Average::Arithmetic }
}

impl AbundanceTable {
    /// A row for each list of ions.
    pub fn new(normalised: Normalised, method: Abundance, subjects: &[Vec<usize>]) -> Self {
        let columns = columns(&normalised.dataset.layout, method);
        let amounts = SampleAmounts::new(normalised, &columns, average(method));
        if method == Abundance::Robust {
            return Self::of_profiles(
                normalised,
                &profiles::fit(&amounts, subjects, TestMethod::default()),
            );
        }

        let rows = subjects.par_iter().with_max_len(8).map(|ions| by_maxlfq(&amounts, ions));
        Self { rows: rows.collect(), columns: columns.into_iter().map(|one| one.name).collect() }
    }

    /// Just what the tests rest on.
    pub fn of_profiles(normalised: Normalised, profiles: &[Profile]) -> Self {
        let samples = &normalised.dataset.layout.samples;
        let columns = Vec::from_iter(samples.iter().map(|sample| sample.name.clone()));
        let rows = profiles.par_iter().map(|profile| of_profile(profile, &columns)).collect();
        Self { columns, rows }
    }
}

fn of_profile(profile: &Profile, columns: &[String]) -> Abundances {
    let levels = profile.linked_levels().into_iter();
    let mut on_links = String::new();
    if !profile.unlinked.is_empty() {
        on_links = format!("no shared ion links: {}, left out", names(&profile.unlinked, columns));
    }
    Abundances {
        peptides: profile.peptides,
        abundances: levels.map(|level| (!level.is_nan()).then(|| level.exp2())).collect(),
        sums: (0..columns.len()).map(|sample| profile.signal_in(sample)).collect(),
        is_unlinked: !profile.unlinked.is_empty(),
        is_incomplete: !profile.incomplete.is_empty(),
        note: join_notes([on_links.as_str(), &profile.note]),
    }
}

fn by_maxlfq(amounts: &SampleAmounts, ions: &[usize]) -> Abundances {
    let mut by_column = vec![Vec::new(); amounts.samples.len()];
    let mut peptides = HashSet::new();
    let mut incomplete = BTreeSet::new();
    for &ion in ions {
        let found = amounts.of_ion(ion);
        incomplete.extend(found.unknown_in);
        for comparable in split_by_fraction(amounts, &found.amounts) {
            peptides.insert(&amounts.normalised.dataset.amounts.ions[ion].peptide);
            for (column, amount) in by_column.iter_mut().zip(comparable) {
                column.push(amount);
            }
        }
    }

    let (abundances, linked_sets) = maxlfq::profile(&by_column);
    let is_unlinked = linked_sets.len() > 1;
    let mut on_links = String::new();
    if is_unlinked {
        let columns = Vec::from_iter(amounts.samples.iter().map(|sample| &sample.name));
        let sets = Vec::from_iter(linked_sets.iter().map(|set| names(set, &columns)));
        on_links = format!("no shared ion links: {}", sets.join(" | "));
    }
    Abundances {
        peptides: peptides.len(),
        abundances,
        sums: by_column.iter().map(|amounts| amounts.iter().sum()).collect(),
        is_unlinked,
        is_incomplete: !incomplete.is_empty(),
        note: join_notes([on_links, amounts.note_on_lost(&incomplete)]),
    }
}

/// Different fractions are compared only as parts of named samples.
fn split_by_fraction(amounts: &SampleAmounts, in_columns: &[f64]) -> Vec<Vec<f64>> {
    let dataset = amounts.normalised.dataset;
    let mut by_fraction = BTreeMap::new();
    for (column, &amount) in in_columns.iter().enumerate().filter(|(_, amount)| **amount > 0.0) {
        let run = amounts.samples[column].runs[0];
        let is_bare_run = dataset.layout.runs[run].sample.is_none();
        let fraction = is_bare_run.then_some(dataset.fractions.of_run[run]);
        by_fraction.entry(fraction).or_insert_with(|| vec![0.0; in_columns.len()])[column] = amount;
    }
    by_fraction.into_values().collect()
}

fn names(set: &[usize], columns: &[impl AsRef<str>]) -> String {
    Vec::from_iter(set.iter().map(|&column| columns[column].as_ref())).join(", ")
}

/// Those that are not empty, parted by semicolons.
pub fn join_notes(notes: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut joined = String::new();
    for note in notes.into_iter().filter(|note| !note.as_ref().is_empty()) {
        joined.extend([if joined.is_empty() { "" } else { "; " }, note.as_ref()]);
    }
    joined
}
