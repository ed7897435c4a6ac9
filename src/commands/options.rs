//! Settings that are not part of a job.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::{Path, PathBuf};

/// Where a job works and writes. Start from [`Options::default`] and set the fields needed.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The folder for spill files, in place of the working directory.
    pub tmp_dir: Option<PathBuf>,
    /// The folder for relative outputs and the parsed job, in place of the working directory.
    pub output_dir: Option<PathBuf>,
    /// The folder of `.time` and `.trace` files, in place of the job's choice or each run's folder.
    pub time_dir: Option<PathBuf>,
    /// A cache of each run's spill and each stage's results, with which a job resumes. It changes no result.
    pub work_dir: Option<PathBuf>,
    /// The most bytes that spill files may take. Runs are read again to keep under it, which changes no result.
    pub max_scratch: Option<NonZeroU64>,
    /// How many threads to use; one for each core by default. It changes no result.
    pub threads: Option<NonZeroUsize>,
    /// Use the file layout and the banner of MassChroQ 2.2.
    pub compat_2_2: bool,
}

impl Options {
    pub(crate) fn output_folder(&self) -> &Path {
        self.output_dir.as_deref().unwrap_or(Path::new("."))
    }
}
