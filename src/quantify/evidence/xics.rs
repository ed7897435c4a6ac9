//! The XICs of an ion's isotopes over a stretch of scans.

use std::ops::Range;

use super::ions::{LEAD, XICS};
use super::trace::Stray;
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
    pub strays: Vec<Stray>,
    /// Of the lead.
    pub hills: Hills,
    /// The lowest intensity recorded.
    pub floor: f64,
}

/// The XICs of an ion and of one of its decoys.
#[derive(Default)]
pub struct DecoyXics {
    pub target: Xics,
    pub decoy: Xics,
    pub overlaid: Xics,
}

impl Xics {
    /// Becomes `target` with `decoy` laid over it, as if the instrument had recorded both.
    pub fn overlay(&mut self, target: &Self, decoy: &Self) {
        self.points = target.points.clone();
        self.mobility_moments.clear();
        let both = target.mobility_moments.iter().zip(&decoy.mobility_moments);
        self.mobility_moments
            .extend(both.map(|(target, more)| [target[0] + more[0], target[1] + more[1]]));
        for xic in 0..XICS {
            self.intensities[xic].clone_from(&target.intensities[xic]);
            self.ppm[xic].clone_from(&target.ppm[xic]);
            let added = decoy.intensities[xic].iter().zip(&decoy.ppm[xic]);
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
        let interval = self.interval(times);
        let usual_extent = usual_extent.map(|extent| extent.map(|seconds| seconds / interval));
        let scale = Scale {
            width: (width / interval).min(self.points.len() as f64),
            usual_extent,
            floor: self.floor,
        };
        self.hills.find(&self.intensities[LEAD], scale);
    }

    /// In place of reading the other isotopes and finding hills: it only smooths the lead.
    pub fn keep_to_lead(&mut self, times: &[RawTime], width: f64) {
        for xic in 1..XICS {
            self.intensities[xic].clear();
            self.intensities[xic].resize(self.points.len(), 0.0);
        }
        let width = (width / self.interval(times)).min(self.points.len() as f64);
        self.hills.smooth_out(&self.intensities[LEAD], width);
    }

    /// Between its points. `times` are the whole XIC's.
    fn interval(&self, times: &[RawTime]) -> f64 {
        match &times[self.points.clone()] {
            own @ [first, .., last] if last > first => (*last - *first) / (own.len() - 1) as f64,
            _ => 1.0,
        }
    }

    /// `points` count from its start.
    pub fn mean_mobility(&self, points: Range<usize>) -> Option<f64> {
        let [weight, moment] = self
            .mobility_moments
            .get(points)?
            .iter()
            .fold([0.0; 2], |sums, point| [sums[0] + point[0], sums[1] + point[1]]);
        Some(moment / weight).filter(|mean| mean.is_finite())
    }

    /// The lead's summed intensity over those of its points that lie in `points` of the whole XIC.
    pub fn total(&self, points: Range<usize>) -> f64 {
        let Range { start: first, end: last } = self.points;
        let start = points.start.clamp(first, last) - first;
        let end = points.end.clamp(first, last) - first;
        self.intensities[LEAD][start..end].iter().sum()
    }
}
