//! Search engines' results, each told by its content and read as first-ranked matches.

mod mascot;
mod mzidentml;
mod pepxml;
mod tables;
mod tandem;
mod title;
mod xml_stream;

use std::fmt;
use std::io::BufRead;

use super::peptide_table;
use crate::model::chemistry;
use crate::support::error::Fault;
use crate::support::text::table::header_separator;
use crate::support::text::xml::{local_name, root_name};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Engine {
    PepXml,
    MzIdentMl,
    Tandem,
    Mascot,
    Sage,
    Comet,
    MaxQuant,
    FragPipe,
    PeptideFile,
}

/// A peptide-spectrum match.
#[derive(Debug, Clone, Default)]
pub struct Psm {
    /// The run, as the engine recorded it; empty if it did not.
    pub source: String,
    pub spectrum: Spectrum,
    pub sequence: String,
    pub charge: u8,
    /// The calculated protonated mass, with modifications.
    pub mh: f64,
    pub mods: Vec<Modification>,
    pub proteins: Vec<Accession>,
    /// The file itself marks it so.
    pub is_decoy: bool,
    pub is_contaminant: bool,
    /// Higher is better. Used where there is no e-value.
    pub score: Option<f64>,
    pub evalue: Option<f64>,
    pub qvalue: Option<f64>,
    /// That it is right, from a tool such as PeptideProphet.
    pub probability: Option<f64>,
}

/// Every clue to the spectrum that a result gives.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Spectrum {
    pub native_id: Option<String>,
    /// A scan number, or a position from 1: engines differ.
    pub scan: Option<u32>,
    /// In seconds. It only serves to find the scan.
    pub time: Option<f64>,
    pub precursor_mz: Option<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Modification {
    /// Such as `M5` or `Nter`; a name where the engine gives no mass.
    pub site: String,
    pub mass: Option<f64>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Accession {
    pub name: String,
    pub description: String,
}

impl Modification {
    /// `position` counts residues from 1; 0 and one past the last are the termini.
    fn at(position: usize, sequence: &str, mass: f64) -> Self {
        let site = match position.checked_sub(1).map(|index| sequence.chars().nth(index)) {
            None => "Nter".into(),
            Some(None) => "Cter".into(),
            Some(Some(letter)) => format!("{letter}{position}"),
        };
        Self { site, mass: Some(mass) }
    }
}

impl Accession {
    /// From a FASTA header, whose first word is the accession.
    fn from_header(header: &str) -> Self {
        let (name, description) =
            header.trim().split_once(char::is_whitespace).unwrap_or((header.trim(), ""));
        Self { name: name.into(), description: description.trim().into() }
    }

    fn described(name: &str, description: &str) -> Self {
        let description = description.trim().strip_prefix(name).unwrap_or(description);
        Self { name: name.trim().into(), description: description.trim().into() }
    }
}

impl Psm {
    /// Higher is better, by the best evidence that the match has.
    pub fn merit(&self) -> Option<f64> {
        self.probability.or(self.evalue.map(|evalue| -evalue)).or(self.score)
    }

    pub fn mz(&self) -> f64 {
        chemistry::mz(self.mh, self.charge)
    }
}

impl Engine {
    /// The format of a file that starts with `head`.
    pub fn recognise(head: &str) -> Option<Self> {
        match root_name(head).map(local_name) {
            Some("msms_pipeline_analysis") => return Some(Self::PepXml),
            Some("MzIdentML" | "mzIdentML") => return Some(Self::MzIdentMl),
            Some("bioml") => return Some(Self::Tandem),
            Some(_) => return None,
            None if head.contains("application/x-Mascot") => return Some(Self::Mascot),
            None => {}
        }
        let has_header = |columns: &[&str]| {
            head.lines().take(50).any(|line| header_separator(line, columns).is_some())
        };
        let tables = [Self::Sage, Self::Comet, Self::MaxQuant, Self::FragPipe]
            .map(|engine| (engine, tables::columns(engine)));
        let mut tables =
            tables.into_iter().chain([(Self::PeptideFile, &peptide_table::COLUMNS[..])]);
        tables.find(|(_, columns)| has_header(columns)).map(|(engine, _)| engine)
    }

    /// Whether the program has already applied its own FDR, and chosen each spectrum's peptides.
    pub fn is_final(self) -> bool {
        matches!(self, Self::MaxQuant | Self::FragPipe | Self::PeptideFile)
    }

    pub fn read(self, text: impl BufRead) -> Result<Vec<Psm>, Vec<Fault>> {
        let psms = match self {
            Self::PepXml => pepxml::read(text),
            Self::MzIdentMl => mzidentml::read(text),
            Self::Tandem => tandem::read(text),
            Self::Mascot => mascot::read(text),
            Self::PeptideFile => return peptide_file(text),
            Self::Sage | Self::Comet | Self::MaxQuant | Self::FragPipe => tables::read(self, text),
        };
        psms.and_then(|psms| check_masses(&psms).map(|()| psms)).map_err(|fault| vec![fault])
    }
}

impl fmt::Display for Spectrum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.native_id, self.scan, self.time) {
            (Some(id), ..) => write!(f, "\"{id}\""),
            (_, Some(scan), _) => write!(f, "scan {scan}"),
            (.., Some(time)) => write!(f, "{time} s"),
            _ => f.write_str("no stated scan"),
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::PepXml => "pepXML",
            Self::MzIdentMl => "mzIdentML",
            Self::Tandem => "X!Tandem XML",
            Self::Mascot => "Mascot DAT",
            Self::Sage => "Sage results",
            Self::Comet => "Comet text",
            Self::MaxQuant => "MaxQuant msms.txt",
            Self::FragPipe => "FragPipe psm.tsv",
            Self::PeptideFile => "peptide file",
        })
    }
}

