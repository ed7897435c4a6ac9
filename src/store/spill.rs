//! A run's MS1 points in a scratch file, laid out for XIC queries.
//!
//! The file is a series of blocks, each holding a few dozen consecutive scans. Within a block the
//! points are sorted into narrow m/z bins, and a table of the bins' offsets follows them. So one
//! read for each block fetches a slab: a range of m/z over the whole run. Queries are served slab
//! by slab, and memory does not grow with the run. A timsTOF run has blocks of its own: see [`frames`].

mod frames;
mod layout;
mod reader;
mod slab;
mod writer;

use std::fs::File;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::key::Key;
use crate::model::MobilityRange;
use crate::spectra::Scales;
use layout::Block;
pub use reader::Reader;
pub use slab::Slab;
pub use writer::Writer;

/// A finished spill. It holds no file open.
#[derive(Serialize, Deserialize)]
pub struct SpillFile {
    #[serde(skip)]
    path: PathBuf,
    /// Whether it outlives the job, in the work folder.
    #[serde(skip)]
    is_kept: bool,
    pub bytes: u64,

    /// In the order of the run file.
    blocks: Vec<Block>,
    /// For each MS1 scan in file order, its slot, or [`NO_SLOT`]. Queries ask for ranges of slots.
    slots: Vec<u32>,
    pub has_negative_intensity: bool,
    /// For the frames of a timsTOF run, with the m/z that they have points in.
    scales: Option<(Scales, Option<MzRange>)>,
}

impl Drop for SpillFile {
    fn drop(&mut self) {
        if !self.is_kept {
            // If this fails, the file goes with its scratch folder.
            let _ = std::fs::remove_file(&self.path);
        }
    }
}

impl SpillFile {
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Stands for its bytes, if its blocks were given checksums.
    pub fn checksum(&self) -> Key {
        Key::of(&self.blocks)
    }

    /// Whether each block still has its checksum.
    pub fn is_intact(&self) -> bool {
        let Ok(file) = File::open(&self.path) else { return false };
        let mut bytes = Vec::new();
        self.blocks.iter().all(|block| {
            bytes.resize(block.bytes(), 0);
            reader::read_at(&file, &mut bytes, block.start).is_ok()
                && block.checksum == Some(Key::of_bytes(&bytes))
        })
    }

    /// Its file is now the one at `path`, and stays.
    pub fn keep_at(&mut self, path: PathBuf) {
        self.path = path;
        self.is_kept = true;
    }

    /// About the range of m/z that it has points in.
    pub fn extent(&self) -> Option<MzRange> {
        match &self.scales {
            Some((_, extent)) => *extent,
            None => self.blocks.iter().map(Block::extent).reduce(MzRange::joined),
        }
    }
}

/// The slot of a scan that no query can reach.
pub const NO_SLOT: u32 = u32::MAX;

/// A range of m/z, both ends included.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct MzRange {
    pub low: f64,
    pub high: f64,
}

impl MzRange {
    pub fn around(mz: f64, reach: f64) -> Self {
        Self { low: mz - reach, high: mz + reach }
    }

    pub fn contains(self, mz: f64) -> bool {
        self.low <= mz && mz <= self.high
    }

    /// The least range that holds both.
    pub fn joined(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn widened(self, margin: f64) -> Self {
        Self { low: self.low - margin, high: self.high + margin }
    }
}

/// What an XIC takes in.
#[derive(Debug, Clone, Copy)]
pub struct Window {
    pub mz: MzRange,
    pub mobility: MobilityRange,
}

impl Window {
    pub fn new(mz: MzRange, mobility: Option<MobilityRange>) -> Self {
        Self { mz, mobility: mobility.unwrap_or(MobilityRange::ALL) }
    }
}

impl From<MzRange> for Window {
    fn from(mz: MzRange) -> Self {
        Self::new(mz, None)
    }
}

/// A point of a scan.
#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub mz: f64,
    pub intensity: f64,
    /// NaN if it is not known.
    pub mobility: f32,
}
