//! The tables of a comparison between conditions.

use super::table::ColumnType::{Count, Number, Text};
use super::table::{Cell, Column, Table};
use crate::analyse::amounts::Names;
use crate::analyse::changes::Changes;
use crate::job::TestMethod;

const COLUMNS: [Column; 13] = [
    ("protein", Text),
    ("protein_description", Text),
    ("comparison", Text),
    ("log2_ratio", Number),
    ("ci_low", Number),
    ("ci_high", Number),
    ("pvalue", Number),
    ("qvalue", Number),
    ("peptides", Count),
    ("samples", Count),
    ("samples_numerator", Count),
    ("samples_denominator", Count),
    ("note", Text),
];

/// A row for each comparison and protein.
pub fn tests(changes: &Changes) -> Table<'_> {
    let count = changes.proteins.len();
    let has_accessions = changes.proteins.iter().any(|names| !names.accessions.is_empty());
    let has_genes = has_accessions || changes.proteins.iter().any(|names| !names.genes.is_empty());
    let names_tests = changes.method != TestMethod::Limma;
    let mut columns = Vec::from(COLUMNS);
    columns.extend(has_accessions.then_some(("accessions", Text)));
    columns.extend(has_genes.then_some(("genes", Text)));
    columns.extend(names_tests.then_some(("test", Text)));

    Table::new("changes", columns, changes.comparisons.len() * count, move |row, cells| {
        let comparison = &changes.comparisons[row / count];
        let protein = row % count;
        let Names { id, description, accessions, genes } = &changes.proteins[protein];
        let outcome = &comparison.outcomes[protein];
        let bound = |side: f64| Some(outcome.log2_ratio? + side * outcome.margin?);

        cells.extend([id, description, &comparison.name].map(Cell::from));
        cells.extend([outcome.log2_ratio, bound(-1.0), bound(1.0)].map(Cell::from));
        cells.extend([outcome.pvalue, outcome.qvalue].map(Cell::from));
        cells.push(Cell::Count(changes.profiles[protein].peptides));
        cells.push(Cell::Count(outcome.samples.iter().sum()));
        for count in outcome.samples {
            cells.push(comparison.has_sides.then_some(Cell::Count(count)).into());
        }
        cells.push((&outcome.note).into());
        cells.extend(has_accessions.then(|| Cell::from(accessions)));
        cells.extend(has_genes.then(|| Cell::from(genes)));
        cells.extend(names_tests.then(|| Cell::from(outcome.test)));
    })
}

/// The abundances that were tested, with a column for each biological sample.
pub fn proteins(changes: &Changes) -> Table<'_> {
    let samples = changes.layout.samples.iter().map(|sample| (sample.name.as_str(), Number));
    Table::new(
        "abundances",
        [COLUMNS[0], COLUMNS[1], COLUMNS[8]].into_iter().chain(samples),
        changes.proteins.len(),
        move |row, cells| {
            let Names { id, description, .. } = &changes.proteins[row];
            let profile = &changes.profiles[row];
            cells.extend([id.into(), description.into(), Cell::Count(profile.peptides)]);
            cells.extend(
                profile
                    .linked_levels()
                    .into_iter()
                    .map(|level| Cell::from((!level.is_nan()).then(|| level.exp2()))),
            );
        },
    )
}
