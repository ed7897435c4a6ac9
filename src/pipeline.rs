//! The stages of a job, in order.

mod cleaning;
mod reading;
mod summary;

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::align::{Aligner, TimeStore};
use crate::error::Result;
use crate::job::{Job, Lists, Locator, Style};
use crate::observer::{Log, Observer};
use crate::options::Options;
use crate::output::{Output, Plan};
use crate::parallel::with_threads;
use crate::peptides;
use crate::quantify::{Experiment, quantify};
use crate::results::Results;
use crate::scratch::ScratchFolder;
use crate::staging::Staging;
use crate::text::decode;

/// Runs the masschroqML job at `job`, writes the files that it names, and returns its peaks.
///
/// # Errors
///
/// Fails on a faulty job or input, or if a file cannot be written. Earlier results are then left as
/// they were.
pub fn run(job: impl AsRef<Path>, options: &Options, observer: &dyn Observer) -> Result<Results> {
    let locator = &Locator { job: job.as_ref(), output_folder: options.output_folder() };
    with_threads(options.threads, locator.job, || run_stages(locator, options, &Log::new(observer)))
}

fn run_stages(locator: &Locator, options: &Options, log: &Log) -> Result<Results> {
    let mut job = load(locator, options, log)?;
    let inputs = inputs(&job, locator);
    reading::check_inputs(&job, locator)?;
    let store = TimeStore::new(&job, locator, options.time_dir.as_deref(), log);
    let staging = &Staging::new(&inputs);
    let plan = Plan::new(&job, locator, options.compat_2_2 || job.is_version_2(), staging)?;
    store.check(&job, staging)?;
    let scratch = ScratchFolder::for_spills(options.tmp_dir.as_deref())?;
    let parsed_job = if job.peptide_files.is_empty() {
        None
    } else {
        Some(merge_peptides(&mut job, &inputs, locator, log)?)
    };

    let spilled = reading::read_runs(&job, locator, &scratch, log)?;
    let runs = &spilled[..];
    let warps = &Aligner { job: &job, locator, runs, store: &store, staging, log }.warps()?;
    let experiment = Experiment { job: &job, runs, warps };
    let reads_spills = plan.has_xics() || !job.traces.is_empty();
    let quantified = cleaning::alongside(&job, runs, reads_spills, |is_done| {
        let requests = job.quantifications.iter().enumerate();
        requests
            .map(|(index, request)| quantify(experiment, request, log, &|run| is_done(index, run)))
            .collect::<Result<_>>()
    })?;

    let mut results = Results::new(job, quantified);
    let experiment = Experiment { job: &results.job, runs, warps };
    Output { results: &results, experiment, locator, staging, log }.write(&plan)?;
    // Deleting gigabytes of spill is worth all the cores.
    spilled.into_par_iter().for_each(drop);
    results.files = staging.commit()?;
    results.files.extend(parsed_job);
    results.files.sort();
    summary::report(&results, log);
    Ok(results)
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
    let (locator, log) = (
        &Locator { job: job.as_ref(), output_folder: options.output_folder() },
        &Log::new(observer),
    );
    let mut job = load(locator, options, log)?;
    let inputs = inputs(&job, locator);
    let parsed_job = merge_peptides(&mut job, &inputs, locator, log)?;
    log.sum_up_warnings();
    Ok(parsed_job)
}

/// Reads the job, and reports the banner, which depends on it.
fn load(locator: &Locator, options: &Options, log: &Log) -> Result<Job> {
    let read = decode::open(locator.job)
        .and_then(|mut text| Ok((Job::read(&mut text, locator.job)?, text)));
    let (version, path) = (env!("CARGO_PKG_VERSION"), locator.job.display());
    log.say(if options.compat_2_2 || read.as_ref().is_ok_and(|(job, _)| job.is_version_2()) {
        format!("Running MassChroQ 2.2-compatible with XML file {path} (masschroq {version})")
    } else {
        format!("Running MassChroQ {version} with XML file {path}")
    });
    let (job, text) = read?;
    text.warn_of_guess(locator.job, log);
    Ok(job)
}

/// The files that no output may replace.
fn inputs(job: &Job, locator: &Locator) -> Vec<PathBuf> {
    let written =
        job.runs.iter().map(|run| &run.path).chain(job.peptide_files.iter().map(|file| &file.path));
    written.map(|path| locator.input(path)).chain([locator.job.to_owned()]).collect()
}

fn merge_peptides(
    job: &mut Job,
    inputs: &[PathBuf],
    locator: &Locator,
    log: &Log,
) -> Result<PathBuf> {
    let (path, staging) = (locator.parsed_job(), Staging::new(inputs));
    staging.check(&path)?;
    peptides::merge_files(job, locator, log)?;
    job.time_folder = job
        .time_folder
        .as_deref()
        .map(|folder| locator.rewritten(folder, &locator.time_folder(folder)));
    let input_path = &|path: &str| locator.rewritten(path, &locator.input(path));
    let style = Style { input_path, notes: &[], lists: Lists::BeforeSettings };
    staging.write(&path, |out| job.write(out, &style))?;
    staging.commit()?;
    log.say(format!(
        "Merged {} peptides of {} proteins into {}",
        job.peptides.len(),
        job.proteins.len(),
        path.display()
    ));
    Ok(path)
}
