//! How XICs are extracted and searched.

use serde::Serialize;

use super::stretch::Processor;

/// A quantification method.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Method {
    pub id: String,
    pub combine: Combine,
    pub tolerance: Tolerance,
    pub processor: Processor,
    /// Whether an ion's XIC takes only its own mobility. By default it does in timsTOF folders alone.
    pub mobility: Option<bool>,
}

/// How the points of one scan within the window become one intensity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Combine {
    Sum,
    Max,
}

impl Combine {
    pub const NAMES: [(&'static str, Self); 2] = [("sum", Self::Sum), ("max", Self::Max)];
}

/// How far the XIC window reaches on each side of an m/z.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Tolerance {
    pub below: f64,
    pub above: f64,
    /// In ppm rather than Th.
    pub relative: bool,
}

impl Tolerance {
    /// The lowest and highest m/z of the window.
    pub fn limits(&self, mz: f64) -> (f64, f64) {
        let unit = if self.relative { mz * 1e-6 } else { 1.0 };
        (mz - self.below * unit, mz + self.above * unit)
    }
}
