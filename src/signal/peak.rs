//! A peak's place in an XIC, and its measures.

use serde::{Deserialize, Serialize};

use crate::model::RawTime;

/// The first and last point of a peak.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bounds {
    pub left: usize,
    pub right: usize,
}

impl Bounds {
    pub fn points(self) -> std::ops::Range<usize> {
        self.left..self.right + 1
    }
}

/// A measured peak. Its points are counted from the start of the whole XIC.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    pub bounds: Bounds,
    /// The first highest point.
    pub apex: usize,
    pub height: f64,
    /// The trapezoid integral over unaligned time.
    pub area: f64,
}

impl Shape {
    /// `intensities` are those of the peak's own points, and `times` those of the whole XIC.
    pub fn measure(bounds: Bounds, intensities: &[f64], times: &[RawTime]) -> Self {
        let mut shape = Self { bounds, apex: bounds.left, height: intensities[0], area: 0.0 };
        for (pair, point) in intensities.windows(2).zip(bounds.left + 1..) {
            shape.area += (times[point] - times[point - 1]) * (pair[0] + pair[1]) / 2.0;
            if pair[1] > shape.height {
                shape.apex = point;
                shape.height = pair[1];
            }
        }
        shape
    }
}
