//! How well runs agree: correlations, and coefficients of variation.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::Analysis;
use super::ions::IonTable;
use super::scaling::Normalised;
use crate::job::Treatment;
use crate::model::{MemberId, PerMember};
use crate::support::stats::{mean, median};

/// More ions than this would not change a correlation in its second decimal.
const MOST_CORRELATED: usize = 5000;
/// The histogram of CVs has bins this many percent wide; the last takes all that is larger.
pub const BIN_PERCENT: f64 = 2.5;
const BINS: usize = 40;

/// The CVs of the ions over some runs, in percent.
pub struct Variation {
    pub name: String,
    pub median: f64,
    /// Of each bin.
    pub counts: Vec<usize>,
}

/// One quantification's amounts, as the job's tables have them.
pub struct NormalisedTable<'a> {
    pub table: &'a IonTable,
    normalised: Normalised<'a>,
    /// Each ion's row in the dataset.
    rows: &'a [usize],
    /// For each run of the group, the dataset's run for each label.
    runs: PerMember<Vec<(Option<u32>, usize)>>,
}

impl<'a> NormalisedTable<'a> {
    pub fn new(analysis: &'a Analysis, treatment: Treatment, quantification: usize) -> Self {
        let table = &analysis.ions[quantification];
        let mut runs = table.amounts.map(|_| Vec::new());
        for (run, measure) in analysis.measures.iter().enumerate() {
            if measure.quantification == quantification {
                runs[measure.member].push((measure.label, run));
            }
        }
        let rows = &analysis.rows.of_table[quantification];
        Self { table, normalised: analysis.normalised(treatment), rows, runs }
    }

    fn get(&self, member: MemberId, index: usize) -> Option<f64> {
        let (ion, _) = &self.table.ions[index];
        match self.runs[member].iter().find(|&&(label, _)| label == ion.label) {
            Some(&(_, run)) => self.normalised.get(run, self.rows[index]),
            // An earlier quantification gives this run's amounts to the tables.
            None => Some(self.table.raw(member, index)? / self.table.divisor(member)),
        }
    }
}

/// Pearson's correlation of log amounts, for each run with each run before it.
pub fn correlations(table: &IonTable) -> Vec<Vec<Option<f64>>> {
    let step = table.ions.len() / MOST_CORRELATED + 1;
    let logs: Vec<Vec<f64>> = table
        .amounts
        .iter()
        .map(|run| run.iter().step_by(step).map(|amount| amount.ln()).collect())
        .collect();
    (0..logs.len())
        .into_par_iter()
        .map(|run| logs[..run].iter().map(|other| correlation(&logs[run], other)).collect())
        .collect()
}

fn correlation(a: &[f64], b: &[f64]) -> Option<f64> {
    let shared = a
        .iter()
        .zip(b)
        .filter(|(a, b)| (*a + *b).is_finite())
        .map(|(&a, &b)| [1.0, a, b, a * a, b * b, a * b]);
    let [n, a, b, aa, bb, ab] =
        shared.fold([0.0; 6], |sums, terms| std::array::from_fn(|at| sums[at] + terms[at]));
    Some((n * ab - a * b) / ((n * aa - a * a) * (n * bb - b * b)).sqrt())
        .filter(|r| n >= 3.0 && r.is_finite())
}

pub fn typical_correlation(correlations: &[Vec<Option<f64>>], run: usize) -> Option<f64> {
    let later = correlations[run + 1..].iter().map(|row| &row[run]);
    median(correlations[run].iter().chain(later).flatten().copied())
}

/// For each condition of several runs, or else for all runs, the CVs of the ions' normalised amounts.
pub fn variations<'a>(
    amounts: &NormalisedTable,
    conditions: impl Iterator<Item = Option<&'a str>>,
) -> Vec<Variation> {
    let mut sets = BTreeMap::<_, Vec<MemberId>>::new();
    for (member, condition) in conditions.enumerate() {
        sets.entry(condition).or_default().push(MemberId::new(member));
    }
    let has_conditions =
        sets.iter().any(|(condition, members)| condition.is_some() && members.len() > 1);
    if !has_conditions {
        sets = BTreeMap::from([(Some("all runs"), amounts.table.amounts.ids().collect())]);
    }
    sets.iter()
        .filter_map(|(condition, members)| {
            variation(amounts, condition.unwrap_or("other runs"), members)
        })
        .collect()
}

fn variation(amounts: &NormalisedTable, name: &str, members: &[MemberId]) -> Option<Variation> {
    let of_ion = |ion: usize| {
        let in_runs = members.iter().filter_map(|&member| amounts.get(member, ion));
        percent_variation(&Vec::from_iter(in_runs))
    };
    let percents: Vec<f64> =
        (0..amounts.table.ions.len()).into_par_iter().filter_map(of_ion).collect();
    let mut counts = vec![0; BINS];
    for percent in &percents {
        counts[((percent / BIN_PERCENT) as usize).min(BINS - 1)] += 1;
    }
    Some(Variation { name: name.into(), median: median(percents)?, counts })
}

fn percent_variation(amounts: &[f64]) -> Option<f64> {
    let centre = mean(amounts.iter().copied()).filter(|_| amounts.len() > 1)?;
    let squares: f64 = amounts.iter().map(|amount| (amount - centre).powi(2)).sum();
    Some(100.0 * (squares / (amounts.len() - 1) as f64).sqrt() / centre)
}
