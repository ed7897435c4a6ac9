//! Sage's Parquet results, which hold the columns of its table.

use std::path::Path;

use super::matches::Search;
use super::tables;
use crate::support::error::Fault;
use crate::support::text::parquet;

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
    let (names, text) = parquet::open(path, |name| COLUMNS.contains(&name))?;
    match COLUMNS[..6].iter().find(|&wanted| !names.iter().any(|name| name == wanted)) {
        Some(name) => Err(Fault::new(
            format!("it has no column {name}, so it is not results.sage.parquet"),
            "Give Sage's results, or leave this file out",
        )),
        None => tables::read(text),
    }
}
