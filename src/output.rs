//! Result files. Each format is fed from the same [`table::Table`]s.

mod gnumeric;
mod plan;
mod table;
mod tables;
mod traces;
mod tsv;
mod xhtml;
mod xml;

use crate::error::Result;
use crate::job::Locator;
use crate::observer::Log;
use crate::quantify::Experiment;
use crate::results::Results;
use crate::staging::Staging;
pub use plan::Plan;
use plan::{Content, Sheet};
pub use table::Cell;
use table::Table;
pub use tsv::push_row;

pub struct Output<'a> {
    pub results: &'a Results,
    pub experiment: Experiment<'a>,
    pub locator: &'a Locator<'a>,
    pub staging: &'a Staging,
    pub log: &'a Log<'a>,
}

impl Output<'_> {
    pub fn write(&self, plan: &Plan) -> Result<()> {
        self.log.observer.stage("Writing", plan.files.len() as u64);
        for (path, content) in &plan.files {
            self.staging.write(path, |out| match *content {
                Content::Tsv(sheet) => tsv::write(out, &self.table(sheet)),
                Content::Xhtml(sheet) => xhtml::write(out, &self.table(sheet)),
                Content::Gnumeric => {
                    gnumeric::write(out, &Sheet::USUAL.map(|sheet| self.table(sheet)))
                }
                Content::Xml { with_xics } => {
                    xml::write(out, self.results, with_xics.then_some(self.experiment))
                }
            })?;
            self.log.observer.advance(1);
        }
        traces::write(self)
    }

    fn table(&self, sheet: Sheet) -> Table<'_> {
        match sheet {
            Sheet::Peaks { quantification } => tables::peaks(self.results, quantification),
            Sheet::PeptideProteins { group } => tables::peptide_proteins(self.results, group),
            Sheet::Missing => tables::missing(self.results),
            Sheet::Comparison => tables::comparison(self.results),
        }
    }
}
