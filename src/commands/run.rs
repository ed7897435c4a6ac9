//! The stages of a job, in order.

mod inputs;
mod loading;
mod part;
mod reading;
mod summary;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::thread;

use rayon::prelude::*;

use super::options::Options;
use crate::align::{Aligner, TimeFiles, Warp};
use crate::analyse::{Peaks, analyse, details};
use crate::job::{Job, Locator, Settings};
use crate::model::{Design, Identifications, Observations, PerRun};
use crate::output::{self, Input, Plan, Results, Sources};
use crate::quantify::{Experiment, Quantified, quantify};
use crate::store::{Driver, HandedRun, Progress, Run, RunRecord, Store, StoreSettings, done};
use crate::support::error::Result;
use crate::support::observer::{Log, Observer};
use crate::support::parallel::with_threads;
use crate::support::staging::Staging;
pub use part::run_part;
use reading::{ObservationsByRun, ReadRuns, RunReader};
use summary::Summary;

/// Runs the masschroqML job at `job`, writes the files that it names, and returns its peaks.
///
/// # Errors
///
/// Fails on a faulty job or input, or if a file cannot be written. Earlier results are then left as
/// they were.
pub fn run(job: impl AsRef<Path>, options: &Options, observer: &dyn Observer) -> Result<Results> {
    let job = job.as_ref();
    with_threads(options.threads, job, || run_after(job, options, None, observer))
}

/// What `init` leaves to a job that follows it at once.
pub struct Handover {
    pub store: Arc<Store>,
    pub runs: PerRun<HandedRun>,
}

/// It runs on the caller's threads.
pub fn run_after(
    job: &Path,
    options: &Options,
    handover: Option<Handover>,
    observer: &dyn Observer,
) -> Result<Results> {
    let locator = &Locator { job, output_folder: options.output_folder() };
    let log = &Log::new(observer);
    let (store, handed) = handover.map(|handover| (handover.store, handover.runs)).unzip();
    let (job, observations) =
        CheckedJob::new(loading::load(locator, options, log)?, locator, options, store, log)?;
    let runs = job.design.runs.len();
    let details = if job.plan.has_protein_details() {
        details::of_proteins(&job.identifications, &observations, runs)
    } else {
        Default::default()
    };
    match job
        .measure(reading::by_run(runs, observations, &job.store), handed.unwrap_or_default())?
    {
        Progress::Done(measured) => job.conclude(measured, &details),
        Progress::Waiting => unreachable!("only a part of a job waits for others"),
    }
}

/// For the spills of `runs`.
fn open_store(options: &Options, runs: &[PathBuf]) -> Result<Arc<Store>> {
    Store::open(&StoreSettings {
        tmp_dir: options.tmp_dir.as_deref(),
        work_dir: options.work_dir.as_deref(),
        max_scratch: options.max_scratch,
        runs,
    })
}

/// Merges the peptide files of the job at `job` into a job named `parsed-peptides_` and its name, in
/// the output folder. Returns that job's path. No run is read.
///
/// # Errors
///
/// Fails on a faulty job or peptide file, or if the parsed job cannot be written.
pub fn parse_peptides(
    job: impl AsRef<Path>,
    options: &Options,
    observer: &dyn Observer,
) -> Result<PathBuf> {
    let locator = &Locator { job: job.as_ref(), output_folder: options.output_folder() };
    let log = &Log::new(observer);
    let job = loading::load(locator, options, log)?;
    let job = loading::merge_peptides(job, locator, log)?;
    log.sum_up_warnings();
    Ok(locator.parsed_job(job.parsed_job_folder.as_deref()))
}

/// A job whose inputs exist, and whose results can be written.
struct CheckedJob<'a> {
    design: Design,
    identifications: Identifications,
    settings: Settings,
    /// Without its proteins and peptides.
    text: String,
    inputs: Vec<Input>,
    run_paths: PerRun<PathBuf>,
    /// The peptide files and the `.time` files that it reads.
    texts: Vec<PathBuf>,
    /// Written if it had peptide files.
    parsed_job: Option<PathBuf>,
    plan: Plan,
    time_files: TimeFiles,
    staging: Staging,
    store: Arc<Store>,
    locator: &'a Locator<'a>,
    log: &'a Log<'a>,
}

struct Measured {
    runs: PerRun<Run>,
    records: PerRun<RunRecord>,
    warps: PerRun<Warp>,
    quantified: Vec<Quantified>,
}

impl<'a> CheckedJob<'a> {
    /// The observations come apart, since they are let go once the runs are read.
    fn new(
        mut job: Job,
        locator: &'a Locator,
        options: &Options,
        store: Option<Arc<Store>>,
        log: &'a Log,
    ) -> Result<(Self, Observations)> {
        inputs::check(&job, locator)?;
        let paths = inputs::paths(&job, locator);
        let time_dir = options.time_dir.as_deref();
        let time_files =
            TimeFiles::new(&job.design, &job.settings.alignments, locator, time_dir, log);
        let staging = Staging::new(&paths);
        let layout_2_2 = options.compat_2_2 || job.is_version_2();
        let mut plan = Plan::new(&job.settings, &job.design, locator, layout_2_2, &staging)?;
        time_files.check(&staging)?;
        plan.check(&job.identifications, locator.job)?;
        let inputs = inputs::described(&job, locator, &time_files);
        let (run_paths, texts) = paths.split_at(job.design.runs.len());
        let store = store.map_or_else(|| open_store(options, run_paths), Ok)?;
        let loaded_times = job.design.runs.ids().filter_map(|run| time_files.to_load(run));
        let others = texts.iter().map(PathBuf::as_path).filter(|&path| path != locator.job);
        let texts = others.chain(loaded_times).map(Path::to_owned).collect();
        let mut parsed_job = None;
        if !job.peptide_files.is_empty() {
            job = loading::merge_peptides(job, locator, log)?;
            parsed_job = Some(locator.parsed_job(job.parsed_job_folder.as_deref()));
        }
        plan.wanted
            .find_steady(&job.settings, &job.identifications, log)
            .map_err(|fault| fault.in_file(locator.job))?;
        plan.wanted.show_design(log);
        output::warn_of_disagreement(&job.settings, log);

        let text = job.without_lists();
        let Job { design, identifications, observations, settings, .. } = job;
        let checked = Self {
            run_paths: run_paths.to_vec().into(),
            texts,
            design,
            identifications,
            settings,
            text,
            inputs,
            parsed_job,
            plan,
            time_files,
            staging,
            store,
            locator,
            log,
        };
        Ok((checked, observations))
    }

