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
    /// For each point of the lead, its intensity, and that times its 1/K0. Empty unless mobility is used.
    pub mobility_moments: Vec<[f64; 2]>,
    /// Of the lead.
    pub hills: Hills,
    /// The lowest intensity recorded.
    pub floor: f64,
}

impl Xics {
    /// Becomes `own` with `foreign` laid over it, as if the instrument had recorded both.
    pub fn overlay(&mut self, own: &Self, foreign: &Self) {
        self.points = own.points.clone();
        self.mobility_moments.clear();
        let both = own.mobility_moments.iter().zip(&foreign.mobility_moments);
        self.mobility_moments.extend(both.map(|(own, more)| [own[0] + more[0], own[1] + more[1]]));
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
        // The bits of positive numbers sort as they do. Less one, those of zero come last, and no branch is needed.
        let lowest = |xic: &Vec<f64>| {
            xic.iter().fold(u64::MAX, |low, x| low.min(x.to_bits().wrapping_sub(1)))
        };
        self.floor = f64::from_bits(
            self.intensities.iter().map(lowest).fold(f64::MAX.to_bits() - 1, u64::min) + 1,
        );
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

    /// `points` count from its start.
    pub fn mean_mobility(&self, points: Range<usize>) -> Option<f64> {
        let [weight, moment] = self
            .mobility_moments
            .get(points)?
            .iter()
            .fold([0.0; 2], |sums, own| [sums[0] + own[0], sums[1] + own[1]]);
        Some(moment / weight).filter(|mean| mean.is_finite())
    }

    /// The lead's summed intensity over those of its points that lie in `points` of the whole XIC.
    pub fn total(&self, points: Range<usize>) -> f64 {
        let own =
            |point: usize| point.clamp(self.points.start, self.points.end) - self.points.start;
        self.intensities[LEAD][own(points.start)..own(points.end)].iter().sum()
    }
}
