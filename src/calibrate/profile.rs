//! A closer look at one peak: its m/z, its middle and its width.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::model::RawTime;

/// The top of a peak, above this share of its height, gives its time and its m/z.
const TOP: f64 = 0.35;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Profile {
    /// How far its m/z lies from the expected one.
    pub ppm: f64,
    /// How far its points scatter around that.
    pub ppm_scatter: f64,
    /// Steadier than the apex.
    pub centre: RawTime,
    /// Evened over three scans.
    pub height: f64,
    /// Area over height, in seconds.
    pub width: f64,
}

/// A stretch of an XIC with the m/z behind each point. Its buffers are reused.
#[derive(Default)]
pub struct Signal {
    pub intensity: Vec<f64>,
    /// Sums of intensity times the ppm error, and times its square.
    moments: Vec<(f64, f64)>,
}

impl Signal {
    /// Sums what `source` passes to its visitor over `points`, with errors counted from `mz`.
    pub fn read(
        &mut self,
        mz: f64,
        points: Range<usize>,
        source: impl FnOnce(&mut dyn FnMut(usize, f64, f64)),
    ) {
        self.intensity.clear();
        self.intensity.resize(points.len(), 0.0);
        self.moments.clear();
        self.moments.resize(points.len(), (0.0, 0.0));
        source(&mut |point, found, intensity| {
            let at = point - points.start;
            let ppm = (found - mz) / mz * 1e6;
            let intensity = intensity.max(0.0);
            self.intensity[at] += intensity;
            self.moments[at].0 += intensity * ppm;
            self.moments[at].1 += intensity * ppm * ppm;
        });
    }

    /// `times` are those of the points read. `None` if there is no signal.
    pub fn profile(&self, times: &[RawTime]) -> Option<Profile> {
        let evened = |at: usize| {
            self.intensity[at.saturating_sub(1)..(at + 2).min(times.len())].iter().sum::<f64>()
                / 3.0
        };
        let height =
            (0..times.len()).map(evened).reduce(f64::max).filter(|&height| height > 0.0)?;
        let mut weight = 0.0;
        let mut centre = 0.0;
        let mut ppm = 0.0;
        for ((&intensity, moments), time) in self
            .intensity
            .iter()
            .zip(&self.moments)
            .zip(times)
            .filter(|((intensity, _), _)| **intensity > TOP * height)
        {
            let above = intensity - TOP * height;
            weight += above;
            centre += above * time.seconds();
            ppm += above * moments.0 / intensity;
        }
        let total: f64 = self.intensity.iter().sum();
        let (first, second) = self
            .moments
            .iter()
            .fold((0.0, 0.0), |sum, moments| (sum.0 + moments.0, sum.1 + moments.1));
        let interval = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
        (interval > 0.0).then(|| Profile {
            ppm: ppm / weight,
            ppm_scatter: (second / total - (first / total).powi(2)).max(0.0).sqrt(),
            centre: RawTime::from_seconds(centre / weight),
            height,
            width: total * interval / height,
        })
    }
}