    /// Reads, aligns and quantifies.
    fn measure(
        &self,
        observations: ObservationsByRun,
        handed: PerRun<HandedRun>,
    ) -> Result<Progress<Measured>> {
        let driver = Driver::new(&self.store, None);
        let ReadRuns { runs, records } = done!(self.read_runs(&observations, handed, driver)?);
        drop(observations);
        let warps = done!(self.align(&runs, driver)?);
        let peptides = &self.identifications.peptides;
        let experiment = Experiment { design: &self.design, peptides, runs: &runs, warps: &warps };
        let quantified = done!(self.quantify_all(experiment, driver)?);
        Ok(Progress::Done(Measured { runs, records, warps, quantified }))
    }

    fn read_runs(
        &self,
        observations: &ObservationsByRun,
        handed: PerRun<HandedRun>,
        driver: Driver,
    ) -> Result<Progress<ReadRuns>> {
        let reader = RunReader {
            design: &self.design,
            peptides: &self.identifications.peptides,
            paths: &self.run_paths,
            observations,
            handed: handed.into_iter().map(|run| Mutex::new(Some(run))).collect(),
            wants_records: !driver.is_part() && self.plan.has_records(),
            driver,
            log: self.log,
        };
        reader.read_all()
    }

    fn align(&self, runs: &PerRun<Run>, driver: Driver) -> Result<Progress<PerRun<Warp>>> {
        let Self { design, settings, time_files, staging, log, .. } = self;
        Aligner { design, alignments: &settings.alignments, runs, time_files, staging, log }
            .warps(driver)
    }

    fn quantify_all(
        &self,
        experiment: Experiment,
        driver: Driver,
    ) -> Result<Progress<Vec<Quantified>>> {
        let requests = &self.settings.quantifications;
        let previews = &self.plan.previews(&self.identifications, &self.settings);
        let mut finished = Vec::new();
        for (index, request) in requests.iter().enumerate() {
            let method = &self.settings.methods[request.method];
            // A part has its share of every quantification to do, even while one of them waits.
            if let Progress::Done(quantified) =
                quantify(experiment, request, method, previews, driver, self.log)?
            {
                finished.push(quantified);
            }
            if self.store.is_limited() && !self.results_need_spills() {
                self.make_room(experiment.runs, index);
            }
        }
        Ok(if finished.len() == requests.len() {
            Progress::Done(finished)
        } else {
            Progress::Waiting
        })
    }

    fn results_need_spills(&self) -> bool {
        self.plan.has_xics() || !self.settings.traces.is_empty()
    }

    /// Deletes the spills that no quantification needs after the one at `index`.
    fn make_room(&self, runs: &PerRun<Run>, index: usize) {
        let mut is_needed = runs.map(|_| false);
        for request in &self.settings.quantifications[index + 1..] {
            for &run in &self.design.groups[request.group].runs {
                is_needed[run] = true;
            }
        }
        for (run, _) in runs.iter().zip(is_needed).filter(|(_, is_needed)| !is_needed) {
            run.spill.delete();
        }
    }

    /// Analyses the peaks, and writes the results.
    fn conclude(self, measured: Measured, details: &details::AllDetails) -> Result<Results> {
        let Measured { runs, records, warps, quantified } = measured;
        let needs_spills = self.results_need_spills();
        let Self { ref settings, ref plan, ref staging, locator, log, .. } = self;
        let mut results = Results::new(self.design, self.identifications, quantified);
        let experiment = Experiment {
            design: &results.design,
            peptides: &results.known.peptides,
            runs: &runs,
            warps: &warps,
        };
        let summary = thread::scope(|scope| {
            // Freeing gigabytes on a disk can take seconds of waiting, which this way cost nothing.
            // If the thread cannot be had, the spills still go below.
            if !needs_spills {
                let _ = thread::Builder::new()
                    .spawn_scoped(scope, || runs.iter().for_each(|run| run.spill.delete()));
            }
            let peaks = Peaks {
                experiment,
                known: &results.known,
                settings,
                quantified: &results.quantified,
            };
            let analysis = &analyse(peaks, &plan.wanted, log)?;
            let job_name = &locator.job.file_name().unwrap_or_default().to_string_lossy();
            let sources = Sources {
                results: &results,
                analysis,
                experiment,
                settings,
                job_name,
                job_text: &self.text,
                details,
                records: &records,
                run_paths: &self.run_paths,
                inputs: &self.inputs,
                log,
            };
            output::write(&sources, plan, locator, staging)?;
            Summary::new(&results, analysis)
        })?;
        Vec::from_iter(runs).into_par_iter().for_each(drop);

        results.files = staging.commit()?;
        results.files.extend(self.parsed_job);
        results.files.sort();
        self.store.report(log);
        summary.report(&results.files, plan, settings, log);
        Ok(results)
    }
}
