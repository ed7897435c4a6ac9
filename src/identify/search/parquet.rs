//! Sage's Parquet results, which hold the columns of its table.

use std::fs::File;
use std::path::Path;

use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use crate::support::error::Fault;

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

/// As tab-separated text.
pub fn as_text(path: &Path) -> Result<String, Fault> {
    let file = File::open(path).map_err(|error| Fault::io("read this file", &error))?;
    let damaged = |cause: String| {
        Fault::new(
            format!("the Parquet file cannot be read ({cause})"),
            "Copy it again, or give Sage's results.sage.tsv",
        )
    };
    // The crate asserts what some damaged files break.
    let read =
        std::panic::catch_unwind(|| rows(file)).map_err(|_| damaged("it is damaged".into()))?;
    read.map_err(|error| damaged(error.to_string()))
}

fn rows(file: File) -> Result<String, ParquetError> {
    let reader = SerializedFileReader::new(file)?;
    let schema = reader.metadata().file_metadata().schema();
    let fields: Vec<_> = schema
        .get_fields()
        .iter()
        .filter(|field| COLUMNS.contains(&field.name()))
        .cloned()
        .collect();
    if let Some(name) =
        COLUMNS[..6].iter().find(|name| fields.iter().all(|field| field.name() != **name))
    {
        return Err(ParquetError::General(format!(
            "it has no column {name}, so it is not results.sage.parquet"
        )));
    }
    let mut text = Vec::from_iter(fields.iter().map(|field| field.name())).join("\t");
    let wanted = parquet::schema::types::Type::group_type_builder(schema.name())
        .with_fields(fields)
        .build()?;
    for row in reader.get_row_iter(Some(wanted))? {
        for (column, (_, field)) in row?.get_column_iter().enumerate() {
            text.push(if column == 0 { '\n' } else { '\t' });
            match field {
                Field::Null => {}
                Field::Str(cell) => text.push_str(&format!("\"{}\"", cell.replace('"', "\"\""))),
                other => text.push_str(&other.to_string()),
            }
        }
    }
    Ok(text)
}
