//! A table as Parquet, one group of rows at a time. An empty cell is a null.

use std::collections::HashSet;
use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::table::{Cell, ColumnType, Table};

/// This bounds the memory.
const CELLS_PER_GROUP: usize = 1 << 21;

pub fn write(out: &mut (dyn Write + Send), table: &Table) -> io::Result<()> {
    write_groups(out, table).map_err(|error| match error {
        // A full disk must still be told by its kind.
        ParquetError::External(inner) => {
            inner.downcast().map_or_else(io::Error::other, |error| *error)
        }
        other => io::Error::other(other),
    })
}

fn schema(table: &Table) -> Result<Type> {
    let mut taken = HashSet::new();
    let field = |&(name, kind): &(&str, ColumnType)| {
        // A run may be named like a column, and readers need each name to be unique.
        let mut names =
            [name.to_owned()].into_iter().chain((2..).map(|copy| format!("{name}_{copy}")));
        let name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
        let (physical, logical) = match kind {
            ColumnType::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
            ColumnType::Number => (Physical::DOUBLE, None),
            ColumnType::Count => (Physical::INT64, None),
        };
        Type::primitive_type_builder(&name, physical)
            .with_repetition(Repetition::OPTIONAL)
            .with_logical_type(logical)
            .build()
            .map(Arc::new)
    };
    Type::group_type_builder(table.title)
        .with_fields(table.columns.iter().map(field).collect::<Result<_>>()?)
        .build()
}

fn write_groups(out: &mut (dyn Write + Send), table: &Table) -> Result<()> {
    let settings = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut file = SerializedFileWriter::new(out, Arc::new(schema(table)?), Arc::new(settings))?;
    let width = table.columns.len();
    let rows = CELLS_PER_GROUP.div_ceil(width);
    for first in (0..table.rows).step_by(rows) {
        let blocks = table.cells(first..(first + rows).min(table.rows))?;
        let mut group = file.next_row_group()?;
        for (place, (_, kind)) in table.columns.iter().enumerate() {
            let Some(column) = group.next_column()? else { break };
            let cells = blocks.iter().flat_map(|block| block[place..].iter().step_by(width));
            write_cells(column, *kind, cells)?;
        }
        group.close()?;
    }
    file.close().map(drop)
}

fn write_column<T: DataType>(
    mut column: SerializedColumnWriter,
    cells: impl Iterator<Item = Option<T::T>>,
) -> Result<()> {
    let mut is_present = Vec::new();
    let values: Vec<_> =
        cells.inspect(|cell| is_present.push(i16::from(cell.is_some()))).flatten().collect();
    column.typed::<T>().write_batch(&values, Some(&is_present), None)?;
    column.close()
}

fn write_cells<'a>(
    column: SerializedColumnWriter,
    kind: ColumnType,
    cells: impl Iterator<Item = &'a Cell<'a>>,
) -> Result<()> {
    match kind {
        ColumnType::Number => write_column::<DoubleType>(column, cells.map(|cell| cell.number())),
        ColumnType::Count => write_column::<Int64Type>(
            column,
            cells.map(|cell| cell.count().map(|count| count as i64)),
        ),
        ColumnType::Text => {
            let mut last = ByteArray::from("");
            write_column::<ByteArrayType>(
                column,
                cells.map(|cell| {
                    let Cell::Text(text) = *cell else { return None };
                    // Most texts repeat the one above, and a clone shares its bytes.
                    if last.data() != text.as_bytes() {
                        last = text.into();
                    }
                    Some(last.clone())
                }),
            )
        }
    }
}
