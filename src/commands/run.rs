//! The stages of a job, in order.

mod cleaning;
mod inputs;
mod reading;
mod summary;

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::options::Options;
use crate::align::{Aligner, TimeStore};
use crate::analyse::{analyse, details};
use crate::identify::peptide_files;
use crate::job::{Job, Lists, Locator, Style};
use crate::output::{self, Plan, Results, Sources};
use crate::quantify::{Experiment, quantify};
use crate::store::{Depot, Shelf};
use crate::support::error::{Error, Result};
use crate::support::observer::{Log, Observer};
use crate::support::parallel::with_threads;
use crate::support::staging::Staging;
use crate::support::text::decode;
use crate::support::work::{Part, Stages, WorkDir};

/// Runs the masschroqML job at `job`, writes the files that it names, and returns its peaks.
///
/// # Errors
///
/// Fails on a faulty job or input, or if a file cannot be written. Earlier results are then left as
/// they were.
pub fn run(job: impl AsRef<Path>, options: &Options, observer: &dyn Observer) -> Result<Results> {
    let locator = &Locator { job: job.as_ref(), output_folder: options.output_folder() };
    with_threads(options.threads, locator.job, || {
        run_stages(locator, options, None, &Log::new(observer))
    })
}

/// Does one part's share of the job's next stage, into the work folder. It writes no results.
///
/// # Errors
///
/// As for [`run`].
pub fn run_part(job: &Path, options: &Options, part: Part, observer: &dyn Observer) -> Result<()> {
    let locator = &Locator { job, output_folder: options.output_folder() };
    match with_threads(options.threads, job, || {
        run_stages(locator, options, Some(part), &Log::new(observer))
    }) {
        Err(error) if !error.is_waiting() => Err(error),
        _ => Ok(()),
    }
}

fn run_stages(
    locator: &Locator,
    options: &Options,
    part: Option<Part>,
    log: &Log,
) -> Result<Results> {
    let mut job = load(locator, options, log)?;
    let inputs = inputs::paths(&job, locator);
    reading::check_inputs(&job.design, &job.peptide_files, locator)?;
    let time_dir = options.time_dir.as_deref();
    let store = TimeStore::new(&job.design, &job.settings.alignments, locator, time_dir, log);
    let staging = &Staging::new(&inputs);
    let layout_2_2 = options.compat_2_2 || job.is_version_2();
    let mut plan = Plan::new(&job.settings, &job.design, locator, layout_2_2, staging)?;
    store.check(staging)?;
    plan.check(&job.identifications, locator.job)?;
    let described = &inputs::described(&job, locator, &store);
    let work = options.work_dir.as_deref().map(|folder| WorkDir::open(folder, part)).transpose()?;
    let depot = &Depot::new(
        options.tmp_dir.as_deref(),
        work,
        options.max_scratch,
        &inputs[..job.design.runs.len()],
    )?;
    let stages = Stages::new(depot.work.as_ref());
    let shelf = &Shelf::new(depot);
    let has_peptide_files = !job.peptide_files.is_empty();
    let parsed_job =
        has_peptide_files.then(|| merge_peptides(&mut job, &inputs, locator, log)).transpose()?;
    let job_text = &job.without_lists();
    let Job { design, mut identifications, settings, .. } = job;

    let details = &if plan.has_protein_details() && part.is_none() {
        details::of_proteins(&identifications, design.runs.len())
    } else {
        Default::default()
    };
    let runs =
        reading::read_runs(&design, &mut identifications.peptides, locator, (depot, shelf), log)?;
    let alignments = &settings.alignments;
    let warps = &Aligner {
        design: &design,
        alignments,
        locator,
        runs: &runs,
        store: &store,
        staging,
        stages,
        log,
    }
    .warps()?;
    let experiment = Experiment {
        design: &design,
        peptides: &identifications.peptides,
        runs: &runs,
        warps,
        stages,
        shelf,
    };
    let reads_spills = plan.has_xics() || !settings.traces.is_empty();
    let quantified: Vec<_> =
        cleaning::alongside(experiment, &settings.quantifications, reads_spills, |is_done| {
            let requests = settings.quantifications.iter().enumerate();
            let each = requests.map(|(index, request)| {
                quantify(experiment, request, &settings.methods[request.method], log, &|run| {
                    is_done(index, run)
                })
            });
            if part.is_none() {
                return each.collect::<Result<_>>();
            }
            // A part has its share of every quantification to do, even while one of them waits.
            Error::check_all(each.filter_map(Result::err))?;
            Err(Error::waiting())
        })?;
    let analysis =
        &analyse(experiment, &identifications, alignments, &quantified, plan.wanted(), log)?;

    let mut results = Results::new(design, identifications, quantified);
    let experiment = Experiment {
        design: &results.design,
        peptides: &results.known.peptides,
        runs: &runs,
        warps,
        stages,
        shelf,
    };
    let job_name = &locator.job.file_name().unwrap_or_default().to_string_lossy();
    let sources = Sources {
        results: &results,
        analysis,
        experiment,
        settings: &settings,
        job_name,
        job_text,
        details,
        inputs: described,
        log,
    };
    output::write(&sources, &plan, locator, staging)?;
    // Deleting gigabytes of spill is worth all the cores.
    Vec::from_iter(runs).into_par_iter().for_each(drop);
    shelf.check()?;
    results.files = staging.commit()?;
    results.files.extend(parsed_job);
    results.files.sort();
    depot.report(log);
    summary::report(&results, &settings, log);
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
    let locator = &Locator { job: job.as_ref(), output_folder: options.output_folder() };
    let log = &Log::new(observer);
    let mut job = load(locator, options, log)?;
    let inputs = inputs::paths(&job, locator);
    let parsed_job = merge_peptides(&mut job, &inputs, locator, log)?;
    log.sum_up_warnings();
    Ok(parsed_job)
}

