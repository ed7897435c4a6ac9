//! Result files. Each format is fed from the same [`table::Table`]s.

mod amounts;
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
        Content::Proteins { normalised } => {
            let table = analysis.proteins(normalised);
            tsv::write(
                out,
                &amounts::proteins(&results.known, table, amounts::notes(results, table).as_ref()),
            )
        }
        Content::Msstats => {
            if results.design.runs.iter().any(|run| run.condition.is_none()) {
                log.warn("runs without a condition", NO_CONDITION);
            }
            let names = amounts::MsstatsNames::new(results, analysis);
            tsv::write_delimited(out, &amounts::msstats(results, analysis, &names), b',')
        }
        Content::Html { normalised } => html::write(out, sources, analysis.proteins(normalised)),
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
