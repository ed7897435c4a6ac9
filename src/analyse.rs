//! From peaks to what is concluded from them.
//!
//! The design is resolved once, and the amounts of ions are normalised once. Every table, test and
//! plot is derived from that, by the same code in a job and in `compare`.

pub mod abundances;
mod agreement;
mod alignments;
pub mod amounts;
pub mod changes;
mod conclusions;
pub mod dataset;
pub mod design;
mod design_table;
pub mod details;
mod fractions;
mod ions;
mod isomers;
mod maxlfq;
mod measures;
pub mod normalisation;
pub mod of_job;
mod outliers;
mod profiles;
mod quality;
mod run_summary;
pub mod samples;
pub mod scaling;
mod shared_peaks;
pub mod sites;
mod wanted;

use crate::job::{Settings, Treatment};
use crate::model::Identifications;
use crate::quantify::{Experiment, Quantified};
use crate::support::error::Result;
use crate::support::observer::Log;
use abundances::AbundanceTable;
pub use agreement::{BIN_PERCENT, Variation};
pub use alignments::AlignmentQuality;
use changes::Changes;
pub use conclusions::SiteResults;
use dataset::Dataset;
pub use ions::IonTable;
pub use measures::{Measure, first_measures};
use of_job::Rows;
pub use quality::{GroupQuality, Quality};
use scaling::{Normalised, Scaling};
pub use wanted::{Wanted, WantedChanges, WantedSites};

/// Whatever was not wanted is empty.
#[derive(Default)]
pub struct Analysis {
    /// One for each quantification.
    pub ions: Vec<IonTable>,
    /// One for each run of the dataset.
    pub measures: Vec<Measure>,
    pub dataset: Dataset,
    pub rows: Rows,
    /// The design as it was understood; empty if nothing is known of the runs.
    pub design_text: String,
    scalings: Vec<(Treatment, Scaling)>,
    proteins: Vec<(Treatment, AbundanceTable)>,
    /// Both as they were wanted.
    pub changes: Vec<Changes>,
    pub sites: Vec<SiteResults>,
    pub quality: Quality,
}

/// What the analysis starts from.
#[derive(Clone, Copy)]
pub struct Peaks<'a> {
    pub experiment: Experiment<'a>,
    pub known: &'a Identifications,
    pub settings: &'a Settings,
    pub quantified: &'a [Quantified],
}

impl Analysis {
    /// `treatment` must have been wanted.
    pub fn normalised(&self, treatment: Treatment) -> Normalised<'_> {
        Normalised { dataset: &self.dataset, scaling: under(treatment, &self.scalings) }
    }

    /// Proteins must have been wanted under `treatment`.
    pub fn proteins(&self, treatment: Treatment) -> &AbundanceTable {
        under(treatment, &self.proteins)
    }
}

fn under<T>(treatment: Treatment, all: &[(Treatment, T)]) -> &T {
    let place = all.iter().position(|(other, _)| *other == treatment);
    &all[place.unwrap_or(0)].1
}

pub fn analyse(peaks: Peaks, wanted: &Wanted, log: &Log) -> Result<Analysis> {
    if !wanted.ions {
        return Ok(Analysis::default());
    }
    let Peaks { experiment, known, settings, quantified } = peaks;
    let mut ions = Vec::new();
    for peaks in quantified {
        ions.push(IonTable::new(experiment, peaks, &settings.alignments)?);
    }
    ions::tell_of_left_out(&ions, log);

    let measures = wanted.measures.clone();
    let sources = of_job::Sources { known, quantified, tables: &ions, measures: &measures };
    let (mut amounts, rows) = sources.amounts();
    if settings.amounts.keeps_sites_apart {
        let bears_site = |peptide| sites::is_regulated(&known.peptides[peptide], &wanted.sites);
        of_job::keep_sites_apart(&mut amounts, &rows, bears_site, log);
    }
    let dataset = Dataset::new(wanted.layout.clone(), amounts, log);
    let design_text = dataset.resolved_layout().describe(&wanted.test_plans());

    let mut analysis =
        Analysis { ions, measures, dataset, rows, design_text, ..Analysis::default() };
    analysis.conclude(peaks, wanted, log);
    if let Some(treatment) = wanted.report {
        analysis.quality = Quality::assess(peaks, &analysis, treatment)?;
    }
    Ok(analysis)
}
