//! The index: each scan's time, and where its packet lies.

use std::io::{Read, Seek};

use super::cursor::Cursor;
use super::faults::ensure;
use super::header::{Header, Version};
use super::packet::{Packet, PacketType};
use crate::model::RawTime;
use crate::support::error::Fault;
use crate::support::limits;

pub struct Row {
    pub time: RawTime,
    pub packet: Packet,
}

pub fn read(cursor: &mut Cursor<impl Read + Seek>, header: &Header) -> Result<Vec<Row>, Fault> {
    let row_bytes = match header.version {
        Version::V57 | Version::V63 => 72,
        Version::V64 => 80,
        Version::V66 => 88,
    };
    let start = header.addresses.index;
    let end = cursor.end_of(start, u64::from(header.scans) * row_bytes)?;
    ensure(end == header.addresses.events, "its index does not end where its events begin")?;
    let mut rows: Vec<Row> = Vec::new();
    for position in 0..header.scans {
        cursor.at(start + u64::from(position) * row_bytes)?;
        let row = read_row(cursor, header, position, rows.last());
        rows.push(
            row.map_err(|fault| fault.at(format_args!("scan {}", header.first_scan + position)))?,
        );
    }
    Ok(rows)
}

fn read_row(
    cursor: &mut Cursor<impl Read + Seek>,
    header: &Header,
    position: u32,
    previous: Option<&Row>,
) -> Result<Row, Fault> {
    let start = cursor.address();
    let narrow_offset = cursor.u32()?;
    ensure(cursor.u32()? == position, "its index is out of order")?;
    let packet_type = PacketType::of(u16::from_le_bytes(cursor.at(start + 16)?.array()?))?;
    let bytes = cursor.at(start + 20)?.u32()?;
    let seconds = 60.0 * cursor.f64()?;
    ensure(seconds.abs() <= limits::TIME, "the scan's time is impossible")?;
    let is_in_order = previous.is_none_or(|previous| previous.time.seconds() <= seconds);
    ensure(is_in_order, "the scan is earlier than the one before it")?;
    let is_wide = header.version.has_wide_addresses();
    let offset = if is_wide { cursor.at(start + 72)?.u64()? } else { narrow_offset.into() };
    let address = cursor.end_of(header.addresses.packets, offset)?;
    cursor.end_of(address, bytes.into())?;
    Ok(Row { time: RawTime::from_seconds(seconds), packet: Packet { packet_type, address, bytes } })
}
