//! How far a run's m/z are off, where that is more than the job's window allows for.

use serde::{Deserialize, Serialize};

use super::trend::Trend;
use crate::signal::Tolerance;
use crate::store::MzRange;

#[derive(Clone, Serialize, Deserialize)]
pub struct MassOffset {
    /// In ppm, by raw time.
    pub by_time: Trend,
    pub lowest: f64,
    pub highest: f64,
}

impl MassOffset {
    /// The job's window around `mz`, and one as wide around each offset.
    pub fn widen(&self, window: MzRange, mz: f64) -> MzRange {
        let reach = (window.high - window.low) / 2.0;
        let around = |ppm: f64| MzRange::around(mz * (1.0 + 1e-6 * ppm), reach);
        window.joined(around(self.lowest)).joined(around(self.highest))
    }

    pub fn warning(&self, run: &str, tolerance: Tolerance) -> String {
        let span = if self.highest - self.lowest < 2.0 {
            format!("{:+.1}", (self.lowest + self.highest) / 2.0)
        } else {
            format!("{:+.1} to {:+.1}", self.lowest, self.highest)
        };
        format!(
            "the m/z of run '{run}' are off by {span} ppm, and the window reaches from -{} to +{}. It is moved along with them in this run; check the instrument's calibration",
            tolerance.below, tolerance.above
        )
    }
}
