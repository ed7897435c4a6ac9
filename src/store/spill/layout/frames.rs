//! How the points of timsTOF frames are packed.

use serde::{Deserialize, Serialize};

use crate::support::limits;

/// A bin is 64 TOF indices, or about 400 ppm.
pub const TOF_BITS: u32 = 6;
pub const MOST_FRAMES: usize = 16;
pub const FRAME_BITS: u32 = MOST_FRAMES.ilog2();

/// A point's bits are, from the lowest: its TOF index within the bin, its scan, its frame within the
/// block, and its intensity. That makes 5 bytes in a usual block, and at most 7.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Packing {
    pub scan_bits: u32,
    pub intensity_bits: u32,
}

const _: () = assert!(
    TOF_BITS + limits::FRAME_SCANS.ilog2() + FRAME_BITS + limits::FRAME_INTENSITY.ilog2() <= 56
);

impl Packing {
    pub fn intensity_shift(self) -> u32 {
        TOF_BITS + self.scan_bits + FRAME_BITS
    }

    pub fn width(self) -> usize {
        (self.intensity_shift() + self.intensity_bits).div_ceil(8).max(5) as usize
    }
}

pub fn low_bits(bits: u64, count: u32) -> u64 {
    bits & ((1 << count) - 1)
}
