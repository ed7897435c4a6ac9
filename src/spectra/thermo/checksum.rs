//! The checksum of a file's start.

use std::io::{Read, Seek};

use super::cursor::Cursor;
use super::faults::ensure;
use super::models::HOW_TO_CHECK;
use crate::support::error::Fault;

const STORED_AT: usize = 148;
const COVERED_BYTES: u64 = 10 << 20;
/// The rule was only confirmed on files up to this size.
const CONFIRMED_BYTES: u64 = 4 << 20;
const MODULUS: u64 = 65_521;
const PIECE_BYTES: u64 = 1 << 16;

/// Refuses a small file whose checksum is wrong. A large one gets a warning.
pub fn check(cursor: &mut Cursor<impl Read + Seek>) -> Result<Option<String>, Fault> {
    let stored = cursor.at(STORED_AT as u64)?.u32()?;
    let is_right = stored == compute(cursor)?;
    ensure(is_right || cursor.length() > CONFIRMED_BYTES, "its checksum is wrong")?;
    Ok((!is_right).then(|| {
        format!("its checksum is not the expected one, so it may be damaged. {HOW_TO_CHECK}")
    }))
}

/// Adler-32 from a seed of 0, with the checksum's own bytes as zeros.
fn compute(cursor: &mut Cursor<impl Read + Seek>) -> Result<u32, Fault> {
    let end = cursor.length().min(COVERED_BYTES);
    let mut piece = Vec::new();
    let (mut low, mut high) = (0_u64, 0_u64);
    for start in (0..end).step_by(PIECE_BYTES as usize) {
        cursor.at(start)?.read_into(PIECE_BYTES.min(end - start), &mut piece)?;
        if start == 0 {
            piece[STORED_AT..STORED_AT + 4].fill(0);
        }
        for &byte in &piece {
            low += u64::from(byte);
            high += low;
        }
        low %= MODULUS;
        high %= MODULUS;
    }
    Ok((high << 16 | low) as u32)
}
