//! Tells runs from identifications, by content.

use std::path::Path;

use crate::identify::search::{self, Engine};
use crate::identify::{fasta, sample_sheet};
use crate::spectra::{self, CONVERTERS};
use crate::support::error::{Error, Result};
use crate::support::text::decode;

pub enum Kind {
    Run,
    Search(Engine),
    Sdrf,
    Fasta,
    ReadWithItsSearch,
}

/// Enough of a text file to tell its kind.
pub fn head_of(path: &Path) -> Result<String> {
    let (head, _) = decode::peek(Box::new(decode::open(path)?), 1 << 16)
        .map_err(|error| Error::io(path, "read this file", &error))?;
    Ok(String::from_utf8_lossy(&head).into_owned())
}

pub fn recognise(path: &Path) -> Result<Kind> {
    if path.is_file() && path.ends_with(search::PASEF_SCANS_FILE) {
        return Ok(Kind::ReadWithItsSearch);
    }
    match spectra::open(path) {
        Ok(_) => return Ok(Kind::Run),
        Err(error) if !path.is_file() || spectra::thermo::is_thermo(path) => return Err(error),
        Err(_) => {}
    }
    let head = head_of(path)?;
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
