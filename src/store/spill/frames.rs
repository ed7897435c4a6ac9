//! The blocks of a timsTOF run, whose points stay the integers that the instrument stored.
//!
//! A block is some consecutive frames, sorted into bins of TOF index, at 7 bytes a point. Such a run
//! has so many points that a slab would take gigabytes. So each query reads just the bins that it
//! needs, of the blocks that it needs.

use std::cell::RefCell;
use std::io;
use std::ops::Range;

use super::layout::Block;
use super::{Point, Window};
use crate::spectra::{Frame, FrameScale, Scales};
use crate::support::limits;

pub const WIDTH: usize = 7;
/// From the lowest: the TOF index within its bin, the frame within its block, the scan, and the intensity.
const TOF_BITS: u32 = 6;
const FRAME_BITS: u32 = 6;
const SCAN_SHIFT: u32 = TOF_BITS + FRAME_BITS;
const INTENSITY_SHIFT: u32 = SCAN_SHIFT + limits::FRAME_SCANS.ilog2();
const _: () = assert!(INTENSITY_SHIFT + limits::FRAME_INTENSITY.ilog2() <= 8 * WIDTH as u32);
const MOST_FRAMES: usize = 1 << FRAME_BITS;
const MOST_POINTS: usize = 1 << 23;

/// The frames of a block. Each is sorted by itself, which keeps that in the processor's cache.
#[derive(Default)]
pub struct OpenFrames {
    /// It never shrinks, so only its start is in use.
    points: Vec<[u8; WIDTH]>,
    /// For each frame, where each of its bins starts, and where the last ends.
    starts: Vec<Vec<u32>>,
}

impl OpenFrames {
    pub fn frames(&self) -> usize {
        self.starts.len()
    }

    pub fn points(&self) -> usize {
        self.starts.last().and_then(|starts| starts.last()).map_or(0, |&end| end as usize)
    }

    pub fn is_full(&self) -> bool {
        self.frames() == MOST_FRAMES || self.points() >= MOST_POINTS
    }

    pub fn bins(&self) -> usize {
        self.starts.iter().map(|starts| starts.len() - 1).max().unwrap_or(0)
    }

    pub fn add(&mut self, frame: &Frame) {
        let (first, bin) = (self.points(), |tof: u32| (tof >> TOF_BITS) as usize);
        // Each bin's start lies one place on, and filling moves it to the bin's end.
        let mut starts = vec![0; frame.tof_extent().map_or(0, |(_, highest)| bin(highest) + 1) + 2];
        frame.tof.iter().for_each(|&tof| starts[bin(tof) + 2] += 1);
        starts[0] = first as u32;
        (1..starts.len()).for_each(|bin| starts[bin] += starts[bin - 1]);
        self.points.resize(self.points.len().max(first + frame.tof.len()), [0; WIDTH]);
        let (next_free, points) = (&mut starts[1..], &mut self.points[..]);
        for (scan, own) in frame.scans().enumerate() {
            let place = (scan as u64) << SCAN_SHIFT | (self.starts.len() as u64) << TOF_BITS;
            for (&tof, &intensity) in frame.tof[own.clone()].iter().zip(&frame.intensity[own]) {
                let bits = u64::from(intensity) << INTENSITY_SHIFT
                    | place
                    | u64::from(tof % (1 << TOF_BITS));
                let free = &mut next_free[bin(tof)];
                points[*free as usize].copy_from_slice(&bits.to_le_bytes()[..WIDTH]);
                *free += 1;
            }
        }
        starts.pop();
        self.starts.push(starts);
    }

    /// Gives the block's bytes to `write` piece by piece, through `buffer`, and lets its frames go.
    pub fn drain(
        &mut self,
        buffer: &mut Vec<u8>,
        mut write: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        const PIECE_BYTES: usize = 1 << 18;
        let (bins, frames, mut offsets, mut count) =
            (self.bins(), std::mem::take(&mut self.starts), vec![0], 0);
        buffer.clear();
        for bin in 0..bins {
            for ends in frames.iter().filter_map(|starts| starts.get(bin..bin + 2)) {
                buffer.extend_from_slice(
                    self.points[ends[0] as usize..ends[1] as usize].as_flattened(),
                );
                count += ends[1] - ends[0];
            }
            offsets.push(count);
            if buffer.len() >= PIECE_BYTES {
                write(buffer)?;
                buffer.clear();
            }
        }
        buffer.extend(offsets.into_iter().flat_map(u32::to_le_bytes));
        write(buffer)
    }
}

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
        let ([low, high], roots) = (mzs.map(|mz| scales.tof(frame, mz)), mzs.map(f64::sqrt));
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
        let (mut cuts, mut last) = ([Cut::default(); MOST_FRAMES], None);
        for (block, offsets) in self.blocks[blocks.clone()].iter().zip(&self.offsets[blocks]) {
            let (mut low, mut end) = (u32::MAX, 0);
            for (cut, frame) in cuts.iter_mut().zip(block.scans.clone()) {
                let (slot, scale) = (self.slots[frame] as usize, &self.scales.frames[frame]);
                cut.tofs = 0;
                if slots.contains(&slot) {
                    let (_, made) = *last.insert(
                        last.filter(|last: &(_, _)| last.0 == scale)
                            .unwrap_or_else(|| (scale, Cut::new(window, self.scales, scale))),
                    );
                    *cut = Cut { slot: slot - slots.start, ..made };
                    (low, end) = (low.min(cut.first_tof), end.max(cut.first_tof + cut.tofs));
                }
            }
            let bins = (low >> TOF_BITS) as usize
                ..(end.div_ceil(1 << TOF_BITS) as usize).min(block.bins.end);
            let Some(offsets) = offsets.get(bins.start..=bins.end).filter(|_| !bins.is_empty())
            else {
                continue;
            };
            let (buffer, size) = (
                &mut *self.buffer.borrow_mut(),
                WIDTH * (offsets[offsets.len() - 1] - offsets[0]) as usize,
            );
            // One more byte lets every point be loaded as a whole word.
            buffer.resize(buffer.len().max(size + 1), 0);
            if let Err(error) = (self.read_at)(
                &mut buffer[..size],
                block.start + WIDTH as u64 * u64::from(offsets[0]),
            ) {
                self.failure.borrow_mut().get_or_insert(error);
                return;
            }
            for (bin, ends) in bins.zip(offsets.windows(2)) {
                let [from, to] = [ends[0], ends[1]].map(|end| WIDTH * (end - offsets[0]) as usize);
                for word in buffer[from..=to].windows(8).step_by(WIDTH) {
                    let bits = word.first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes));
                    let cut = &cuts[(bits >> TOF_BITS) as usize % MOST_FRAMES];
                    let tof = ((bin as u32) << TOF_BITS | bits as u32 % (1 << TOF_BITS))
                        .wrapping_sub(cut.first_tof);
                    let scan = ((bits >> SCAN_SHIFT) as u32 % limits::FRAME_SCANS as u32)
                        .wrapping_sub(cut.first_scan);
                    if let Some(&mobility) =
                        cut.mobilities.get(scan as usize).filter(|_| tof < cut.tofs)
                    {
                        let stored = (bits >> INTENSITY_SHIFT) as u32 % limits::FRAME_INTENSITY;
                        let mz = (cut.root + cut.root_step * f64::from(tof)).powi(2);
                        visit(
                            cut.slot,
                            Point {
                                mz,
                                intensity: f64::from(stored) * cut.intensity_factor,
                                mobility,
                            },
                        );
                    }
                }
            }
        }
    }
}
