//! `masschroq store`: reads runs into a work folder, ahead of `init` and the job.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::store::{Depot, Run};
use crate::support::error::Result;
use crate::support::parallel::with_threads;
use crate::support::paths::run_itself;
use crate::support::work::WorkDir;

/// Stores each of the `runs` that the folder does not have yet.
///
/// # Errors
///
/// Fails on a faulty run, or if the folder cannot be written.
pub fn store(runs: &[PathBuf], work_dir: &Path, threads: Option<NonZeroUsize>) -> Result<()> {
    with_threads(threads, work_dir, || {
        let depot = Depot::new(Some(work_dir), Some(WorkDir::open(work_dir, None)?), None, &[])?;
        runs.iter()
            .try_for_each(|run| Run::read(&run_itself(run), &depot, &())?.0.spill.open().map(drop))
    })
}
