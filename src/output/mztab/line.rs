//! The syntax of mzTab: lines of cells, and parameters.

use std::io::{self, Write};

use rayon::prelude::*;

use crate::output::table::Cell;

const ROWS_AT_ONCE: usize = 2048;

/// Ends itself when it is dropped.
pub struct Line<'a>(&'a mut String);

impl<'a> Line<'a> {
    pub fn new(text: &'a mut String, prefix: &str) -> Self {
        text.push_str(prefix);
        Self(text)
    }

    pub fn push<'c>(&mut self, cell: impl Into<Cell<'c>>) -> &mut Self {
        let cell = cell.into();
        self.0.push('\t');
        if cell == Cell::Empty {
            self.0.push_str("null");
        }
        cell.push_to(self.0, push_on_one_line);
        self
    }

    pub fn push_all<'c, C: Into<Cell<'c>>>(
        &mut self,
        cells: impl IntoIterator<Item = C>,
    ) -> &mut Self {
        for cell in cells {
            self.push(cell);
        }
        self
    }
}

impl Drop for Line<'_> {
    fn drop(&mut self) {
        self.0.push('\n');
    }
}

/// The format has no quoting.
fn push_on_one_line(out: &mut String, text: &str) {
    // Unlike `any`, this has no early exit, so many bytes are tested at once.
    if text.bytes().min().is_some_and(|lowest| lowest < b' ') {
        out.push_str(&text.replace(|letter: char| letter < ' ', " "));
    } else {
        out.push_str(text);
    }
}

/// A term of a vocabulary, whose label the `accession` starts with.
pub fn term(accession: &str, name: &str, value: &str) -> String {
    let (label, _) = accession.split_once(':').unwrap_or_default();
    let plain = |text: &str| text.replace([',', '[', ']', '|'], " ");
    format!("[{label}, {accession}, {}, {}]", plain(name), plain(value))
}

/// One that no vocabulary has.
pub fn own_term(name: &str, value: &str) -> String {
    term("", name, value)
}

pub fn write_header(out: &mut dyn Write, prefix: &str, columns: &[String]) -> io::Result<()> {
    let mut text = String::from("\n");
    Line::new(&mut text, prefix).push_all(columns);
    out.write_all(text.as_bytes())
}

/// `render` appends the lines of one item. It runs on all cores.
pub fn write_rows<T: Sync>(
    out: &mut dyn Write,
    items: &[T],
    render: impl Fn(&T, &mut String) + Sync,
) -> io::Result<()> {
    let text_of = |some: &[T]| {
        let mut text = String::new();
        for item in some {
            render(item, &mut text);
        }
        text
    };
    for batch in items.chunks(ROWS_AT_ONCE) {
        let texts: Vec<_> = batch.par_chunks(64).map(text_of).collect();
        texts.iter().try_for_each(|text| out.write_all(text.as_bytes()))?;
    }
    Ok(())
}
