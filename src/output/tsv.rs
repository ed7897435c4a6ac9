//! Delimited text that spreadsheets can open safely.

use std::io::{self, Write};

use super::table::{Cell, Table};
use crate::support::text::number;
use crate::support::text::table::{FORMULA_GUARD, FORMULA_STARTS};

pub fn write(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    write_delimited(out, table, b'\t')
}

pub fn write_delimited(out: &mut dyn Write, table: &Table, separator: u8) -> io::Result<()> {
    let mut header = String::new();
    push_row(&mut header, &table.header(), separator);
    out.write_all(header.as_bytes())?;
    table.stream(0..table.rows, out, |_, cells, text| {
        push_cells(text, cells, separator, table.missing)
    })
}

pub fn push_row(out: &mut String, cells: &[Cell], separator: u8) {
    push_cells(out, cells, separator, "");
}

fn push_cells(out: &mut String, cells: &[Cell], separator: u8, missing: &str) {
    for (column, cell) in cells.iter().enumerate() {
        if column > 0 {
            out.push(separator.into());
        }
        if *cell == Cell::Empty {
            out.push_str(missing);
        }
        cell.push_to(out, |out, text| push_text(out, text, separator));
    }
    out.push('\n');
}

fn push_text(out: &mut String, text: &str, separator: u8) {
    let is_formula = text.starts_with(FORMULA_STARTS) && number::finite(text).is_none();
    let guard = if is_formula { FORMULA_GUARD } else { "" };
    if needs_quotes(text, separator) {
        out.extend(["\"", guard, &text.replace('"', "\"\""), "\""]);
    } else {
        out.push_str(guard);
        out.push_str(text);
    }
}

fn needs_quotes(text: &str, separator: u8) -> bool {
    let is_special =
        |byte| (byte == separator) | (byte == b'"') | (byte == b'\n') | (byte == b'\r');
    // Without an early exit, many bytes are tested at once.
    text.bytes().fold(false, |so_far, byte| so_far | is_special(byte))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_quoted_and_guarded_only_where_needed() {
        let cells = ["a,b", "a\tb", "say \"x\"", "=1+1", "-17.03", "-x\ny", ""].map(Cell::from);
        let mut row = String::new();
        push_row(&mut row, &cells, b'\t');
        assert_eq!(row, "a,b\t\"a\tb\"\t\"say \"\"x\"\"\"\t'=1+1\t-17.03\t\"'-x\ny\"\t\n");
    }
}
