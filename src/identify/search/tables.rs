//! The tables of Sage, Comet, MaxQuant and FragPipe.

use std::io::BufRead;

use super::{Accession, Engine, Modification, Psm, Spectrum, title};
use crate::model::chemistry::{self, PROTON};
use crate::model::normal_sequence;
use crate::spectra::number_in_id;
use crate::support::error::Fault;
use crate::support::text::number::{self, finite, finite_with_comma};
use crate::support::text::table::{Row, Table};

/// The columns that mark a table as an engine's. The first three are the sequence, the charge and
/// the calculated neutral mass.
pub fn columns(engine: Engine) -> &'static [&'static str] {
    match engine {
        Engine::Sage => &["peptide", "charge", "calcmass", "filename", "scannr", "proteins"],
        Engine::Comet => {
            &["plain_peptide", "charge", "calc_neutral_mass", "scan", "e-value", "protein"]
        }
        Engine::MaxQuant => &["sequence", "charge", "mass", "raw file", "scan number", "proteins"],
        _ => &["peptide", "charge", "calculated peptide mass", "spectrum", "protein"],
    }
}

pub fn read(engine: Engine, text: impl BufRead) -> Result<Vec<Psm>, Fault> {
    let mut table = Table::open(text, columns(engine))?;
    let [sequence, charge, mass] = [0, 1, 2].map(|index| table.required(columns(engine)[index]));
    // Comet names its input in the line above the header.
    let source = table.title.split('\t').nth(1).unwrap_or("").to_owned();
    let mut psms = Vec::new();
    while let Some(row) = table.next_row()? {
        if ["rank", "num"]
            .iter()
            .any(|rank| number::whole(row.named(rank)).is_some_and(|rank| rank > 1))
        {
            continue;
        }
        let mut psm =
            Psm { charge: row.charge(charge)?, mh: row.number(mass)? + PROTON, ..Psm::default() };
        (psm.sequence, psm.mods) = split_brackets(row.text(sequence));
        match engine {
            Engine::Sage => sage(&row, &mut psm),
            Engine::Comet => comet(&row, &mut psm, &source),
            Engine::MaxQuant => maxquant(&row, &mut psm),
            _ => fragpipe(&row, &mut psm),
        }
        psms.push(psm);
    }
    Ok(psms)
}

fn number_in(row: &Row, column: &str) -> Option<f64> {
    finite_with_comma(row.named(column))
}

fn scan_in(row: &Row, column: &str) -> Option<u32> {
    u32::try_from(number::whole(row.named(column))?).ok()
}

fn precursor_mz(row: &Row, neutral_mass: &str, charge: u8) -> Option<f64> {
    number_in(row, neutral_mass).map(|mass| chemistry::mz(mass + PROTON, charge))
}

fn accessions(list: &str, separator: char) -> Vec<Accession> {
    list.split(separator)
        .filter(|name| !name.trim().is_empty())
        .map(Accession::from_header)
        .collect()
}

/// Reads a sequence that may hold masses in brackets, as `[+42.01]-PEC[+57.02]K-[-0.98]`.
fn split_brackets(text: &str) -> (String, Vec<Modification>) {
    let (mut sequence, mut mods) = (String::new(), Vec::new());
    for piece in text.split_inclusive(']') {
        let (letters, mass) = piece.split_once('[').unwrap_or((piece, ""));
        sequence += &normal_sequence(letters.trim_matches('-'));
        let position = sequence.len() + usize::from(letters.ends_with('-') && !sequence.is_empty());
        mods.extend(
            finite(mass.trim_end_matches(']'))
                .map(|mass| Modification::at(position, &sequence, mass)),
        );
    }
    (sequence, mods)
}

