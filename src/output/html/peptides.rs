//! The rows of the table of peptides, and which of them most deserve their XICs and spectra.

use std::collections::HashSet;

use serde::Serialize;

use super::json::{Records, Rounded, rounded};
use crate::analyse::IonTable;
use crate::quantify::previews;

use crate::job::Settings;
use crate::model::{Identifications, PeptideId, PerPeptide};
use crate::output::Results;

#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// Of its best ion: the runs with a peak, and its mean amount there.
    runs: usize,
    amount: f64,
}

/// For each peptide of the job; `None` if it was not quantified.
pub fn summarise(known: &Identifications, tables: &[IonTable]) -> PerPeptide<Option<Summary>> {
    let mut summaries = known.peptides.map(|_| None);
    for table in tables {
        for (index, (ion, _)) in table.ions.iter().enumerate() {
            let amounts = table.amounts.ids().filter_map(|member| table.raw(member, index));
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

#[derive(Serialize)]
pub struct PeptideRow<'a> {
    id: &'a str,
    sequence: &'a str,
    mods: &'a str,
    /// In ProForma; empty if that is just the sequence.
    form: String,
    proteins: Vec<usize>,
    runs: usize,
    area: Rounded,
}

pub fn peptide_rows<'a>(
    results: &'a Results,
    summaries: &PerPeptide<Option<Summary>>,
) -> Records<PeptideRow<'a>> {
    let rows = results.known.peptides.with_ids().map(|(id, peptide)| {
        let summary = summaries[id].unwrap_or_default();
        let form = peptide.peptidoform().to_string();
        PeptideRow {
            form: if form == peptide.sequence { String::new() } else { form },
            id: &peptide.id,
            sequence: &peptide.sequence,
            mods: &results.mods[id],
            proteins: peptide.proteins.iter().map(|protein| protein.index()).collect(),
            runs: summary.runs,
            area: rounded(summary.amount, 3),
        }
    });
    rows.collect()
}

/// Those that the job traces.
pub fn favourites(known: &Identifications, settings: &Settings) -> Vec<PeptideId> {
    let traced: HashSet<_> = settings.traced_peptide_ids().collect();
    known.peptides.ids().filter(|&peptide| traced.contains(&known.peptides[peptide].id)).collect()
}

/// The quantified peptides.
pub fn by_priority(
    known: &Identifications,
    settings: &Settings,
    summaries: &PerPeptide<Option<Summary>>,
) -> Vec<PeptideId> {
    let amounts = summaries.map(|summary| summary.map(|summary| summary.amount));
    previews::by_priority(&known.peptides, &amounts, &favourites(known, settings))
}
