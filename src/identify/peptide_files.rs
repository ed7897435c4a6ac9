//! Identifications from outside the job, merged into it.

use std::collections::HashSet;
use std::path::Path;

use super::merge::Merger;
use super::peptide_table;
use crate::job::{Job, Locator};
use crate::model::{Identifications, Observation, RunId};
use crate::support::error::{Error, Result};
use crate::support::observer::Log;
use crate::support::text::{Suggester, decode};

/// The same job, with the contents of its peptide files among its identifications.
pub fn merge(mut job: Job, locator: &Locator, log: &Log) -> Result<Job> {
    let mut merger = Merger::new(&mut job.identifications, &mut job.observations, &job.design);
    let mut errors = Vec::new();
    for file in &job.peptide_files {
        errors.extend(add_file(&mut merger, &locator.input(&file.path), file.run, log).err());
    }
    Error::check_all(errors)?;
    merger.finish();
    check_traced_ids(job.settings.traced_peptide_ids(), &job.identifications, locator.job)?;
    Ok(Job { peptide_files: Vec::new(), ..job })
}

fn add_file(merger: &mut Merger, path: &Path, run: RunId, log: &Log) -> Result<()> {
    log.say(format!("Parsing peptide file {}", path.display()));
    let mut text = decode::open(path)?;
    let mut rows = 0;
    let read = peptide_table::read(&mut text, false, |row| {
        rows += 1;
        let observation = Observation::new(run, row.scan, row.charge);
        merger.add(&row.sequence, row.mh, row.mods, row.protein, observation);
    });
    read.map_err(|faults| Error::all(path, faults))?;
    text.warn_of_guess(path, log);
    if rows == 0 {
        log.warn("empty peptide files", format!("{} lists no peptide", path.display()));
    }
    Ok(())
}

/// Traces may name peptides that get their ids only from the merge.
fn check_traced_ids<'a>(
    traced: impl Iterator<Item = &'a String>,
    known: &Identifications,
    job: &Path,
) -> Result<()> {
    let ids = || known.peptides.iter().map(|peptide| peptide.id.as_str());
    let valid = HashSet::<&str>::from_iter(ids());
    let suggester = Suggester::default();
    Error::check_all(traced.filter(|id| !valid.contains(id.as_str())).map(|id| {
        let cause = format!(
            "<peptide_traces> refers to \"{id}\", but no peptide has that id, inline or from a file"
        );
        Error::new(job, cause, suggester.remedy(id, ids()))
    }))
}
