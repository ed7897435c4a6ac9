//! Serves many queries on a spill in one pass over it, on all cores.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::frames::{FrameSource, ReadAt};
use super::layout::{self, BINS, Block};
use super::slab::{Piece, Slab};
use super::{MzRange, NO_SLOT, SpillFile};
use crate::support::error::{Error, Result};
use crate::support::observer::lock;

/// A slab of this many points stays in the processor's cache.
const SLAB_POINTS: u64 = 1 << 18;
/// One more read costs about as much as copying this many more points.
const POINTS_PER_READ: u64 = 512;
/// Keeps every core busy when a small run has many queries.
const MOST_QUERIES_PER_SLAB: usize = 2048;
const QUERIES_PER_TASK: usize = 64;

/// An open spill.
pub struct Reader {
    spill: Arc<SpillFile>,
    file: File,
    /// For each block, the number of points before each of its bins, then their total.
    offsets: Vec<Vec<u32>>,
    /// The same over all blocks and all bins.
    points_before_bin: Vec<u64>,
    slot_bounds: Vec<(u32, u32)>,
}

impl SpillFile {
    pub fn open(self: Arc<Self>) -> Result<Reader> {
        Reader::new(Arc::clone(&self)).map_err(|error| self.unreadable(&error))
    }

    fn unreadable(&self, error: &io::Error) -> Error {
        let cause = format!("cannot read back this spill file: {error}");
        Error::new(&self.path, cause, "Leave the temporary folder alone while a job runs")
    }
}

impl Reader {
    fn new(spill: Arc<SpillFile>) -> io::Result<Self> {
        let file = File::open(&spill.path)?;
        let mut points_before_bin = vec![0; BINS + 1];
        let mut offsets = Vec::new();
        let mut bytes = Vec::new();
        for block in &spill.blocks {
            bytes.resize(4 * (block.bins.len() + 1), 0);
            read_at(&file, &mut bytes, block.start + (block.points * block.width) as u64)?;
            let table: Vec<_> =
                bytes.as_chunks().0.iter().map(|&offset| u32::from_le_bytes(offset)).collect();
            if !table.is_sorted() || table.last() != Some(&(block.points as u32)) {
                return Err(io::Error::other("it was altered"));
            }
            for (total, pair) in
                points_before_bin[block.bins.start + 1..].iter_mut().zip(table.windows(2))
            {
                *total += u64::from(pair[1] - pair[0]);
            }
            offsets.push(table);
        }
        for bin in 1..=BINS {
            points_before_bin[bin] += points_before_bin[bin - 1];
        }
        Ok(Self { slot_bounds: slot_bounds(&spill), spill, file, offsets, points_before_bin })
    }

    /// Calls `answer` for each of `ranges`, with its index and a slab that holds it, and returns the
    /// answers in the order of `ranges`. `W` is a workspace, reused between calls.
    pub fn sweep<W: Default + Send, T: Send>(
        &self,
        ranges: &[MzRange],
        answer: impl Fn(usize, &Slab, &mut W) -> T + Sync,
    ) -> Result<Vec<T>> {
        let mut order: Vec<_> = ranges.iter().map(|range| range.low).zip(0..).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let order: Vec<usize> = order.into_iter().map(|(_, query)| query).collect();

        let idle = Mutex::new(Vec::<(Vec<u8>, W)>::new());
        let slabs = self.plan(ranges, &order).into_par_iter().with_max_len(1);
        let by_slab = slabs.map(|(bins, queries)| {
            let (mut bytes, mut workspace) = lock(&idle).pop().unwrap_or_default();
            let answers = self.with_slab(bins, &mut bytes, |slab| {
                queries.iter().map(|&query| answer(query, slab, &mut workspace)).collect::<Vec<_>>()
            });
            lock(&idle).push((bytes, workspace));
            answers.map_err(|error| self.spill.unreadable(&error))
        });
        let by_slab: Vec<_> = by_slab.collect::<Result<_>>()?;
        let mut answers: Vec<Option<T>> = ranges.iter().map(|_| None).collect();
        for (&query, found) in order.iter().zip(by_slab.into_iter().flatten()) {
            answers[query] = Some(found);
        }
        Ok(answers.into_iter().flatten().collect())
    }

    /// Loads the slab of `bins` into `bytes`, for `work`.
    fn with_slab<T>(
        &self,
        bins: Range<usize>,
        bytes: &mut Vec<u8>,
        work: impl FnOnce(&Slab) -> T,
    ) -> io::Result<T> {
        let read: ReadAt = &|bytes, offset| read_at(&self.file, bytes, offset);
        let slab = self.load(bins, bytes, read)?;
        let outcome = work(&slab);
        match slab.frames.and_then(|frames| frames.failure.into_inner()) {
            Some(error) => Err(error),
            None => Ok(outcome),
        }
    }

    fn points_between(&self, first_bin: usize, end_bin: usize) -> u64 {
        self.points_before_bin[end_bin].saturating_sub(self.points_before_bin[first_bin])
    }

