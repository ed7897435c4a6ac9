//! An OpenDocument spreadsheet (ODF 1.2), a sheet for each table.

use std::io::{self, Seek, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::table::{Cell, Table};

use crate::support::text::xml::push_escaped;

const MEDIA_TYPE: &str = "application/vnd.oasis.opendocument.spreadsheet";
const NAMESPACE: &str = "urn:oasis:names:tc:opendocument:xmlns";
const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
/// The most that spreadsheet programs open.
const SHEET_ROWS: usize = 1 << 20;

/// An entry of 4 GiB needs ZIP64, which older programs cannot open. This leaves room for a poor estimate.
const ZIP64_FROM_BYTES: usize = 2 << 30;
const SAMPLED_ROWS: usize = 256;

pub fn write(out: impl Write + Seek, tables: &[Table]) -> io::Result<()> {
    // The default time of an entry is fixed, so reruns give the same bytes.
    let stored = SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored);
    let deflated =
        stored.compression_method(CompressionMethod::Deflated).compression_level(Some(2));
    let mut zip = ZipWriter::new(out);
    zip.start_file("mimetype", stored)?;
    zip.write_all(MEDIA_TYPE.as_bytes())?;
    zip.start_file(
        "content.xml",
        deflated.large_file(estimated_bytes(tables)? > ZIP64_FROM_BYTES),
    )?;
    write_content(&mut zip, tables)?;
    zip.start_file("META-INF/manifest.xml", deflated)?;
    write_manifest(&mut zip)?;
    zip.finish()?.flush()
}

/// Of the content, from rows spread over each table.
fn estimated_bytes(tables: &[Table]) -> io::Result<usize> {
    let mut bytes = 0;
    for table in tables {
        let step = table.rows / SAMPLED_ROWS + 1;
        let mut text = String::new();
        for row in (0..table.rows).step_by(step) {
            push_row(&mut text, &table.cells(row..row + 1)?.concat());
        }
        bytes += step * text.len();
    }
    Ok(bytes)
}

fn write_manifest(out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        r#"{DECLARATION}<manifest:manifest xmlns:manifest="{NAMESPACE}:manifest:1.0" manifest:version="1.2">"#
    )?;
    for (path, kind) in [("/", MEDIA_TYPE), ("content.xml", "text/xml")] {
        writeln!(
            out,
            r#"<manifest:file-entry manifest:full-path="{path}" manifest:media-type="{kind}"/>"#
        )?;
    }
    writeln!(out, "</manifest:manifest>")
}

fn write_content(out: &mut dyn Write, tables: &[Table]) -> io::Result<()> {
    let prefixes = ["office", "table", "text"]
        .map(|prefix| format!(r#"xmlns:{prefix}="{NAMESPACE}:{prefix}:1.0""#))
        .join(" ");
    writeln!(
        out,
        r#"{DECLARATION}<office:document-content {prefixes} office:version="1.2"><office:body><office:spreadsheet>"#
    )?;
    for table in tables {
        for (name, rows) in table.sheets(SHEET_ROWS) {
            let mut header = format!(
                r#"<table:table table:name="{name}"><table:table-column table:number-columns-repeated="{}"/>"#,
                table.columns.len()
            );
            push_row(&mut header, &table.header());
            out.write_all(header.as_bytes())?;
            table.stream(rows, out, |_, cells, text| push_row(text, cells))?;
            writeln!(out, "</table:table>")?;
        }
    }
    writeln!(out, "</office:spreadsheet></office:body></office:document-content>")
}

fn push_row(out: &mut String, cells: &[Cell]) {
    out.push_str("<table:table-row>");
    for cell in cells {
        let (start, end) = match cell {
            Cell::Empty => ("<table:table-cell", "/>"),
            Cell::Text(_) => (
                r#"<table:table-cell office:value-type="string"><text:p>"#,
                "</text:p></table:table-cell>",
            ),
            Cell::Number(_) | Cell::Count(_) => {
                (r#"<table:table-cell office:value-type="float" office:value=""#, r#""/>"#)
            }
        };
        out.push_str(start);
        cell.push_to(out, push_text);
        out.push_str(end);
    }
    out.push_str("</table:table-row>\n");
}

/// A paragraph's white space collapses unless it is spelt as elements.
fn push_text(out: &mut String, text: &str) {
    for piece in text.split_inclusive([' ', '\t', '\n']) {
        let word = piece.trim_end_matches([' ', '\t', '\n']);
        push_escaped(out, word);
        out.push_str(match &piece[word.len()..] {
            " " => "<text:s/>",
            "\t" => "<text:tab/>",
            "\n" => "<text:line-break/>",
            _ => "",
        });
    }
}
