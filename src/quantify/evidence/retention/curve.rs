//! One run's curve from the common time to its own.

use serde::{Deserialize, Serialize};

use super::Landmark;
use crate::calibrate::Trend;
use crate::model::RawTime;
use crate::support::stats::{mean, quantile, quantile_in_place};

pub const FEWEST_LANDMARKS: usize = 5;
/// Of a bin of the curve.
pub const FEWEST_IN_BIN: usize = 12;
/// On each side of a peptide.
const NEIGHBOURS: usize = 7;
/// The error, in seconds, assumed where nothing tells it.
pub const UNKNOWN_ERROR: f64 = 10.0;

/// A landmark's charge, common time and distance from the curve.
pub type Residual = (u8, f64, f64);

#[derive(Serialize, Deserialize)]
pub struct RunCurve {
    /// From common time to what must be added to it.
    pub shift: Trend,
    /// How much of the neighbours' distance is taken over.
    neighbour_weight: f64,
    error: Trend,
    /// At its first landmark.
    pub sample_error: Option<f64>,
}

/// The mean of the middle half of sorted `times`, without the one at `skipped`.
pub fn centre(times: &[f64], skipped: Option<usize>) -> Option<f64> {
    let count = times.len() - usize::from(skipped.is_some());
    let trimmed = (count + 1) / 4;
    // Some of a long list are as good as all of it.
    let kept = (trimmed..count - trimmed).step_by(count / 32 + 1);
    mean(kept.map(|at| times[at + usize::from(skipped.is_some_and(|skipped| at >= skipped))]))
}

pub fn undo(shift: &Trend, time: f64) -> f64 {
    (0..3).fold(time, |guess, _| time - shift.extended(guess, 1.0).unwrap_or(0.0))
}

/// The error of a prediction from that many runs, beside the error of one run.
pub fn inflation(donors: usize) -> f64 {
    (1.0 + 1.0 / donors as f64).sqrt()
}

impl RunCurve {
    /// Each landmark is predicted from the other runs alone, just as a transfer will be.
    /// The residuals are sorted, and left out if they are of no use.
    pub fn learn(
        own: &[Landmark],
        own_common: &[f64],
        common: &[Vec<f64>],
    ) -> Option<(Self, Vec<Residual>)> {
        let held_out = |(landmark, own): (&Landmark, &f64)| {
            let times = &common[landmark.peptide_rank];
            let others = centre(times, Some(times.partition_point(|other| other < own)))?;
            Some((landmark.charge, others, landmark.time.seconds() - others, times.len() - 1))
        };
        let mut points: Vec<_> = own.iter().zip(own_common).filter_map(held_out).collect();
        if points.len() < FEWEST_LANDMARKS {
            return None;
        }
        points.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let shift = Trend::fit(points.iter().map(|point| (point.1, point.2)), FEWEST_IN_BIN);
        let residual = |&(charge, time, own, _): &(u8, f64, f64, usize)| {
            (charge, time, own - shift.extended(time, 1.0).unwrap_or(0.0))
        };
        let residuals: Vec<_> = points.iter().map(residual).collect();
        let of_neighbours: Vec<_> =
            (0..points.len()).map(|at| neighbours(&residuals, points[at].0, at, at + 1)).collect();
        let left = |weight: f64| {
            let each = points.iter().zip(&residuals).zip(&of_neighbours);
            each.map(move |((point, residual), near)| {
                (point.1, (residual.2 - weight * near) / inflation(point.3))
            })
        };
        let spread =
            |weight: f64| quantile(left(weight).map(|point| point.1.abs()), 0.68).unwrap_or(0.0);
        let by_spread = [0.0, 0.5, 1.0].map(|weight| (spread(weight), weight));
        let neighbour_weight = by_spread.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?.1;
        // A few landmarks lie closer to their own curve than others will.
        let optimism = 1.0 + 4.0 / points.len() as f64;
        let error =
            Trend::of_spread(left(neighbour_weight).map(|(time, left)| (time, optimism * left)));
        let curve = Self { shift, neighbour_weight, sample_error: error.at(residuals[0].1), error };
        Some((curve, if neighbour_weight > 0.0 { residuals } else { Vec::new() }))
    }

    pub fn at(&self, residuals: &[Residual], time: f64, charge: u8) -> (RawTime, f64) {
        let mut shift = self.shift.extended(time, 1.0).unwrap_or(0.0);
        if self.neighbour_weight > 0.0 {
            let at = residuals.partition_point(|other| (other.0, other.1) < (charge, time));
            shift += self.neighbour_weight * neighbours(residuals, charge, at, at);
        }
        (RawTime::from_seconds(time + shift), self.error.at(time).unwrap_or(UNKNOWN_ERROR))
    }
}

/// The median of the residuals of that `charge` just `before` one place and `from` another.
fn neighbours(residuals: &[Residual], charge: u8, before: usize, from: usize) -> f64 {
    let near = residuals[..before]
        .iter()
        .rev()
        .take(NEIGHBOURS)
        .chain(residuals[from..].iter().take(NEIGHBOURS));
    let mut alike = [0.0; 2 * NEIGHBOURS];
    let mut count = 0;
    for other in near.filter(|other| other.0 == charge) {
        alike[count] = other.2;
        count += 1;
    }
    if count < NEIGHBOURS {
        0.0
    } else {
        quantile_in_place(&mut alike[..count], 0.5).unwrap_or(0.0)
    }
}
