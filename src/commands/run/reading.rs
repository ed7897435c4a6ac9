//! Reads all the runs of a job.

use std::path::PathBuf;

use crate::job::{Locator, PeptideFile};
use crate::model::{Design, Peptide, PerPeptide, PerRun, RunId};
use crate::spectra;
use crate::store::{self, Claim, Claims, Run, Sightings};
use crate::support::error::{Error, Result};
use crate::support::observer::Log;
use crate::support::parallel::in_order;
use crate::support::paths::total_bytes;
use crate::support::scratch::ScratchFolder;
use crate::support::text::decode;

/// Reports at once every input that is missing, and every run that is not mzML or mzXML.
pub fn check_inputs(
    design: &Design,
    peptide_files: &[PeptideFile],
    locator: &Locator,
) -> Result<()> {
    let runs = design.runs.iter().filter_map(|run| spectra::open(&locator.input(&run.path)).err());
    let peptide_files =
        peptide_files.iter().filter_map(|file| decode::open(&locator.input(&file.path)).err());
    Error::check_all(runs.chain(peptide_files))
}

pub fn read_runs(
    design: &Design,
    peptides: &PerPeptide<Peptide>,
    locator: &Locator,
    scratch: &ScratchFolder,
    log: &Log,
) -> Result<PerRun<Run>> {
    let paths = design.runs.map(|run| locator.input(&run.path));
    log.observer.stage("Reading", total_bytes(&paths));
    let paths: Vec<_> = paths.with_ids().collect();

    let claims = Claim::by_run(&design.runs, peptides);
    let mut runs = PerRun::default();
    let read = |(index, path): &(RunId, &PathBuf)| {
        let (mut run, contents) =
            Run::read(path, scratch, &format!("{}.spill", index.index()), log.observer)?;
        let claims = Claims { listed: &claims[*index], peptides, labels: &design.labels };
        let (sightings, mut warnings) =
            Sightings::find(claims, &contents.scans, &run.channels, &run.spill, path)?;
        run.sightings = sightings;
        warnings.extend(contents.warnings.into_iter().map(|text| ("flawed run files", text)));
        let fragments = contents.scans.iter().filter_map(spectra::Scan::fragment).count();
        Ok((run, fragments, warnings, store::remarks(&contents.scans)))
    };
    in_order(&paths, read, |(index, path), (run, fragments, warnings, remarks)| {
        let (id, path) = (&design.runs[*index].id, path.display());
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
