//! Result files. Each format is fed from the same [`table::Table`]s.

mod amounts;
mod gnumeric;
mod html;
mod plan;
mod table;
mod tables;
mod traces;
mod tsv;
mod xhtml;
mod xml;

use std::io::{self, Write};
use std::sync::OnceLock;

use crate::abundance::{IonTable, ProteinTable};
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

const NO_CONDITION: &str =
    "MSstats needs each run's condition: add it to <data_file>, or fill in the NA";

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
        let amounts = Amounts::default();
        for (path, content) in &plan.files {
            self.staging.write(path, |out| self.write_content(out, *content, &amounts))?;
            self.log.observer.advance(1);
        }
        traces::write(self)
    }

    fn write_content(
        &self,
        out: &mut dyn Write,
        content: Content,
        amounts: &Amounts,
    ) -> io::Result<()> {
        let job = &self.results.job;
        match content {
            Content::Tsv(sheet) => tsv::write(out, &self.table(sheet)),
            Content::Xhtml(sheet) => xhtml::write(out, &self.table(sheet)),
            Content::Gnumeric => gnumeric::write(out, &Sheet::USUAL.map(|sheet| self.table(sheet))),
            Content::Xml { with_xics } => {
                xml::write(out, self.results, with_xics.then_some(self.experiment))
            }
            Content::Proteins { normalised } => {
                tsv::write(out, &amounts::proteins(job, amounts.proteins(self, normalised)))
            }
            Content::Msstats => {
                if job.runs.iter().any(|run| run.condition.is_none()) {
                    self.log.warn("runs without a condition", NO_CONDITION);
                }
                let names = amounts::MsstatsNames::new(job);
                tsv::write_delimited(out, &amounts::msstats(job, amounts.ions(self), &names), b',')
            }
            Content::Html { normalised } => {
                let data = html::data(self, amounts.ions(self), amounts.proteins(self, normalised));
                html::write(out, &data.map_err(io::Error::other)?)
            }
        }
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

/// Amounts that several formats share, each worked out when first needed.
#[derive(Default)]
struct Amounts {
    ions: OnceLock<Vec<IonTable>>,
    /// Without and with normalisation.
    proteins: [OnceLock<ProteinTable>; 2],
}

impl Amounts {
    fn ions(&self, output: &Output) -> &[IonTable] {
        let Results { job, quantified, .. } = output.results;
        self.ions.get_or_init(|| {
            job.quantifications
                .iter()
                .zip(quantified)
                .map(|(request, quantified)| IonTable::new(job, request, quantified))
                .collect()
        })
    }

    fn proteins(&self, output: &Output, normalised: bool) -> &ProteinTable {
        self.proteins[usize::from(normalised)].get_or_init(|| {
            ProteinTable::new(&output.results.job, self.ions(output), normalised, output.log)
        })
    }
}
