//! The rows of the protein and peptide tables, and which peptides most deserve their XICs.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::rounded;
use crate::abundance::{IonTable, ProteinTable};
use crate::job::Job;
use crate::results::Results;

/// An abundance is written as its log2 times this, which is precise to a third of a percent.
const STEPS_PER_DOUBLING: f64 = 100.0;

#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// Of its best ion: the runs with a peak, and its mean amount there.
    runs: usize,
    amount: f64,
}

/// For each peptide of the job; `None` if it was not quantified.
pub fn summarise(job: &Job, tables: &[IonTable]) -> Vec<Option<Summary>> {
    let mut summaries = vec![None; job.peptides.len()];
    for table in tables {
        for (index, (ion, _)) in table.ions.iter().enumerate() {
            let amounts = (0..table.amounts.len()).filter_map(|member| table.raw(member, index));
            let (runs, total) =
                amounts.fold((0, 0.0), |(runs, total), amount| (runs + 1, total + amount));
            let best: &mut Summary = summaries[ion.peptide].get_or_insert_default();
            *best = Summary {
                runs: best.runs.max(runs),
                amount: best.amount.max(total / runs.max(1) as f64),
            };
        }
    }
    summaries
}

pub fn protein_rows(job: &Job, table: &ProteinTable) -> Vec<Value> {
    let steps = |abundance: &Option<f64>| {
        abundance.map(|abundance| (abundance.log2() * STEPS_PER_DOUBLING).round() as i32)
    };
    let rows = job.proteins.iter().zip(&table.rows);
    rows.map(|(protein, row)| {
        json!([
            protein.id,
            protein.description,
            row.peptides,
            row.abundances.iter().map(steps).collect::<Vec<_>>()
        ])
    })
    .collect()
}

pub fn peptide_rows(results: &Results, summaries: &[Option<Summary>]) -> Vec<Value> {
    let rows = results
        .job
        .peptides
        .iter()
        .zip(&results.mods)
        .zip(summaries.iter().map(|summary| summary.unwrap_or_default()));
    rows.map(|((peptide, mods), summary)| {
        json!([
            peptide.id,
            peptide.sequence,
            mods,
            peptide.proteins,
            summary.runs,
            rounded(summary.amount, 3)
        ])
    })
    .collect()
}

/// The quantified peptides: first those that the job traces, then each protein's most intense, then
/// each protein's second, and so on.
pub fn by_priority(job: &Job, summaries: &[Option<Summary>]) -> Vec<usize> {
    let traced: HashSet<_> = job.traced_peptide_ids().collect();
    let mut peptides: Vec<_> = summaries
        .iter()
        .enumerate()
        .filter_map(|(peptide, summary)| Some((peptide, summary.as_ref()?.amount)))
        .collect();
    peptides.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut taken = vec![0; job.proteins.len() + 1];
    let ranked = |(peptide, _): (usize, f64)| {
        let rank =
            &mut taken[job.peptides[peptide].proteins.first().map_or(0, |protein| protein + 1)];
        *rank += 1;
        (if traced.contains(&job.peptides[peptide].id) { 0 } else { *rank }, peptide)
    };
    let mut ranked: Vec<_> = peptides.into_iter().map(ranked).collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, peptide)| peptide).collect()
}
