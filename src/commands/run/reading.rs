//! Reads all the runs of a job, and finds the scans of their observations.

use std::path::PathBuf;
use std::sync::Mutex;

use crate::job::Locator;
use crate::model::{
    Design, Observation, Observations, Peptide, PeptideId, PerPeptide, PerRun, RunId,
};
use crate::spectra::{Scan, size_of_runs};
use crate::store::{self, Driver, EventSearch, FoundEvents, ObservedIon, Progress, Run, done};
use crate::support::error::Result;
use crate::support::observer::{Log, lock};
use crate::support::parallel::in_order_of;

pub fn read_runs(
    design: &Design,
    peptides: &PerPeptide<Peptide>,
    observations: Observations,
    locator: &Locator,
    driver: Driver,
    log: &Log,
) -> Result<Progress<PerRun<Run>>> {
    let paths = design.runs.map(|run| locator.input(&run.path));
    log.observer.stage("Reading", size_of_runs(&paths));
    let observations = by_run(design, observations);
    let reader = RunReader { design, peptides, paths, observations, driver, log };
    // If any run is too large for the scratch space, it is the largest, and that is best known at once.
    let largest = reader.largest().filter(|_| driver.store.is_limited());
    let read_early = Mutex::new(largest.map(|run| reader.read(run)).transpose()?);
    let mut runs = PerRun::default();
    in_order_of(
        driver.store.runs_at_once(),
        &Vec::from_iter(design.runs.ids()),
        |&run| {
            let early = lock(&read_early).take_if(|_| Some(run) == largest);
            early.map_or_else(|| reader.read(run), Ok)
        },
        |&run, progress| {
            if let Progress::Done(read) = progress {
                reader.report(run, &read);
                runs.push(read.run);
            }
            Ok(())
        },
    )?;
    Ok(if runs.len() == design.runs.len() { Progress::Done(runs) } else { Progress::Waiting })
}

/// Each run's, in the order of the peptides.
fn by_run(design: &Design, observations: Observations) -> PerRun<Vec<(PeptideId, Observation)>> {
    let mut counts = design.runs.map(|_| 0);
    for observation in observations.iter().flatten() {
        counts[observation.run] += 1;
    }
    let mut by_run = counts.map(|&count| Vec::with_capacity(count));
    for (peptide, of_peptide) in observations.ids().zip(observations) {
        for observation in of_peptide {
            by_run[observation.run].push((peptide, observation));
        }
    }
    by_run
}

struct RunReader<'a> {
    design: &'a Design,
    peptides: &'a PerPeptide<Peptide>,
    paths: PerRun<PathBuf>,
    observations: PerRun<Vec<(PeptideId, Observation)>>,
    driver: Driver<'a>,
    log: &'a Log<'a>,
}

/// A run, with what there is to say about it.
struct ReadRun {
    run: Run,
    ms2_scans: usize,
    remarks: Vec<String>,
    /// Each with its topic.
    warnings: Vec<(&'static str, String)>,
}

impl RunReader<'_> {
    fn largest(&self) -> Option<RunId> {
        let runs = self.paths.ids().rev();
        runs.max_by_key(|&run| size_of_runs(std::slice::from_ref(&self.paths[run])))
    }

    fn read(&self, id: RunId) -> Result<Progress<ReadRun>> {
        let Self { driver, .. } = self;
        let path = &self.paths[id];
        if driver.waits_for_run(id.index(), path) {
            return Ok(Progress::Waiting);
        }
        let (mut run, contents) = Run::read(path, driver.store, self.log.observer)?;
        let scans = &contents.scans;
        let search =
            EventSearch { ions: &self.ions(id), scans, channels: &run.channels, spill: &run.spill };
        let FoundEvents { timed, untimed, warning_on_numbers, warning_on_skipped } =
            done!(driver.once_in_turn(id.index(), store::find_events, &search)?);
        run.events = driver.store.put(timed);
        run.untimed = untimed;
        let mut warnings = Vec::new();
        warnings.extend(warning_on_numbers.map(|text| ("doubtful scan numbers", text)));
        warnings.extend(warning_on_skipped.map(|text| ("skipped observations", text)));
        warnings.extend(contents.warnings.into_iter().map(|text| ("flawed run files", text)));
        let ms2_scans = scans.iter().filter_map(Scan::fragment).count();
        Ok(Progress::Done(ReadRun { run, ms2_scans, remarks: store::remarks(scans), warnings }))
    }

    fn ions(&self, run: RunId) -> Vec<ObservedIon> {
        let mut ions = Vec::with_capacity(self.observations[run].len());
        for &(id, observation) in &self.observations[run] {
            let peptide = &self.peptides[id];
            let label_shifts =
                self.design.labels.iter().map(|label| peptide.shift(label)).collect();
            ions.push(ObservedIon { peptide: id, observation, mh: peptide.mh, label_shifts });
        }
        ions
    }

    fn report(&self, run: RunId, read: &ReadRun) {
        let id = &self.design.runs[run].id;
        let path = self.paths[run].display();
        let ms1_scans = read.run.times.len();
        let ms2_scans = read.ms2_scans;
        self.log.say(format!(
            "MS run '{id}' ({path}): added, with {ms1_scans} MS1 and {ms2_scans} MS2 scans"
        ));
        for remark in &read.remarks {
            self.log.say(format!("Note: run '{id}': {remark}"));
        }
        for (topic, text) in &read.warnings {
            self.log.warn(topic, format!("run '{id}' ({path}): {text}"));
        }
    }
}
