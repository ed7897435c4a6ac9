//! A scan's event: what the instrument was told to do. Each states its own size.

use std::io::{Read, Seek};

use super::cursor::Cursor;
use super::header::Version;
use crate::support::error::Fault;

#[derive(Clone, Copy, PartialEq)]
pub enum Analyser {
    IonTrap,
    FourierTransform,
    Other(u8),
}

#[derive(Clone, Copy, PartialEq)]
pub enum ScanType {
    Full,
    /// Zoom or SIM.
    Narrow,
    Other(u8),
}

pub struct Event {
    pub is_positive: Option<bool>,
    pub is_profile: bool,
    pub level: u8,
    pub scan_type: ScanType,
    pub analyser: Analyser,
    /// Of its last reaction, or 0. MS1 events may hold a dummy one.
    pub isolated_mz: f64,
    pub ranges: Vec<(f64, f64)>,
    pub source_volts: f64,
}

impl Event {
    pub fn read(cursor: &mut Cursor<impl Read + Seek>, version: Version) -> Result<Self, Fault> {
        let (preamble_bytes, reaction_bytes) = match version {
            Version::V57 => (80, 32),
            Version::V63 | Version::V64 => (128, 32),
            Version::V66 => (136, 56),
        };
        let preamble: [u8; 41] = cursor.array()?;
        cursor.skip(preamble_bytes - preamble.len() as u64)?;
        let isolated_mz = last_of_list(cursor, reaction_bytes)?;
        let mut ranges = Vec::new();
        for _ in 0..cursor.count(16)? {
            ranges.push((cursor.f64()?, cursor.f64()?));
        }
        // The calibration.
        cursor.skip_list(8)?;
        let source_volts = last_of_list(cursor, 8)?;
        cursor.skip_list(16)?;
        if version == Version::V66 {
            cursor.skip_texts(1)?;
        }
        Ok(Self {
            is_positive: (preamble[4] <= 1).then_some(preamble[4] == 1),
            is_profile: preamble[5] == 1,
            level: preamble[6],
            scan_type: match preamble[7] {
                0 => ScanType::Full,
                1 | 2 => ScanType::Narrow,
                other => ScanType::Other(other),
            },
            analyser: match preamble[40] {
                0 => Analyser::IonTrap,
                4 => Analyser::FourierTransform,
                other => Analyser::Other(other),
            },
            isolated_mz,
            ranges,
            source_volts,
        })
    }
}

/// The number that a list's last item starts with; 0 for an empty list.
fn last_of_list(cursor: &mut Cursor<impl Read + Seek>, item_bytes: u64) -> Result<f64, Fault> {
    let Some(before) = cursor.count(item_bytes)?.checked_sub(1) else { return Ok(0.0) };
    cursor.skip(u64::from(before) * item_bytes)?;
    let value = cursor.f64()?;
    cursor.skip(item_bytes - 8)?;
    Ok(value)
}
