//! Tables, streamed: Parquet, or text with any of three separators, under any title lines.

use std::io::{self, BufRead, Cursor, Read};

use csv::{ReaderBuilder, StringRecord, Trim};

use super::parquet::Columns;
use super::{excerpt, number};
use crate::support::error::Fault;
use crate::support::limits;

const SEPARATORS: [u8; 3] = [b'\t', b';', b','];
/// How far down the header is looked for.
const MOST_TITLE_LINES: u64 = 50;
/// Pasted text brings these, and they would make two proteins of one.
const NO_BREAK_SPACE: char = '\u{a0}';

/// A spreadsheet takes text that starts so for a formula, unless the guard comes first.
pub const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];
pub const FORMULA_GUARD: &str = "'";

enum Source<'a> {
    Text(Delimited<'a>),
    Parquet { columns: Box<Columns>, rows_read: u64 },
}

struct Delimited<'a> {
    reader: csv::Reader<Box<dyn Read + 'a>>,
    separator: u8,
    lines_before_header: u64,
}

pub struct Table<'a> {
    source: Source<'a>,
    /// Column names, lower-cased.
    columns: Vec<String>,
    /// The lines above the header.
    pub title: String,
    /// Whether a row may have more cells than the header.
    pub allows_long_rows: bool,
    record: StringRecord,
}

pub struct Row<'a> {
    record: &'a StringRecord,
    columns: &'a [String],
    pub line: u64,
}

/// Reads a line, refusing one too long to be text.
pub fn read_line(source: &mut dyn BufRead, line: &mut String) -> Result<bool, Fault> {
    line.clear();
    let count = source.take(limits::TOKEN_BYTES as u64).read_line(line);
    match count.map_err(|error| Fault::io("read this file", &error))? {
        limits::TOKEN_BYTES => Err(Fault::new(
            format!("a line is longer than the limit of {} MiB", limits::TOKEN_BYTES >> 20),
            "Check that this is the right file",
        )),
        count => Ok(count > 0),
    }
}

/// Whether a column is the `wanted` one, with its words parted by spaces or by underscores.
fn is_named(column: &str, wanted: &str) -> bool {
    let spaced = |letter: char| if matches!(letter, '_' | NO_BREAK_SPACE) { ' ' } else { letter };
    column.chars().map(spaced).eq(wanted.chars().map(spaced))
}

/// A cell without its spaces and the quotes around it.
pub fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    let inner = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|inner| !inner.contains('"')).unwrap_or(cell)
}

/// The strings of a cell that Python printed a list into. They may hold commas and the other quote.
pub fn python_list(cell: &str) -> Option<Vec<&str>> {
    let mut rest = cell.strip_prefix('[')?.strip_suffix(']')?.trim_start();
    let mut strings = Vec::new();
    while let Some(quote) = rest.chars().next() {
        let inside = rest.strip_prefix(['\'', '"'])?;
        let mut closings = inside.match_indices(quote).map(|(at, _)| at);
        let end = closings.find(|&at| !inside[..at].ends_with('\\'))?;
        strings.push(&inside[..end]);
        rest = inside[end + 1..].trim_start_matches([',', ' ']);
    }
    Some(strings)
}

fn column_name(cell: &str) -> String {
    cell.trim().trim_matches('"').trim().to_lowercase()
}

/// The column names that `line` would give under each separator.
pub fn possible_headers(line: &str) -> impl Iterator<Item = Vec<String>> {
    SEPARATORS
        .into_iter()
        .map(|separator| line.split(char::from(separator)).map(column_name).collect())
}

/// The separator that makes `line` a header with all the `required` columns.
pub fn header_separator(line: &str, required: &[&str]) -> Option<u8> {
    SEPARATORS.into_iter().find(|&separator| {
        let names: Vec<_> = line.split(char::from(separator)).map(column_name).collect();
        required.iter().all(|wanted| names.iter().any(|name| is_named(name, wanted)))
    })
}

