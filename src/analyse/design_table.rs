//! The design as a small table that a biologist can check.

use std::collections::BTreeSet;

use super::changes::TestPlan;
use super::design::{Layout, Sample};
use crate::support::numbering::grouped;
use crate::support::text::some_of;

const HEADER: [&str; 8] =
    ["condition", "samples", "runs", "fractions", "injections", "paired", "batches", "names"];

impl Layout {
    /// The design as it was understood, and as the `plans` test it. Empty if nothing is known of the runs.
    pub fn describe(&self, plans: &[&TestPlan]) -> String {
        if !self.is_described() && plans.is_empty() {
            return String::new();
        }
        let batches = BTreeSet::from_iter(self.runs.iter().map(|run| run.batch_name()));
        let fractions = self.samples.iter().map(|sample| self.runs_by_fraction(sample).len());
        let mut lines = vec![format!(
            "{} runs make {} biological samples in {} conditions; batches: {}, fractions: {}",
            self.runs.len(),
            self.samples.len(),
            self.conditions.len(),
            batches.len(),
            fractions.max().unwrap_or(0)
        )];
        lines.push(self.table(&plans.iter().flat_map(|plan| &plan.paired).copied().collect()));

        let bridges =
            Vec::from_iter(self.samples.iter().filter(|sample| self.bridges_batches(sample)));
        if !bridges.is_empty() {
            lines.push(format!(
            "Samples injected in several batches, and moved to the first before they are averaged: {}",
            some_of(bridges.iter().map(|sample| &sample.name))
        ));
        }
        for note in plans.iter().flat_map(|plan| &plan.notes) {
            if !lines.contains(note) {
                lines.push(note.clone());
            }
        }
        lines.join("\n")
    }

    fn bridges_batches(&self, sample: &Sample) -> bool {
        let batch = |run: usize| &self.runs[run].batch;
        self.runs_by_fraction(sample)
            .iter()
            .any(|runs| runs.iter().any(|&run| batch(run) != batch(runs[0])))
    }

    /// A line for each condition. `paired` are the samples that a test pairs.
    fn table(&self, paired: &BTreeSet<usize>) -> String {
        let mut rows = vec![HEADER.map(String::from)];
        rows.extend((0..self.conditions.len()).map(|condition| self.row(condition, paired)));

        let mut widths = [0; HEADER.len()];
        for row in &rows {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.chars().count().max(*width);
            }
        }
        let mut lines = Vec::new();
        for row in &rows {
            let cells = row.iter().zip(widths).map(|(cell, width)| format!("  {cell:width$}"));
            lines.push(cells.collect::<String>().trim_end().to_owned());
        }
        lines.join("\n")
    }

    fn row(&self, condition: usize, paired: &BTreeSet<usize>) -> [String; HEADER.len()] {
        let samples = Vec::from_iter(self.samples_in(condition));
        let runs = Vec::from_iter(samples.iter().flat_map(|sample| &sample.runs));
        let parts = Vec::from_iter(samples.iter().map(|sample| self.runs_by_fraction(sample)));
        let paired = paired.iter().filter(|&&sample| self.samples[sample].condition == condition);
        let batches = runs.iter().filter_map(|&&run| self.runs[run].batch.as_deref());
        [
            or_dash(self.conditions[condition].clone()),
            samples.len().to_string(),
            runs.len().to_string(),
            span(parts.iter().map(Vec::len)),
            span(parts.iter().flatten().map(Vec::len)),
            paired.count().to_string(),
            or_dash(some_of(BTreeSet::from_iter(batches))),
            some_of(samples.iter().map(|sample| &sample.name)),
        ]
    }

    fn runs_by_fraction(&self, sample: &Sample) -> Vec<Vec<usize>> {
        grouped(sample.runs.iter().copied(), |&run| &self.runs[run].fraction)
    }
}

fn or_dash(text: String) -> String {
    if text.is_empty() { "-".into() } else { text }
}

fn span(counts: impl Iterator<Item = usize> + Clone) -> String {
    let least = counts.clone().min().unwrap_or(0);
    let most = counts.max().unwrap_or(0);
    if least == most { least.to_string() } else { format!("{least} to {most}") }
}