    /// Splits the queries, sorted by m/z, into slabs.
    fn plan<'q>(&self, ranges: &[MzRange], order: &'q [usize]) -> Vec<(Range<usize>, &'q [usize])> {
        if self.spill.scales.is_some() {
            // Each query reads for itself.
            return order.chunks(QUERIES_PER_TASK).map(|queries| (0..0, queries)).collect();
        }
        let read_cost = POINTS_PER_READ * self.spill.blocks.len() as u64;

        let mut slabs = Vec::new();
        let mut rest = order;
        while let Some(&first) = rest.first() {
            let mut bins = bins_of(ranges[first]);
            let mut count = 1;
            let budget =
                SLAB_POINTS.max(2 * read_cost).max(2 * self.points_between(bins.start, bins.end));
            while let Some(next) = rest.get(count).map(|&query| bins_of(ranges[query])) {
                let too_large =
                    next.end > bins.end && self.points_between(bins.start, next.end) > budget;
                if too_large
                    || self.points_between(bins.end, next.start) > read_cost
                    || count == MOST_QUERIES_PER_SLAB
                {
                    break;
                }
                bins.end = bins.end.max(next.end);
                count += 1;
            }
            slabs.push((bins, &rest[..count]));
            rest = &rest[count..];
        }
        slabs
    }

    fn load<'s>(
        &'s self,
        bins: Range<usize>,
        bytes: &'s mut Vec<u8>,
        read_at: ReadAt<'s>,
    ) -> io::Result<Slab<'s>> {
        let SpillFile { blocks, slots, scales, has_negative_intensity, .. } = &*self.spill;
        let empty = Slab {
            slot_bounds: &self.slot_bounds,
            has_negative_intensity: *has_negative_intensity,
            pieces: Vec::new(),
            frames: None,
        };
        if let Some((scales, _)) = scales {
            let frames = FrameSource {
                read_at,
                scales,
                blocks,
                offsets: &self.offsets,
                slots,
                buffer: bytes.into(),
                failure: None.into(),
            };
            return Ok(Slab { frames: Some(frames), ..empty });
        }
        let parts: Vec<_> = blocks
            .iter()
            .zip(&self.offsets)
            .map(|(block, table)| BlockPart::new(block, table, &bins))
            .collect();
        let total = parts.iter().map(BlockPart::bytes).sum();
        bytes.resize(bytes.len().max(total), 0);

        let mut free = &mut bytes[..];
        let mut pieces = Vec::with_capacity(self.offsets.len());
        for part in parts {
            let (points, rest) = free.split_at_mut(part.bytes());
            let BlockPart { block, first_bin, offsets } = part;
            read_at(points, block.start + u64::from(offsets[0]) * block.width as u64)?;
            let slots = &slots[block.scans.clone()];
            pieces.push(Piece {
                points,
                width: block.width,
                has_mobility: block.has_mobility,
                first_bin,
                offsets,
                slots,
            });
            free = rest;
        }
        Ok(Slab { pieces, ..empty })
    }
}

fn bins_of(range: MzRange) -> Range<usize> {
    layout::bin(layout::clamp(range.low))..layout::bin(layout::clamp(range.high)) + 1
}

/// What a block has of some bins.
struct BlockPart<'a> {
    block: &'a Block,
    first_bin: usize,
    offsets: &'a [u32],
}

impl<'a> BlockPart<'a> {
    fn new(block: &'a Block, all_offsets: &'a [u32], bins: &Range<usize>) -> Self {
        let first_bin = bins.start.clamp(block.bins.start, block.bins.end);
        let end = bins.end.clamp(first_bin, block.bins.end);
        let offsets = &all_offsets[first_bin - block.bins.start..=end - block.bins.start];
        Self { block, first_bin, offsets }
    }

    fn bytes(&self) -> usize {
        (self.offsets[self.offsets.len() - 1] - self.offsets[0]) as usize * self.block.width
    }
}

fn slots_in(block: &Block, spill: &SpillFile) -> impl Iterator<Item = u32> {
    spill.slots[block.scans.clone()].iter().copied().filter(|&slot| slot != NO_SLOT)
}

fn slot_bounds(spill: &SpillFile) -> Vec<(u32, u32)> {
    let mut end = 0;
    let mut first = NO_SLOT;
    let mut bounds = vec![(0, 0); spill.blocks.len()];
    for (block, bound) in spill.blocks.iter().zip(&mut bounds) {
        end = slots_in(block, spill).fold(end, |end, slot| end.max(slot + 1));
        bound.0 = end;
    }
    for (block, bound) in spill.blocks.iter().zip(&mut bounds).rev() {
        first = slots_in(block, spill).fold(first, u32::min);
        bound.1 = first;
    }
    bounds
}

#[cfg(unix)]
pub(super) fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(windows)]
pub(super) fn read_at(file: &File, mut bytes: &mut [u8], mut offset: u64) -> io::Result<()> {
    while !bytes.is_empty() {
        match std::os::windows::fs::FileExt::seek_read(file, bytes, offset)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => (bytes, offset) = (&mut bytes[count..], offset + count as u64),
        }
    }
    Ok(())
}
