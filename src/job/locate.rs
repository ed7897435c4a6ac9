//! Where the paths written in a job lead.

use std::path::{Path, PathBuf};

use crate::support::paths::{folder_of, join, run_itself, written_route};

pub struct Locator<'a> {
    pub job: &'a Path,
    pub output_folder: &'a Path,
}

impl Locator<'_> {
    /// The job's folder is tried before the working directory.
    pub fn input(&self, written: &str) -> PathBuf {
        let portable = written.replace('\\', "/");
        let beside_job = |path: &str| join(folder_of(self.job), path);
        let candidates =
            [beside_job(written), beside_job(&portable), written.into(), portable.as_str().into()];
        run_itself(
            &candidates
                .into_iter()
                .find(|path| path.exists())
                .unwrap_or_else(|| beside_job(&portable)),
        )
    }

    pub fn output(&self, written: &str) -> PathBuf {
        join(self.output_folder, written.replace('\\', "/"))
    }

    /// `time_values_dir` is an input if it exists, and otherwise an output.
    pub fn time_folder(&self, written: &str) -> PathBuf {
        Some(self.input(written))
            .filter(|found| found.is_dir())
            .unwrap_or_else(|| self.output(written))
    }

    /// How the job at `other_job` must write a path that leads to `found`.
    pub fn rewritten(written: &str, found: &Path, other_job: &Path) -> String {
        if Path::new(written).is_absolute() {
            return written.to_owned();
        }
        written_route(folder_of(other_job), found)
    }

    /// `folder` is the one that the job names for it, if any.
    pub fn parsed_job(&self, folder: Option<&str>) -> PathBuf {
        let folder = folder.map_or(self.output_folder.into(), |folder| self.output(folder));
        let name = self.job.file_name().unwrap_or_default().to_string_lossy();
        join(&folder, format!("parsed-peptides_{name}"))
    }
}
