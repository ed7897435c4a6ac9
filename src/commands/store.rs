//! `masschroq store`: reads runs into a work folder, ahead of `init` and the job.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::store::{Run, Store, StoreSettings};
use crate::support::error::Result;
use crate::support::parallel::with_threads;
use crate::support::paths::run_itself;

/// Stores each of the `runs` that the folder does not have yet.
///
/// # Errors
///
/// Fails on a faulty run, or if the folder cannot be written.
pub fn store(runs: &[PathBuf], work_dir: &Path, threads: Option<NonZeroUsize>) -> Result<()> {
    with_threads(threads, work_dir, || {
        let folder = Some(work_dir);
        let store = Store::open(&StoreSettings {
            tmp_dir: folder,
            work_dir: folder,
            ..StoreSettings::default()
        })?;
        for path in runs {
            let (run, _) = Run::read(&run_itself(path), &store, &())?;
            // This makes the spill again if it is missing or damaged.
            run.spill.open()?;
        }
        Ok(())
    })
}
