//! Writes a spill from several threads at once.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;

use super::frames::FrameSorter;
use super::layout::{self, Block, MOBILITY, MZ_KEPT, NARROW, WIDE};
use super::{MzRange, SpillFile};
use crate::spectra::{Contents, Frame, Points, Scan, Sink};
use crate::store::key::Hasher;
use crate::support::error::{Error, Result};
use crate::support::observer::lock;

/// A block ends with its batch, or sooner if that compresses unusually well.
const MOST_POINTS: usize = 1 << 19;
/// Bins are sorted in stripes of about this many points, which stay in the processor's cache.
const STRIPE_POINTS: usize = 1 << 14;

/// Asks for that many more bytes of scratch.
type Reserve<'a> = &'a (dyn Fn(u64) -> Result<()> + Sync);

pub struct Writer<'a> {
    path: PathBuf,
    reserve: Reserve<'a>,
    has_checksums: bool,
    shared: Mutex<Shared>,
}

struct Shared {
    file: File,
    length: u64,

    /// Each with its batch, from whose start its scans are counted.
    blocks: Vec<(usize, Block)>,
    has_negative_intensity: bool,
}

impl<'a> Writer<'a> {
    pub fn new(path: PathBuf, file: File, reserve: Reserve<'a>, has_checksums: bool) -> Self {
        let shared = Shared { file, length: 0, blocks: Vec::new(), has_negative_intensity: false };
        Self { path, reserve, has_checksums, shared: Mutex::new(shared) }
    }

    pub fn sink(&self) -> impl Sink {
        BlockBuilder {
            writer: self,
            block: OpenBlock::default(),
            frames: FrameSorter::default(),
            offsets: Vec::new(),
            bytes: Vec::new(),
        }
    }

    /// `content` writes the block's points and offsets.
    fn append(
        &self,
        open: &OpenBlock,
        block: Block,
        content: impl FnOnce(&mut dyn FnMut(&[u8]) -> io::Result<()>) -> io::Result<()>,
    ) -> Result<()> {
        let bytes = block.bytes() as u64;
        (self.reserve)(bytes)?;
        let start = {
            let mut shared = lock(&self.shared);
            shared.length += bytes;
            shared.length - bytes
        };
        let mut offset = start;
        let mut hasher = self.has_checksums.then(Hasher::default);
        // Other threads may write their own blocks between the pieces.
        let written = content(&mut |piece| {
            if let Some(hasher) = &mut hasher {
                hasher.add(piece);
            }
            let file = &mut lock(&self.shared).file;
            file.seek(SeekFrom::Start(offset))?;
            offset += piece.len() as u64;
            file.write_all(piece)
        });
        written.map_err(|error| Error::io(&self.path, "write this spill file", &error))?;
        let checksum = hasher.map(|hasher| hasher.key());
        let mut shared = lock(&self.shared);
        shared.blocks.push((open.batch, Block { start, checksum, ..block }));
        shared.has_negative_intensity |= open.has_negative_intensity;
        Ok(())
    }

    pub fn finish(self, contents: &mut Contents, slots: Vec<u32>) -> SpillFile {
        let mut shared = lock(&self.shared);
        let count_from_file_start = |(batch, block): (usize, Block)| {
            let before = contents.surveys_before_batch[batch];
            Block { scans: before + block.scans.start..before + block.scans.end, ..block }
        };
        let mut blocks: Vec<_> = shared.blocks.drain(..).map(count_from_file_start).collect();
        blocks.sort_by_key(|block| block.scans.start);
        let extents =
            contents.scans.iter().filter_map(Scan::survey).filter_map(|survey| survey.extent);
        let extent = extents.map(|(low, high)| MzRange { low, high }).reduce(MzRange::joined);
        SpillFile {
            scales: contents.scales.take().map(|scales| (scales, extent)),
            path: self.path,
            is_kept: false,
            bytes: shared.length,

            blocks,
            slots,
            has_negative_intensity: shared.has_negative_intensity,
        }
    }
}

#[derive(Default)]
struct OpenBlock {
    batch: usize,
    first_scan: usize,
    mz: Vec<f64>,
    intensity: Vec<f64>,
    /// Up to the last point that has one.
    mobility: Vec<f32>,
    /// Where each scan's points end.
    ends: Vec<usize>,
    extent: Option<(f64, f64)>,
    /// Some intensity is not exact as an f32.
    is_wide: bool,
    has_negative_intensity: bool,
}

struct BlockBuilder<'a> {
    writer: &'a Writer<'a>,
    block: OpenBlock,
    frames: FrameSorter,
    offsets: Vec<u32>,
    bytes: Vec<u8>,
}

