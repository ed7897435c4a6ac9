//! Tells runs from identifications, by content.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::Request;
use crate::identify::search::Engine;
use crate::model::PerRun;
use crate::spectra::{self, CONVERTERS};
use crate::support::error::{Error, Result};
use crate::support::paths::identity;
use crate::support::text::decode;

#[derive(Default)]
pub struct Inputs {
    pub runs: PerRun<PathBuf>,
    pub searches: Vec<(PathBuf, Engine)>,
}

pub fn sort_out(request: &Request) -> Result<Inputs> {
    let (mut inputs, mut errors) = (Inputs::default(), Vec::new());
    // A wildcard may take in a file twice, or the sample table.
    let mut seen: HashSet<_> = request.samples.iter().map(|path| identity(path)).collect();
    for path in request.files.iter().filter(|path| seen.insert(identity(path))) {
        match recognise(path) {
            Ok(None) => _ = inputs.runs.push(path.clone()),
            Ok(Some(engine)) => inputs.searches.push((path.clone(), engine)),
            Err(error) => errors.push(error),
        }
    }
    Error::check_all(errors)?;
    if inputs.runs.is_empty() {
        return Err(Error::new(
            &request.output,
            "none of the files given is a run",
            "Add the mzML or mzXML files that were searched",
        ));
    }
    if inputs.searches.is_empty() && request.mz.is_empty() {
        return Err(Error::new(
            &request.output,
            "there is nothing to quantify",
            "Add search results, or m/z values with --mz",
        ));
    }
    Ok(inputs)
}

/// `None` for a run.
fn recognise(path: &Path) -> Result<Option<Engine>> {
    match spectra::open(path) {
        Ok(_) => return Ok(None),
        Err(error) if !path.is_file() => return Err(error),
        Err(_) => {}
    }
    let head = decode::peek(Box::new(decode::open(path)?), 1 << 16)
        .map_err(|error| Error::io(path, "read this file", &error))?
        .0;
    Engine::recognise(&String::from_utf8_lossy(&head)).map(Some).ok_or_else(|| {
        let cause = "this is neither a run (mzML, mzXML) nor identifications (pepXML, mzIdentML, X!Tandem, Mascot DAT, Sage, \
                     Comet text, MaxQuant msms.txt, FragPipe psm.tsv, or a table with scan, sequence, mh, z and proteins)";
        Error::new(path, cause, format!("Leave it out. If it is a vendor's run: {CONVERTERS}"))
    })
}
