//! Reads all the runs of a job.

use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::job::{Job, Locator};
use crate::observer::Log;
use crate::parallel::in_order;
use crate::paths::total_bytes;
use crate::run::{self, Claim, Run};
use crate::scratch::ScratchFolder;
use crate::spectra;
use crate::text::decode;

/// Reports at once every input that is missing, and every run that is not mzML or mzXML.
pub fn check_inputs(job: &Job, locator: &Locator) -> Result<()> {
    let runs = job.runs.iter().filter_map(|run| spectra::sniff(&locator.input(&run.path)).err());
    let peptide_files =
        job.peptide_files.iter().filter_map(|file| decode::open(&locator.input(&file.path)).err());
    Error::check_all(runs.chain(peptide_files))
}

pub fn read_runs(
    job: &Job,
    locator: &Locator,
    scratch: &ScratchFolder,
    log: &Log,
) -> Result<Vec<Run>> {
    let paths: Vec<_> = job.runs.iter().map(|run| locator.input(&run.path)).collect();
    log.observer.stage("Reading", total_bytes(&paths));
    let paths: Vec<_> = paths.iter().enumerate().collect();

    let claims = Claim::by_run(job);
    let mut runs = Vec::with_capacity(paths.len());
    let read = |(index, path): &(usize, &PathBuf)| {
        let (mut run, contents) =
            Run::read(path, scratch, &format!("{index}.spill"), log.observer)?;
        let mut warnings = run.find_sightings(&claims[*index], &contents.scans, job, path)?;
        warnings.extend(contents.warnings.into_iter().map(|text| ("flawed run files", text)));
        let fragments = contents.scans.iter().filter_map(spectra::Scan::fragment).count();
        Ok((run, fragments, warnings, run::remarks(&contents.scans)))
    };
    in_order(&paths, read, |(index, path), (run, fragments, warnings, remarks)| {
        let (id, path) = (&job.runs[*index].id, path.display());
        log.say(format!(
            "MS run '{id}' ({path}): added, with {} MS1 and {fragments} MS2 scans",
            run.times.len()
        ));
        remarks.iter().for_each(|remark| log.say(format!("Note: run '{id}': {remark}")));
        warnings
            .into_iter()
            .for_each(|(topic, text)| log.warn(topic, format!("run '{id}' ({path}): {text}")));
        runs.push(run);
        Ok(())
    })?;
    Ok(runs)
}
