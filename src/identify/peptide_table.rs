//! MassChroQ's own peptide files: a row for each scan, peptide and protein.

use std::io::BufRead;

use crate::model::{normal_sequence, parse_scan};
use crate::support::error::Fault;
use crate::support::limits;
use crate::support::text::number;
use crate::support::text::table::{self, Table};

pub const COLUMNS: [&str; 5] = ["scan", "sequence", "mh", "z", "proteins"];
/// MassHypothesis stops after this many bad rows.
const MOST_FAULTS: usize = 20;
/// No peptide is lighter. A smaller number is a mass with a thousands mark, or another column.
const LIGHTEST_MH: f64 = 50.0;

pub struct Row<'a> {
    pub scan: Option<u32>,
    pub sequence: String,
    pub mh: f64,
    pub charge: u8,
    pub protein: &'a str,
    pub mods: &'a str,
}

/// Rows without a mass are faults, unless it `skips_massless` ones. Returns how many it skipped.
pub fn read(
    text: impl BufRead,
    skips_massless: bool,
    mut take: impl FnMut(Row),
) -> Result<usize, Vec<Fault>> {
    let mut table = Table::open(text, &COLUMNS).map_err(|fault| vec![fault])?;
    let columns = COLUMNS.map(|name| table.required(name));
    let mods = table.column("mods");
    let mut faults = Vec::new();
    let mut skipped = 0;
    // Only a sequence with an ambiguous letter has a reason to lack a mass.
    let is_massless = |row: &table::Row| {
        number::optional(row.text(columns[2])) == Some(None)
            && row.text(columns[1]).contains(['X', 'B', 'Z', 'U', 'O', 'x'])
    };
    while faults.len() < MOST_FAULTS {
        match table.next_row() {
            Ok(Some(row)) if skips_massless && is_massless(&row) => skipped += 1,
            Ok(Some(row)) => faults.extend(parse(&row, columns, mods).map(&mut take).err()),
            Ok(None) => break,
            Err(fault) => faults.push(fault),
        }
    }
    if faults.is_empty() { Ok(skipped) } else { Err(faults) }
}

fn parse<'a>(
    row: &'a table::Row,
    columns: [usize; 5],
    mods: Option<usize>,
) -> Result<Row<'a>, Fault> {
    let [scan, sequence, mh, charge, protein] = columns;
    let parse_sequence =
        |text: &str| Some(normal_sequence(text)).filter(|text| text.contains(char::is_alphabetic));
    let parse_mh = |text: &str| {
        number::finite_with_comma(text).filter(|mh| (LIGHTEST_MH..=limits::MASS).contains(mh))
    };
    Ok(Row {
        scan: row.parse(scan, "a whole number without thousands marks, or -1,", parse_scan)?,
        sequence: row.parse(sequence, "the amino-acid letters", parse_sequence)?,
        mh: row.parse(mh, "the protonated mass in Da, without thousands marks,", parse_mh)?,
        charge: row.charge(charge)?,
        protein: row.text(protein),
        mods: row.text(mods),
    })
}
