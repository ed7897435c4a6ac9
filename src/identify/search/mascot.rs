//! Mascot's DAT files: MIME sections of `key=value` lines, in which spectra are numbered queries.

use std::collections::{BTreeMap, HashMap};
use std::io::BufRead;

use super::matches::{Accession, Psm, ReportedPeptide, Search, average_masses};
use super::title;
use crate::model::chemistry::PROTON;
use crate::model::{Change, Position, normal_sequence};
use crate::support::error::Fault;
use crate::support::text::number::{self, finite};
use crate::support::text::table::read_line;
use crate::support::text::{excerpt, percent_decoded};

const EXPORT_AGAIN: &str = "Copy the DAT file from the Mascot server again";

#[derive(Default)]
struct Query {
    /// Its spectrum and charge, without a peptide.
    blank: Psm,
    /// How many peptides were compared with it.
    candidates: f64,
    /// Of the target search and of the decoy search, each with its ion score.
    hits: Vec<(f64, ReportedPeptide)>,
}

#[derive(Default)]
struct Parser {
    source: String,
    /// By their number, which is a digit in each hit.
    variable_mods: HashMap<u32, f64>,
    /// By their number.
    fixed_mods: BTreeMap<String, FixedMod>,
    descriptions: HashMap<String, String>,
    queries: BTreeMap<u32, Query>,
}

pub fn read(mut text: impl BufRead) -> Result<Search, Fault> {
    let mut parser = Parser::default();
    let mut line = String::new();
    let mut section = String::new();
    let mut number = 0;
    let mut is_closed = false;
    while read_line(&mut text, &mut line)? {
        let line = line.trim();
        number += 1;
        is_closed |= line.starts_with("--") && line.len() > 8 && line.ends_with("--");
        if line.starts_with("Content-Type:") {
            section = line.split('"').nth(1).unwrap_or("").into();
        } else if let Some((key, value)) = line.split_once('=') {
            parser.entry(&section, key, value).map_err(|fault| fault.at_line(number))?;
        }
    }
    if is_closed {
        parser.finish()
    } else {
        Err(Fault::new("the file is cut off", EXPORT_AGAIN).at_line(number))
    }
}

fn first_number(value: &str) -> Option<f64> {
    finite(value.split([',', '-']).find(|piece| !piece.is_empty())?)
        .map(|number| if value.starts_with('-') { -number } else { number })
}

impl Parser {
    fn entry(&mut self, section: &str, key: &str, value: &str) -> Result<(), Fault> {
        match section {
            "parameters" if key == "FILE" => self.source = value.into(),
            "parameters" if key == "MASS" && value.eq_ignore_ascii_case("average") => {
                return Err(average_masses());
            }
            "masses" => self.read_mass(key, value),
            "summary" => self.read_summary(key, value),
            "peptides" | "decoy_peptides" if value != "-1" => {
                self.read_hit(key, value, section != "peptides")?
            }
            "proteins" => {
                let accession = key.rsplit(':').next().unwrap_or(key).trim_matches('"');
                let description =
                    value.split_once(',').map_or("", |(_, text)| text.trim_matches('"'));
                self.descriptions.insert(accession.into(), description.into());
            }
            _ => {
                if let Some(query) =
                    number_after("query", section).and_then(|number| self.queries.get_mut(&number))
                {
                    describe_spectrum(&mut query.blank, key, value);
                }
            }
        }
        Ok(())
    }

    fn read_mass(&mut self, key: &str, value: &str) {
        self.variable_mods.extend(number_after("delta", key).zip(first_number(value)));
        if let Some(id) = key.strip_prefix("FixedModResidues") {
            self.fixed_mods.entry(id.into()).or_default().residues = value.into();
        } else if let Some(id) = number_after("FixedMod", key) {
            self.fixed_mods.entry(id.to_string()).or_default().mass =
                first_number(value).unwrap_or(0.0);
        }
    }

    fn read_summary(&mut self, key: &str, value: &str) {
        if let Some(query) = number_after("qexp", key) {
            let blank = &mut self.queries.entry(query).or_default().blank;
            blank.spectrum.precursor_mz = first_number(value);
            blank.charge = value.split(',').nth(1).and_then(number::charge).unwrap_or(0);
        } else if let Some(query) = number_after("qmatch", key) {
            self.queries.entry(query).or_default().candidates = finite(value).unwrap_or(0.0);
        }
    }

