//! mzTab 1.0: metadata lines, then a PSM section with a row for each match and protein.

use std::collections::HashMap;
use std::io::BufRead;

use super::matches::{Accession, Psm, Search};
use super::title;
use crate::model::chemistry::PROTON;
use crate::model::{Change, Peptidoform, Position};
use crate::support::error::Fault;
use crate::support::text::table::read_line;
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
        match Vec::from_iter(line.split('\t').map(str::trim))[..] {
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
    for one in outside_brackets(text)
        .map(str::trim)
        .filter(|one| !matches!(*one, "" | "0" | "null") && !one.ends_with(']'))
    {
        let after_brackets = one.rfind(']').map_or(0, |at| at + 1);
        let (sites, name) = match one[after_brackets..]
            .find('-')
            .filter(|_| one.starts_with(|first: char| first.is_ascii_digit() || first == 'n'))
        {
            Some(dash) => (&one[..after_brackets + dash], &one[after_brackets + dash + 1..]),
            None => ("", one),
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

impl Parser {
    fn row(&mut self, cells: &[&str]) -> Result<(), Fault> {
        let Self { search, metadata, columns, .. } = self;
        let named = || {
            columns
                .iter()
                .map(String::as_str)
                .zip(cells.iter().copied())
                .filter(|(_, cell)| *cell != "null")
        };
        let text =
            |wanted: &str| named().find(|(name, _)| *name == wanted).map_or("", |(_, cell)| cell);
        let unreadable = |name: &str| {
            Fault::new(
                format!("{name} cannot be \"{}\"", excerpt(text(name))),
                "Export the results again",
            )
        };
        // Several times, like several spectra, are parted by bars.
        let first = |name: &str| text(name).split('|').next().unwrap_or("");
        let value = |name: &str| number::optional(first(name)).ok_or_else(|| unreadable(name));

        let (run, id) = first("spectra_ref").split_once(':').unwrap_or(("ms_run[1]", ""));
        let mut psm = Psm {
            source: metadata.get(&format!("{run}-location")).cloned().unwrap_or_default(),
            ..Psm::default()
        };
        title::read_id(&mut psm.spectrum, id);
        psm.spectrum.time = value("retention_time")?;
        psm.spectrum.precursor_mz = value("exp_mass_to_charge")?;
        psm.charge = if text("charge").is_empty() {
            0
        } else {
            number::charge(text("charge")).ok_or_else(|| unreadable("charge"))?
        };
        psm.hit.form =
            Peptidoform::parse(text("sequence")).ok_or_else(|| unreadable("sequence"))?;
        if psm.hit.form.modifications.is_empty() {
            add_modifications(&mut psm.hit.form, text("modifications"));
        }
        psm.hit.stated_mh = value("calc_mass_to_charge")?
            .filter(|_| psm.charge > 0)
            .map(|mz| (mz - PROTON) * f64::from(psm.charge) + PROTON);
        psm.hit.proteins = text("accession")
            .split_terminator(',')
            .map(title::protein_without_place)
            .map(Accession::from_header)
            .collect();
        let mut rank = 1;
        for (name, cell) in named() {
            // A score's column is numbered, and the metadata name it as `[MS, MS:1001155, name, ]`.
            let term = metadata
                .get(&format!("psm_{name}"))
                .and_then(|term| term.split(',').nth(2))
                .map(str::trim);
            match (term, name.strip_prefix("opt_").map(str::to_lowercase)) {
                (Some(term), _) if term.ends_with("rank") => rank = cell.parse().unwrap_or(rank),
                (Some(term), _) => psm.scores.extend(search.scores.read(term, cell)?),
                (_, Some(name)) if name.contains("decoy") => {
                    psm.hit.is_decoy |= matches!(cell, "1" | "true" | "decoy")
                }
                (_, Some(name)) if name.ends_with("q-value") && !name.contains("protein") => {
                    psm.scores.extend(search.scores.read("q-value", cell)?)
                }
                _ => {}
            }
        }
        let key = format!(
            "{}\t{}\t{}",
            if id.is_empty() { text("PSM_ID") } else { text("spectra_ref") },
            psm.charge,
            psm.hit.is_decoy
        );
        let place = *self.places.entry(key).or_insert(self.spectra.len());
        self.spectra.resize_with(self.spectra.len().max(place + 1), Vec::new);
        self.spectra[place].push((rank, psm));
        Ok(())
    }
}
