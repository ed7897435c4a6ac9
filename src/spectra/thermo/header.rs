//! The way from the start of a file to the tables of its mass spectrometer.

use std::io::{Read, Seek};

use super::cursor::Cursor;
use super::faults::{self, ensure};
use crate::support::error::Fault;

pub const SIGNATURE: &[u8; 18] = b"\x01\xA1F\0i\0n\0n\0i\0g\0a\0n\0";
const VERSION_AT: u64 = 36;
const SAMPLE_TEXTS_AT: u64 = 1420;
const MASS_SPECTROMETER: u32 = 0;
const MOST_CONTROLLERS: u32 = 64;
/// Where the second part of a controller's header starts.
const SECOND_PART: u64 = 7368;

/// The versions that were checked on real files.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Version {
    V57,
    V63,
    V64,
    V66,
}

impl Version {
    fn of(number: u32) -> Result<Self, Fault> {
        match number {
            57 => Ok(Self::V57),
            63 => Ok(Self::V63),
            64 => Ok(Self::V64),
            66 => Ok(Self::V66),
            _ => Err(faults::unsupported(format!(
                "this Thermo file has format version {number}, and only 57, 63, 64 and 66 are read"
            ))),
        }
    }

    pub fn has_wide_addresses(self) -> bool {
        self >= Self::V64
    }
}

/// Where a controller's parts start.
pub struct Addresses {
    pub index: u64,
    pub packets: u64,
    pub error_log: u64,
    pub events: u64,
    pub trailers: u64,
    header: u64,
}

pub struct Header {
    pub version: Version,
    pub first_scan: u32,
    pub scans: u32,
    pub logged_errors: u32,
    pub addresses: Addresses,
    /// It may be empty.
    pub model: String,
}

/// A device that wrote to the file: the mass spectrometer, or a pump or a UV detector.
struct Controller {
    kind: u32,
    address: u64,
}

impl Header {
    pub fn read(cursor: &mut Cursor<impl Read + Seek>) -> Result<Self, Fault> {
        let version = Version::of(cursor.at(VERSION_AT)?.u32()?)?;
        let controllers = controllers(cursor, version)?;
        // The others are not read, but a copy that lacks them is cut off all the same.
        for controller in &controllers {
            cursor.end_of(controller.address, SECOND_PART)?;
            let addresses = Addresses::read(cursor, controller.address, version)?;
            if addresses.header == controller.address {
                cursor.end_of(addresses.index.max(addresses.trailers), 0)?;
            }
        }
        let found = controllers.iter().find(|controller| controller.kind == MASS_SPECTROMETER);
        let start = found.ok_or_else(faults::unfinished)?.address;
        if start == 0 {
            return Err(faults::unfinished());
        }
        Self::of_controller(cursor, start, version)
    }

    fn of_controller(
        cursor: &mut Cursor<impl Read + Seek>,
        start: u64,
        version: Version,
    ) -> Result<Self, Fault> {
        let first_scan = cursor.at(start + 8)?.u32()?;
        let last_scan = cursor.u32()?;
        if first_scan == 0 || last_scan < first_scan {
            return Err(faults::unfinished());
        }
        let scans = last_scan - first_scan + 1;
        let logged_errors = cursor.at(start + 20)?.u32()?;
        let addresses = Addresses::read(cursor, start, version)?;
        ensure(addresses.header == start, "its run header is not where it claims to be")?;

        let names_at = if version.has_wide_addresses() { 220 } else { 52 };
        let name = cursor.at(start + SECOND_PART + names_at)?.text()?;
        let model = Some(cursor.text()?).filter(|model| !model.is_empty()).unwrap_or(name);
        if model.starts_with("TSQ") {
            return Err(faults::triple_quadrupole());
        }
        let events = cursor.at(start + SECOND_PART + 8)?.u32()?;
        let trailers = cursor.u32()?;
        let finding = format!("it has {scans} scans, {events} events and {trailers} trailers");
        ensure(events == scans && trailers == scans, &finding)?;
        Ok(Self { version, first_scan, scans, logged_errors, addresses, model })
    }
}

fn controllers(
    cursor: &mut Cursor<impl Read + Seek>,
    version: Version,
) -> Result<Vec<Controller>, Fault> {
    cursor.at(SAMPLE_TEXTS_AT)?.skip_texts(16)?;
    cursor.skip(4)?;
    if version > Version::V57 {
        cursor.skip_texts(15)?;
    }
    cursor.skip(24)?;
    cursor.skip_texts(1)?;
    let start = cursor.address();
    let count = cursor.at(start + 28)?.u32()?;
    ensure(count <= MOST_CONTROLLERS, "it lists too many devices")?;
    cursor.at(start + if version.has_wide_addresses() { 816 } else { 36 })?;
    let mut controllers = Vec::new();
    for _ in 0..count {
        let kind = cursor.u32()?;
        cursor.skip(4)?;
        let address =
            if version.has_wide_addresses() { cursor.u64()? } else { cursor.u32()?.into() };
        controllers.push(Controller { kind, address });
    }
    Ok(controllers)
}

impl Addresses {
    fn read(
        cursor: &mut Cursor<impl Read + Seek>,
        start: u64,
        version: Version,
    ) -> Result<Self, Fault> {
        let second = start + SECOND_PART;
        let mut address = |narrow_at: u64, wide_at: u64| {
            if version.has_wide_addresses() {
                cursor.at(wide_at)?.u64()
            } else {
                cursor.at(narrow_at)?.u32().map(u64::from)
            }
        };
        Ok(Self {
            index: address(start + 28, second + 40)?,
            packets: address(start + 32, second + 48)?,
            error_log: address(start + 40, second + 64)?,
            events: address(second, second + 80)?,
            trailers: address(second + 4, second + 88)?,
            header: address(second + 28, second + 104)?,
        })
    }
}
