//! Result files. Each format is fed from the same [`table::Table`]s.

mod amounts;
mod changes;
mod gnumeric;
mod html;
mod ods;
mod plan;
mod results;
mod sources;
mod table;
mod tables;
mod traces;
mod tsv;
mod xhtml;
mod xml;
mod zip;

use std::io::{self, Write};
use std::path::PathBuf;

use crate::analyse::changes::Changes;
use crate::job::Locator;
use crate::support::error::Result;
use crate::support::staging::Staging;
pub use plan::Plan;
use plan::{Content, Sheet};
pub use results::{Peak, Results};
pub use sources::Sources;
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

fn write_content(out: &mut dyn Write, content: Content, sources: &Sources) -> io::Result<()> {
    let Sources { results, analysis, experiment, log, .. } = *sources;
    let tables =
        |sheets: &[Sheet]| Vec::from_iter(sheets.iter().map(|&sheet| table(results, sheet)));
    match content {
        Content::Tsv(sheet) => tsv::write(out, &table(results, sheet)),
        Content::Xhtml(sheet) => xhtml::write(out, &table(results, sheet)),
        Content::Gnumeric(sheets) => gnumeric::write(out, &tables(sheets)),
        Content::Ods(sheets) => ods::write(out, &tables(sheets)),
        Content::Xml { with_xics } => xml::write(out, results, with_xics.then_some(experiment)),
        Content::Changes(number) => tsv::write(out, &changes::tests(&analysis.changes[number])),
        Content::ComparedProteins(number) => {
            tsv::write(out, &changes::proteins(&analysis.changes[number]))
        }
        Content::Proteins(normalisation) => {
            let table = analysis.proteins(normalisation);
            tsv::write(
                out,
                &amounts::proteins(&results.known, table, amounts::notes(results, table).as_ref()),
            )
        }
        Content::Msstats => {
            let names = amounts::MsstatsNames::new(results, analysis);
            if names.runs.iter().any(|run| run.condition.is_none()) {
                log.warn("runs without a condition", NO_CONDITION);
            }
            tsv::write_delimited(out, &amounts::msstats(results, analysis, &names), b',')
        }
        Content::Html(normalisation) => html::write(out, sources, analysis.proteins(normalisation)),
    }
}

fn table(results: &Results, sheet: Sheet) -> Table<'_> {
    match sheet {
        Sheet::Peaks { quantification } => tables::peaks(results, quantification),
        Sheet::PeptideProteins { group } => tables::peptide_proteins(results, group),
        Sheet::Missing => tables::missing(results),
        Sheet::Comparison => tables::comparison(results),
    }
}
