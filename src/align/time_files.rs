//! Where each run's `.time` file is read and written.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::job::{Alignments, Locator};
use crate::model::{Design, PerRun, RunId};
use crate::support::error::Result;
use crate::support::observer::Log;
use crate::support::paths::{file_safe, folder_of, identity, join, run_name};
use crate::support::scratch::ScratchFolder;
use crate::support::staging::Staging;

pub struct TimeFiles {
    names: PerRun<String>,
    /// For each run, where its file is written unless the alignment method says otherwise.
    homes: PerRun<PathBuf>,
    /// For each alignment method.
    method_folders: Vec<Option<PathBuf>>,
    to_load: PerRun<Option<PathBuf>>,
    /// Each run that is aligned, with the method.
    writes: Vec<(RunId, usize)>,
}

impl TimeFiles {
    /// `chosen` is the folder given on the command line, which rules over the job's.
    pub fn new(
        design: &Design,
        alignments: &Alignments,
        locator: &Locator,
        chosen: Option<&Path>,
        log: &Log,
    ) -> Self {
        let run_paths = design.runs.map(|run| locator.input(&run.path));
        let of_job = alignments.time_folder.as_deref().map(|folder| locator.time_folder(folder));
        let common = chosen.or(of_job.as_deref());
        let of_method = |folder: &Option<String>| {
            folder.as_deref().filter(|_| chosen.is_none()).map(|folder| locator.output(folder))
        };
        let method_folders: Vec<_> =
            alignments.methods.iter().map(|method| of_method(&method.time_folder)).collect();

        let usual: PerRun<&Path> =
            run_paths.iter().map(|path| common.unwrap_or(folder_of(path))).collect();
        // Asking whether a folder is read-only touches it.
        let uses_runs_folders = common.is_none()
            && (!alignments.ignores_time_files || method_folders.iter().any(Option::is_none));
        let mut read_only = HashMap::new();
        let homes = usual.iter().map(|&folder| {
            let diverted = uses_runs_folders
                && *read_only.entry(folder).or_insert_with(|| is_read_only(folder));
            if diverted { locator.output_folder } else { folder }.to_owned()
        });
        let homes: PerRun<_> = homes.collect();
        let names =
            file_names(design, &run_paths, &homes, method_folders.iter().any(Option::is_some));
        let writes = alignments
            .steps
            .iter()
            .flat_map(|align| align.moved_runs(design).map(|run| (run, align.method)))
            .collect();
        let mut files = Self { names, homes, method_folders, to_load: PerRun::default(), writes };

        // A file that the job writes would make its second run differ from its first.
        let mut overruled = design.runs.map(|_| alignments.ignores_time_files);
        for &(run, _) in files.writes.iter() {
            overruled[run] = true;
        }
        let existing = |run: RunId| {
            let elsewhere = files
                .method_folders
                .iter()
                .flatten()
                .map(PathBuf::as_path)
                .filter(|_| common.is_none());
            let folders = elsewhere.chain([&files.homes[run], usual[run]]);
            folders.map(|folder| join(folder, &files.names[run])).find(|path| path.is_file())
        };
        files.to_load =
            design.runs.ids().map(|run| existing(run).filter(|_| !overruled[run])).collect();

        files.warn_of_diverted(&usual, log);
        files
    }

    /// `usual` has the folder where each run's file would be if that could be written in.
    fn warn_of_diverted(&self, usual: &PerRun<&Path>, log: &Log) {
        let mut diverted: Vec<_> = self
            .writes
            .iter()
            .copied()
            .filter(|&(run, method)| {
                self.method_folders[method].is_none() && self.homes[run] != usual[run]
            })
            .map(|(run, _)| usual[run])
            .collect();
        diverted.sort();
        diverted.dedup();
        for folder in diverted {
            let text = format!(
                "{} is read-only, so its runs' .time files go to the output folder",
                folder.display()
            );
            log.warn("read-only data folders", text);
        }
    }

    /// Checks that every file that the job will write can be written.
    pub fn check(&self, staging: &Staging) -> Result<()> {
        self.writes.iter().try_for_each(|&(run, method)| {
            let path = self.time_file(run, method);
            staging.check(&path).and_then(|()| staging.check(&path.with_extension("trace")))
        })
    }

    pub fn to_load(&self, run: RunId) -> Option<&Path> {
        self.to_load[run].as_deref()
    }

    /// Where aligning `run` with `method` writes.
    pub fn time_file(&self, run: RunId, method: usize) -> PathBuf {
        join(self.method_folders[method].as_ref().unwrap_or(&self.homes[run]), &self.names[run])
    }
}

fn is_read_only(folder: &Path) -> bool {
    // The superuser can write anywhere, but should respect a folder marked read-only.
    folder.metadata().is_ok_and(|metadata| cfg!(unix) && metadata.permissions().readonly())
        || ScratchFolder::create(folder, ".masschroq_probe_").is_err()
}

/// Runs that would share a file get their ids in its name.
fn file_names(
    design: &Design,
    run_paths: &PerRun<PathBuf>,
    homes: &[PathBuf],
    in_one_folder: bool,
) -> PerRun<String> {
    let place = |(path, home): (&PathBuf, &PathBuf)| {
        ((!in_one_folder).then(|| identity(home)), run_name(path).to_lowercase())
    };
    let places: PerRun<_> = run_paths.iter().zip(homes).map(place).collect();
    let mut users = HashMap::new();
    for place in places.iter() {
        *users.entry(place).or_insert(0) += 1;
    }
    let name = |run: RunId| match users[&places[run]] {
        1 => format!("{}.time", run_name(&run_paths[run])),
        _ => format!("{}.{}.time", run_name(&run_paths[run]), file_safe(&design.runs[run].id)),
    };
    places.ids().map(name).collect()
}
