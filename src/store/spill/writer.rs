//! Writes a spill from several threads at once.

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;

use super::SpillFile;
use super::layout::{self, Block, MZ_KEPT, NARROW, WIDE};
use crate::spectra::Sink;
use crate::support::error::{Error, Result};
use crate::support::observer::lock;
use crate::support::work::Checksum;

/// A block ends with its batch, or sooner if that compresses unusually well.
const MOST_POINTS: usize = 1 << 19;
/// Bins are sorted in stripes of about this many points, which stay in the processor's cache.
const STRIPE_POINTS: usize = 1 << 14;

/// Asks for that many more bytes of scratch.
type Reserve<'a> = &'a (dyn Fn(u64) -> Result<()> + Sync);

pub struct Writer<'a> {
    path: PathBuf,
    reserve: Reserve<'a>,
    shared: Mutex<Shared>,
}

struct Shared {
    file: File,
    length: u64,
    checksum: Option<Checksum>,
    /// Each with its batch, from whose start its scans are counted.
    blocks: Vec<(usize, Block)>,
    has_negative_intensity: bool,
}

impl<'a> Writer<'a> {
    pub fn new(path: PathBuf, file: File, has_checksum: bool, reserve: Reserve<'a>) -> Self {
        let shared = Shared {
            file,
            length: 0,
            checksum: has_checksum.then(Checksum::default),
            blocks: Vec::new(),
            has_negative_intensity: false,
        };
        Self { path, reserve, shared: Mutex::new(shared) }
    }

    pub fn sink(&self) -> impl Sink {
        BlockBuilder {
            writer: self,
            block: OpenBlock::default(),
            offsets: Vec::new(),
            bytes: Vec::new(),
        }
    }

    pub fn finish(self, scans_before_batch: &[usize], slots: Vec<u32>) -> SpillFile {
        let mut shared = lock(&self.shared);
        let count_from_file_start = |(batch, block): (usize, Block)| {
            let before = scans_before_batch[batch];
            Block { scans: before + block.scans.start..before + block.scans.end, ..block }
        };
        let mut blocks: Vec<_> = shared.blocks.drain(..).map(count_from_file_start).collect();
        blocks.sort_by_key(|block| block.scans.start);
        SpillFile {
            path: self.path,
            is_kept: false,
            bytes: shared.length,
            checksum: shared.checksum.as_ref().map(Checksum::key),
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
    offsets: Vec<u32>,
    bytes: Vec<u8>,
}

impl Sink for BlockBuilder<'_> {
    fn add(&mut self, batch: usize, survey: usize, mz: &[f64], intensity: &[f64]) -> Result<()> {
        let block = &mut self.block;
        if block.ends.is_empty() {
            (block.batch, block.first_scan) = (batch, survey);
        }
        let kept = mz.partition_point(|&mz| mz < MZ_KEPT.start)
            ..mz.partition_point(|&mz| mz < MZ_KEPT.end);
        if !kept.is_empty() {
            let (low, high) = (mz[kept.start], mz[kept.end - 1]);
            block.extent =
                Some(block.extent.map_or((low, high), |(a, b)| (a.min(low), b.max(high))));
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

    fn end_batch(&mut self) -> Result<()> {
        let written = self.block.extent.take().map_or(Ok(()), |(low, high)| self.write(low, high));
        self.block.mz.clear();
        self.block.intensity.clear();
        self.block.ends.clear();
        self.block.is_wide = false;
        written
    }
}

impl BlockBuilder<'_> {
    fn write(&mut self, low: f64, high: f64) -> Result<()> {
        let bins = layout::bin(low)..layout::bin(high) + 1;
        let (points, width) = (self.block.mz.len(), if self.block.is_wide { WIDE } else { NARROW });
        self.bytes.resize(points * width, 0);
        if self.block.is_wide {
            self.sort_into_bins::<WIDE>(bins.clone())
        } else {
            self.sort_into_bins::<NARROW>(bins.clone())
        }
        self.bytes.extend(self.offsets.iter().flat_map(|offset| offset.to_le_bytes()));

        (self.writer.reserve)(self.bytes.len() as u64)?;
        let mut shared = lock(&self.writer.shared);
        shared.checksum.iter_mut().for_each(|checksum| checksum.add(&self.bytes));
        let written = shared.file.write_all(&self.bytes);
        written.map_err(|error| Error::io(&self.writer.path, "write this spill file", &error))?;
        let scans = self.block.first_scan..self.block.first_scan + self.block.ends.len();
        let block = Block { start: shared.length, points, width, bins, scans };
        shared.blocks.push((self.block.batch, block));
        shared.length += self.bytes.len() as u64;
        shared.has_negative_intensity |= self.block.has_negative_intensity;
        Ok(())
    }

    /// A counting sort, which leaves each bin's start and the last one's end in `offsets`.
    fn sort_into_bins<const WIDTH: usize>(&mut self, bins: Range<usize>) {
        let Self { block: OpenBlock { mz, intensity, ends, .. }, offsets, bytes, .. } = self;
        let points = bytes.as_chunks_mut::<WIDTH>().0;
        let bin = |mz: f64| layout::bin(mz) - bins.start;
        // Each bin's start lies one place on, and filling moves it to the bin's end.
        offsets.clear();
        offsets.resize(bins.len() + 2, 0);
        mz.iter().for_each(|&mz| offsets[bin(mz) + 2] += 1);
        (1..offsets.len()).for_each(|bin| offsets[bin] += offsets[bin - 1]);

        let next_free = &mut offsets[1..];
        let mut unsorted: Vec<_> =
            [0].iter().chain(&*ends).zip(&*ends).map(|(&start, &end)| start..end).collect();
        let stripe = (STRIPE_POINTS.max(8 * ends.len()) * bins.len()).div_ceil(mz.len());
        for stripe_end in (0..bins.len()).step_by(stripe).map(|start| start + stripe) {
            for (scan, rest) in unsorted.iter_mut().enumerate() {
                let scan_points = mz[rest.clone()].iter().zip(&intensity[rest.clone()]);
                for (&mz, &intensity) in scan_points.take_while(|&(&mz, _)| bin(mz) < stripe_end) {
                    let place = &mut next_free[bin(mz)];
                    points[*place as usize] = layout::pack(layout::key(mz, scan), intensity);
                    *place += 1;
                    rest.start += 1;
                }
            }
        }
        offsets.pop();
    }
}