    /// A hit's key is like `q12_p1`; other keys add details to one.
    fn read_hit(&mut self, key: &str, value: &str, is_decoy: bool) -> Result<(), Fault> {
        let ranked = key.split_once("_p").filter(|(_, rank)| rank.parse::<u8>().is_ok());
        let Some(query) = ranked.and_then(|(query, _)| number_after("q", query)) else {
            return Ok(());
        };
        let Some((score, peptide)) = self.hit(value) else {
            return Err(Fault::new(
                format!("the hit \"{}\" cannot be read", excerpt(value)),
                EXPORT_AGAIN,
            ));
        };
        self.queries
            .entry(query)
            .or_default()
            .hits
            .push((score, ReportedPeptide { is_decoy, ..peptide }));
        Ok(())
    }

    fn hit(&self, value: &str) -> Option<(f64, ReportedPeptide)> {
        let (fields, proteins) = value.split_once(';')?;
        let [_, mass, _, _, sequence, _, variable, score, ..] =
            fields.split(',').collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let mut hit = ReportedPeptide {
            stated_mh: number::optional(mass)?.map(|mass| mass + PROTON),
            ..ReportedPeptide::default()
        };
        hit.form.sequence = normal_sequence(sequence);
        // One digit for each terminus and each residue.
        for (number, digit) in variable.chars().enumerate() {
            let position = Position::numbered(number, &hit.form.sequence);
            let variable = digit.to_digit(36).and_then(|id| self.variable_mods.get(&id));
            let mut fixed = self
                .fixed_mods
                .values()
                .filter(|fixed| fixed.is_at(position, hit.form.residue(position)));
            let mass = variable.or_else(|| fixed.next().map(|fixed| &fixed.mass));
            if let Some(&mass) = mass {
                hit.form.add(position, Change::of_mass(mass));
            }
        }
        hit.proteins = proteins
            .split('"')
            .skip(1)
            .step_by(2)
            .map(|name| Accession::described(name, ""))
            .collect();
        Some((finite(score)?, hit))
    }

    fn finish(self) -> Result<Search, Fault> {
        let mut search = Search::default();
        let expect = search.scores.column("expect");
        for (number, Query { mut blank, candidates, hits }) in self.queries {
            let Some(best) = hits.iter().map(|hit| hit.0).reduce(f64::max) else { continue };
            if blank.charge == 0 {
                let fault =
                    Fault::new("it has no positive charge", "Search with precursor charges");
                return Err(fault.at(format_args!("query {number}")));
            }
            if blank.source.is_empty() {
                blank.source.clone_from(&self.source);
            }
            search.add_ranked(hits.into_iter().map(|(score, mut hit)| {
                for protein in &mut hit.proteins {
                    protein.description =
                        self.descriptions.get(&protein.name).cloned().unwrap_or_default();
                }
                // Mascot's expectation value is 0.05 at the identity threshold, 10 log10(candidates).
                let evalue = 0.05 * candidates.max(1.0) * 10_f64.powf(-score / 10.0);
                let scores = expect.map(|scale| (scale, evalue)).into_iter().collect();
                (1 + u32::from(score < best), Psm { peptide: hit, scores, ..blank.clone() })
            }));
        }
        Ok(search)
    }
}

fn describe_spectrum(psm: &mut Psm, key: &str, value: &str) {
    match key {
        "title" => {
            let text = percent_decoded(value);
            psm.source = title::source(text.trim()).unwrap_or("").into();
            title::complete(&mut psm.spectrum, text.trim());
        }
        "scans" => psm.spectrum.scan = first_number(value).map(|scan| scan as u32),
        "rtinseconds" => psm.spectrum.time = first_number(value),
        _ => {}
    }
}

#[derive(Default)]
struct FixedMod {
    mass: f64,
    /// Letters, or a terminus.
    residues: String,
}

impl FixedMod {
    fn is_at(&self, position: Position, residue: Option<u8>) -> bool {
        match residue {
            Some(letter) => {
                !self.residues.contains('_') && self.residues.contains(char::from(letter))
            }
            None if position == Position::NTerminus => self.residues == "N_term",
            None => self.residues == "C_term",
        }
    }
}

fn number_after(prefix: &str, text: &str) -> Option<u32> {
    text.strip_prefix(prefix)?.parse().ok()
}
