//! The table model. Rows are made on demand and streamed, never stored.

use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;

use crate::support::error::Result;
use crate::support::text::number::push_exact;

/// Cells rendered as one task.
const CELLS_PER_BLOCK: usize = 1 << 15;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cell<'a> {
    Empty,
    Text(&'a str),
    Number(f64),
    Count(usize),
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Text(text) }
    }
}

impl<'a> From<&'a String> for Cell<'a> {
    fn from(text: &'a String) -> Self {
        text.as_str().into()
    }
}

impl From<f64> for Cell<'_> {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<u8> for Cell<'_> {
    fn from(count: u8) -> Self {
        Self::Count(count.into())
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell<'_> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl Cell<'_> {
    pub fn number(self) -> Option<f64> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }

    pub fn count(self) -> Option<usize> {
        if let Self::Count(count) = self { Some(count) } else { None }
    }

    /// Appends a number as it is, and text through `push_text`.
    pub fn push_to(self, out: &mut String, push_text: impl FnOnce(&mut String, &str)) {
        match self {
            Self::Empty => {}
            Self::Text(text) => push_text(out, text),
            Self::Number(number) => push_exact(out, number),
            Self::Count(count) => out.push_str(itoa::Buffer::new().format(count)),
        }
    }
}

/// What a column's cells hold, where they are not empty.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ColumnType {
    Text,
    Number,
    Count,
}

pub type Column<'a> = (&'a str, ColumnType);

impl ColumnType {
    fn admits(self, cell: &Cell) -> bool {
        match cell {
            Cell::Empty => true,
            Cell::Text(_) => self == Self::Text,
            Cell::Number(_) => self == Self::Number,
            Cell::Count(_) => self == Self::Count,
        }
    }
}

type RowMaker<'a> = dyn Fn(usize, &mut Vec<Cell<'a>>) -> Result<()> + Sync + 'a;

pub struct Table<'a> {
    pub title: &'static str,
    pub columns: Vec<Column<'a>>,
    /// How delimited text spells an empty cell.
    pub missing: &'static str,
    pub rows: usize,
    make_row: Box<RowMaker<'a>>,
}

impl<'a> Table<'a> {
    /// `make_row` appends the cells of the row at an index.
    pub fn new(
        title: &'static str,
        columns: impl IntoIterator<Item = Column<'a>>,
        rows: usize,
        make_row: impl Fn(usize, &mut Vec<Cell<'a>>) + Sync + 'a,
    ) -> Self {
        Self::fallible(title, columns, rows, move |row, cells| {
            make_row(row, cells);
            Ok(())
        })
    }

    /// The same for rows that are read from the store.
    pub fn fallible(
        title: &'static str,
        columns: impl IntoIterator<Item = Column<'a>>,
        rows: usize,
        make_row: impl Fn(usize, &mut Vec<Cell<'a>>) -> Result<()> + Sync + 'a,
    ) -> Self {
        Self {
            title,
            columns: columns.into_iter().collect(),
            missing: "",
            rows,
            make_row: Box::new(make_row),
        }
    }

    pub fn header(&self) -> Vec<Cell<'_>> {
        self.columns.iter().map(|&(name, _)| Cell::from(name)).collect()
    }

    /// The name and the rows of each sheet that it takes, when a sheet holds `most` rows with its header.
    pub fn sheets(&self, most: usize) -> impl Iterator<Item = (String, Range<usize>)> {
        (0..self.rows.max(1)).step_by(most - 1).zip(1..).map(move |(first, number)| {
            let name = if number == 1 {
                self.title.to_owned()
            } else {
                format!("{} {number}", self.title)
            };
            (name, first..(first + most - 1).min(self.rows))
        })
    }

    fn admits(&self, cells: &[Cell]) -> bool {
        cells.len() == self.columns.len()
            && self.columns.iter().zip(cells).all(|((_, kind), cell)| kind.admits(cell))
    }

    /// The cells of `rows`, in blocks of whole rows, made on all cores.
    pub fn cells(&self, rows: Range<usize>) -> io::Result<Vec<Vec<Cell<'a>>>> {
        let block_rows = self.block_rows();
        let firsts = rows.clone().into_par_iter().step_by(block_rows);
        firsts.map(|first| self.block_of_cells(first..(first + block_rows).min(rows.end))).collect()
    }

    fn block_rows(&self) -> usize {
        CELLS_PER_BLOCK.div_ceil(self.columns.len())
    }

    fn block_of_cells(&self, rows: Range<usize>) -> io::Result<Vec<Cell<'a>>> {
        let mut block = Vec::new();
        let mut cells = Vec::new();
        for row in rows {
            self.fill(row, &mut cells)?;
            block.extend_from_slice(&cells);
        }
        Ok(block)
    }

    fn fill(&self, row: usize, cells: &mut Vec<Cell<'a>>) -> io::Result<()> {
        cells.clear();
        (self.make_row)(row, cells).map_err(io::Error::other)?;
        debug_assert!(self.admits(cells), "{cells:?} in {}", self.title);
        Ok(())
    }

    /// Writes `rows` in order. `render` turns a row's index and cells into text, on all cores.
    pub fn stream(
        &self,
        rows: Range<usize>,
        out: &mut dyn Write,
        render: impl Fn(usize, &[Cell], &mut String) + Sync,
    ) -> io::Result<()> {
        let block_rows = self.block_rows();
        let mut blocks = vec![String::new(); 4 * rayon::current_num_threads()];
        for first in rows.clone().step_by(block_rows * blocks.len()) {
            blocks.par_iter_mut().enumerate().try_for_each(|(block, text)| {
                let start = first + block * block_rows;
                let mut cells = Vec::new();
                text.clear();
                for row in start..(start + block_rows).min(rows.end) {
                    self.fill(row, &mut cells)?;
                    render(row, &cells, text);
                }
                io::Result::Ok(())
            })?;
            blocks.iter().try_for_each(|text| out.write_all(text.as_bytes()))?;
        }
        Ok(())
    }
}

/// Consecutive parts of a table, each with some rows.
pub struct Parts<T> {
    /// Each with the index of its first row.
    parts: Vec<(usize, T)>,
    pub rows: usize,
}

impl<T> Parts<T> {
    /// Each part comes with its number of rows.
    pub fn new(parts: impl IntoIterator<Item = (T, usize)>) -> Self {
        let mut rows = 0;
        let mut numbered = Vec::new();
        for (part, length) in parts {
            numbered.push((rows, part));
            rows += length;
        }
        Self { parts: numbered, rows }
    }

    /// The part that holds a row, and the row's index within it.
    pub fn locate(&self, row: usize) -> (&T, usize) {
        let (first, part) = &self.parts[self.parts.partition_point(|(first, _)| *first <= row) - 1];
        (part, row - first)
    }
}
