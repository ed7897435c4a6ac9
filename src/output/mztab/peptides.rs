//! The peptide section: a row for each ion and protein, with its normalised amounts.

use std::io::{self, Write};

use super::context::Context;
use super::line::{Line, write_header, write_rows};
use crate::analyse::abundances;
use crate::analyse::samples::SampleAmounts;
use crate::model::{PeptideId, chemistry};
use crate::output::table::Cell;

pub const PROFORMA_COLUMN: &str = "opt_global_cv_MS:1003169_proforma_peptidoform_sequence";

struct IonRow {
    peptide: PeptideId,
    charge: u8,
    /// In the dataset.
    row: usize,
}

pub fn write(out: &mut dyn Write, context: &Context) -> io::Result<()> {
    let sources = context.sources;
    let analysis = sources.analysis;
    let mut ions = Vec::new();
    for (table, rows) in analysis.ions.iter().zip(&analysis.rows.of_table) {
        for ((ion, _), &row) in table.ions.iter().zip(rows) {
            ions.push(IonRow { peptide: ion.peptide, charge: ion.charge, row });
        }
    }
    ions.sort_by_key(|ion| ion.row);
    ions.dedup_by_key(|ion| ion.row);
    if ions.is_empty() {
        return Ok(());
    }

    let first =
        ["sequence", "accession", "unique", "database", "database_version", "search_engine"];
    let middle = [
        "modifications",
        "retention_time",
        "retention_time_window",
        "charge",
        "mass_to_charge",
        "spectra_ref",
    ];
    let mut columns = Vec::from(first.map(String::from));
    columns.extend(context.score_columns());
    columns.extend(middle.map(String::from));
    columns.extend(context.abundance_columns("peptide"));
    columns.push(PROFORMA_COLUMN.into());
    write_header(out, "PEH", &columns)?;

    let average = abundances::average(sources.settings.amounts.abundance);
    let amounts =
        SampleAmounts::new(analysis.normalised(context.treatment), &context.assays, average);
    write_rows(out, &ions, |ion, text| push_rows(text, context, &amounts, ion))
}

fn push_rows(text: &mut String, context: &Context, amounts: &SampleAmounts, ion: &IonRow) {
    let sources = context.sources;
    let peptide = &sources.results.known.peptides[ion.peptide];
    let time = sources.analysis.dataset.amounts.ions[ion.row].time;
    let by_assay = amounts.of_ion(ion.row).amounts.into_iter();
    let by_assay = Vec::from_iter(by_assay.map(|amount| (amount > 0.0).then_some(amount)));
    for protein in context.proteins_of(ion.peptide) {
        let mut line = Line::new(text, "PEP");
        line.push(&peptide.sequence);
        context.push_protein(&mut line, ion.peptide, protein);
        line.push(&context.all_engines);
        context.push_scores(&mut line, &[ion.peptide]);
        line.push(&context.modifications[ion.peptide]);
        line.push(time.is_finite().then_some(time)).push(Cell::Empty);
        line.push(ion.charge).push(chemistry::mz(peptide.mh, ion.charge)).push(Cell::Empty);
        context.push_abundances(&mut line, &by_assay);
        line.push(&peptide.proforma);
    }
}
