//! All that result files are written from.

use std::path::PathBuf;

use super::results::Results;
use crate::analyse::Analysis;
use crate::analyse::details::Details;
use crate::job::Settings;
use crate::model::{PerProtein, PerRun};
use crate::quantify::Experiment;
use crate::store::RunRecord;
use crate::support::observer::Log;

pub struct Sources<'a> {
    pub results: &'a Results,
    pub analysis: &'a Analysis,
    /// For the formats that show XICs.
    pub experiment: Experiment<'a>,
    pub settings: &'a Settings,
    /// The name of the job's file.
    pub job_name: &'a str,
    /// The job without its proteins and peptides.
    pub job_text: &'a str,
    /// Empty unless they are to be written.
    pub details: &'a PerProtein<Details>,
    /// The same.
    pub records: &'a PerRun<RunRecord>,
    pub run_paths: &'a PerRun<PathBuf>,
    pub inputs: &'a [Input],
    pub log: &'a Log<'a>,
}

/// A file or a folder that the job read.
#[derive(serde::Serialize)]
pub struct Input {
    pub role: &'static str,
    pub name: String,
    pub bytes: u64,
}
