//! Tells runs from identifications, by content.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::Request;
use crate::identify::search::{self, Engine};
use crate::identify::{fasta, sample_sheet};
use crate::model::PerRun;
use crate::spectra::{self, CONVERTERS};
use crate::support::error::{Error, Result};
use crate::support::paths::{identity, run_itself};
use crate::support::text::decode;

#[derive(Default)]
pub struct Inputs {
    pub runs: PerRun<PathBuf>,
    pub searches: Vec<(PathBuf, Engine)>,
    pub samples: Option<PathBuf>,
    pub databases: Vec<PathBuf>,
}

enum Kind {
    Run,
    Search(Engine),
    Sdrf,
    Fasta,
    ReadWithItsSearch,
}

pub fn sort_out(request: &Request) -> Result<Inputs> {
    let mut inputs = Inputs { samples: request.samples.clone(), ..Inputs::default() };
    let mut errors = Vec::new();
    // A wildcard may take in a file twice, or one that a flag names. Contaminants may be a database too.
    let named = request.named_files().filter(|path| !request.contaminants.contains(path));
    let mut seen: HashSet<_> = named.map(|path| identity(path)).collect();
    for path in
        request.files.iter().map(|path| run_itself(path)).filter(|path| seen.insert(identity(path)))
    {
        let path = &path;
        match recognise(path) {
            Ok(Kind::Run) => _ = inputs.runs.push(path.clone()),
            Ok(Kind::ReadWithItsSearch) => {}
            Ok(Kind::Fasta) => inputs.databases.push(path.clone()),
            Ok(Kind::Sdrf) if inputs.samples.is_some() => {
                errors.push(Error::new(path, "this is a second sample table", "Give only one"))
            }
            Ok(Kind::Sdrf) => inputs.samples = Some(path.clone()),
            Ok(Kind::Search(engine)) => inputs.searches.push((path.clone(), engine)),
            Err(error) => errors.push(error),
        }
    }
    Error::check_all(errors)?;
    if inputs.runs.is_empty() {
        return Err(Error::new(
            &request.output,
            "none of the files given is a run",
            "Add the mzML, mzXML, Thermo or timsTOF runs that were searched",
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

fn recognise(path: &Path) -> Result<Kind> {
    if path.is_file() && path.ends_with(search::PASEF_SCANS_FILE) {
        return Ok(Kind::ReadWithItsSearch);
    }
    match spectra::open(path) {
        Ok(_) => return Ok(Kind::Run),
        Err(error) if !path.is_file() || spectra::thermo::is_thermo(path) => return Err(error),
        Err(_) => {}
    }
    let head = decode::peek(Box::new(decode::open(path)?), 1 << 16)
        .map_err(|error| Error::io(path, "read this file", &error))?
        .0;
    let head = String::from_utf8_lossy(&head);
    if fasta::is_fasta(&head) {
        return Ok(Kind::Fasta);
    }
    match search::recognise(&head).map_err(|fault| fault.in_file(path))? {
        Some(engine) => Ok(Kind::Search(engine)),
        None if sample_sheet::is_sdrf(&head) => Ok(Kind::Sdrf),
        None => {
            let cause = "this is neither a run (mzML, mzXML, Thermo, timsTOF), a FASTA file nor identifications in a format that `masschroq init --help` lists";
            Err(Error::new(
                path,
                cause,
                format!(
                    "Leave it out, or give a sample table with --samples. If it is a vendor's run: {CONVERTERS}"
                ),
            ))
        }
    }
}
