//! One part of a job. There may be hundreds, so each takes as much as it can from checkpoints.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::reading::{self, ObservationsByRun};
use super::{CheckedJob, loading, open_store};
use crate::align::Warp;
use crate::commands::options::Options;
use crate::job::{Job, Locator};
use crate::model::PerRun;
use crate::quantify::Experiment;
use crate::store::{Driver, Part, Progress, RunTicket, done};
use crate::support::error::{Error, Result};
use crate::support::observer::{Log, Observer};
use crate::support::parallel::with_threads;

/// A job whose observations, which are nearly all of its text, have been set apart.
#[derive(Serialize, Deserialize)]
struct LeanJob {
    text: String,
    observations: ObservationsByRun,
}

#[derive(Serialize, Deserialize)]
struct Aligned {
    runs: PerRun<RunTicket>,
    warps: PerRun<Warp>,
}

/// Does one part's share of the job's next stage, into the work folder. It writes no results.
///
/// # Errors
///
/// As for [`run`](super::run).
pub fn run_part(job: &Path, options: &Options, part: Part, observer: &dyn Observer) -> Result<()> {
    let locator = &Locator { job, output_folder: options.output_folder() };
    let log = &Log::new(observer);
    with_threads(options.threads, job, || {
        let store = open_store(options, &[])?;
        let driver = Driver::new(&store, Some(part)).reading(&[job.into()], &[])?;
        let LeanJob { text, observations } =
            driver.checkpoint_alone("parsed", || lean_job(locator, options, driver, log))?;
        let parsed = Job::parse(&text).map_err(|faults| Error::all(job, faults))?;
        let has_peptide_files = !parsed.peptide_files.is_empty();
        let whole = if has_peptide_files { loading::load(locator, options, log)? } else { parsed };
        let (checked, merged) = CheckedJob::new(whole, locator, options, Some(store.clone()), log)?;
        let observations = if has_peptide_files {
            reading::by_run(checked.design.runs.len(), merged, &store)
        } else {
            observations
        };
        let driver = driver.reading(&checked.texts, &checked.run_paths)?;
        do_share(&checked, &observations, driver).map(drop)
    })
}

fn lean_job(locator: &Locator, options: &Options, driver: Driver, log: &Log) -> Result<LeanJob> {
    let mut job = loading::load(locator, options, log)?;
    let none = job.observations.map(|_| Vec::new());
    let observations = std::mem::replace(&mut job.observations, none);
    let observations = reading::by_run(job.design.runs.len(), observations, driver.store);
    Ok(LeanJob { text: job.whole_text(), observations })
}

fn do_share(
    job: &CheckedJob,
    observations: &ObservationsByRun,
    driver: Driver,
) -> Result<Progress<()>> {
    let Aligned { runs, warps } = done!(driver.checkpoint("aligned", || {
        let runs = done!(job.read_runs(observations, PerRun::default(), driver)?).runs;
        let warps = done!(job.align(&runs, driver)?);
        Ok(Progress::Done(Aligned { runs: runs.into_iter().map(RunTicket::new).collect(), warps }))
    })?);
    let tickets = runs.into_iter().zip(&job.run_paths);
    let runs = tickets.map(|(ticket, path)| ticket.redeem(path, driver.store)).collect();
    let peptides = &job.identifications.peptides;
    done!(job.quantify_all(
        Experiment { design: &job.design, peptides, runs: &runs, warps: &warps },
        driver
    )?);
    Ok(Progress::Done(()))
}
