//! Filters and peak detectors: pure functions on slices of intensities.

use serde::Serialize;

mod filter;
mod hills;
mod method;
mod moulon;
mod peak;
mod stretch;
pub mod window;
mod zivy;

use std::ops::Range;

pub use filter::Filter;
pub use hills::{Hill, Hills, Scale};
pub use method::{Combine, Method, Tolerance};
pub use moulon::Moulon;
pub use peak::{Bounds, Shape};
pub use stretch::{Processor, Workspace};
pub use zivy::Zivy;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub enum Detector {
    Zivy(Zivy),
    Moulon(Moulon),
}

impl Detector {
    /// The height that it asks of a peak.
    pub fn threshold(self) -> f64 {
        match self {
            Self::Zivy(zivy) => zivy.threshold_on_closed,
            Self::Moulon(moulon) => moulon.start,
        }
    }
}

/// What a detector finds in a stretch of an XIC.
#[derive(Default)]
struct Detection {
    peaks: Vec<Bounds>,
    /// The points over which `peaks` is right whatever lies beyond the stretch.
    settled: Range<usize>,
}
