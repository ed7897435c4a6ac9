//! Reads all the runs of a job, and finds the scans of their observations.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use crate::model::{
    Design, Observation, Observations, Peptide, PeptideId, PerPeptide, PerRun, RunId,
};
use crate::spectra::{Scan, size_of_runs, unpacked_size};
use crate::store::{
    self, Driver, EventSearch, FoundEvents, HandedRun, ObservedIon, Progress, Run, RunRecord,
    Store, StoredList,
};
use crate::support::error::Result;
use crate::support::observer::{Log, lock};
use crate::support::parallel::in_order_of;

const RUNS_SORTED_AT_ONCE: usize = 64;

pub type ObservationsByRun = PerRun<StoredList<(PeptideId, Observation)>>;

/// The runs, and their records if those are wanted.
#[derive(Default)]
pub struct ReadRuns {
    pub runs: PerRun<Run>,
    pub records: PerRun<RunRecord>,
}

pub struct RunReader<'a> {
    pub design: &'a Design,
    pub peptides: &'a PerPeptide<Peptide>,
    pub paths: &'a PerRun<PathBuf>,
    pub observations: &'a ObservationsByRun,
    /// Empty unless `init` has just read the runs.
    pub handed: PerRun<Mutex<Option<HandedRun>>>,
    pub wants_records: bool,
    pub driver: Driver<'a>,
    pub log: &'a Log<'a>,
}

/// Each run's, in the order of the peptides. They are sorted out a few runs at a time, which spares memory.
pub fn by_run(runs: usize, observations: Observations, store: &Arc<Store>) -> ObservationsByRun {
    let mut by_run = PerRun::default();
    for first in (0..runs).step_by(RUNS_SORTED_AT_ONCE) {
        let mut lists = vec![Vec::new(); RUNS_SORTED_AT_ONCE.min(runs - first)];
        for (peptide, of_peptide) in observations.with_ids() {
            for &observation in of_peptide {
                if let Some(list) = lists.get_mut(observation.run.index().wrapping_sub(first)) {
                    list.push((peptide, observation));
                }
            }
        }
        for list in lists {
            by_run.push(store.put(list));
        }
    }
    by_run
}

/// A run, with what there is to say about it.
struct ReadRun {
    run: Run,
    record: Option<RunRecord>,
    ms2_scans: usize,
    remarks: Vec<String>,
    /// Each with its topic.
    warnings: Vec<(&'static str, String)>,
}

impl RunReader<'_> {
    pub fn read_all(&self) -> Result<Progress<ReadRuns>> {
        let store = self.driver.store;
        if self.driver.is_part() && self.do_own_share()? {
            return Ok(Progress::Waiting);
        }
        self.log.observer.stage("Reading", size_of_runs(self.paths));
        // If any run is too large for the scratch space, it is the largest, and that is best known at once.
        let largest = store.is_limited().then(|| self.largest()).flatten();
        let read_early = Mutex::new(largest.map(|run| self.read(run)).transpose()?);
        let mut all = ReadRuns::default();
        in_order_of(
            store.runs_at_once(),
            &Vec::from_iter(self.paths.ids()),
            |&run| {
                let early = lock(&read_early).take_if(|_| Some(run) == largest);
                early.map_or_else(|| self.read(run), Ok)
            },
            |&run, read| {
                self.report(run, &read);
                all.runs.push(read.run);
                if let Some(record) = read.record {
                    all.records.push(record);
                }
                Ok(())
            },
        )?;
        Ok(Progress::Done(all))
    }

    /// Reads a part's own runs. Says whether it is too early to gather all, since another part is not done.
    fn do_own_share(&self) -> Result<bool> {
        let own = Vec::from_iter(self.paths.ids().filter(|run| self.driver.has_turn(run.index())));
        in_order_of(
            self.driver.store.runs_at_once(),
            &own,
            |&run| self.read(run),
            |&run, _| self.driver.announce(&("read", run)),
        )?;
        Ok(!self.paths.ids().all(|run| self.driver.was_announced(&("read", run))))
    }

    fn largest(&self) -> Option<RunId> {
        let runs = self.paths.ids().rev();
        runs.max_by_key(|&run| unpacked_size(&self.paths[run]))
    }

    fn read(&self, id: RunId) -> Result<ReadRun> {
        let Self { driver, .. } = self;
        let path = &self.paths[id];

        let handed = self.handed.get(id.index()).and_then(|slot| lock(slot).take());
        let (mut run, contents) = match handed {
            Some(handed) => handed.open()?,
            None => Run::read(path, driver.store, self.log.observer)?,
        };
        let scans = &contents.scans;
        let ions = &self.ions(id)?;
        let search = EventSearch { ions, scans, channels: &run.channels, spill: &run.spill };
        let found = driver.once(store::find_events, &search)?;
        let record =
            self.wants_records.then(|| RunRecord::new(ions, &contents, &found, driver.store));
        let FoundEvents { timed, untimed, warning_on_numbers, warning_on_skipped, .. } = found;
        run.events = driver.store.put(timed);
        run.untimed = untimed;
        let mut warnings = Vec::new();
        warnings.extend(warning_on_numbers.map(|text| ("doubtful scan numbers", text)));
        warnings.extend(warning_on_skipped.map(|text| ("skipped observations", text)));
        warnings.extend(contents.warnings.into_iter().map(|text| ("flawed run files", text)));
        let ms2_scans = scans.iter().filter_map(Scan::fragment).count();
        Ok(ReadRun { run, record, ms2_scans, remarks: store::remarks(scans), warnings })
    }

    fn ions(&self, run: RunId) -> Result<Vec<ObservedIon>> {
        let mut ions = Vec::with_capacity(self.observations[run].len());
        for &(id, observation) in self.observations[run].load()?.iter() {
            let peptide = &self.peptides[id];
            let label_shifts =
                self.design.labels.iter().map(|label| peptide.shift(label)).collect();
            ions.push(ObservedIon { peptide: id, observation, mh: peptide.mh, label_shifts });
        }
        Ok(ions)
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
