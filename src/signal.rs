//! Filters and peak detectors: pure functions on slices of intensities.

mod filter;
mod method;
mod moulon;
mod peak;
mod stretch;
pub mod window;
mod zivy;

use std::ops::Range;

pub use filter::Filter;
pub use method::{Combine, Method, Tolerance};
pub use moulon::Moulon;
pub use peak::{Bounds, Shape};
pub use stretch::{Processor, Workspace};
pub use zivy::Zivy;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Detector {
    Zivy(Zivy),
    Moulon(Moulon),
}

impl Detector {
    /// The same with its thresholds multiplied by `factor`.
    pub fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Zivy(zivy) => Self::Zivy(Zivy {
                threshold_on_closed: factor * zivy.threshold_on_closed,
                threshold_on_opened: factor * zivy.threshold_on_opened,
                ..zivy
            }),
            Self::Moulon(moulon) => Self::Moulon(Moulon {
                start: factor * moulon.start,
                stop: factor * moulon.stop,
                ..moulon
            }),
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
