//! Reads all the runs of a job.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use crate::job::{Locator, PeptideFile};
use crate::model::{Design, Peptide, PerPeptide, PerRun, RunId};
use crate::spectra;
use crate::spectra::size_of_runs;
use crate::store::{self, Claim, Claims, Depot, Run, Shelf, Sighted};
use crate::support::error::{Error, Result};
use crate::support::observer::{Log, lock};
use crate::support::parallel::in_order;
use crate::support::text::decode;
use crate::support::work::{Key, Stages};

/// Reports at once every input that is missing, and every run of an unknown format.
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

/// The observations of `peptides` become the runs' sightings.
pub fn read_runs(
    design: &Design,
    peptides: &mut PerPeptide<Peptide>,
    locator: &Locator,
    (depot, shelf): (&Arc<Depot>, &Arc<Shelf>),
    log: &Log,
) -> Result<PerRun<Run>> {
    let paths = design.runs.map(|run| locator.input(&run.path));
    log.observer.stage("Reading", size_of_runs(&paths));
    let claims = Claim::take_by_run(&design.runs, peptides);
    let peptides = &*peptides;
    let stages = Stages::new(depot.work.as_ref());
    let shifts =
        |peptide: &Peptide| Vec::from_iter(design.labels.iter().map(|label| peptide.shift(label)));
    let sightings_of = |run: RunId, key: Option<Key>| {
        let masses = claims[run]
            .iter()
            .map(|claim| &peptides[claim.peptide])
            .map(|one| (one.mh, shifts(one)));
        stages.given(|| ("sightings", key, &claims[run], Vec::from_iter(masses)))
    };
    let read = |index: RunId| {
        let (mut run, contents) = Run::read(&paths[index], depot, log.observer)?;
        let claims = Claims { listed: &claims[index], peptides, labels: &design.labels };
        let stage = sightings_of(index, Some(run.spill.key));
        let mut sighted = stage.once(|| {
            Sighted::find(claims, &contents.scans, &run.channels, &run.spill, &paths[index])
        })?;
        let doubts = Sighted::TOPICS.into_iter().zip(&mut sighted.doubts);
        let mut warnings: Vec<_> =
            doubts.filter_map(|(topic, text)| Some((topic, text.take()?))).collect();
        run.set_sightings(sighted, stage.key(), shelf);
        warnings.extend(contents.warnings.into_iter().map(|text| ("flawed run files", text)));
        let fragments = contents.scans.iter().filter_map(spectra::Scan::fragment).count();
        Ok((run, fragments, warnings, store::remarks(&contents.scans)))
    };
    stages.share_out(
        paths.len(),
        |index| sightings_of(RunId::new(index), store::key_of_run(&paths[RunId::new(index)]).ok()),
        |index| read(RunId::new(index)).map(drop),
    )?;
    // If any run is too large for the scratch space, it is the largest, and that is best known at once.
    let largest = paths
        .ids()
        .rev()
        .max_by_key(|&run| size_of_runs(std::slice::from_ref(&paths[run])))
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
            let id = &design.runs[*index].id;
            let path = path.display();
            log.say(format!(
                "MS run '{id}' ({path}): added, with {} MS1 and {fragments} MS2 scans",
                run.times.len()
            ));
            for remark in remarks.iter() {
                log.say(format!("Note: run '{id}': {remark}"));
            }
            for (topic, text) in warnings {
                log.warn(topic, format!("run '{id}' ({path}): {text}"));
            }
            runs.push(run);
            Ok(())
        },
    )?;
    Ok(runs)
}
