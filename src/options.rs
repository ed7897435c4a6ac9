//! Settings that are not part of a job.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

/// Where a job works and writes. Start from [`Options::default`] and set the fields needed.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// Where spill files go; the working directory by default.
    pub tmp_dir: Option<PathBuf>,
    /// The base of relative output paths, and the home of the parsed job; the working directory by
    /// default.
    pub output_dir: Option<PathBuf>,
    /// Where `.time` and `.trace` files are read and written; by default where the job says, or
    /// else beside each run.
    pub time_dir: Option<PathBuf>,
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
