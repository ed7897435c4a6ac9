//! The tables of proteins: their abundances, and their details.

use super::results::Results;
use super::table::ColumnType::{Count, Number, Text};
use super::table::{Cell, Column, Parts, Table};
use crate::analyse::abundances::{AbundanceTable, Abundances, join_notes};
use crate::analyse::details::Details;
use crate::model::{Design, Identifications, PerProtein, ProteinId};

const DETAIL_COLUMNS: [Column; 16] = [
    ("protein", Text),
    ("group", Count),
    ("sub_group", Count),
    ("accession", Text),
    ("gene", Text),
    ("description", Text),
    ("spectra", Count),
    ("specific_spectra", Count),
    ("sequences", Count),
    ("specific_sequences", Count),
    ("coverage", Number),
    ("mass", Number),
    ("observable_peptides", Count),
    ("pai", Number),
    ("empai", Number),
    ("note", Text),
];

pub fn abundances<'a>(results: &'a Results, table: &'a AbundanceTable) -> Table<'a> {
    let proteins = &results.known.proteins;
    // A faithful job has notes only if it must warn.
    let has_notes = results.quantified.iter().any(|peaks| !peaks.request.is_faithful())
        || table.rows.iter().any(|row| row.is_incomplete);
    let mut columns = vec![("protein", Text), ("protein_description", Text), ("peptides", Count)];
    columns.extend(table.columns.iter().map(|name| (name.as_str(), Number)));
    columns.extend(has_notes.then_some(("note", Text)));

    Table::new("abundances", columns, proteins.len(), move |index, cells| {
        let protein = &proteins[ProteinId::new(index)];
        let row = &table.rows[index];
        cells.extend([
            (&protein.id).into(),
            (&protein.description).into(),
            Cell::Count(row.peptides),
        ]);
        cells.extend(row.abundances.iter().map(|&abundance| Cell::from(abundance)));
        cells.extend(has_notes.then(|| Cell::from(&row.note)));
    })
}

pub struct DetailTexts {
    /// The names of the columns of spectra, and then of iBAQ.
    columns: [Vec<String>; 2],
    notes: PerProtein<String>,
}

impl DetailTexts {
    pub fn new(design: &Design, table: &AbundanceTable) -> Self {
        let of_runs =
            |start: &'static str| design.runs.iter().map(move |run| format!("{start}_{}", run.id));
        let note = |row: &Abundances| {
            let few = ["no peptide of its own has a peak", "it rests on one peptide"];
            join_notes([few.get(row.peptides).copied().unwrap_or(""), &row.note])
        };
        let spectra = of_runs("spectra").chain(of_runs("specific_spectra")).collect();
        Self {
            columns: [spectra, table.columns.iter().map(|name| format!("ibaq_{name}")).collect()],
            notes: table.rows.iter().map(note).collect(),
        }
    }
}

pub fn details_width(runs: usize, samples: usize) -> usize {
    DETAIL_COLUMNS.len() + 2 * runs + samples
}

/// A row for each entry of each protein, or one for a protein without any.
pub fn details<'a>(
    known: &'a Identifications,
    details: &'a PerProtein<Details>,
    table: &'a AbundanceTable,
    texts: &'a DetailTexts,
) -> Table<'a> {
    let more = texts
        .columns
        .iter()
        .zip([Count, Number])
        .flat_map(|(names, kind)| names.iter().map(move |name| (name.as_str(), kind)));
    let parts = Parts::new(
        known.proteins.with_ids().map(|(id, protein)| (id, protein.entries.len().max(1))),
    );
    Table::new("details", DETAIL_COLUMNS.into_iter().chain(more), parts.rows, move |row, cells| {
        let (&id, index) = parts.locate(row);
        let protein = &known.proteins[id];
        let own = &details[id];
        let entry = protein.entries.get(index);
        let of_sequence = own.entries.get(index).and_then(Option::as_ref);
        let Details { all, specific, .. } = own;
        cells.extend([(&protein.id).into(), Cell::Count(own.group), Cell::Count(own.sub_group)]);
        cells.extend([
            Cell::from(entry.map(|entry| &entry.accession)),
            entry.map(|entry| &entry.gene).into(),
            entry.map_or(&protein.description, |entry| &entry.description).into(),
        ]);
        cells.extend(
            [total(&all.spectra), total(&specific.spectra), all.sequences, specific.sequences]
                .map(Cell::Count),
        );
        let pai = of_sequence.and_then(|own| own.pai);
        cells.extend([
            Cell::from(of_sequence.map(|own| own.coverage)),
            of_sequence.map(|own| own.mass).into(),
            of_sequence.map(|own| Cell::Count(own.observable_for_pai)).into(),
        ]);
        cells.extend([
            Cell::from(pai),
            pai.map(|pai| 10_f64.powf(pai) - 1.0).filter(|empai| empai.is_finite()).into(),
            (&texts.notes[id]).into(),
        ]);
        cells.extend(
            all.spectra.iter().chain(&specific.spectra).map(|&count| Cell::Count(count as usize)),
        );
        let sums = table.rows[id.index()].sums.iter();
        cells.extend(sums.map(|&sum| Cell::from(of_sequence.and_then(|own| own.ibaq(sum)))));
    })
}

fn total(counts: &[u32]) -> usize {
    counts.iter().map(|&count| count as usize).sum()
}
