//! `masschroq init`: from runs and search results to a job.
//!
//! Matches are filtered, first file by file and then over the experiment, and placed on scans. Some
//! runs are measured on the way, and the settings follow from those measurements.

mod blank_samples;
mod folders;
mod inputs;
mod kind;
mod record;
mod results;
mod runs;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::options::Options;
use super::run::{Handover, run_after};
use crate::calibrate::RunSurvey;
use crate::identify::exclusions::Exclusions;
use crate::identify::fdr::Filters;
use crate::identify::labels;
use crate::identify::matches::FileAccount;
use crate::identify::presets::Preset;
use crate::identify::sifting::{self, Sieves};
use crate::identify::{assemble, experiment_fdr, fasta, matches, plausibility, sample_table};
use crate::job::{
    Job, Lists, Normalisation, ResultFormat, SiteRequest, Style, TestRequest, Transfers, advice,
};
use crate::model::{Design, Identifications, Observations, PerRun};
use crate::store::{HandedRun, Store, StoreSettings};
use crate::support::error::{Error, Result};
use crate::support::observer::{Log, Observer};
use crate::support::parallel::with_threads;
use crate::support::paths::{folder_of, written_route};
use crate::support::staging::Staging;
use inputs::Inputs;

/// What `masschroq init` is asked to do.
pub struct Request {
    /// Runs, identifications, FASTA files and folders of those, in any order.
    pub files: Vec<PathBuf>,
    /// The job to write.
    pub output: PathBuf,
    /// Whether an existing job may be replaced.
    pub force: bool,
    /// Whether to run the job at once.
    pub runs_job: bool,
    /// Which matches to keep.
    pub filters: Filters,
    /// The fewest distinct sequences that a protein must have.
    pub min_peptides: usize,
    /// The fewest runs that must have identified a peptide.
    pub min_runs: usize,
    /// A list of proteins, peptides and matches to leave out.
    pub exclusions: Option<PathBuf>,
    /// FASTA files, whose proteins take their groups out with them.
    pub contaminants: Vec<PathBuf>,
    /// The sample table.
    pub samples: Option<PathBuf>,
    /// A sample table to write for the user to fill in, in place of the job.
    pub blank_samples: Option<PathBuf>,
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

impl Request {
    /// Those that a flag names.
    fn named_files(&self) -> impl Iterator<Item = &PathBuf> {
        let lists = self.steady_proteins.iter().chain(&self.exclusions);
        self.samples.iter().chain(lists).chain(&self.contaminants)
    }
}

/// Writes the job.
///
/// # Errors
///
/// Fails if an input cannot be read, or if nothing is left to quantify.
pub fn init(request: &Request, observer: &dyn Observer) -> Result<()> {
    let log = &Log::new(observer);
    let output = request.blank_samples.as_ref().unwrap_or(&request.output);
    if output.symlink_metadata().is_ok() && !request.force {
        let flag = if request.blank_samples.is_some() { "--write-samples" } else { "--output" };
        let remedy = format!("Name another with {flag}, or replace it with --force");
        return Err(Error::new(output, "this file exists", remedy));
    }
    let inputs = inputs::sort_out(request, log)?;
    let staging = Staging::new(&Vec::from_iter(inputs.all().chain(request.named_files()).cloned()));
    staging.check(output)?;
    if request.blank_samples.is_some() {
        return blank_samples::write(&inputs.runs, output, &staging, log);
    }
    inputs.check_quantifiable(request)?;

    with_threads(request.threads, output, || {
        let handover = write_job(request, &inputs, staging, log)?;
        if request.runs_job {
            let options =
                Options { output_dir: Some(folder_of(output).into()), ..Options::default() };
            run_after(output, &options, Some(handover), observer)?;
        }
        Ok(())
    })
}

fn write_job(request: &Request, inputs: &Inputs, staging: Staging, log: &Log) -> Result<Handover> {
    let output = &request.output;
    let samples = inputs.samples.as_deref();
    let covariates = Vec::from_iter(request.covariates.iter().chain(&request.test.trend).cloned());
    let mut design = sample_table::runs_and_groups(&inputs.runs, samples, &covariates, log)?;
    design.labels = request.label.map(Preset::labels).unwrap_or_default();
    let choices = results::Choices::new(request, &design, samples, log)?;

    let store = Store::open(&StoreSettings {
        tmp_dir: request.tmp_dir.as_deref(),
        work_dir: request.work_dir.as_deref(),
        max_scratch: None,
        runs: if request.runs_job { &inputs.runs } else { &[] },
    })?;
    let Identified { identifications, observations, surveys, runs } =
        identify(request, inputs, &mut design, &store, log)?;

    let (mut settings, mut notes) = advice::choose(&design, &observations, &surveys, &request.mz);
    let comment = choices.apply(&mut settings, &design, &identifications, log)?;
    notes.push(("quantification_results", comment));
    let job = Job { design, identifications, observations, settings, ..Job::default() };
    for (_, note) in notes.iter() {
        log.say(note);
    }

    let input_path = &|path: &str| written_route(folder_of(output), Path::new(path));
    staging.write(output, |out| {
        job.write(out, &Style { input_path, notes: &notes, lists: Lists::Last })
    })?;
    staging.commit()?;
    log.sum_up_warnings();
    let path = output.display();
    log.say(if request.runs_job {
        format!("Wrote {path}")
    } else {
        format!("Wrote {path}. Run it with: masschroq {path}")
    });
    Ok(Handover { store, runs })
}

struct Identified {
    identifications: Identifications,
    observations: Observations,
    surveys: PerRun<RunSurvey>,
    /// Empty unless the job is to follow.
    runs: PerRun<HandedRun>,
}

/// Reads the searches and the runs. It also notes in `design` what the runs show of their labels.
fn identify(
    request: &Request,
    inputs: &Inputs,
    design: &mut Design,
    store: &Arc<Store>,
    log: &Log,
) -> Result<Identified> {
    let exclusions = request.exclusions.as_ref().map(|path| Exclusions::read(path, design, log));
    let sieves = Sieves {
        exclusions: exclusions.transpose()?.unwrap_or_default(),
        contaminants: sifting::read_contaminants(&request.contaminants, log)?,
        min_runs: request.min_runs,
        min_peptides: request.min_peptides,
    };
    let mut sources = matches::read(&inputs.searches, &inputs.runs, &request.filters, store, log)?;
    let rates = experiment_fdr::apply(&mut sources, &request.filters, log);
    labels::check(&sources, request.label)?;

    let (mut accounts, matches) = matches::by_run(sources, inputs.runs.len());
    let study =
        runs::study(design, &inputs.runs, matches, &mut accounts, store, request.runs_job, log)?;
    if let Some(error) = study.hidden_labels.filter(|_| request.label.is_none()) {
        return Err(error);
    }
    runs::set_proline_conversions(&mut design.labels, &study.satellites, log);

    let (mut identifications, observations) =
        assemble::identifications(study.placed, design, &sieves, &mut accounts, log)?;
    if identifications.peptides.is_empty() && request.mz.is_empty() {
        let remedy =
            "See the counts above, and loosen --fdr, --evalue, --min-peptides or --min-runs";
        return Err(Error::new(&request.output, "no identification is left to quantify", remedy));
    }
    plausibility::check_outcome(&identifications, log);
    fasta::complete(&mut identifications, &inputs.databases, &request.filters.decoys, log)?;
    assemble::describe_proteins(&mut identifications);
    identifications.record.searches = accounts.iter().map(FileAccount::record).collect();
    identifications.record.filters = record::filters(request, &accounts);
    identifications.record.rates = rates;
    Ok(Identified { identifications, observations, surveys: study.surveys, runs: study.handed })
}
