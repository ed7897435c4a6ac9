//! OpenMS's experimental design: a table of files, and perhaps one of samples after an empty line.

use std::collections::HashMap;

use super::{RunRow, cell};
use crate::support::error::Fault;
use crate::support::text::table::{Row, Table, header_separator};

const COLUMNS: [&str; 2] = ["fraction_group", "spectra_filepath"];

#[derive(Clone, Default)]
struct Description {
    condition: Option<String>,
    replicate: Option<String>,
}

pub fn is_design(text: &str) -> bool {
    text.lines().take(20).any(|line| header_separator(line, &COLUMNS).is_some())
}

fn description(row: &Row) -> Description {
    Description {
        condition: cell(row, "msstats_condition").or_else(|| cell(row, "condition")),
        replicate: cell(row, "msstats_bioreplicate"),
    }
}

pub fn read(text: &str) -> Result<Vec<RunRow>, Fault> {
    let is_second_header =
        |line: &&str| header_separator(line, &["sample"]).is_some() && !is_design(line);
    let start = text.lines().find(is_second_header).and_then(|header| text.rfind(header));
    let (files, samples) = text.split_at(start.unwrap_or(text.len()));

    let mut by_sample = HashMap::new();
    if !samples.is_empty() {
        let mut table = Table::open(samples.as_bytes(), &["sample"])?;
        while let Some(row) = table.next_row()? {
            by_sample.insert(row.named("sample").to_owned(), description(&row));
        }
    }

    let mut table = Table::open(files.as_bytes(), &COLUMNS)?;
    let mut rows = Vec::new();
    while let Some(row) = table.next_row()? {
        if cell(&row, "label").is_some_and(|label| label != "1") {
            let fault = Fault::new(
                "this design has several labels in a run",
                "Keep the rows of label 1, and give --label",
            );
            return Err(fault.at_line(row.line));
        }
        let sample = cell(&row, "sample").or_else(|| cell(&row, "fraction_group"));
        let described = sample.as_ref().and_then(|sample| by_sample.get(sample)).cloned();
        let Description { condition, replicate } = described.unwrap_or_else(|| description(&row));
        rows.push(RunRow {
            line: row.line,
            run: row.named("spectra_filepath").into(),
            group: cell(&row, "fraction").map(|number| format!("F{number}")),
            sample,
            condition,
            replicate,
            ..RunRow::default()
        });
    }
    Ok(rows)
}
