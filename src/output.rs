//! Result files. Each format is fed from the same [`table::Table`]s.

mod changes;
mod gnumeric;
mod html;
mod matches;
mod methods;
mod msstats;
mod mztab;
mod ods;
mod parquet;
mod plan;
mod proteins;
mod proteobench;
mod provenance;
mod results;
mod sites;
mod sources;
mod table;
mod tables;
mod traces;
mod tsv;
mod xhtml;
mod xml;

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::PathBuf;

use crate::analyse::changes::Changes;
use crate::job::{Locator, Treatment};
use crate::support::error::Result;
use crate::support::staging::Staging;
pub use html::ComparisonPage;
use msstats::Export;
pub use mztab::is_our_mztab;
use plan::{Content, Listing, Sheet};
pub use plan::{Plan, warn_of_disagreement};
pub use results::{Peak, Results};
use sites::Places;
pub use sources::{Input, Sources};
pub use table::Cell;
use table::Table;
pub use tsv::push_row;

const NO_CONDITION: &str =
    "MSstats needs each run's condition: add it to <data_file>, or fill in the NA";

pub fn write(sources: &Sources, plan: &Plan, locator: &Locator, staging: &Staging) -> Result<()> {
    sources.log.observer.stage("Writing", plan.files.len() as u64);
    for (path, content) in &plan.files {
        staging.write(path, |out| write_content(out, *content, sources))?;
        sources.log.observer.advance(1);
    }
    traces::write(sources, locator, staging, plan.layout_2_2)
}

/// The files of `masschroq compare`, by their suffixes.
pub const COMPARISON_FILES: [&str; 3] = ["_proteins.tsv", "_changes.tsv", ".html"];

/// `paths` are those of [`COMPARISON_FILES`].
pub fn write_comparison(
    found: &Changes,
    paths: &[PathBuf; 3],
    page: &ComparisonPage,
    staging: &Staging,
) -> Result<()> {
    staging.write(&paths[0], |out| tsv::write(out, &changes::proteins(found)))?;
    staging.write(&paths[1], |out| tsv::write(out, &changes::tests(found)))?;
    staging.write(&paths[2], |out| html::write_comparison(out, found, page))
}

fn write_content(out: &mut BufWriter<File>, content: Content, sources: &Sources) -> io::Result<()> {
    let Sources { results, analysis, experiment, log, .. } = *sources;

    let lacks_conditions = analysis.dataset.layout.runs.iter().any(|run| run.condition.is_none());
    if matches!(content, Content::Csv(Listing::Msstats(_))) && lacks_conditions {
        log.warn("runs without a condition", NO_CONDITION);
    }
    match content {
        Content::Tsv(listing) => with_table(sources, listing, |table| tsv::write(out, table)),
        Content::Csv(listing) => {
            with_table(sources, listing, |table| tsv::write_delimited(out, table, b','))
        }
        Content::Parquet(listing) => {
            with_table(sources, listing, |table| parquet::write(out, table))
        }
        Content::Xhtml(sheet) => xhtml::write(out, &table(results, sheet)?),
        Content::Gnumeric(sheets) => gnumeric::write(out, &workbook(results, sheets)?),
        Content::Ods(sheets) => ods::write(out, &workbook(results, sheets)?),
        Content::Xml { with_xics } => xml::write(out, results, with_xics.then_some(experiment)),
        Content::OdsWithProteins(treatment) => write_whole_workbook(out, sources, treatment),
        Content::Html { treatment, with_spectra } => {
            html::write(out, sources, analysis.proteins(treatment), with_spectra)
        }
        Content::MzTab(treatment) => mztab::write(out, sources, treatment),
        Content::Provenance => provenance::write(out, sources),
    }
}

fn write_whole_workbook(
    out: &mut BufWriter<File>,
    sources: &Sources,
    treatment: Treatment,
) -> io::Result<()> {
    let Sources { results, analysis, details, .. } = *sources;
    let abundances = analysis.proteins(treatment);
    let texts = proteins::DetailTexts::new(&results.design, abundances);
    let mut tables = workbook(results, &Sheet::USUAL)?;
    tables.push(proteins::abundances(results, abundances));
    tables.push(proteins::details(&results.known, details, abundances, &texts));
    tables.extend(analysis.changes.first().map(changes::tests));
    ods::write(out, &tables)
}

/// Some tables borrow names that are made just for them.
fn with_table(
    sources: &Sources,
    listing: Listing,
    write: impl FnOnce(&Table) -> io::Result<()>,
) -> io::Result<()> {
    let Sources { results, analysis, details, .. } = *sources;
    let known = &results.known;
    match listing {
        Listing::Sheet(sheet) => write(&table(results, sheet)?),
        Listing::Changes(number) => write(&changes::tests(&analysis.changes[number])),
        Listing::ComparedProteins(number) => write(&changes::proteins(&analysis.changes[number])),
        Listing::Proteins(treatment) => {
            write(&proteins::abundances(results, analysis.proteins(treatment)))
        }
        Listing::ProteinDetails(treatment) => {
            let abundances = analysis.proteins(treatment);
            let texts = proteins::DetailTexts::new(&results.design, abundances);
            write(&proteins::details(known, details, abundances, &texts))
        }
        Listing::Sites(number) => write(&Places::sites(known, &analysis.sites[number]).table()),
        Listing::Islands(number) => write(&Places::islands(known, &analysis.sites[number]).table()),
        Listing::SiteIons(number) => {
            write(&Export::of_sites(results, analysis, &analysis.sites[number]).table())
        }
        Listing::SiteChanges(number) => analysis.sites[number]
            .changes
            .as_ref()
            .map_or(Ok(()), |found| write(&changes::tests(found))),
        Listing::Msstats(treatment) => {
            write(&Export::of_proteins(results, analysis, treatment).table())
        }
        Listing::Matches => write(&matches::table(sources, &matches::ProteinNames::new(known))),
        Listing::ProteoBench => write(&proteobench::table(
            results,
            analysis,
            &proteobench::Names::new(results, analysis),
        )),
    }
}

fn table(results: &Results, sheet: Sheet) -> io::Result<Table<'_>> {
    Ok(match sheet {
        Sheet::Peaks { quantification } => tables::peaks(results, quantification),
        Sheet::PeptideProteins { group } => tables::peptide_proteins(results, group),
        Sheet::Missing => tables::missing(results),
        Sheet::Comparison => tables::comparison(results).map_err(io::Error::other)?,
    })
}

fn workbook<'a>(results: &'a Results, sheets: &[Sheet]) -> io::Result<Vec<Table<'a>>> {
    sheets.iter().map(|&sheet| table(results, sheet)).collect()
}
