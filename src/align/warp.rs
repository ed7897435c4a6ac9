//! The map between a run's own times and the aligned scale.

use serde::{Deserialize, Serialize};

use crate::model::{AlignedTime, RawTime};
use crate::support::stats::{interpolate, interpolate_each};

/// Linear between its knots and beyond its ends. The default changes no time.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Warp {
    raw: Vec<f64>,
    aligned: Vec<f64>,
}

impl Warp {
    /// Neither series may run backwards.
    pub fn new(raw: &[RawTime], aligned: &[AlignedTime]) -> Self {
        Self {
            raw: raw.iter().map(|time| time.seconds()).collect(),
            aligned: aligned.iter().map(|time| time.seconds()).collect(),
        }
    }

    pub fn is_identity(&self) -> bool {
        self.raw.is_empty()
    }

    pub fn forward(&self, time: RawTime) -> AlignedTime {
        AlignedTime::from_seconds(interpolate(&self.raw, &self.aligned, time.seconds()))
    }

    pub fn backward(&self, time: AlignedTime) -> RawTime {
        RawTime::from_seconds(interpolate(&self.aligned, &self.raw, time.seconds()))
    }

    /// `N` own times, evenly spaced on the aligned scale.
    pub fn backward_evenly<const N: usize>(
        &self,
        from: AlignedTime,
        to: AlignedTime,
    ) -> [RawTime; N] {
        let mut times =
            std::array::from_fn(|at| from.seconds() + (to - from) * at as f64 / (N - 1) as f64);
        interpolate_each(&self.aligned, &self.raw, &mut times);
        times.map(RawTime::from_seconds)
    }

    /// The seconds that it adds to `time`.
    pub fn shift(&self, time: RawTime) -> f64 {
        self.forward(time).seconds() - time.seconds()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn warp<const N: usize>(raw: [f64; N], aligned: [f64; N]) -> Warp {
        Warp::new(&raw.map(RawTime::from_seconds), &aligned.map(AlignedTime::from_seconds))
    }

    #[test]
    fn end_segments_continue_outside_the_run() {
        let warp = warp([10.0, 20.0, 30.0], [12.0, 32.0, 37.0]);
        for (raw, aligned) in [(5.0, 2.0), (15.0, 22.0), (20.0, 32.0), (40.0, 42.0)] {
            assert_eq!(
                warp.forward(RawTime::from_seconds(raw)),
                AlignedTime::from_seconds(aligned)
            );
            assert_eq!(warp.backward(AlignedTime::from_seconds(aligned)).seconds(), raw);
        }
    }

    #[test]
    fn a_flat_end_does_not_divide_by_zero() {
        assert_eq!(
            warp([1.0, 2.0], [5.0, 5.0]).backward(AlignedTime::from_seconds(7.0)).seconds(),
            4.0
        );
    }
}
