//! How points are binned and packed.
//!
//! The bits of a positive f64 sort as the number does. Their top 22 are a point's bin, which makes
//! bins a thousandth of their m/z wide. The other 42 are stored with the scan's index in its block
//! as one 64-bit key, so nothing is lost and a range of m/z is a range of keys.

pub mod frames;

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::MzRange;
use crate::store::key::Key;

/// The m/z values that are kept. Others cannot be asked for.
pub const MZ_KEPT: Range<f64> = 1.0..1_048_576.0;
pub const SCAN_BITS: u32 = 22;
const STORED_MZ_BITS: u32 = 64 - SCAN_BITS;
const FIRST_BIN: u64 = MZ_KEPT.start.to_bits() >> STORED_MZ_BITS;
pub const BINS: usize = ((MZ_KEPT.end.to_bits() >> STORED_MZ_BITS) - FIRST_BIN) as usize;

/// Bytes of a point whose intensity is exact as an f32, and of any other.
pub const NARROW: usize = 12;
pub const WIDE: usize = 16;
/// What a point's own mobility adds.
pub const MOBILITY: usize = 4;

pub fn clamp(mz: f64) -> f64 {
    mz.max(MZ_KEPT.start).min(MZ_KEPT.end.next_down())
}

/// `mz` must be within [`MZ_KEPT`].
pub fn bin(mz: f64) -> usize {
    ((mz.to_bits() >> STORED_MZ_BITS) - FIRST_BIN) as usize
}

pub fn key(mz: f64, scan: usize) -> u64 {
    (mz.to_bits() << SCAN_BITS) | scan as u64
}

pub fn mz(bin: usize, key: u64) -> f64 {
    f64::from_bits(((bin as u64 + FIRST_BIN) << STORED_MZ_BITS) | (key >> SCAN_BITS))
}

pub fn scan(key: u64) -> usize {
    (key & ((1 << SCAN_BITS) - 1)) as usize
}

/// `BASE` is [`NARROW`] or [`WIDE`], and `WIDTH` the same with any mobility.
pub fn pack<const BASE: usize, const WIDTH: usize>(
    key: u64,
    intensity: f64,
    mobility: impl FnOnce() -> f32,
) -> [u8; WIDTH] {
    let mut point = [0; WIDTH];
    point[..8].copy_from_slice(&key.to_le_bytes());
    if BASE == NARROW {
        point[8..BASE].copy_from_slice(&(intensity as f32).to_le_bytes());
    } else {
        point[8..BASE].copy_from_slice(&intensity.to_le_bytes());
    }
    if WIDTH > BASE {
        point[BASE..].copy_from_slice(&mobility().to_le_bytes());
    }
    point
}

pub fn unpack_key<const WIDTH: usize>(point: &[u8; WIDTH]) -> u64 {
    point.first_chunk().map_or(0, |key| u64::from_le_bytes(*key))
}

pub fn unpack_intensity<const BASE: usize>(point: &[u8]) -> f64 {
    if BASE == NARROW {
        point[8..].first_chunk().map_or(0.0, |intensity| f32::from_le_bytes(*intensity).into())
    } else {
        point[8..].first_chunk().map_or(0.0, |intensity| f64::from_le_bytes(*intensity))
    }
}

pub fn unpack_mobility<const BASE: usize>(point: &[u8]) -> f32 {
    point[BASE..].first_chunk().map_or(f32::NAN, |mobility| f32::from_le_bytes(*mobility))
}

/// Where a block lies in the file: its points, then one more 32-bit offset than it has bins.
#[derive(Serialize, Deserialize)]
pub struct Block {
    pub start: u64,
    pub points: usize,
    /// The bytes of each point.
    pub width: usize,
    pub has_mobility: bool,
    /// Only for the frames of a timsTOF run.
    pub packing: frames::Packing,
    pub bins: Range<usize>,
    /// Its MS1 scans, counted in file order.
    pub scans: Range<usize>,
    /// Only in the work folder.
    pub checksum: Option<Key>,
}

impl Block {
    pub fn bytes(&self) -> usize {
        self.points * self.width + size_of::<u32>() * (self.bins.len() + 1)
    }

    pub fn extent(&self) -> MzRange {
        MzRange { low: mz(self.bins.start, 0), high: mz(self.bins.end, 0) }
    }
}
