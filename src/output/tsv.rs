//! Delimited text that spreadsheets can open safely.

use std::io::{self, Write};

use super::table::{Cell, Table};
use crate::text::number;

pub fn write(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    write_delimited(out, table, b'\t')
}

pub fn write_delimited(out: &mut dyn Write, table: &Table, separator: u8) -> io::Result<()> {
    let mut header = String::new();
    push_row(&mut header, &table.header(), separator);
    out.write_all(header.as_bytes())?;
    table.stream(0..table.rows, out, |_, cells, text| push_row(text, cells, separator))
}

pub fn push_row(out: &mut String, cells: &[Cell], separator: u8) {
    for (column, cell) in cells.iter().enumerate() {
        if column > 0 {
            out.push(separator.into());
        }
        cell.push_to(out, |out, text| push_text(out, text, separator));
    }
    out.push('\n');
}

fn push_text(out: &mut String, text: &str, separator: u8) {
    let is_formula = text.starts_with(['=', '+', '-', '@']) && number::finite(text).is_none();
    let guard = if is_formula { "'" } else { "" };
    if text.bytes().any(|byte| byte == separator || matches!(byte, b'"' | b'\n' | b'\r')) {
        out.extend(["\"", guard, &text.replace('"', "\"\""), "\""]);
    } else {
        out.extend([guard, text]);
    }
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
