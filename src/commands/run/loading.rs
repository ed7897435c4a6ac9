//! Reads a job, and merges its peptide files into it.

use super::inputs;
use crate::commands::options::Options;
use crate::identify::peptide_files;
use crate::job::{Job, Lists, Locator, Style};
use crate::support::error::Result;
use crate::support::observer::Log;
use crate::support::staging::Staging;
use crate::support::text::decode::{self, TextReader};

/// Also reports the banner, which depends on the job.
pub fn load(locator: &Locator, options: &Options, log: &Log) -> Result<Job> {
    let read = read(locator);
    let version = env!("CARGO_PKG_VERSION");
    let path = locator.job.display();
    if options.compat_2_2 || read.as_ref().is_ok_and(|(job, _)| job.is_version_2()) {
        log.say(format!(
            "Running MassChroQ 2.2-compatible with XML file {path} (masschroq {version})"
        ));
    } else {
        log.say(format!("Running MassChroQ {version} with XML file {path}"));
    }
    let (job, text) = read?;
    text.warn_of_guess(locator.job, log);
    for warning in &job.warnings {
        log.warn("parts of the job", format!("{path}: {warning}"));
    }
    Ok(job)
}

fn read(locator: &Locator) -> Result<(Job, TextReader<'static>)> {
    Job::refuse_version_3(locator.job)?;
    let mut text = decode::open(locator.job)?;
    Ok((Job::read(&mut text, locator.job)?, text))
}

/// Writes the parsed job, and returns it.
pub fn merge_peptides(mut job: Job, locator: &Locator, log: &Log) -> Result<Job> {
    let path = locator.parsed_job(job.parsed_job_folder.as_deref());
    let staging = Staging::new(&inputs::paths(&job, locator));
    staging.check(&path)?;
    if !job.peptide_files.is_empty() {
        job = peptide_files::merge(job, locator, log)?;
    }
    if let Some(folder) = &mut job.settings.alignments.time_folder {
        *folder = Locator::rewritten(folder, &locator.time_folder(folder), &path);
    }
    let input_path = &|input: &str| Locator::rewritten(input, &locator.input(input), &path);
    let style = Style { input_path, notes: &[], lists: Lists::BeforeSettings };
    staging.write(&path, |out| job.write(out, &style))?;
    staging.commit()?;
    let peptides = job.identifications.peptides.len();
    let proteins = job.identifications.proteins.len();
    log.say(format!("Merged {peptides} peptides of {proteins} proteins into {}", path.display()));
    Ok(job)
}
