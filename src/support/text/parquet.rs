//! A Parquet file as a stream of tab-separated text, so that it is read like any table.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::record::reader::RowIter;
use parquet::schema::types::Type;

use crate::support::error::Fault;

pub const MAGIC: &str = "PAR1";
const BLOCK_BYTES: usize = 1 << 16;

struct Text {
    rows: RowIter<'static>,
    block: Cursor<String>,
}

/// The crate asserts what some damaged files break.
fn guarded<T>(read: impl FnOnce() -> Result<T, ParquetError>) -> io::Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(ParquetError::General("it is damaged".into())));
    outcome.map_err(|error| io::Error::other(format!("the Parquet file cannot be read ({error})")))
}

/// The names of the columns that are `wanted`, and their text with a header.
pub fn open(
    path: &Path,
    wanted: impl Fn(&str) -> bool,
) -> Result<(Vec<String>, impl BufRead + 'static), Fault> {
    let file = File::open(path).map_err(|error| Fault::io("read this file", &error))?;
    let opened = guarded(|| {
        let reader = SerializedFileReader::new(file)?;
        let schema = reader.metadata().file_metadata().schema();
        let fields: Vec<_> =
            schema.get_fields().iter().filter(|field| wanted(field.name())).cloned().collect();
        let names: Vec<_> = fields.iter().map(|field| field.name().to_owned()).collect();
        let projection = Type::group_type_builder(schema.name()).with_fields(fields).build()?;
        Ok((names, RowIter::from_file_into(Box::new(reader)).project(Some(projection))?))
    });
    let (names, rows) = opened.map_err(|error| {
        Fault::new(error.to_string(), "Copy it again, or give the table as text")
    })?;
    let block = Cursor::new(names.join("\t"));
    Ok((names, BufReader::with_capacity(BLOCK_BYTES, Text { rows, block })))
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.block.position() == self.block.get_ref().len() as u64 {
            let mut text = String::new();
            while let Some(row) = guarded(|| self.rows.next().transpose())? {
                for (column, (_, field)) in row.get_column_iter().enumerate() {
                    text.push(if column == 0 { '\n' } else { '\t' });
                    // Writing to a string cannot fail.
                    let _ = match field {
                        Field::Null => Ok(()),
                        Field::Str(cell) => write!(text, "\"{}\"", cell.replace('"', "\"\"")),
                        Field::Double(number) => write!(text, "{number}"),
                        other => write!(text, "{other}"),
                    };
                }
                if text.len() >= BLOCK_BYTES {
                    break;
                }
            }
            self.block = Cursor::new(text);
        }
        self.block.read(buffer)
    }
}
