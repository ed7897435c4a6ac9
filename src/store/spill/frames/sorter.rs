//! Sorts frames into a block: first into wide stripes of TOF, and then each stripe into its bins.
//! Each step writes to so few places at once that they stay in the processor's cache.

use std::io;

use crate::spectra::Frame;
use crate::store::spill::layout::frames::{FRAME_BITS, MOST_FRAMES, Packing, TOF_BITS, low_bits};
use crate::support::limits;

const BINS_PER_STRIPE: usize = 256;
/// While in a stripe, a point has its TOF index within that, and room for any scan.
const SCAN_SHIFT: u32 = TOF_BITS + BINS_PER_STRIPE.ilog2();
const FRAME_SHIFT: u32 = SCAN_SHIFT + limits::FRAME_SCANS.ilog2();
const MOST_POINTS: usize = 1 << 23;

#[derive(Default)]
pub struct FrameSorter {
    stripes: Vec<Vec<u64>>,
    pub frames: usize,
    pub points: usize,
    pub packing: Packing,
}

impl FrameSorter {
    pub fn is_full(&self) -> bool {
        self.frames == MOST_FRAMES || self.points >= MOST_POINTS
    }

    pub fn bins(&self) -> usize {
        BINS_PER_STRIPE
            * self.stripes.iter().rposition(|stripe| !stripe.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn add(&mut self, frame: &Frame) {
        let stripes =
            frame.tof_extent().map_or(0, |(_, highest)| (highest >> SCAN_SHIFT) as usize + 1);
        self.stripes.resize_with(self.stripes.len().max(stripes), Vec::new);
        let stripes = &mut self.stripes[..];
        let mut intensities = 0;
        for (scan, points) in frame.scans().enumerate() {
            let place = (self.frames as u64) << FRAME_SHIFT | (scan as u64) << SCAN_SHIFT;
            for (&tof, &intensity) in frame.tof[points.clone()].iter().zip(&frame.intensity[points])
            {
                intensities |= intensity;
                stripes[(tof >> SCAN_SHIFT) as usize].push(
                    u64::from(intensity) << (FRAME_SHIFT + FRAME_BITS)
                        | place
                        | low_bits(tof.into(), SCAN_SHIFT),
                );
            }
        }
        let Packing { scan_bits, intensity_bits } = &mut self.packing;
        *scan_bits = frame.ends.len().next_power_of_two().ilog2().max(*scan_bits);
        *intensity_bits = (u32::BITS - intensities.leading_zeros()).max(*intensity_bits);
        self.frames += 1;
        self.points += frame.tof.len();
    }

    /// Gives the block's bytes to `write` piece by piece, through `buffer`, and lets its frames go.
    pub fn drain(
        &mut self,
        buffer: &mut Vec<u8>,
        mut write: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let bins = self.bins();
        let packing = std::mem::take(&mut self.packing);
        let mut offsets = vec![0];
        self.frames = 0;
        self.points = 0;
        for stripe in &mut self.stripes[..bins / BINS_PER_STRIPE] {
            let size = stripe.len() * packing.width();
            buffer.resize(buffer.len().max(size), 0);
            let ends = match packing.width() {
                5 => sort_into_bins::<5>(stripe, packing, buffer),
                6 => sort_into_bins::<6>(stripe, packing, buffer),
                _ => sort_into_bins::<7>(stripe, packing, buffer),
            };
            let before = offsets[offsets.len() - 1];
            offsets.extend(ends.map(|end| before + end));
            stripe.clear();
            write(&buffer[..size])?;
        }
        write(&Vec::from_iter(offsets.into_iter().flat_map(u32::to_le_bytes)))
    }
}

/// A counting sort, which returns where each bin ends.
fn sort_into_bins<const WIDTH: usize>(
    stripe: &[u64],
    packing: Packing,
    bytes: &mut [u8],
) -> [u32; BINS_PER_STRIPE] {
    let bin = |bits: u64| (bits >> TOF_BITS) as usize % BINS_PER_STRIPE;
    let points = bytes.as_chunks_mut::<WIDTH>().0;
    let mut next_free = [0; BINS_PER_STRIPE];
    let mut start = 0;
    for &bits in stripe.iter() {
        next_free[bin(bits)] += 1;
    }
    for count in next_free.iter_mut() {
        start += std::mem::replace(count, start);
    }
    for &bits in stripe {
        let scan = low_bits(bits >> SCAN_SHIFT, FRAME_SHIFT - SCAN_SHIFT);
        let packed = ((bits >> FRAME_SHIFT) << packing.scan_bits | scan) << TOF_BITS
            | low_bits(bits, TOF_BITS);
        let free = &mut next_free[bin(bits)];
        points[*free as usize].copy_from_slice(&packed.to_le_bytes()[..WIDTH]);
        *free += 1;
    }
    next_free
}
