//! Identifications from outside the job, merged into it.

use std::collections::HashSet;
use std::path::Path;

use super::merge::Merger;
use super::peptide_table;
use crate::job::{Locator, PeptideFile};
use crate::model::{Design, Identifications, Observation};
use crate::support::error::{Error, Result};
use crate::support::observer::Log;
use crate::support::text::{Suggester, decode};

/// Adds the contents of the peptide `files` to `known`.
pub fn merge(
    files: &[PeptideFile],
    known: &mut Identifications,
    design: &Design,
    locator: &Locator,
    log: &Log,
) -> Result<()> {
    let mut merger = Merger::new(known, design);
    let mut errors = Vec::new();
    for source in files {
        let path = locator.input(&source.path);
        log.say(format!("Parsing peptide file {}", path.display()));
        let mut rows = 0;
        let read = decode::open(&path).and_then(|mut text| {
            let take = |row: peptide_table::Row| {
                rows += 1;
                let observation = Observation {
                    is_index: false,
                    run: source.run,
                    scan: row.scan,
                    charge: row.charge,
                };
                merger.add(&row.sequence, row.mh, row.mods, row.protein, observation);
            };
            peptide_table::read(&mut text, false, take)
                .map_err(|faults| Error::all(&path, faults))?;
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
    Ok(())
}

/// Traces may name peptides that get their ids only from the merge.
pub fn check_traced_ids<'a>(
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