impl<'a> Table<'a> {
    /// Finds the header, which has at least the `required` columns, given in lower case.
    pub fn open(mut source: impl BufRead + 'a, required: &[&str]) -> Result<Self, Fault> {
        let mut title = String::new();
        let mut line = String::new();
        for lines_before_header in 0..MOST_TITLE_LINES {
            if !read_line(&mut source, &mut line)? {
                break;
            }
            let Some(separator) = header_separator(&line, required) else {
                title.push_str(&line);
                continue;
            };
            // The added line end tells a quote left open from one closed at the very end.
            let text: Box<dyn Read> = Box::new(Cursor::new(line).chain(source).chain(&b"\n"[..]));
            let mut builder = ReaderBuilder::new();
            builder.delimiter(separator).flexible(true).trim(Trim::None);
            let mut reader = builder.from_reader(text);
            let columns: Vec<_> =
                reader.headers().map_err(unreadable)?.iter().map(column_name).collect();
            check_distinct(&columns, required)
                .map_err(|fault| fault.at_line(lines_before_header + 1))?;
            let source = Source::Text(Delimited { reader, separator, lines_before_header });
            return Ok(Self {
                source,
                columns,
                title,
                record: StringRecord::new(),
                allows_long_rows: false,
            });
        }
        Err(missing_header(&title, required))
    }

    pub fn of_parquet(parquet: Columns, required: &[&str]) -> Result<Self, Fault> {
        let columns: Vec<_> = parquet.names().map(column_name).collect();
        if let Some(name) =
            required.iter().find(|name| !columns.iter().any(|column| is_named(column, name)))
        {
            let remedy = format!("Give a table that has the columns {}", required.join(", "));
            return Err(Fault::new(format!("it has no column {name}"), remedy));
        }
        check_distinct(&columns, required)?;
        let source = Source::Parquet { columns: Box::new(parquet), rows_read: 0 };
        Ok(Self {
            source,
            columns,
            title: String::new(),
            record: StringRecord::new(),
            allows_long_rows: false,
        })
    }

    pub fn is_text(&self) -> bool {
        matches!(self.source, Source::Text(_))
    }

    /// In lower case.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    pub fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| is_named(column, name))
    }

    /// The position of a column that [`Table::open`] required.
    pub fn required(&self, name: &str) -> usize {
        self.column(name).unwrap_or(usize::MAX)
    }

    /// The next row that holds data: blank rows, comments and repeated headers are passed over.
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>, Fault> {
        let Self { source, record, columns, .. } = self;
        let line = match source {
            Source::Text(text) => text.read_data_row(record, columns, self.allows_long_rows)?,
            Source::Parquet { columns, rows_read } => {
                *rows_read += 1;
                // Counted as in the same table as text.
                columns.read_row(record)?.then_some(*rows_read + 1)
            }
        };
        if record.as_slice().contains(NO_BREAK_SPACE) {
            *record = record.iter().map(|cell| cell.replace(NO_BREAK_SPACE, " ")).collect();
        }
        Ok(line.map(|line| Row { record, columns, line }))
    }
}

fn check_distinct(columns: &[String], required: &[&str]) -> Result<(), Fault> {
    for name in required {
        if columns.iter().filter(|column| is_named(column, name)).count() > 1 {
            return Err(Fault::new(format!("two columns are named \"{name}\""), "Remove one"));
        }
    }
    Ok(())
}

impl Delimited<'_> {
    /// Gives the row's line.
    fn read_data_row(
        &mut self,
        record: &mut StringRecord,
        columns: &[String],
        allows_long_rows: bool,
    ) -> Result<Option<u64>, Fault> {
        while self.reader.read_record(record).map_err(unreadable)? {
            let mut cells = record.iter().map(str::trim);
            let is_header = cells.clone().zip(columns).all(|(a, b)| a.eq_ignore_ascii_case(b));
            let is_comment = record.get(0).is_some_and(|first| first.starts_with('#'));
            if is_header || is_comment || cells.all(str::is_empty) {
                continue;
            }
            let line = self.line_of(record);
            self.check_shape(record, columns.len(), allows_long_rows)
                .map_err(|fault| fault.at_line(line))?;
            return Ok(Some(line));
        }
        Ok(None)
    }

    fn line_of(&self, record: &StringRecord) -> u64 {
        let breaks = record.as_slice().matches('\n').count() as u64;
        let last_line = self.lines_before_header + self.reader.position().line() - 1;
        // The reader's own start lies before any blank lines that it passed over.
        let earliest = self.lines_before_header + record.position().map_or(0, |start| start.line());
        last_line.saturating_sub(breaks).max(earliest)
    }

    fn check_shape(
        &self,
        record: &StringRecord,
        columns: usize,
        allows_long_rows: bool,
    ) -> Result<(), Fault> {
        let separator = char::from(self.separator);
        let mut further_lines = record.iter().flat_map(|cell| cell.split('\n').skip(1));
        if further_lines.any(|line| line.matches(separator).count() + 2 >= columns.max(3)) {
            let cause = "a quotation mark is never closed, so the next rows fall inside this cell";
            return Err(Fault::new(cause, "Close the quote or remove it"));
        }
        if !allows_long_rows && record.iter().skip(columns).any(|cell| !cell.trim().is_empty()) {
            let cause = format!("this row has {} cells, the header {columns}", record.len());
            return Err(Fault::new(
                cause,
                format!("Put quotes around any cell that holds {separator:?}"),
            ));
        }
        Ok(())
    }
}

