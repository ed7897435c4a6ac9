//! Result files. Each format is fed from the same [`table::Table`]s.

mod changes;
mod gnumeric;
mod html;
mod methods;
mod msstats;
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

use std::io::{self, Write};
use std::path::PathBuf;

use crate::analyse::changes::{Changes, runs_of_job};
use crate::job::Locator;
use crate::support::error::Result;
use crate::support::staging::Staging;
pub use plan::Plan;
use plan::{Content, Listing, Sheet};
pub use results::{Peak, Results};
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

/// `paths` are those of [`COMPARISON_FILES`], and `title` names the input.
pub fn write_comparison(
    found: &Changes,
    paths: &[PathBuf; 3],
    title: &str,
    warnings: &[String],
    staging: &Staging,
) -> Result<()> {
    staging.write(&paths[0], |out| tsv::write(out, &changes::proteins(found)))?;
    staging.write(&paths[1], |out| tsv::write(out, &changes::tests(found)))?;
    staging.write(&paths[2], |out| html::write_comparison(out, found, title, warnings))
}

fn write_content(
    out: &mut (dyn Write + Send),
    content: Content,
    sources: &Sources,
) -> io::Result<()> {
    let Sources { results, analysis, experiment, log, .. } = *sources;

    if content == Content::Csv(Listing::Msstats)
        && runs_of_job(&results.design, &analysis.measures)
            .iter()
            .any(|run| run.condition.is_none())
    {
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
        Content::Html(normalisation) => html::write(out, sources, analysis.proteins(normalisation)),
        Content::Provenance => provenance::write(out, sources),
    }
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
        Listing::Proteins(way) => write(&proteins::abundances(
            known,
            analysis.proteins(way),
            proteins::notes(results, analysis.proteins(way)).as_ref(),
        )),
        Listing::ProteinDetails(way) => write(&proteins::details(
            known,
            details,
            analysis.proteins(way),
            &proteins::DetailTexts::new(&results.design, analysis.proteins(way)),
        )),
        Listing::Sites(number) => write(&sites::sites(known, &analysis.sites[&number])),
        Listing::Islands(number) => write(&sites::islands(known, &analysis.sites[&number])),
        Listing::SiteIons(number) => write(&msstats::table(
            results,
            analysis,
            &msstats::Names::of_sites(results, analysis, &analysis.sites[&number]),
        )),
        Listing::Msstats => write(&msstats::table(
            results,
            analysis,
            &msstats::Names::of_proteins(results, analysis),
        )),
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
