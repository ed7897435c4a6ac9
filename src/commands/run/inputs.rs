//! The files that a job reads.

use std::path::{Path, PathBuf};

use crate::align::TimeFiles;
use crate::job::{Job, Locator};
use crate::output::Input;
use crate::spectra::{self, size_of_runs};
use crate::support::error::{Error, Result};
use crate::support::text::decode;

/// Those that no output may replace, with the runs first.
pub fn paths(job: &Job, locator: &Locator) -> Vec<PathBuf> {
    let mut paths: Vec<_> = job.design.runs.iter().map(|run| locator.input(&run.path)).collect();
    paths.extend(job.peptide_files.iter().map(|file| locator.input(&file.path)));
    paths.push(locator.job.to_owned());
    paths
}

/// Reports at once every input that is missing, and every run of an unknown format.
pub fn check(job: &Job, locator: &Locator) -> Result<()> {
    let mut errors = Vec::new();
    for run in &job.design.runs {
        errors.extend(spectra::open(&locator.input(&run.path)).err());
    }
    for file in &job.peptide_files {
        errors.extend(decode::open(&locator.input(&file.path)).err());
    }
    Error::check_all(errors)
}

pub fn described(job: &Job, locator: &Locator, time_files: &TimeFiles) -> Vec<Input> {
    let mut inputs = vec![by_file_name("job", locator.job)];
    for run in &job.design.runs {
        inputs.push(as_in_job("run", &run.path, locator));
    }
    for file in &job.peptide_files {
        inputs.push(as_in_job("peptide file", &file.path, locator));
    }
    for path in job.design.runs.ids().filter_map(|run| time_files.to_load(run)) {
        inputs.push(by_file_name("aligned times", path));
    }
    inputs
}

fn as_in_job(role: &'static str, written: &str, locator: &Locator) -> Input {
    Input { role, name: written.into(), bytes: size_of_runs(&[locator.input(written)]) }
}

fn by_file_name(role: &'static str, path: &Path) -> Input {
    let name = path.file_name().unwrap_or_default().to_string_lossy().into();
    Input { role, name, bytes: size_of_runs(&[path.into()]) }
}
