//! The flat columns of a Parquet file, read a batch at a time, as the source of a table.

use std::fmt::{Display, Write as _};
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use csv::StringRecord;
use parquet::basic::{ConvertedType, Type as Physical};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use crate::support::error::Fault;

pub const MAGIC: &str = "PAR1";
const BATCH_ROWS: usize = 4096;

pub struct Columns {
    file: SerializedFileReader<File>,
    columns: Vec<Column>,
    next_group: usize,
    /// Within the batch.
    next_row: usize,
}

struct Column {
    /// Among all the file's.
    index: usize,
    description: ColumnDescPtr,
    /// Of the current group of rows.
    reader: Option<ColumnReader>,
    /// Its cells in the current batch; empty for a null.
    batch: StringRecord,
}

static GUARDED_READS: AtomicUsize = AtomicUsize::new(0);

/// Keeps the process from printing a panic that a damaged Parquet file causes, and that becomes an error.
pub fn hide_caught_panics() {
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if GUARDED_READS.load(Ordering::SeqCst) == 0 {
            print(panic);
        }
    }));
}

/// The crate asserts what some damaged files break.
fn guarded<T>(read: impl FnOnce() -> Result<T>) -> Result<T, Fault> {
    GUARDED_READS.fetch_add(1, Ordering::SeqCst);
    let outcome = catch_unwind(AssertUnwindSafe(read));
    GUARDED_READS.fetch_sub(1, Ordering::SeqCst);
    outcome.unwrap_or_else(|_| Err(damaged())).map_err(|error| {
        let cause = format!("the Parquet file cannot be read ({error})");
        Fault::new(cause, "Copy it again, or give the table as text")
    })
}

fn damaged() -> ParquetError {
    ParquetError::General("it is damaged".into())
}

impl Columns {
    /// Only the columns that are `wanted` are read.
    pub fn open(path: &Path, wanted: impl Fn(&str) -> bool) -> Result<Self, Fault> {
        let file = File::open(path).map_err(|error| Fault::io("read this file", &error))?;
        let file = guarded(|| SerializedFileReader::new(file))?;
        let mut columns = Vec::new();
        let all = file.metadata().file_metadata().schema_descr().columns();
        for (index, description) in all.iter().enumerate() {
            if is_flat(description) && wanted(description.name()) {
                columns.push(Column {
                    index,
                    description: description.clone(),
                    reader: None,
                    batch: StringRecord::new(),
                });
            }
        }
        Ok(Self { file, columns, next_group: 0, next_row: 0 })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.description.name())
    }

    /// Whether there was another row.
    pub fn read_row(&mut self, row: &mut StringRecord) -> Result<bool, Fault> {
        if self.next_row == self.batch_rows() && !guarded(|| self.read_batch())? {
            return Ok(false);
        }
        row.clear();
        for column in &self.columns {
            row.push_field(&column.batch[self.next_row]);
        }
        self.next_row += 1;
        Ok(true)
    }

    fn batch_rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.batch.len())
    }

    /// Whether there was another batch.
    fn read_batch(&mut self) -> Result<bool> {
        self.next_row = 0;
        loop {
            for column in &mut self.columns {
                column.read_batch()?;
            }
            if self.columns.iter().any(|column| column.batch.len() != self.batch_rows()) {
                return Err(damaged());
            }
            if self.batch_rows() > 0 || self.next_group == self.file.num_row_groups() {
                return Ok(self.batch_rows() > 0);
            }
            let group = self.file.get_row_group(self.next_group)?;
            for column in &mut self.columns {
                column.reader = Some(group.get_column_reader(column.index)?);
            }
            self.next_group += 1;
        }
    }
}

/// Whether it holds at most one number or text for each row.
fn is_flat(column: &ColumnDescriptor) -> bool {
    let is_readable = match column.physical_type() {
        Physical::INT96 => false,
        Physical::FIXED_LEN_BYTE_ARRAY => column.converted_type() == ConvertedType::DECIMAL,
        _ => true,
    };
    is_readable && column.path().parts().len() == 1 && column.max_rep_level() == 0
}

impl Column {
    fn read_batch(&mut self) -> Result<()> {
        let Self { reader, batch, description, .. } = self;
        batch.clear();
        let exponent = (description.converted_type() == ConvertedType::DECIMAL)
            .then(|| -description.type_scale());
        match reader {
            None | Some(ColumnReader::Int96ColumnReader(_)) => Ok(()),
            Some(ColumnReader::BoolColumnReader(reader)) => read_cells(reader, batch, push_plain),
            Some(ColumnReader::FloatColumnReader(reader)) => read_cells(reader, batch, push_plain),
            Some(ColumnReader::DoubleColumnReader(reader)) => read_cells(reader, batch, push_plain),
            Some(ColumnReader::Int32ColumnReader(reader))
                if description.converted_type() == ConvertedType::UINT_32 =>
            {
                read_cells(reader, batch, |cell, &bits| push_plain(cell, &(bits as u32)))
            }
            Some(ColumnReader::Int32ColumnReader(reader)) => {
                read_cells(reader, batch, |cell, &number| {
                    push_integer(cell, number.into(), exponent)
                })
            }
            Some(ColumnReader::Int64ColumnReader(reader)) => {
                read_cells(reader, batch, |cell, &number| {
                    push_integer(cell, number.into(), exponent)
                })
            }
            Some(ColumnReader::ByteArrayColumnReader(reader)) => {
                read_cells(reader, batch, |cell, bytes| push_bytes(cell, bytes.data(), exponent))
            }
            Some(ColumnReader::FixedLenByteArrayColumnReader(reader)) => {
                read_cells(reader, batch, |cell, bytes| push_bytes(cell, bytes.data(), exponent))
            }
        }
    }
}

fn read_cells<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    batch: &mut StringRecord,
    push: impl Fn(&mut String, &T::T),
) -> Result<()> {
    let mut levels = Vec::new();
    let mut values = Vec::new();
    let (rows, ..) = reader.read_records(BATCH_ROWS, Some(&mut levels), None, &mut values)?;
    let mut values = values.iter();
    let mut cell = String::new();
    for row in 0..rows {
        cell.clear();
        // A column that cannot hold nulls has no levels.
        if levels.get(row) != Some(&0) {
            push(&mut cell, values.next().ok_or_else(damaged)?);
        }
        batch.push_field(&cell);
    }
    Ok(())
}

fn push_plain(cell: &mut String, value: &impl Display) {
    // Writing to a string cannot fail.
    let _ = write!(cell, "{value}");
}

/// A decimal has an `exponent`.
fn push_integer(cell: &mut String, number: i128, exponent: Option<i32>) {
    push_plain(cell, &number);
    if let Some(exponent) = exponent.filter(|&exponent| exponent != 0) {
        push_plain(cell, &format_args!("e{exponent}"));
    }
}

fn push_bytes(cell: &mut String, bytes: &[u8], exponent: Option<i32>) {
    if exponent.is_none() {
        return cell.push_str(&String::from_utf8_lossy(bytes));
    }
    // Two's complement, with the highest byte first.
    let sign = if bytes.first().is_some_and(|&byte| byte >= 0x80) { -1 } else { 0 };
    push_integer(
        cell,
        bytes.iter().fold(sign, |number, &byte| number << 8 | i128::from(byte)),
        exponent,
    );
}
