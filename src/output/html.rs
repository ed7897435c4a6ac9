//! The report: one HTML file that holds its data as JSON, and the scripts that draw it.
//!
//! `html/page/data.js` describes that data.

mod json;
mod peptides;
mod quality;
mod xics;

use std::io::{self, Write};

use serde::Serialize;

use super::sources::Sources;
use crate::analyse::ProteinTable;
use json::Records;
use peptides::{PeptideRow, ProteinRow};
use quality::{Alignment, Section};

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

#[derive(Serialize)]
struct Overview<'a> {
    job: &'a str,
    version: &'static str,
    warnings: Vec<String>,
    settings: &'a str,
    sections: Vec<Section<'a>>,
    alignments: Vec<Alignment<'a>>,
    /// The names of the proteins' abundances.
    columns: &'a [String],
    proteins: Records<ProteinRow<'a>>,
    peptides: Records<PeptideRow<'a>>,
    levels: &'static str,
}

pub fn write(out: &mut dyn Write, sources: &Sources, proteins: &ProteinTable) -> io::Result<()> {
    let Sources { results, analysis, .. } = *sources;
    let summaries = peptides::summarise(&results.known, &analysis.ions);
    let (design, quality) = (&results.design, &analysis.quality);
    let sections = results.quantified.iter().zip(&quality.groups);
    let overview = serde_json::to_string(&Overview {
        job: sources.job_name,
        version: env!("CARGO_PKG_VERSION"),
        warnings: sources.log.warnings(),
        settings: sources.job_text,
        sections: sections.map(|(peaks, quality)| Section::new(design, peaks, quality)).collect(),
        alignments: quality.alignments.iter().map(|run| Alignment::new(design, run)).collect(),
        columns: &proteins.columns,
        proteins: peptides::protein_rows(&results.known, proteins),
        peptides: peptides::peptide_rows(results, &summaries),
        levels: xics::LEVELS,
    })?;
    let room = BUDGET_BYTES.saturating_sub(overview.len()).max(LEAST_XIC_BYTES);
    let by_priority = peptides::by_priority(&results.known, sources.settings, &summaries);
    let xics = xics::choose(sources, &by_priority, room).map_err(io::Error::other)?;
    let data = format!(r#"{{"overview":{overview},"xics":{}}}"#, serde_json::to_string(&xics)?);
    // So that no text of the user's can end the element that holds it.
    let data = data.replace('<', "\\u003c");
    let page = PAGE.replace("/*STYLE*/", STYLE).replace("/*SCRIPTS*/", &SCRIPTS.join("\n"));
    let (before, after) = page.split_once("/*DATA*/").unwrap_or((&page, ""));
    [before, &data, after].iter().try_for_each(|part| out.write_all(part.as_bytes()))
}
