//! The report: one HTML file that holds its data as JSON, and the scripts that draw it.
//!
//! `html/page/data.js` describes that data.

mod changes;
mod json;
mod peptides;
mod quality;
mod xics;

use std::io::{self, Write};

use serde::Serialize;

use super::methods;
use super::sources::{Input, Sources};
use crate::analyse::abundances::AbundanceTable;
use crate::analyse::changes::Changes;
use changes::ChangesData;
use json::Records;
use peptides::{PeptideRow, ProteinRow};
use quality::{Alignment, Section};

const PAGE: &str = include_str!("html/page/report.html");
const FRAME: &str = include_str!("html/page/frame.html");
const STYLE: &str = include_str!("html/page/report.css");
const COMPARISON_PAGE: &str = include_str!("html/page/comparison.html");
const CHANGES_SECTION: &str = include_str!("html/page/changes.html");
/// The page of a comparison alone takes the first three.
const SCRIPTS: [&str; 8] = [
    include_str!("html/page/elements.js"),
    include_str!("html/page/charts.js"),
    include_str!("html/page/changes.js"),
    include_str!("html/page/data.js"),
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
    design: &'a str,
    settings: &'a str,
    methods: String,
    inputs: &'a [Input],
    sections: Vec<Section<'a>>,
    alignments: Vec<Alignment<'a>>,
    /// The names of the proteins' abundances.
    columns: &'a [String],
    proteins: Records<ProteinRow<'a>>,
    peptides: Records<PeptideRow<'a>>,
    levels: &'static str,
}

pub fn write(out: &mut dyn Write, sources: &Sources, proteins: &AbundanceTable) -> io::Result<()> {
    let Sources { results, analysis, .. } = *sources;
    let summaries = peptides::summarise(&results.known, &analysis.ions);
    let design = &results.design;
    let quality = &analysis.quality;
    let sections = results.quantified.iter().zip(&quality.groups);
    let overview = serde_json::to_string(&Overview {
        job: sources.job_name,
        version: env!("CARGO_PKG_VERSION"),
        warnings: sources.log.warnings(),
        design: &analysis.design_text,
        settings: sources.job_text,
        methods: methods::paragraph(sources),
        inputs: sources.inputs,
        sections: sections.map(|(peaks, quality)| Section::new(design, peaks, quality)).collect(),
        alignments: quality.alignments.iter().map(|run| Alignment::new(design, run)).collect(),
        columns: &proteins.columns,
        proteins: peptides::protein_rows(&results.known, proteins),
        peptides: peptides::peptide_rows(results, &summaries),
        levels: xics::LEVELS,
    })?;
    let changes = serde_json::to_string(&analysis.changes.first().map(ChangesData::new))?;
    let room = BUDGET_BYTES.saturating_sub(overview.len() + changes.len()).max(LEAST_XIC_BYTES);
    let by_priority = peptides::by_priority(&results.known, sources.settings, &summaries);
    let xics = xics::choose(sources, &by_priority, room).map_err(io::Error::other)?;
    let data = format!(
        r#"{{"overview":{overview},"changes":{changes},"xics":{}}}"#,
        serde_json::to_string(&xics)?
    );
    write_page(out, PAGE, &SCRIPTS, &data)
}

/// What the page of `masschroq compare` shows besides the changes.
#[derive(Serialize)]
pub struct ComparisonPage<'a> {
    /// Names the input.
    pub title: &'a str,
    pub design: &'a str,
    pub warnings: &'a [String],
}

/// That page has no XICs to show.
pub fn write_comparison(
    out: &mut dyn Write,
    changes: &Changes,
    page: &ComparisonPage,
) -> io::Result<()> {
    let page = serde_json::to_string(page)?;
    let changes = serde_json::to_string(&ChangesData::new(changes))?;
    let scripts = [&SCRIPTS[..3], &["startComparisonPage();"]].concat();
    write_page(out, COMPARISON_PAGE, &scripts, &format!(r#"{{"page":{page},"changes":{changes}}}"#))
}

fn write_page(out: &mut dyn Write, page: &str, scripts: &[&str], data: &str) -> io::Result<()> {
    // So that no text of the user's can end the element that holds it.
    let data = data.replace('<', "\\u003c");
    let page = FRAME
        .replace("<!--BODY-->", page)
        .replace("/*STYLE*/", STYLE)
        .replace("<!--CHANGES-->", CHANGES_SECTION)
        .replace("/*SCRIPTS*/", &scripts.join("\n"));
    let (before, after) = page.split_once("/*DATA*/").unwrap_or((&page, ""));
    [before, &data, after].iter().try_for_each(|part| out.write_all(part.as_bytes()))
}
