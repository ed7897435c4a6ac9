//! The blocks of a timsTOF run, whose points stay the integers that the instrument stored.
//!
//! A block is some consecutive frames, in bins of TOF index, and within those by frame and scan. Such
//! a run has so many points that a slab would take gigabytes. So each query reads just the bins that
//! it needs, of the blocks that it needs.

mod sorter;
mod source;

pub use sorter::FrameSorter;
pub use source::{FrameSource, ReadAt};
