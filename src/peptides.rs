//! Identifications from outside the job, merged into it.

pub mod file;
mod merge;
pub mod search;

use std::collections::HashSet;
use std::path::Path;

use crate::error::{Error, Result};
use crate::job::{Job, Locator, Observation};
use crate::observer::Log;
use crate::text::{decode, nearest};
pub use merge::Merger;

/// Moves the contents of the job's peptide files into its own lists.
pub fn merge_files(job: &mut Job, locator: &Locator, log: &Log) -> Result<()> {
    let files = std::mem::take(&mut job.peptide_files);
    if files.is_empty() {
        return Ok(());
    }
    let mut merger = Merger::new(job);
    let mut errors = Vec::new();
    for source in files {
        let path = locator.input(&source.path);
        log.say(format!("Parsing peptide file {}", path.display()));
        let mut rows = 0;
        let read = decode::open(&path).and_then(|mut text| {
            let take = |row: file::Row| {
                rows += 1;
                let observation =
                    Observation { run: source.run, scan: row.scan, charge: row.charge };
                merger.add(&row.sequence, row.mh, row.mods, row.protein, observation);
            };
            file::read(&mut text, take).map_err(|faults| Error::all(&path, faults))?;
            text.warn_of_guess(&path, log);
            Ok(())
        });
        match read {
            Ok(()) if rows == 0 => {
                log.warn("empty peptide files", format!("{} lists no peptide", path.display()))
            }
            Ok(()) => {}
            Err(error) => errors.push(error),
        }
    }
    Error::check_all(errors)?;
    merger.finish();
    check_traced_ids(job, locator.job)
}

/// Traces may name peptides that get their ids only from the merge.
fn check_traced_ids(job: &Job, path: &Path) -> Result<()> {
    let known: HashSet<&str> = job.peptides.iter().map(|peptide| peptide.id.as_str()).collect();
    let traced = job.traced_peptide_ids();
    Error::check_all(traced.filter(|id| !known.contains(id.as_str())).map(|id| {
        let cause = format!(
            "<peptide_traces> refers to \"{id}\", but no peptide has that id, inline or from a file"
        );
        let suggestion = nearest(id, job.peptides.iter().map(|peptide| peptide.id.as_str()));
        Error::new(
            path,
            cause,
            suggestion.map_or("Remove it".into(), |id| format!("Did you mean \"{id}\"?")),
        )
    }))
}
