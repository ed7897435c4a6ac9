//! `masschroq init`: from runs and search results to a job.
//!
//! Matches are filtered, first file by file and then over the experiment, and placed on scans. Some
//! runs are measured on the way, and the settings follow from those measurements.

mod inputs;
mod results;
mod runs;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::identify::fdr::Filters;
use crate::identify::labels;
use crate::identify::presets::Preset;
use crate::identify::{assemble, experiment_fdr, fasta, matches, plausibility, sample_table};
use crate::job::{
    Job, Lists, Normalisation, ResultFormat, SiteRequest, Style, TestRequest, Transfers, advice,
};
use crate::store::{Store, StoreSettings};
use crate::support::error::{Error, Result};
use crate::support::observer::{Log, Observer};
use crate::support::parallel::with_threads;
use crate::support::paths::{folder_of, route};
use crate::support::staging::Staging;

/// What `masschroq init` is asked to do.
pub struct Request {
    /// Runs, identifications and FASTA files, in any order.
    pub files: Vec<PathBuf>,
    /// The job to write.
    pub output: PathBuf,
    /// Whether an existing job may be replaced.
    pub force: bool,
    /// Which matches to keep.
    pub filters: Filters,
    /// The fewest distinct sequences that a protein must have.
    pub min_peptides: usize,
    /// The sample table.
    pub samples: Option<PathBuf>,
    /// The isotope labels used.
    pub label: Option<&'static Preset>,
    /// Values to quantify, besides any peptides.
    pub mz: Vec<f64>,
    /// How runs are made comparable; by default by their stable proteins.
    pub normalisation: Option<Normalisation>,
    /// A list of the proteins to normalise on.
    pub steady_proteins: Option<PathBuf>,
    /// Where peptides may be transferred to.
    pub transfers: Transfers,
    /// Results besides the usual ones.
    pub formats: Vec<ResultFormat>,
    /// The tests.
    pub test: TestRequest,
    /// The columns of the sample table to allow for.
    pub covariates: Vec<String>,
    /// How sites are reported.
    pub sites: SiteRequest,
    /// As for a job.
    pub tmp_dir: Option<PathBuf>,
    /// As for a job.
    pub work_dir: Option<PathBuf>,
    /// As for a job.
    pub threads: Option<NonZeroUsize>,
}

/// Writes the job.
///
/// # Errors
///
/// Fails if an input cannot be read, or if nothing is left to quantify.
pub fn init(request: &Request, observer: &dyn Observer) -> Result<()> {
    with_threads(request.threads, &request.output, || write_job(request, &Log::new(observer)))
}

fn write_job(request: &Request, log: &Log) -> Result<()> {
    let output = &request.output;
    if output.symlink_metadata().is_ok() && !request.force {
        return Err(Error::new(
            output,
            "this file exists",
            "Name another with --output, or replace it with --force",
        ));
    }
    let given = request.files.iter().chain(&request.samples).chain(&request.steady_proteins);
    let staging = Staging::new(&Vec::from_iter(given.cloned()));
    staging.check(output)?;
    let inputs = inputs::sort_out(request)?;
    let samples = inputs.samples.as_deref();
    let covariates = Vec::from_iter(request.covariates.iter().chain(&request.test.trend).cloned());
    let mut design = sample_table::runs_and_groups(&inputs.runs, samples, &covariates, log)?;
    design.labels = request.label.map(Preset::labels).unwrap_or_default();
    let choices = results::Choices::new(request, &design, samples, log)?;

    let mut sources = matches::read(&inputs.searches, &inputs.runs, &request.filters, log)?;
    experiment_fdr::apply(&mut sources, &request.filters, log);
    labels::check(&sources, request.label)?;
    let store = Store::open(&StoreSettings {
        tmp_dir: request.tmp_dir.as_deref(),
        work_dir: request.work_dir.as_deref(),
        ..StoreSettings::default()
    })?;
    let (mut accounts, matches) = matches::by_run(sources, inputs.runs.len());
    let study = runs::study(&design, &inputs.runs, matches, &mut accounts, &store, log)?;
    if let Some(error) = study.hidden_labels.filter(|_| request.label.is_none()) {
        return Err(error);
    }
    runs::set_proline_conversions(&mut design.labels, &study.satellites, log);
    let (mut identifications, observations) =
        assemble::identifications(study.placed, &design, request.min_peptides, accounts, log);
    if identifications.peptides.is_empty() && request.mz.is_empty() {
        let remedy = "See the counts above, and loosen --fdr, --evalue or --min-peptides";
        return Err(Error::new(output, "no identification is left to quantify", remedy));
    }

    plausibility::check_outcome(&identifications, log);
    fasta::complete(&mut identifications, &inputs.databases, &request.filters.decoys, log)?;
    assemble::describe_proteins(&mut identifications);

    let (mut settings, mut notes) =
        advice::choose(&design, &observations, &study.surveys, &request.mz);
    let comment = choices.apply(&mut settings, &design, &identifications, log)?;
    notes.push(("quantification_results", comment));
    let job = Job { design, identifications, observations, settings, ..Job::default() };
    for (_, note) in notes.iter() {
        log.say(note);
    }

    let input_path =
        &|path: &str| route(folder_of(output), Path::new(path)).to_string_lossy().into_owned();
    staging.write(output, |out| {
        job.write(out, &Style { input_path, notes: &notes, lists: Lists::Last })
    })?;
    staging.commit()?;
    log.sum_up_warnings();
    log.say(format!("Wrote {0}. Run it with: masschroq {0}", output.display()));
    Ok(())
}