impl Sink for BlockBuilder<'_> {
    fn add(
        &mut self,
        batch: usize,
        survey: usize,
        Points { mz, intensity, mobility }: Points,
    ) -> Result<()> {
        let block = &mut self.block;
        if block.ends.is_empty() {
            block.batch = batch;
            block.first_scan = survey;
        }
        let kept = mz.partition_point(|&mz| mz < MZ_KEPT.start)
            ..mz.partition_point(|&mz| mz < MZ_KEPT.end);
        if !kept.is_empty() {
            let low = mz[kept.start];
            let high = mz[kept.end - 1];
            block.extent =
                Some(block.extent.map_or((low, high), |(a, b)| (a.min(low), b.max(high))));
        }
        if !mobility.is_empty() {
            block.mobility.resize(block.mz.len(), f32::NAN);
            block.mobility.extend(mobility[kept.clone()].iter().map(|&mobility| mobility as f32));
        }
        block.mz.extend_from_slice(&mz[kept.clone()]);
        block.intensity.extend_from_slice(&intensity[kept]);
        block.ends.push(block.mz.len());
        block.is_wide |=
            intensity.iter().fold(false, |so_far, &x| so_far | (f64::from(x as f32) != x));
        block.has_negative_intensity |=
            intensity.iter().fold(false, |so_far, &x| so_far | (x < 0.0));
        if block.mz.len().max(block.ends.len()) >= MOST_POINTS { self.end_batch() } else { Ok(()) }
    }

    fn add_frame(&mut self, batch: usize, survey: usize, frame: &Frame) -> Result<()> {
        if self.frames.frames == 0 {
            self.block.batch = batch;
            self.block.first_scan = survey;
        }
        self.frames.add(frame);
        if self.frames.is_full() { self.end_batch() } else { Ok(()) }
    }

    fn end_batch(&mut self) -> Result<()> {
        if self.frames.frames > 0 {
            return self.write_frames();
        }
        let written = self.block.extent.take().map_or(Ok(()), |(low, high)| self.write(low, high));
        self.block.mz.clear();
        self.block.intensity.clear();
        self.block.mobility.clear();
        self.block.ends.clear();
        self.block.is_wide = false;
        written
    }
}

impl BlockBuilder<'_> {
    fn write(&mut self, low: f64, high: f64) -> Result<()> {
        let bins = layout::bin(low)..layout::bin(high) + 1;
        let points = self.block.mz.len();
        let has_mobility = !self.block.mobility.is_empty();
        let width = if self.block.is_wide { WIDE } else { NARROW }
            + if has_mobility { MOBILITY } else { 0 };
        self.bytes.resize(points * width, 0);
        match (self.block.is_wide, has_mobility) {
            (false, false) => self.sort_into_bins::<NARROW, NARROW>(bins.clone()),
            (true, false) => self.sort_into_bins::<WIDE, WIDE>(bins.clone()),
            (false, true) => self.sort_into_bins::<NARROW, { NARROW + MOBILITY }>(bins.clone()),
            (true, true) => self.sort_into_bins::<WIDE, { WIDE + MOBILITY }>(bins.clone()),
        }
        self.bytes.extend(self.offsets.iter().flat_map(|offset| offset.to_le_bytes()));
        let scans = self.block.first_scan..self.block.first_scan + self.block.ends.len();
        let block = Block {
            start: 0,
            checksum: None,
            points,
            width,
            has_mobility,
            packing: Default::default(),
            bins,
            scans,
        };
        self.writer.append(&self.block, block, |write| write(&self.bytes))
    }

    fn write_frames(&mut self) -> Result<()> {
        let frames = &mut self.frames;
        let first = self.block.first_scan;
        let block = Block {
            start: 0,
            checksum: None,
            points: frames.points,
            width: frames.packing.width(),
            packing: frames.packing,
            has_mobility: true,
            bins: 0..frames.bins(),
            scans: first..first + frames.frames,
        };
        self.writer.append(&self.block, block, |write| frames.drain(&mut self.bytes, write))
    }

    /// A counting sort, which leaves each bin's start and the last one's end in `offsets`.
    fn sort_into_bins<const BASE: usize, const WIDTH: usize>(&mut self, bins: Range<usize>) {
        let Self { block: OpenBlock { mz, intensity, mobility, ends, .. }, offsets, bytes, .. } =
            self;
        let points = bytes.as_chunks_mut::<WIDTH>().0;
        let bin = |mz: f64| layout::bin(mz) - bins.start;
        // Each bin's start lies one place on, and filling moves it to the bin's end.
        offsets.clear();
        offsets.resize(bins.len() + 2, 0);
        for &mz in mz.iter() {
            offsets[bin(mz) + 2] += 1;
        }
        for bin in 1..offsets.len() {
            offsets[bin] += offsets[bin - 1];
        }

        let next_free = &mut offsets[1..];
        let mut unsorted: Vec<_> =
            [0].iter().chain(&*ends).zip(&*ends).map(|(&start, &end)| start..end).collect();
        let stripe = (STRIPE_POINTS.max(8 * ends.len()) * bins.len()).div_ceil(mz.len());
        for stripe_end in (0..bins.len()).step_by(stripe).map(|start| start + stripe) {
            for (scan, rest) in unsorted.iter_mut().enumerate() {
                let scan_points = mz[rest.clone()].iter().zip(&intensity[rest.clone()]);
                for (&mz, &intensity) in scan_points.take_while(|&(&mz, _)| bin(mz) < stripe_end) {
                    let place = &mut next_free[bin(mz)];
                    let mobility = || mobility.get(rest.start).copied().unwrap_or(f32::NAN);
                    points[*place as usize] =
                        layout::pack::<BASE, WIDTH>(layout::key(mz, scan), intensity, mobility);
                    *place += 1;
                    rest.start += 1;
                }
            }
        }
        offsets.pop();
    }
}
