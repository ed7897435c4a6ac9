//! A scan's trailer: a record of labelled values, whose layout the file describes.

use std::collections::HashMap;
use std::io::{Read, Seek};

use super::cursor::Cursor;
use super::event::Event;
use super::faults;
use super::header::Header;
use crate::support::error::Fault;

/// A file ends this long after its last trailer, at the least.
const CLOSING_BYTES: u64 = 4;

#[derive(Clone, Copy)]
pub struct Field {
    offset: u64,
    value_type: u32,
}

pub struct Trailers {
    start: u64,
    record_bytes: u64,
    fields: HashMap<String, Field>,
}

impl Trailers {
    /// Reads the layout, which follows the error log and the method's events.
    pub fn read(cursor: &mut Cursor<impl Read + Seek>, header: &Header) -> Result<Self, Fault> {
        cursor.at(header.addresses.error_log)?.skip(4)?;
        for _ in 0..header.logged_errors {
            cursor.skip(4)?;
            cursor.skip_texts(1)?;
        }
        for _segment in 0..cursor.count(4)? {
            for _ in 0..cursor.count(4)? {
                Event::read(cursor, header.version)?;
            }
        }
        let mut fields = HashMap::new();
        let mut offset = 0;
        for _ in 0..cursor.count(12)? {
            let value_type = cursor.u32()?;
            let length = cursor.u32()?;
            fields.entry(cursor.text()?.trim().to_owned()).or_insert(Field { offset, value_type });
            offset = cursor.end_of(offset, bytes_of(value_type, length.into())?)?;
        }
        let start = header.addresses.trailers;
        let end = cursor.end_of(start, offset.saturating_mul(header.scans.into()))?;
        cursor.end_of(end, CLOSING_BYTES)?;
        Ok(Self { start, record_bytes: offset, fields })
    }

    pub fn field(&self, label: &str) -> Option<Field> {
        self.fields.get(label).copied()
    }

    /// The value in the trailer of the scan at `position`; 0 if the file has no such field.
    pub fn number(
        &self,
        cursor: &mut Cursor<impl Read + Seek>,
        position: u32,
        field: Option<Field>,
    ) -> Result<f64, Fault> {
        let Some(field) = field else { return Ok(0.0) };
        cursor.at(self.start + u64::from(position) * self.record_bytes + field.offset)?;
        Ok(match field.value_type {
            1..=5 => u8::from_le_bytes(cursor.array()?).into(),
            6 => i16::from_le_bytes(cursor.array()?).into(),
            7 => u16::from_le_bytes(cursor.array()?).into(),
            8 => i32::from_le_bytes(cursor.array()?).into(),
            9 => cursor.u32()?.into(),
            10 => f32::from_le_bytes(cursor.array()?).into(),
            11 => cursor.f64()?,
            _ => return Err(faults::inconsistent("a trailer has text where a number belongs")),
        })
    }
}

fn bytes_of(value_type: u32, length: u64) -> Result<u64, Fault> {
    match value_type {
        0 => Ok(0),
        1..=5 => Ok(1),
        6 | 7 => Ok(2),
        8..=10 => Ok(4),
        11 => Ok(8),
        12 => Ok(length),
        13 => Ok(2 * length),
        _ => Err(faults::inconsistent(format_args!(
            "its trailers have a field of type {value_type}"
        ))),
    }
}
