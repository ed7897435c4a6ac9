//! A table as an XHTML page.

use std::io::{self, Write};

use super::table::{Cell, Table};
use crate::support::text::xml::push_escaped;

const STYLE: &str = "body { font: 14px system-ui, sans-serif; margin: 1.5em; color: #1c2530 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 3px 10px; border-bottom: 1px solid #dde3ea; white-space: pre; text-align: left }
th { position: sticky; top: 0; background: #eef2f6 }";

pub fn write(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    let mut head = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE html>
<html xmlns="http://www.w3.org/1999/xhtml" lang="en">
<head><title>masschroq: {title}</title><style>{STYLE}</style></head>
<body><h1>masschroq: {title}</h1><table><thead>
"#,
        title = table.title
    );
    push_row(&mut head, "th", &table.header());
    writeln!(out, "{head}</thead><tbody>")?;
    table.stream(0..table.rows, out, |_, cells, text| push_row(text, "td", cells))?;
    writeln!(out, "</tbody></table></body></html>")
}

fn push_row(out: &mut String, tag: &str, cells: &[Cell]) {
    out.push_str("<tr>");
    for cell in cells {
        out.extend(["<", tag, ">"]);
        cell.push_to(out, push_escaped);
        out.extend(["</", tag, ">"]);
    }
    out.push_str("</tr>\n");
}
