//! Ion mobility, as 1/K0 in V·s/cm².

use serde::{Deserialize, Serialize};

/// Two peaks this far apart in 1/K0 are those of different ions. A peak is about twice as wide at half height.
const RESOLVED: f32 = 0.012;

/// Both ends are included.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct MobilityRange {
    pub low: f32,
    pub high: f32,
}

impl MobilityRange {
    pub const ALL: Self = Self { low: f32::NEG_INFINITY, high: f32::INFINITY };

    pub fn around(centre: f64, reach: f64) -> Self {
        Self { low: (centre - reach) as f32, high: (centre + reach) as f32 }
    }

    /// A point of unknown mobility, which is NaN, is in every range.
    #[inline]
    pub fn admits(self, mobility: f32) -> bool {
        !(mobility < self.low || mobility > self.high)
    }

    pub fn centre(self) -> f64 {
        f64::midpoint(self.low.into(), self.high.into())
    }

    /// Half its width.
    pub fn reach(self) -> f64 {
        f64::from(self.high - self.low) / 2.0
    }
}

/// Whether mobility tells two peaks apart.
pub fn are_resolved(a: Option<f32>, b: Option<f32>) -> bool {
    a.zip(b).is_some_and(|(a, b)| (a - b).abs() > RESOLVED)
}