fn peptide_file(text: impl BufRead) -> Result<Vec<Psm>, Vec<Fault>> {
    let mut psms: Vec<Psm> = Vec::new();
    peptide_table::read(text, |row| {
        let protein = Accession { name: row.protein.into(), description: String::new() };
        let is_same = |last: &&mut Psm| {
            (last.spectrum.scan, last.charge, last.mh, &last.sequence)
                == (row.scan, row.charge, row.mh, &row.sequence)
        };
        match psms.last_mut().filter(is_same) {
            Some(same_match) => same_match.proteins.push(protein),
            None => psms.push(Psm {
                spectrum: Spectrum { scan: row.scan, ..Spectrum::default() },
                mods: Some(row.mods)
                    .filter(|mods| !mods.is_empty())
                    .map(|mods| Modification { site: mods.into(), mass: None })
                    .into_iter()
                    .collect(),
                sequence: row.sequence,
                charge: row.charge,
                mh: row.mh,
                proteins: vec![protein],
                ..Psm::default()
            }),
        }
    })?;
    Ok(psms)
}

/// An XIC lies at the monoisotopic m/z, so a search by average masses cannot be used as it is.
fn check_masses(psms: &[Psm]) -> Result<(), Fault> {
    /// An average mass exceeds the monoisotopic one by about this share.
    const AVERAGE_EXCESS: std::ops::Range<f64> = 4.5e-4..8e-4;
    let excess = |psm: &Psm| {
        let added: f64 = psm.mods.iter().filter_map(|modification| modification.mass).sum();
        Some(1.0 - (chemistry::sequence_mh(&psm.sequence)? + added) / psm.mh)
    };
    if let Some(psm) = psms.iter().find(|psm| {
        !(1.0..=crate::support::limits::MASS).contains(&psm.mh) || psm.sequence.is_empty()
    }) {
        return Err(Fault::new(
            format!("the peptide \"{}\" has the mass {}", psm.sequence, psm.mh),
            "Export the results again",
        ));
    }
    if 2 * psms.iter().filter_map(excess).filter(|excess| AVERAGE_EXCESS.contains(excess)).count()
        > psms.len()
    {
        return Err(average_masses());
    }
    Ok(())
}

fn average_masses() -> Fault {
    Fault::new(
        "the search used average masses, but XICs need monoisotopic ones",
        "Search again with monoisotopic precursor masses",
    )
}

#[cfg(test)]
mod tests;
