//! Answers a query from the blocks of a timsTOF run.

use std::cell::RefCell;
use std::io;
use std::ops::Range;

use crate::spectra::{FrameScale, Scales};
use crate::store::spill::layout::Block;
use crate::store::spill::layout::frames::{FRAME_BITS, MOST_FRAMES, TOF_BITS, low_bits};
use crate::store::spill::{Point, Window};
use crate::support::limits;

/// Fills a buffer from an offset of the spill.
pub type ReadAt<'a> = &'a dyn Fn(&mut [u8], u64) -> io::Result<()>;

/// Serves the queries of one thread.
pub struct FrameSource<'a> {
    pub read_at: ReadAt<'a>,
    pub scales: &'a Scales,
    pub blocks: &'a [Block],
    pub offsets: &'a [Vec<u32>],
    pub slots: &'a [u32],
    pub buffer: RefCell<&'a mut Vec<u8>>,
    /// The first read that failed, after which no answer may be used.
    pub failure: RefCell<Option<io::Error>>,
}

/// A window, as one frame's integers.
#[derive(Clone, Copy, Default)]
struct Cut<'a> {
    first_tof: u32,
    tofs: u32,
    first_scan: u32,
    /// The 1/K0 of the scans within it.
    mobilities: &'a [f32],
    /// The root of the m/z at the first TOF index, and its step. Over a window, that is as good as linear.
    root: f64,
    root_step: f64,
    intensity_factor: f64,
    slot: usize,
}

impl<'a> Cut<'a> {
    /// As MassChroQ does, both ends are rounded to the nearest TOF index.
    fn new(window: Window, scales: &'a Scales, frame: &FrameScale) -> Self {
        let mzs = [window.mz.low, window.mz.high].map(|mz| mz.clamp(0.0, limits::MASS));
        let [low, high] = mzs.map(|mz| scales.tof(frame, mz));
        let roots = mzs.map(f64::sqrt);
        let [first_tof, end] =
            [low + 0.5, high + 1.5].map(|tof| (tof as u32).min(limits::TOF_INDICES));
        let root_step = if high > low { (roots[1] - roots[0]) / (high - low) } else { 0.0 };
        let ramp = &scales.ramps[frame.ramp];
        let first_scan = ramp.partition_point(|&mobility| mobility > window.mobility.high);
        let scans = ramp[first_scan..].partition_point(|&mobility| mobility >= window.mobility.low);
        Self {
            first_tof,
            tofs: end.saturating_sub(first_tof),
            first_scan: first_scan as u32,
            mobilities: &ramp[first_scan..first_scan + scans],
            root: roots[0] + root_step * (f64::from(first_tof) - low),
            root_step,
            intensity_factor: frame.intensity_factor,
            slot: 0,
        }
    }
}

impl FrameSource<'_> {
    /// As `Slab::points`, for the given `blocks`.
    #[inline]
    pub fn points(
        &self,
        window: Window,
        blocks: Range<usize>,
        slots: &Range<usize>,
        visit: &mut impl FnMut(usize, Point),
    ) {
        let mut cuts = [Cut::default(); MOST_FRAMES];
        let mut last = None;
        for (block, offsets) in self.blocks[blocks.clone()].iter().zip(&self.offsets[blocks]) {
            let mut low = u32::MAX;
            let mut end = 0;
            for (cut, frame) in cuts.iter_mut().zip(block.scans.clone()) {
                let slot = self.slots[frame] as usize;
                let scale = &self.scales.frames[frame];
                cut.tofs = 0;
                if slots.contains(&slot) {
                    let (_, made) = *last.insert(
                        last.filter(|last: &(_, _)| last.0 == scale)
                            .unwrap_or_else(|| (scale, Cut::new(window, self.scales, scale))),
                    );
                    *cut = Cut { slot: slot - slots.start, ..made };
                    low = low.min(cut.first_tof);
                    end = end.max(cut.first_tof + cut.tofs);
                }
            }
            let bins = (low >> TOF_BITS) as usize
                ..(end.div_ceil(1 << TOF_BITS) as usize).min(block.bins.end);
            let Some(offsets) = offsets.get(bins.start..=bins.end).filter(|_| !bins.is_empty())
            else {
                continue;
            };
            let buffer = &mut *self.buffer.borrow_mut();
            let size = block.width * (offsets[offsets.len() - 1] - offsets[0]) as usize;
            // The spare bytes let every point be loaded as a whole word.
            buffer.resize(buffer.len().max(size + 8), 0);
            if let Err(error) = (self.read_at)(
                &mut buffer[..size],
                block.start + block.width as u64 * u64::from(offsets[0]),
            ) {
                self.failure.borrow_mut().get_or_insert(error);
                return;
            }
            for (bin, ends) in bins.zip(offsets.windows(2)) {
                let bytes = &buffer[block.width * (ends[0] - offsets[0]) as usize..];
                let points = Bin {
                    bytes,
                    count: (ends[1] - ends[0]) as usize,
                    first_tof: (bin as u32) << TOF_BITS,
                    block,
                };
                for (frame, cut) in
                    (0..).zip(&cuts[..block.scans.len()]).filter(|(_, cut)| cut.tofs > 0)
                {
                    points.visit(frame, cut, visit);
                }
            }
        }
    }
}

/// The points of one bin of a block.
struct Bin<'a> {
    bytes: &'a [u8],
    count: usize,
    first_tof: u32,
    block: &'a Block,
}

impl Bin<'_> {
    #[inline]
    fn visit(&self, frame: u64, cut: &Cut, visit: &mut impl FnMut(usize, Point)) {
        let packing = self.block.packing;
        let width = self.block.width;
        let bits = |at: usize| {
            self.bytes[at * width..].first_chunk().map_or(0, |&word| u64::from_le_bytes(word))
        };
        // Its frame and its scan, by which the points are sorted.
        let place = |at: usize| low_bits(bits(at) >> TOF_BITS, packing.scan_bits + FRAME_BITS);
        let start = frame << packing.scan_bits;
        let scans = 1 << packing.scan_bits;
        let [first, end] = [0, cut.mobilities.len()]
            .map(|more| start + (u64::from(cut.first_scan) + more as u64).min(scans));
        let mut from = 0;
        let mut count = self.count;
        while count > 0 {
            let half = count / 2;
            (from, count) = if place(from + half) < first {
                (from + half + 1, count - half - 1)
            } else {
                (from, half)
            };
        }
        for at in (from..self.count).take_while(|&at| place(at) < end) {
            let tof =
                (self.first_tof | low_bits(bits(at), TOF_BITS) as u32).wrapping_sub(cut.first_tof);
            if let Some(&mobility) = cut
                .mobilities
                .get(place(at).wrapping_sub(first) as usize)
                .filter(|_| tof < cut.tofs)
            {
                let stored =
                    low_bits(bits(at) >> packing.intensity_shift(), packing.intensity_bits) as u32;
                let mz = (cut.root + cut.root_step * f64::from(tof)).powi(2);
                visit(
                    cut.slot,
                    Point { mz, intensity: f64::from(stored) * cut.intensity_factor, mobility },
                );
            }
        }
    }
}
