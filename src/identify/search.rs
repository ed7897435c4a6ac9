//! Search engines' results, each told by its content and read as first-ranked matches.

mod engine;
mod idxml;
mod layouts;
mod listed;
mod localisation;
mod mascot;
mod matches;
mod mzidentml;
mod mztab;
mod parquet;
mod pasef_scans;
mod pepxml;
mod scores;
pub mod software;
mod tables;
mod tandem;
mod tidy;
mod title;
mod xml_stream;

use std::io::BufRead;
use std::path::Path;

use super::peptide_table;
use crate::model::Peptidoform;
use crate::support::error::{Error, Fault, Result};
use crate::support::observer::Log;
use crate::support::text::decode;
use crate::support::text::table::header_separator;
use crate::support::text::xml::{local_name, root_name};
pub use engine::Engine;
pub use matches::{Accession, Psm, ReportedPeptide, Search, Spectrum};
pub use pasef_scans::FILE as PASEF_SCANS_FILE;
pub use scores::{Scale, ScoreKind, ScoreNames};
pub use tables::FILE_INDEX;

/// The format of a file that starts with `head`. A table of a known engine that holds no matches is
/// a fault, which names the right one.
pub fn recognise(head: &str) -> Result<Option<Engine>, Fault> {
    Ok(match root_name(head).map(local_name) {
        Some("msms_pipeline_analysis") => Some(Engine::PepXml),
        Some("MzIdentML" | "mzIdentML") => Some(Engine::MzIdentMl),
        Some("bioml") => Some(Engine::Tandem),
        Some("IdXML") => Some(Engine::IdXml),
        Some(_) => None,
        None if head.starts_with("PK\u{3}\u{4}") => {
            return Err(Fault::new(
                "this is a spreadsheet such as .xlsx, or another zip archive",
                "Save the table as tab-separated text, or unpack the archive",
            ));
        }
        None if head.starts_with(crate::support::text::parquet::MAGIC) => Some(Engine::SageParquet),
        None if head.contains("application/x-Mascot") => Some(Engine::Mascot),
        None if head.lines().any(|line| line.starts_with("MTD\tmzTab-version")) => {
            Some(Engine::MzTab)
        }
        None if head
            .lines()
            .take(50)
            .any(|line| header_separator(line, &peptide_table::COLUMNS).is_some()) =>
        {
            Some(Engine::PeptideFile)
        }
        None => tables::recognise(head)?.map(|(layout, _)| layout.engine),
    })
}

pub fn read_file(path: &Path, engine: Engine, log: &Log) -> Result<Search> {
    if engine == Engine::SageParquet {
        return parquet::read(path).and_then(tidied).map_err(|fault| fault.in_file(path));
    }
    let mut text = decode::open(path)?;
    let mut search = read(engine, &mut text).map_err(|faults| Error::all(path, faults))?;
    if matches!(engine, Engine::MaxQuant | Engine::MaxQuantEvidence) {
        pasef_scans::name_precursors(&mut search, path)?;
    }
    text.warn_of_guess(path, log);
    Ok(search)
}

pub fn read(engine: Engine, text: impl BufRead) -> Result<Search, Vec<Fault>> {
    let search = match engine {
        Engine::PepXml => pepxml::read(text),
        Engine::MzIdentMl => mzidentml::read(text),
        Engine::Tandem => tandem::read(text),
        Engine::Mascot => mascot::read(text),
        Engine::IdXml => idxml::read(text),
        Engine::MzTab => mztab::read(text),
        Engine::PeptideFile => Ok(peptide_file(text)?),
        _ => tables::read(text),
    };
    search.and_then(tidied).map_err(|fault| vec![fault])
}

fn tidied(mut search: Search) -> Result<Search, Fault> {
    if let Some(fault) = search.first_unreadable.take().filter(|_| search.psms.is_empty()) {
        return Err(fault);
    }
    tidy::tidy(&mut search)?;
    Ok(search)
}

fn peptide_file(text: impl BufRead) -> Result<Search, Vec<Fault>> {
    let mut search = Search::default();
    let without_mass = peptide_table::read(text, true, |row| {
        let protein = Accession { name: row.protein.into(), description: String::new() };
        let is_same = |last: &&mut Psm| {
            (last.spectrum.scan, last.charge, last.peptide.stated_mh, &last.peptide.form.sequence)
                == (row.scan, row.charge, Some(row.mh), &row.sequence)
        };
        match search.psms.last_mut().filter(is_same) {
            Some(same_match) => same_match.peptide.proteins.push(protein),
            None => search.psms.push(Psm {
                spectrum: Spectrum { scan: row.scan, ..Spectrum::default() },
                charge: row.charge,
                peptide: ReportedPeptide {
                    form: Peptidoform { sequence: row.sequence, modifications: Vec::new() },
                    stated_mh: Some(row.mh),
                    free_mods: Some(row.mods.into()),
                    proteins: vec![protein],
                    ..ReportedPeptide::default()
                },
                ..Psm::default()
            }),
        }
    })?;
    search.dropped.add(super::dropped::Reason::NoMass, without_mass);
    Ok(search)
}

#[cfg(test)]
mod tests;
