//! `masschroq init`: from runs and search results to a job.
//!
//! Matches are filtered, first file by file and then over the experiment, and placed on scans. Some
//! runs are measured on the way, and the settings follow from those measurements.

mod inputs;
mod runs;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::analyse::changes::{Layout, runs_of_job};
use crate::analyse::first_measures;
use crate::identify::fdr::Filters;
use crate::identify::labels;
use crate::identify::presets::Preset;
use crate::identify::{assemble, experiment_fdr, fasta, matches, sample_table};
use crate::job::{Job, Lists, ResultFile, ResultFormat, Style, advice};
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
    let staging =
        Staging::new(&request.files.iter().chain(&request.samples).cloned().collect::<Vec<_>>());
    staging.check(output)?;
    let inputs = inputs::sort_out(request)?;
    let mut design = sample_table::runs_and_groups(&inputs.runs, inputs.samples.as_deref(), log)?;
    design.labels = request.label.map(Preset::labels).unwrap_or_default();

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
    runs::set_proline_conversions(&mut design.labels, &study.satellites, log);
    let (mut identifications, observations) =
        assemble::identifications(study.placed, &design, request.min_peptides, accounts, log);
    if identifications.peptides.is_empty() && request.mz.is_empty() {
        let remedy = "See the counts above, and loosen --fdr, --evalue or --min-peptides";
        return Err(Error::new(output, "no identification is left to quantify", remedy));
    }

    fasta::complete(&mut identifications, &inputs.databases, &request.filters.decoys, log)?;
    assemble::describe_proteins(&mut identifications);

    let (mut settings, notes) =
        advice::choose(&design, &identifications, &observations, &study.surveys, &request.mz);
    let compared = runs_of_job(&design, &first_measures(&design, &settings.quantifications));
    match Layout::new(&compared, &[]) {
        Ok(_) => settings.results.push(ResultFile::new("result", ResultFormat::Changes)),
        Err(fault) if design.runs.iter().any(|run| run.condition.is_some()) => {
            log.say(format!("Note: the job will not compare the conditions: {fault}"))
        }
        Err(_) => {}
    }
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