impl Row<'_> {
    /// The trimmed cell; empty if the row or the table has no such column.
    pub fn text(&self, column: impl Into<Option<usize>>) -> &str {
        let cell = column.into().and_then(|column| self.record.get(column)).unwrap_or("");
        // A space before the opening quote keeps the CSV reader from seeing it.
        let cell = unquoted(cell);
        cell.strip_prefix(FORMULA_GUARD)
            .filter(|rest| rest.starts_with(FORMULA_STARTS))
            .unwrap_or(cell)
    }

    /// The cells after `column` that are under no name.
    pub fn unnamed_after(&self, column: usize) -> impl Iterator<Item = &str> {
        let is_unnamed = |column: &usize| self.columns.get(*column).is_none_or(String::is_empty);
        (column + 1..self.record.len()).filter(is_unnamed).map(|column| self.text(column))
    }

    /// The same by the column's name, in lower case.
    pub fn named(&self, name: &str) -> &str {
        self.text(self.columns.iter().position(|column| is_named(column, name)))
    }

    pub fn parse<T>(
        &self,
        column: usize,
        expected: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T, Fault> {
        parse(self.text(column)).ok_or_else(|| {
            let name = self.columns.get(column).map_or("", String::as_str);
            let cause = match self.text(column) {
                _ if self.record.len() == 1 => {
                    format!(
                        "\"{}\" is not split into columns like the header",
                        excerpt(self.text(0))
                    )
                }
                "" => format!("column {name} is empty"),
                text => format!("column {name} holds \"{}\"", excerpt(text)),
            };
            Fault::new(cause, format!("Write {expected} as {name}")).at_line(self.line)
        })
    }

    pub fn charge(&self, column: usize) -> Result<u8, Fault> {
        self.parse(column, "a positive charge such as 2", number::charge)
    }
}

fn unreadable(error: csv::Error) -> Fault {
    Fault::io("read this table", &io::Error::other(error))
}

fn missing_header(top: &str, required: &[&str]) -> Fault {
    if top.starts_with("PK\u{3}\u{4}") || top.contains('\0') {
        let cause = "this is a workbook or another binary file, not a text table";
        return Fault::new(cause, "Save it as tab-separated text or CSV");
    }
    let lacking = |line: &str| -> Vec<&str> {
        let names: Vec<_> = line.split(SEPARATORS.map(char::from)).map(column_name).collect();
        required
            .iter()
            .copied()
            .filter(|wanted| !names.iter().any(|name| is_named(name, wanted)))
            .collect()
    };
    let closest = top.lines().map(lacking).zip(1..).min_by_key(|(lacking, _)| lacking.len());
    let remedy = format!(
        "Start with a header that has the columns {}, separated by tabs, commas or semicolons",
        required.join(", ")
    );
    match closest {
        Some((lacking, line)) if lacking.is_empty() => {
            Fault::new("the header mixes separators", remedy).at_line(line)
        }
        Some((lacking, line)) if lacking.len() < required.len() => {
            Fault::new(format!("the header has no column {}", lacking.join(", ")), remedy)
                .at_line(line)
        }
        Some(_) => Fault::new("no header was found", remedy).at_line(1),
        None => Fault::new("the file is empty", remedy),
    }
}