fn sage(row: &Row, psm: &mut Psm) {
    let id = row.named("scannr");
    psm.source = row.named("filename").into();
    psm.spectrum = Spectrum {
        // From a peak list, this column holds the title.
        native_id: title::source(id).is_none().then(|| id.into()),
        scan: number_in_id(id),
        time: number_in(row, "rt").map(|minutes| 60.0 * minutes),
        precursor_mz: precursor_mz(row, "expmass", psm.charge),
    };
    if psm.spectrum.scan.is_none() {
        title::complete(psm, id);
    }
    psm.proteins = accessions(row.named("proteins"), ';');
    psm.is_decoy = row.named("label") == "-1";
    psm.score = number_in(row, "sage_discriminant_score").or(number_in(row, "hyperscore"));
    psm.qvalue = number_in(row, "spectrum_q").or(number_in(row, "spectrum_fdr"));
}

fn comet(row: &Row, psm: &mut Psm, source: &str) {
    psm.source = source.into();
    psm.spectrum.scan = scan_in(row, "scan");
    psm.spectrum.time = number_in(row, "retention_time_sec");
    psm.spectrum.precursor_mz = precursor_mz(row, "exp_neutral_mass", psm.charge);
    psm.proteins = accessions(row.named("protein"), ',');
    psm.evalue = number_in(row, "e-value");
    // Each is like `5_V_15.9949`, with `_n` or `_c` after it for a terminus.
    let modification = |text: &str| {
        let (position, mass) = match text.split('_').collect::<Vec<_>>()[..] {
            [position, _, mass] => (position.parse().ok()?, mass),
            [_, _, mass, terminus] => {
                (if terminus.eq_ignore_ascii_case("n") { 0 } else { usize::MAX }, mass)
            }
            _ => return None,
        };
        Some(Modification::at(position, &psm.sequence, finite(mass)?))
    };
    psm.mods = row.named("modifications").split(',').filter_map(modification).collect();
}

fn maxquant(row: &Row, psm: &mut Psm) {
    psm.source = row.named("raw file").into();
    psm.spectrum.scan = scan_in(row, "scan number");
    psm.spectrum.time = number_in(row, "retention time").map(|minutes| 60.0 * minutes);
    psm.spectrum.precursor_mz = number_in(row, "m/z");
    psm.proteins = accessions(row.named("proteins"), ';');
    psm.is_decoy = ["reverse", "decoy"].iter().any(|flag| row.named(flag) == "+");
    psm.is_contaminant =
        ["contaminant", "potential contaminant"].iter().any(|flag| row.named(flag) == "+");
    psm.probability = number_in(row, "pep").map(|error| 1.0 - error);
    let named =
        row.named("modifications").split(',').filter(|name| !matches!(*name, "" | "Unmodified"));
    psm.mods = named.map(|name| Modification { site: name.replace(' ', ""), mass: None }).collect();
}

fn fragpipe(row: &Row, psm: &mut Psm) {
    psm.source = title::source(row.named("spectrum")).unwrap_or(row.named("spectrum file")).into();
    psm.spectrum.time = number_in(row, "retention");
    psm.spectrum.precursor_mz = number_in(row, "observed m/z");
    title::complete(psm, row.named("spectrum"));
    psm.proteins =
        vec![Accession::described(row.named("protein"), row.named("protein description"))];
    psm.proteins.extend(accessions(row.named("mapped proteins"), ','));
    psm.is_decoy = row.named("is decoy").eq_ignore_ascii_case("true");
    psm.is_contaminant = row.named("is contaminant").eq_ignore_ascii_case("true");
    (psm.evalue, psm.qvalue) = (number_in(row, "expectation"), number_in(row, "qvalue"));
    psm.probability =
        number_in(row, "probability").or(number_in(row, "peptideprophet probability"));
    // Each is like `5C(57.0214)` or `N-term(42.0106)`.
    let modification = |text: &str| {
        let (site, mass) = text.trim().strip_suffix(')')?.split_once('(')?;
        let terminus = if site.starts_with(['N', 'n']) { 0 } else { usize::MAX };
        let position = site.trim_end_matches(char::is_alphabetic).parse().unwrap_or(terminus);
        Some(Modification::at(position, &psm.sequence, finite(mass)?))
    };
    psm.mods = row.named("assigned modifications").split(',').filter_map(modification).collect();
}
