//! How runs are aligned, and how XICs are extracted and searched.

use crate::signal::Processor;

#[derive(Debug, Clone, PartialEq)]
pub struct AlignmentMethod {
    pub id: String,
    pub algorithm: AlignmentAlgorithm,
    /// `write_time_values_output_dir`.
    pub time_folder: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum AlignmentAlgorithm {
    Ms2(Ms2Windows),
    ObiWarp(ObiWarpBins),
}

/// Half-widths of the MS2 method's moving windows.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Ms2Windows {
    pub tendency: usize,
    pub ms2_smoothing: usize,
    pub ms1_smoothing: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ObiWarpBins {
    pub width: f64,
    pub start: f64,
    pub stop: f64,
}

impl ObiWarpBins {
    pub fn count(&self) -> usize {
        // Rounding must not add a sliver of a bin to a range that divides evenly.
        ((self.stop - self.start) / self.width - 1e-9).ceil() as usize
    }
}

/// A quantification method.
#[derive(Debug, Clone, PartialEq)]
pub struct Method {
    pub id: String,
    pub combine: Combine,
    pub tolerance: Tolerance,
    pub processor: Processor,
}

/// How the points of one scan within the window become one intensity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Combine {
    Sum,
    Max,
}

impl Combine {
    pub const NAMES: [(&'static str, Self); 2] = [("sum", Self::Sum), ("max", Self::Max)];
}

/// How far the XIC window reaches on each side of an m/z.
#[derive(Debug, Clone, Copy, PartialEq)]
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
