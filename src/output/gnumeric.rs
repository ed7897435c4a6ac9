//! A Gnumeric workbook: gzipped XML, a sheet for each table.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::ops::Range;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::table::{Cell, Table};
use crate::support::text::xml::push_escaped;

/// Of a default sheet, which every version of Gnumeric opens.
const SHEET_ROWS: usize = 65_536;
const SHEET_COLUMNS: usize = 256;
const NUMBER_TYPE: u8 = 40;
const STRING_TYPE: u8 = 60;

struct Sheet<'t, 'a> {
    name: String,
    table: &'t Table<'a>,
    rows: Range<usize>,
}

/// Every sheet repeats its table's header.
fn sheets<'t, 'a>(table: &'t Table<'a>) -> impl Iterator<Item = Sheet<'t, 'a>> {
    table.sheets(SHEET_ROWS).map(move |(name, rows)| Sheet { name, table, rows })
}

pub fn write(out: &mut dyn Write, tables: &[Table]) -> io::Result<()> {
    let mut out = GzEncoder::new(out, Compression::new(2));
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<gnm:Workbook xmlns:gnm="http://www.gnumeric.org/v10.dtd">"#)?;
    writeln!(out, "<gnm:SheetNameIndex>")?;
    for Sheet { name, table, .. } in tables.iter().flat_map(sheets) {
        let columns = table.columns.len().next_power_of_two().max(SHEET_COLUMNS);
        writeln!(
            out,
            r#"<gnm:SheetName gnm:Cols="{columns}" gnm:Rows="{SHEET_ROWS}">{name}</gnm:SheetName>"#
        )?;
    }
    writeln!(out, "</gnm:SheetNameIndex>\n<gnm:Sheets>")?;
    for Sheet { name, table, rows } in tables.iter().flat_map(sheets) {
        let mut header = format!("<gnm:Sheet>\n<gnm:Name>{name}</gnm:Name>\n<gnm:Cells>\n");
        push_row(&mut header, 0, &table.header());
        out.write_all(header.as_bytes())?;
        table.stream(rows.clone(), &mut out, |row, cells, text| {
            push_row(text, row - rows.start + 1, cells)
        })?;
        writeln!(out, "</gnm:Cells>\n</gnm:Sheet>")?;
    }
    writeln!(out, "</gnm:Sheets>\n</gnm:Workbook>")?;
    out.try_finish()
}

fn push_row(out: &mut String, row: usize, cells: &[Cell]) {
    for (column, cell) in cells.iter().enumerate().filter(|(_, cell)| **cell != Cell::Empty) {
        let value_type = if matches!(cell, Cell::Text(_)) { STRING_TYPE } else { NUMBER_TYPE };
        let _ = write!(out, r#"<gnm:Cell Row="{row}" Col="{column}" ValueType="{value_type}">"#);
        cell.push_to(out, push_escaped);
        out.push_str("</gnm:Cell>\n");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_table_goes_on_in_more_sheets() {
        let table = Table::new(
            "long",
            [("n", super::super::table::ColumnType::Count)],
            SHEET_ROWS + 1,
            |row, cells| cells.push(Cell::Count(row)),
        );
        let mut workbook = Vec::new();
        write(&mut workbook, &[table]).unwrap();
        let xml = io::read_to_string(flate2::read::GzDecoder::new(&workbook[..])).unwrap();
        let (first, second) = xml.split_once("<gnm:Name>long 2</gnm:Name>").unwrap();
        assert!(first.contains(r#"Row="65535" Col="0" ValueType="40">65534<"#));
        assert!(second.contains(r#"Row="0" Col="0" ValueType="60">n<"#));
        assert!(second.contains(r#"Row="2" Col="0" ValueType="40">65536<"#));
    }
}
