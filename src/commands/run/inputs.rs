//! The files that a job reads.

use std::path::{Path, PathBuf};

use crate::align::TimeStore;
use crate::job::{Job, Locator};
use crate::output::Input;
use crate::spectra::size_of_runs;

/// Those that no output may replace, with the runs first.
pub fn paths(job: &Job, locator: &Locator) -> Vec<PathBuf> {
    let written = job
        .design
        .runs
        .iter()
        .map(|run| &run.path)
        .chain(job.peptide_files.iter().map(|file| &file.path));
    written.map(|path| locator.input(path)).chain([locator.job.to_owned()]).collect()
}

/// Each is named as the job names it, or else without its folder.
pub fn described(job: &Job, locator: &Locator, times: &TimeStore) -> Vec<Input> {
    let named = |role, name: &String| Input {
        role,
        name: name.clone(),
        bytes: size_of_runs(&[locator.input(name)]),
    };
    let found = |role, path: &Path| Input {
        role,
        name: path.file_name().unwrap_or_default().to_string_lossy().into(),
        bytes: size_of_runs(&[path.into()]),
    };
    let mut inputs = vec![found("job", locator.job)];
    inputs.extend(job.design.runs.iter().map(|run| named("run", &run.path)));
    inputs.extend(job.peptide_files.iter().map(|file| named("peptide file", &file.path)));
    inputs.extend(
        job.design.runs.ids().filter_map(|run| Some(found("aligned times", times.to_load(run)?))),
    );
    inputs
}
