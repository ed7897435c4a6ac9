//! Reads all the runs of a job.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use crate::job::{Locator, PeptideFile};
use crate::model::{Design, Peptide, PerPeptide, PerRun, RunId};
use crate::spectra;
use crate::store::{self, Claim, Claims, Depot, Run, Sightings};
use crate::support::error::{Error, Result};
use crate::support::observer::{Log, lock};
use crate::support::parallel::in_order;
use crate::support::paths::total_bytes;
use crate::support::text::decode;
use crate::support::work::Stages;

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
    depot: &Arc<Depot>,
    log: &Log,
) -> Result<PerRun<Run>> {
    let paths = design.runs.map(|run| locator.input(&run.path));
    log.observer.stage("Reading", total_bytes(&paths));
    let (claims, stages) =
        (Claim::by_run(&design.runs, peptides), Stages::new(depot.work.as_ref()));
    let sightings_of = |run: RunId| {
        let masses = || {
            Vec::from_iter(claims[run].iter().map(|claim| {
                (
                    peptides[claim.peptide].mh,
                    Vec::from_iter(
                        design.labels.iter().map(|label| peptides[claim.peptide].shift(label)),
                    ),
                )
            }))
        };
        stages.given(|| ("sightings", store::key_of_run(&paths[run]).ok(), &claims[run], masses()))
    };
    let read = |index: RunId| {
        let (mut run, contents) = Run::read(&paths[index], depot, log.observer)?;
        let claims = Claims { listed: &claims[index], peptides, labels: &design.labels };
        let (sightings, doubts) = sightings_of(index).once(|| {
            Sightings::find(claims, &contents.scans, &run.channels, &run.spill, &paths[index])
        })?;
        run.sightings = sightings;
        let mut warnings = Vec::from_iter(
            Sightings::TOPICS
                .into_iter()
                .zip(doubts)
                .filter_map(|(topic, text)| Some((topic, text?))),
        );
        warnings.extend(contents.warnings.into_iter().map(|text| ("flawed run files", text)));
        let fragments = contents.scans.iter().filter_map(spectra::Scan::fragment).count();
        Ok((run, fragments, warnings, store::remarks(&contents.scans)))
    };
    stages.share_out(
        paths.len(),
        |index| sightings_of(RunId::new(index)),
        |index| read(RunId::new(index)).map(drop),
    )?;
    // If any run is too large for the scratch space, it is the largest, and that is best known at once.
    let largest = paths
        .ids()
        .rev()
        .max_by_key(|&run| total_bytes(std::slice::from_ref(&paths[run])))
        .filter(|_| depot.is_limited());
    let early = Mutex::new(largest.map(read).transpose()?);
    let read = |&(run, _): &(RunId, &PathBuf)| {
        let early = lock(&early).take_if(|_| Some(run) == largest);
        early.map_or_else(|| read(run), Ok)
    };
    let mut runs = PerRun::default();
    in_order(
        &Vec::from_iter(paths.with_ids()),
        read,
        |(index, path), (run, fragments, warnings, remarks)| {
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
        },
    )?;
    Ok(runs)
}
