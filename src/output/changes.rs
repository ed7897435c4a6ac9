//! The tables of a comparison between conditions.

use super::table::ColumnType::{Count, Number, Text};
use super::table::{Cell, Column, Table};
use crate::analyse::changes::{Changes, Names};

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
    let has = |field: fn(&Names) -> &String| {
        changes.proteins.iter().any(|names| !field(names).is_empty())
    };
    let has_accessions = has(|names| &names.accessions);
    let has_genes = has(|names| &names.genes);
    let appended = [
        has_accessions.then_some(("accessions", Text)),
        (has_accessions || has_genes).then_some(("genes", Text)),
    ];
    Table::new(
        "changes",
        COLUMNS.into_iter().chain(appended.into_iter().flatten()),
        changes.comparisons.len() * count,
        move |row, cells| {
            let comparison = &changes.comparisons[row / count];
            let protein = row % count;
            let Names { id, description, accessions, genes } = &changes.proteins[protein];
            let outcome = &comparison.outcomes[protein];
            let bound = |side: f64| {
                outcome.log2_ratio.zip(outcome.margin).map(|(ratio, margin)| ratio + side * margin)
            };
            cells.extend([id, description, &comparison.name].map(Cell::from));
            cells.extend(
                [outcome.log2_ratio, bound(-1.0), bound(1.0), outcome.pvalue, outcome.qvalue]
                    .map(Cell::from),
            );
            cells.extend(
                [changes.profiles[protein].peptides, outcome.samples.iter().sum()].map(Cell::Count),
            );
            cells.extend(
                outcome
                    .samples
                    .map(|count| Cell::from(comparison.is_contrast.then_some(Cell::Count(count)))),
            );
            cells.push((&outcome.note).into());
            cells.extend(
                [accessions, genes]
                    .into_iter()
                    .zip(appended)
                    .filter_map(|(text, column)| column.map(|_| Cell::from(text))),
            );
        },
    )
}

/// The abundances that were tested, with a column for each biological sample.
pub fn proteins(changes: &Changes) -> Table<'_> {
    let samples = changes.layout.samples.iter().map(|name| (name.as_str(), Number));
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
