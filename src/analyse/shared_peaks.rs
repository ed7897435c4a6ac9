//! Warns of changes that may be another peptide's, since both are matched to the same peaks.

use super::changes::Changes;
use super::ions::IonTable;
use super::of_job::Rows;
use crate::support::observer::Log;
use crate::support::text::some_of;

/// How many amounts an ion has, and how many of them are of shared peaks.
#[derive(Clone, Copy, Default)]
struct Counts {
    all: usize,
    shared: usize,
}

/// For each row of a job's amounts. It is empty in a job that tests nothing.
#[derive(Default)]
pub struct SharedPeaks(Vec<Counts>);

impl SharedPeaks {
    pub fn new(tables: &[IonTable], rows: &Rows, row_count: usize) -> Self {
        let mut counts = vec![Counts::default(); row_count];
        for (table, rows) in tables.iter().zip(&rows.of_table) {
            for (&row, &shared) in rows.iter().zip(&table.shared_runs) {
                counts[row].shared += shared;
            }
            for amounts in &table.amounts {
                for (&row, &amount) in rows.iter().zip(amounts.iter()) {
                    counts[row].all += usize::from(amount > 0.0);
                }
            }
        }
        Self(counts)
    }

    fn are_most_of(&self, rows: &[usize]) -> bool {
        let all: usize = rows.iter().map(|&row| self.0[row].all).sum();
        let shared: usize = rows.iter().map(|&row| self.0[row].shared).sum();
        2 * shared > all
    }

    /// `ions` has the rows of each protein or site that was tested.
    pub fn warn(&self, changes: &Changes, ions: &[Vec<usize>], log: &Log) {
        for comparison in &changes.comparisons {
            let mut names = Vec::new();
            for (subject, outcome) in comparison.outcomes.iter().enumerate() {
                if outcome.is_called() && self.are_most_of(&ions[subject]) {
                    names.push(changes.proteins[subject].id.clone());
                }
            }
            if !names.is_empty() {
                let text = format!(
                    "{}: changed {} whose peaks are mostly shared with another peptide, so that the change may be that one's: {} ({}). Check them in the report",
                    comparison.name,
                    changes.noun(),
                    names.len(),
                    some_of(&names)
                );
                log.warn("changes that rest on shared peaks", text);
            }
        }
    }
}