/// Reads the job, and reports the banner, which depends on it.
fn load(locator: &Locator, options: &Options, log: &Log) -> Result<Job> {
    let read = Job::refuse_version_3(locator.job)
        .and_then(|()| decode::open(locator.job))
        .and_then(|mut text| Ok((Job::read(&mut text, locator.job)?, text)));
    let version = env!("CARGO_PKG_VERSION");
    let path = locator.job.display();
    log.say(if options.compat_2_2 || read.as_ref().is_ok_and(|(job, _)| job.is_version_2()) {
        format!("Running MassChroQ 2.2-compatible with XML file {path} (masschroq {version})")
    } else {
        format!("Running MassChroQ {version} with XML file {path}")
    });
    let (job, text) = read?;
    text.warn_of_guess(locator.job, log);
    for text in job.warnings.iter() {
        log.warn("parts of the job", format!("{}: {text}", locator.job.display()));
    }
    Ok(job)
}

fn merge_peptides(
    job: &mut Job,
    inputs: &[PathBuf],
    locator: &Locator,
    log: &Log,
) -> Result<PathBuf> {
    let path = locator.parsed_job();
    let staging = Staging::new(inputs);
    staging.check(&path)?;
    let files = std::mem::take(&mut job.peptide_files);
    if !files.is_empty() {
        peptide_files::merge(&files, &mut job.identifications, &job.design, locator, log)?;
        peptide_files::check_traced_ids(
            job.settings.traced_peptide_ids(),
            &job.identifications,
            locator.job,
        )?;
    }
    job.settings.alignments.time_folder = job
        .settings
        .alignments
        .time_folder
        .as_deref()
        .map(|folder| locator.rewritten(folder, &locator.time_folder(folder)));
    let input_path = &|path: &str| locator.rewritten(path, &locator.input(path));
    let style = Style { input_path, notes: &[], lists: Lists::BeforeSettings };
    staging.write(&path, |out| job.write(out, &style))?;
    staging.commit()?;
    log.say(format!(
        "Merged {} peptides of {} proteins into {}",
        job.identifications.peptides.len(),
        job.identifications.proteins.len(),
        path.display()
    ));
    Ok(path)
}
