//! mzTab 1.0: metadata lines, then a PSM section with a row for each match and protein.

use std::collections::HashMap;
use std::io::BufRead;

use super::matches::{Accession, Psm, Search};
use super::title;
use crate::model::chemistry::PROTON;
use crate::model::{Change, Peptidoform, Position};
use crate::support::error::Fault;
use crate::support::text::table::read_line;
use crate::support::text::table::unquoted;
use crate::support::text::{excerpt, number};

#[derive(Default)]
struct Parser {
    search: Search,
    metadata: HashMap<String, String>,
    columns: Vec<String>,
    /// By the spectrum's reference, in order of first appearance.
    places: HashMap<String, usize>,
    spectra: Vec<Vec<(u32, Psm)>>,
}

pub fn read(mut text: impl BufRead) -> Result<Search, Fault> {
    let mut parser = Parser::default();
    let mut line = String::new();
    let mut number = 0;
    while read_line(&mut text, &mut line)? {
        number += 1;
        match Vec::from_iter(line.split('\t').map(unquoted))[..] {
            ["MTD", key, value, ..] => _ = parser.metadata.insert(key.into(), value.into()),
            ["PSH", ref names @ ..] => {
                parser.columns = names.iter().map(|&name| name.into()).collect()
            }
            ["PSM", ref cells @ ..] => parser.row(cells).map_err(|fault| fault.at_line(number))?,
            _ => {}
        }
    }
    if parser.columns.is_empty() {
        return Err(Fault::new(
            "this mzTab file has no PSM section",
            "Export it again with its PSMs",
        ));
    }
    for hits in parser.spectra {
        parser.search.add_ranked(hits);
    }
    Ok(parser.search)
}

/// The pieces of `text` between those commas that are not within brackets.
fn outside_brackets(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    text.split(move |letter| {
        depth += i32::from(letter == '[') - i32::from(letter == ']');
        letter == ',' && depth == 0
    })
}

/// Each is like `3-UNIMOD:35`, `0-CHEMMOD:+42.01` or `3[MS, MS:1001876, probability, 0.8]|4-UNIMOD:21`.
fn add_modifications(form: &mut Peptidoform, text: &str) {
    for entry in outside_brackets(text)
        .map(str::trim)
        .filter(|entry| !matches!(*entry, "" | "0" | "null") && !entry.ends_with(']'))
    {
        let after_brackets = entry.rfind(']').map_or(0, |at| at + 1);
        let (sites, name) = match entry[after_brackets..]
            .find('-')
            .filter(|_| entry.starts_with(|first: char| first.is_ascii_digit() || first == 'n'))
        {
            Some(dash) => (&entry[..after_brackets + dash], &entry[after_brackets + dash + 1..]),
            None => ("", entry),
        };
        let number = sites
            .split('[')
            .next()
            .and_then(|site| site.parse().ok())
            .filter(|_| !sites.contains('|'));
        let position =
            number.map_or(Position::Unknown, |number| Position::numbered(number, &form.sequence));
        form.add(position, Change::parse(name.trim_start_matches("CHEMMOD:")));
    }
}

/// A line of the PSM section.
struct Row<'a> {
    columns: &'a [String],
    cells: &'a [&'a str],
}

impl Row<'_> {
    /// The name and the text of each cell that is not null.
    fn filled(&self) -> impl Iterator<Item = (&str, &str)> {
        let named = self.columns.iter().map(String::as_str).zip(self.cells.iter().copied());
        named.filter(|(_, cell)| *cell != "null")
    }

    fn text(&self, column: &str) -> &str {
        self.filled().find(|(name, _)| *name == column).map_or("", |(_, cell)| cell)
    }

    /// Several times, like several spectra, are parted by bars.
    fn first(&self, column: &str) -> &str {
        self.text(column).split('|').next().unwrap_or("")
    }

    fn number(&self, column: &str) -> Result<Option<f64>, Fault> {
        number::optional(self.first(column)).ok_or_else(|| self.unreadable(column))
    }

    fn unreadable(&self, column: &str) -> Fault {
        Fault::new(
            format!("{column} cannot be \"{}\"", excerpt(self.text(column))),
            "Export the results again",
        )
    }

    /// All but its source and its scores.
    fn psm(&self, spectrum_id: &str) -> Result<Psm, Fault> {
        let mut psm = Psm::default();
        title::read_id(&mut psm.spectrum, spectrum_id);
        psm.spectrum.time = self.number("retention_time")?;
        psm.spectrum.precursor_mz = self.number("exp_mass_to_charge")?;
        if !self.text("charge").is_empty() {
            psm.charge =
                number::charge(self.text("charge")).ok_or_else(|| self.unreadable("charge"))?;
        }
        let peptide = &mut psm.peptide;
        peptide.form =
            Peptidoform::parse(self.text("sequence")).ok_or_else(|| self.unreadable("sequence"))?;
        if peptide.form.modifications.is_empty() {
            add_modifications(&mut peptide.form, self.text("modifications"));
        }
        let calculated = self.number("calc_mass_to_charge")?.filter(|_| psm.charge > 0);
        peptide.stated_mh = calculated.map(|mz| (mz - PROTON) * f64::from(psm.charge) + PROTON);
        let accessions = self.text("accession").split_terminator(',');
        peptide.proteins =
            accessions.map(title::protein_without_place).map(Accession::from_header).collect();
        Ok(psm)
    }
}

impl Parser {
    fn row(&mut self, cells: &[&str]) -> Result<(), Fault> {
        let Self { search, metadata, columns, .. } = self;
        let row = Row { columns, cells };
        let (run, id) = row.first("spectra_ref").split_once(':').unwrap_or(("ms_run[1]", ""));
        if Peptidoform::parse(row.text("sequence")).is_none() {
            search.drop_unreadable(row.unreadable("sequence"));
            return Ok(());
        }
        let mut psm = row.psm(id)?;
        psm.source = metadata.get(&format!("{run}-location")).cloned().unwrap_or_default();
        let mut rank = 1;
        for (name, cell) in row.filled() {
            // A score's column is numbered, and the metadata name it as `[MS, MS:1001155, name, ]`.
            let term = metadata
                .get(&format!("psm_{name}"))
                .and_then(|term| term.split(',').nth(2))
                .map(str::trim);
            match (term, name.strip_prefix("opt_").map(str::to_lowercase)) {
                (Some(term), _) if term.ends_with("rank") => rank = cell.parse().unwrap_or(rank),
                (Some(term), _) => psm.scores.extend(search.scores.read(term, cell)?),
                (_, Some(name)) if name.contains("decoy") => {
                    psm.peptide.is_decoy |= matches!(cell, "1" | "true" | "decoy")
                }
                (_, Some(name)) if name.ends_with("q-value") && !name.contains("protein") => {
                    psm.scores.extend(search.scores.read("q-value", cell)?)
                }
                _ => {}
            }
        }
        let key = format!(
            "{}\t{}\t{}",
            if id.is_empty() { row.text("PSM_ID") } else { row.text("spectra_ref") },
            psm.charge,
            psm.peptide.is_decoy
        );
        let place = *self.places.entry(key).or_insert(self.spectra.len());
        self.spectra.resize_with(self.spectra.len().max(place + 1), Vec::new);
        self.spectra[place].push((rank, psm));
        Ok(())
    }
}
