//! Mascot's DAT files: MIME sections of `key=value` lines, in which spectra are numbered queries.

use std::collections::{BTreeMap, HashMap};
use std::io::BufRead;

use super::matches::{Accession, Hit, Psm, Search, average_masses};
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
    hits: Vec<(f64, Hit)>,
}

#[derive(Default)]
struct Parser {
    source: String,
    /// By their number, which is a digit in each hit.
    variable_mods: HashMap<u32, f64>,
    /// By their number: the mass and the residues.
    fixed_mods: BTreeMap<String, (f64, String)>,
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
        let numbered = |prefix: &str| key.strip_prefix(prefix)?.parse::<u32>().ok();
        match section {
            "parameters" if key == "FILE" => self.source = value.into(),
            "parameters" if key == "MASS" && value.eq_ignore_ascii_case("average") => {
                return Err(average_masses());
            }
            "masses" => {
                self.variable_mods.extend(numbered("delta").zip(first_number(value)));
                if let Some(id) = key.strip_prefix("FixedModResidues") {
                    self.fixed_mods.entry(id.into()).or_default().1 = value.into();
                } else if let Some(id) = numbered("FixedMod") {
                    self.fixed_mods.entry(id.to_string()).or_default().0 =
                        first_number(value).unwrap_or(0.0);
                }
            }
            "summary" => {
                if let Some(blank) =
                    numbered("qexp").map(|query| &mut self.queries.entry(query).or_default().blank)
                {
                    blank.spectrum.precursor_mz = first_number(value);
                    blank.charge = value.split(',').nth(1).and_then(number::charge).unwrap_or(0);
                } else if let Some(query) = numbered("qmatch") {
                    self.queries.entry(query).or_default().candidates =
                        finite(value).unwrap_or(0.0);
                }
            }
            "peptides" | "decoy_peptides" if value != "-1" => {
                let Some(query) = key
                    .strip_prefix('q')
                    .and_then(|key| key.split_once("_p"))
                    .filter(|(_, rank)| rank.parse::<u8>().is_ok())
                    .and_then(|(query, _)| query.parse().ok())
                else {
                    return Ok(());
                };
                let unreadable = || {
                    Fault::new(
                        format!("the hit \"{}\" cannot be read", excerpt(value)),
                        EXPORT_AGAIN,
                    )
                };
                let (score, hit) = self.hit(value).ok_or_else(unreadable)?;
                self.queries
                    .entry(query)
                    .or_default()
                    .hits
                    .push((score, Hit { is_decoy: section != "peptides", ..hit }));
            }
            "proteins" => {
                let description =
                    value.split_once(',').map_or("", |(_, text)| text.trim_matches('"'));
                self.descriptions.insert(
                    key.rsplit(':').next().unwrap_or(key).trim_matches('"').into(),
                    description.into(),
                );
            }
            _ => {
                if let Some(query) = section
                    .strip_prefix("query")
                    .and_then(|number| self.queries.get_mut(&number.parse().ok()?))
                {
                    describe_spectrum(&mut query.blank, key, value);
                }
            }
        }
        Ok(())
    }

    fn hit(&self, value: &str) -> Option<(f64, Hit)> {
        let (fields, proteins) = value.split_once(';')?;
        let [_, mass, _, _, sequence, _, variable, score, ..] =
            fields.split(',').collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let mut hit =
            Hit { stated_mh: number::optional(mass)?.map(|mass| mass + PROTON), ..Hit::default() };
        hit.form.sequence = normal_sequence(sequence);
        // One digit for each terminus and each residue.
        for (number, digit) in variable.chars().enumerate() {
            let position = Position::numbered(number, &hit.form.sequence);
            let is_here = |residues: &str| match hit.form.residue(position) {
                Some(letter) => !residues.contains('_') && residues.contains(char::from(letter)),
                None => {
                    residues == if position == Position::NTerminus { "N_term" } else { "C_term" }
                }
            };
            let fixed = || {
                self.fixed_mods
                    .values()
                    .find(|(_, residues)| is_here(residues))
                    .map(|(mass, _)| mass)
            };
            let mass = digit.to_digit(36).and_then(|id| self.variable_mods.get(&id)).or_else(fixed);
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
                let scores = Vec::from_iter(expect.map(|scale| (scale, evalue)));
                (1 + u32::from(score < best), Psm { hit, scores, ..blank.clone() })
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
