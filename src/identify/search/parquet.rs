//! Sage's Parquet results, which hold the columns of its table.

use std::path::Path;

use super::matches::Search;
use super::{layouts, tables};
use crate::support::error::Fault;
use crate::support::text::parquet::Columns;
use crate::support::text::table::Table;

/// The first six are required.
const COLUMNS: [&str; 13] = [
    "peptide",
    "charge",
    "calcmass",
    "filename",
    "scannr",
    "proteins",
    "rank",
    "is_decoy",
    "expmass",
    "rt",
    "hyperscore",
    "sage_discriminant_score",
    "spectrum_q",
];

pub fn read(path: &Path) -> Result<Search, Fault> {
    let columns = Columns::open(path, |name| COLUMNS.contains(&name))?;
    let required = &COLUMNS[..6];
    if let Some(name) = required.iter().find(|&&wanted| !columns.names().any(|name| name == wanted))
    {
        let cause = format!("it has no column {name}, so it is not results.sage.parquet");
        return Err(Fault::new(cause, "Give Sage's results, or leave this file out"));
    }
    tables::read_rows(Table::of_parquet(columns, required)?, layouts::SAGE)
}
