//! A masschroqML job as typed, checked data. Every reference by id has become an index.

pub mod advice;
mod alignment;
mod bulk_observations;
mod conclusions;
mod document;
mod grammar;
mod locate;
mod node;
mod read;
mod request;
mod settings;
mod write;

use crate::model::{Design, Identifications, Observations, RunId};
pub use alignment::{
    Align, AlignmentAlgorithm, AlignmentMethod, Alignments, Ms2Windows, ObiWarpBins,
};
pub use conclusions::{
    Abundance, AmountsRequest, Normalisation, SiteRequest, SiteTest, TestMethod, TestRequest,
    Treatment,
};
pub use locate::Locator;
pub use request::{
    MatchMode, MzRt, PeakChoice, PeptideRequest, Quantify, ResultFile, ResultFormat, TableFormat,
    Traced, Traces, Transfers,
};
pub use settings::Settings;
pub use write::{Lists, Style};

/// Only commands hold a whole job. A stage takes the parts that it needs.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Job {
    /// The root's `version`.
    pub version: Option<String>,
    pub design: Design,
    pub identifications: Identifications,
    pub observations: Observations,
    /// Those not yet merged into the identifications.
    pub peptide_files: Vec<PeptideFile>,
    /// Where the job with those files merged in is written, if not in the output folder.
    pub parsed_job_folder: Option<String>,
    pub settings: Settings,
    /// What was passed over when it was read.
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct PeptideFile {
    pub run: RunId,
    pub path: String,
}

impl Job {
    /// Whether the job declares itself as written for MassChroQ 2 or later.
    pub fn is_version_2(&self) -> bool {
        is_version_2(self.version.as_deref())
    }
}

fn is_version_2(version: Option<&str>) -> bool {
    version
        .and_then(|version| version.split('.').next()?.parse::<u32>().ok())
        .is_some_and(|major| major >= 2)
}
