//! How runs are aligned.

use serde::Serialize;

use crate::model::{Design, RunId};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Alignments {
    /// `time_values_dir`.
    pub time_folder: Option<String>,
    /// `load_time_values="false"`.
    pub ignores_time_files: bool,
    pub methods: Vec<AlignmentMethod>,
    /// In the order in which they are carried out.
    pub steps: Vec<Align>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Align {
    pub group: usize,
    pub method: usize,
    pub reference: RunId,
}

impl Align {
    /// The runs whose times it changes: those of its group but the reference.
    pub fn moved_runs(&self, design: &Design) -> impl Iterator<Item = RunId> {
        design.groups[self.group].runs.iter().copied().filter(|&run| run != self.reference)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct AlignmentMethod {
    pub id: String,
    pub algorithm: AlignmentAlgorithm,
    /// `obiwarp_fallback`: whether a run without landmarks is aligned by its signal.
    pub falls_back: bool,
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

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct ObiWarpBins {
    pub width: f64,
    pub start: f64,
    pub stop: f64,
}

impl ObiWarpBins {
    /// Bins that suit most runs, for one with points in that `extent` of m/z.
    pub fn over(extent: Option<(f64, f64)>) -> Self {
        // Few peptide ions lie higher, and the cost grows with the range.
        const WIDEST_RANGE: f64 = 1200.0;
        let (low, high) = extent.unwrap_or((400.0, 1200.0));
        let start = low.clamp(0.0, crate::support::limits::MASS - WIDEST_RANGE).floor();
        Self {
            width: 1.0,
            start,
            stop: (high.floor() + 1.0).clamp(start + 2.0, start + WIDEST_RANGE),
        }
    }

    pub fn count(&self) -> usize {
        // Rounding must not add a sliver of a bin to a range that divides evenly.
        ((self.stop - self.start) / self.width - 1e-9).ceil() as usize
    }
}
