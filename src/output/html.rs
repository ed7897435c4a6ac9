//! The report: one HTML file that holds its data as JSON, and the scripts that draw it.
//!
//! `html/page/data.js` describes that data.

mod acquisitions;
mod annotation;
mod changes;
mod json;
mod peptides;
mod proteins;
mod quality;
mod spectra;
mod xics;

use std::io::{self, Write};

use serde::Serialize;

use super::methods;
use super::sources::{Input, Sources};
use crate::analyse::abundances::AbundanceTable;
use crate::analyse::changes::Changes;
use crate::job::Settings;
use crate::model::{Identifications, SearchRecord};
use crate::quantify::previews::PreviewRequest;
use acquisitions::Acquisitions;
use changes::ChangesData;
use json::Records;
use peptides::PeptideRow;
use proteins::{MissingValues, ProteinRow};
use quality::{Alignment, Section};

const PAGE: &str = include_str!("html/page/report.html");
const FRAME: &str = include_str!("html/page/frame.html");
const STYLE: &str = include_str!("html/page/report.css");
const COMPARISON_PAGE: &str = include_str!("html/page/comparison.html");
const CHANGES_SECTION: &str = include_str!("html/page/changes.html");
/// All that the page of a comparison needs.
const COMMON_SCRIPTS: [&str; 6] = [
    include_str!("html/page/elements.js"),
    include_str!("html/page/series.js"),
    include_str!("html/page/tables.js"),
    include_str!("html/page/charts.js"),
    include_str!("html/page/change_charts.js"),
    include_str!("html/page/changes.js"),
];
const REPORT_SCRIPTS: [&str; 10] = [
    include_str!("html/page/data.js"),
    include_str!("html/page/overview.js"),
    include_str!("html/page/acquisitions.js"),
    include_str!("html/page/missing.js"),
    include_str!("html/page/alignment.js"),
    include_str!("html/page/exclusions.js"),
    include_str!("html/page/viewer.js"),
    include_str!("html/page/spectrum.js"),
    include_str!("html/page/protein.js"),
    include_str!("html/page/explorer.js"),
];

/// The size that the data aims at. XICs and spectra get what the rest leaves of it.
const BUDGET_BYTES: usize = 19_000_000;
const LEAST_ROOM: usize = 3_000_000;
/// Spectra may take up to one part in this many of that.
const SPECTRA_PARTS: usize = 3;
/// The least that a peptide's row takes, and half of a protein's.
const ROW_BYTES: usize = 50;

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
    missing: MissingValues,
    acquisitions: Acquisitions<'a>,
    record: &'a SearchRecord,
}

/// The XICs that a report may have room for, as far as that can be told before the runs are read.
pub fn previews(
    known: &Identifications,
    settings: &Settings,
    with_spectra: bool,
) -> PreviewRequest {
    let tables = ROW_BYTES * (known.peptides.len() + 2 * known.proteins.len());
    let room = BUDGET_BYTES.saturating_sub(tables).max(LEAST_ROOM);
    let for_spectra = if with_spectra {
        spectra::least_bytes(known.peptides.len(), room / SPECTRA_PARTS)
    } else {
        0
    };
    PreviewRequest {
        most_cutouts: xics::most_traces(room - for_spectra) / settings.quantifications.len().max(1),
        favourites: peptides::favourites(known, settings),
    }
}

pub fn write(
    out: &mut dyn Write,
    sources: &Sources,
    abundances: &AbundanceTable,
    with_spectra: bool,
) -> io::Result<()> {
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
        columns: &abundances.columns,
        proteins: proteins::rows(sources, abundances),
        peptides: peptides::peptide_rows(results, &summaries),
        missing: MissingValues::new(abundances),
        acquisitions: Acquisitions::new(sources).map_err(io::Error::other)?,
        record: &results.known.record,
    })?;
    let of_sites = analysis.sites.iter().find_map(|sites| sites.changes.as_ref());
    let tested = analysis.changes.first().into_iter().chain(of_sites);
    let changes = serde_json::to_string(&Vec::from_iter(tested.map(ChangesData::new)))?;

    let room = BUDGET_BYTES.saturating_sub(overview.len() + changes.len()).max(LEAST_ROOM);
    let by_priority = peptides::by_priority(&results.known, sources.settings, &summaries);
    let spectra =
        with_spectra.then(|| spectra::choose(sources, &by_priority, room / SPECTRA_PARTS));
    let spectra = serde_json::to_string(&spectra.transpose().map_err(io::Error::other)?)?;
    let xics = xics::choose(sources, &by_priority, room.saturating_sub(spectra.len()));
    let xics = serde_json::to_string(&xics.map_err(io::Error::other)?)?;

    let fields =
        [("overview", overview), ("changes", changes), ("spectra", spectra), ("xics", xics)];
    write_page(out, PAGE, &REPORT_SCRIPTS, &fields)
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
    let changes = serde_json::to_string(&[ChangesData::new(changes)])?;
    write_page(
        out,
        COMPARISON_PAGE,
        &["startComparisonPage();"],
        &[("page", page), ("changes", changes)],
    )
}

/// `fields` are those of the page's data, each as JSON.
fn write_page(
    out: &mut dyn Write,
    page: &str,
    scripts: &[&str],
    fields: &[(&str, String)],
) -> io::Result<()> {
    let page = FRAME
        .replace("<!--BODY-->", page)
        .replace("/*STYLE*/", STYLE)
        .replace("<!--CHANGES-->", CHANGES_SECTION)
        .replace("/*SCRIPTS*/", &[&COMMON_SCRIPTS, scripts].concat().join("\n"));
    let (before, after) = page.split_once("/*DATA*/").unwrap_or((&page, ""));
    write!(out, r#"{before}{{"digits":"{}""#, json::DIGITS)?;
    for (name, value) in fields {
        // So that no text of the user's can end the element that holds it.
        write!(out, r#","{name}":{}"#, value.replace('<', "\\u003c"))?;
    }
    write!(out, "}}{after}")
}
