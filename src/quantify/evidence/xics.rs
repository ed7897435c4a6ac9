//! The XICs of an ion's isotopes over a stretch of scans.

use std::ops::Range;

use super::ions::{LEAD, XICS};
use crate::model::RawTime;
use crate::signal::{Hills, Scale};

/// Its buffers are reused from one ion to the next.
#[derive(Default)]
pub struct Xics {
    /// Of the run's whole XIC.
    pub points: Range<usize>,
    /// After the method's filters.
    pub intensities: [Vec<f64>; XICS],
    /// How far each point's m/z lies from the expected one.
    pub ppm: [Vec<f64>; XICS],
    /// Of the lead.
    pub hills: Hills,
    /// The lowest intensity recorded.
    pub floor: f64,
}

impl Xics {
    /// Becomes `own` with `foreign` laid over it, as if the instrument had recorded both.
    pub fn overlay(&mut self, own: &Self, foreign: &Self) {
        self.points = own.points.clone();
        for xic in 0..XICS {
            self.intensities[xic].clone_from(&own.intensities[xic]);
            self.ppm[xic].clone_from(&own.ppm[xic]);
            let added = foreign.intensities[xic].iter().zip(&foreign.ppm[xic]);
            let sums = self.intensities[xic].iter_mut().zip(&mut self.ppm[xic]);
            for ((total, ppm), (more, its_ppm)) in
                sums.zip(added).filter(|(_, (more, _))| **more > 0.0)
            {
                *total += more;
                *ppm += (its_ppm - *ppm) * more / *total;
            }
        }
    }

    /// Finds the lead's hills. `times` are the whole XIC's; `width` and `usual_extent` are in seconds.
    pub fn segment(&mut self, times: &[RawTime], width: f64, usual_extent: Option<[f64; 2]>) {
        let recorded = self.intensities.iter().flatten().filter(|&&intensity| intensity > 0.0);
        self.floor = recorded.copied().fold(f64::MAX, f64::min);
        let times = &times[self.points.clone()];
        let interval = match times {
            [first, .., last] if last > first => (*last - *first) / (times.len() - 1) as f64,
            _ => 1.0,
        };
        let usual_extent = usual_extent.map(|extent| extent.map(|seconds| seconds / interval));
        let scale = Scale {
            width: (width / interval).min(times.len() as f64),
            usual_extent,
            floor: self.floor,
        };
        self.hills.find(&self.intensities[LEAD], scale);
    }

    /// The lead's summed intensity over those of its points that lie in `points` of the whole XIC.
    pub fn total(&self, points: Range<usize>) -> f64 {
        let own =
            |point: usize| point.clamp(self.points.start, self.points.end) - self.points.start;
        self.intensities[LEAD][own(points.start)..own(points.end)].iter().sum()
    }
}
