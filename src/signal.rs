//! Filters and peak detectors: pure functions on slices of intensities.

mod filter;
mod moulon;
mod peak;
mod stretch;
pub mod window;
mod zivy;

use std::ops::Range;

pub use filter::Filter;
pub use moulon::Moulon;
pub use peak::{Bounds, Shape};
pub use stretch::{Processor, Workspace};
pub use zivy::Zivy;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Detector {
    Zivy(Zivy),
    Moulon(Moulon),
}

/// What a detector finds in a stretch of an XIC.
#[derive(Default)]
struct Detection {
    peaks: Vec<Bounds>,
    /// The points over which `peaks` is right whatever lies beyond the stretch.
    settled: Range<usize>,
}
