//! The report: one HTML file that holds its data as JSON, and the scripts that draw it.
//!
//! `html/page/data.js` describes that data.

mod agreement;
mod alignments;
mod flags;
mod peptides;
mod runs;
mod xics;

use std::io::{self, Write};

use serde_json::{Value, json};

use super::Output;
use crate::abundance::{IonTable, ProteinTable};
use crate::error::Result;
use crate::job::{Lists, Style};
use crate::text::number::significant;

const PAGE: &str = include_str!("html/page/report.html");
const STYLE: &str = include_str!("html/page/report.css");
const SCRIPTS: [&str; 6] = [
    include_str!("html/page/data.js"),
    include_str!("html/page/charts.js"),
    include_str!("html/page/overview.js"),
    include_str!("html/page/alignment.js"),
    include_str!("html/page/viewer.js"),
    include_str!("html/page/explorer.js"),
];

/// The size that the file aims at. XICs get what the rest leaves of it.
const BUDGET_BYTES: usize = 20_000_000;
const LEAST_XIC_BYTES: usize = 4_000_000;

/// `number` to a few significant digits, which keeps the file small.
fn rounded(number: f64, digits: usize) -> Value {
    let short = significant(number, digits);
    if short.fract() == 0.0 && short.abs() < 1e15 { json!(short as i64) } else { json!(short) }
}

/// The JSON of the report.
pub fn data(output: &Output, tables: &[IonTable], proteins: &ProteinTable) -> Result<String> {
    let job = &output.results.job;
    let mut settings = Vec::new();
    // Writing to memory cannot fail.
    let _ = job.write(
        &mut settings,
        &Style { input_path: &str::to_owned, notes: &[], lists: Lists::Omitted },
    );
    let alignments = alignments::describe(output.experiment);
    let sections = (0..tables.len()).map(|index| runs::section(output, index, &tables[index]));
    let summaries = peptides::summarise(job, tables);
    let mut data = json!({
        "job": output.locator.job.file_name().unwrap_or_default().to_string_lossy(),
        "version": env!("CARGO_PKG_VERSION"),
        "warnings": output.log.warnings(),
        "settings": String::from_utf8_lossy(&settings),
        "sections": sections.collect::<Result<Vec<_>>>()?,
        "alignments": alignments,
        "columns": proteins.columns,
        "proteins": peptides::protein_rows(job, proteins),
        "peptides": peptides::peptide_rows(output.results, &summaries),
        "levels": xics::LEVELS,
    });
    let room = BUDGET_BYTES.saturating_sub(data.to_string().len()).max(LEAST_XIC_BYTES);
    data["ions"] = xics::ions(output, tables, &peptides::by_priority(job, &summaries), room)?;
    // So that no text of the user's can end the element that holds it.
    Ok(data.to_string().replace('<', "\\u003c"))
}

pub fn write(out: &mut dyn Write, data: &str) -> io::Result<()> {
    let page = PAGE.replace("/*STYLE*/", STYLE).replace("/*SCRIPTS*/", &SCRIPTS.join("\n"));
    let (before, after) = page.split_once("/*DATA*/").unwrap_or((&page, ""));
    [before, data, after].iter().try_for_each(|part| out.write_all(part.as_bytes()))
}
