//! Where the paths written in a job lead.

use std::path::{Path, PathBuf};

use crate::support::paths::{folder_of, join, route, run_itself};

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

    /// How a job in the output folder must write a path that leads to `found`.
    pub fn rewritten(&self, written: &str, found: &Path) -> String {
        if Path::new(written).is_absolute() {
            return written.to_owned();
        }
        route(self.output_folder, found).to_string_lossy().into_owned()
    }

    pub fn parsed_job(&self) -> PathBuf {
        let name = self.job.file_name().unwrap_or_default().to_string_lossy();
        join(self.output_folder, format!("parsed-peptides_{name}"))
    }
}
