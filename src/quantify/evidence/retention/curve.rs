//! One run's curve from the common time to its own.

use serde::{Deserialize, Serialize};

use super::{Landmark, Prediction};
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

/// The shares of the neighbours' distance that are tried.
const NEIGHBOUR_WEIGHTS: [f64; 3] = [0.0, 0.5, 1.0];
/// Of a normal sample, this share lies within one standard deviation.
const WITHIN_ONE_DEVIATION: f64 = 0.68;
/// A few landmarks lie closer to their own curve than others will, as if this many were free.
const FITTED_LANDMARKS: f64 = 4.0;

/// How far a landmark lies from the curve.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Residual {
    charge: u8,
    /// On the common scale.
    time: f64,
    distance: f64,
}

/// A landmark beside the centre that the other runs give its peptide.
struct HeldOut {
    charge: u8,
    centre: f64,
    gap: f64,
    other_runs: usize,
}

impl HeldOut {
    /// `times` are the peptide's on the common scale, of which `time` is the landmark's.
    fn new(landmark: &Landmark, time: f64, times: &[f64]) -> Option<Self> {
        let centre = centre(times, Some(times.partition_point(|&other| other < time)))?;
        let gap = landmark.time.seconds() - centre;
        Some(Self { charge: landmark.charge, centre, gap, other_runs: times.len() - 1 })
    }
}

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
        landmarks: &[Landmark],
        common_times: &[f64],
        times_by_peptide: &[Vec<f64>],
    ) -> Option<(Self, Vec<Residual>)> {
        let mut points = Vec::new();
        for (landmark, &time) in landmarks.iter().zip(common_times) {
            points.extend(HeldOut::new(landmark, time, &times_by_peptide[landmark.peptide_rank]));
        }
        if points.len() < FEWEST_LANDMARKS {
            return None;
        }
        points.sort_by(|a, b| a.charge.cmp(&b.charge).then(a.centre.total_cmp(&b.centre)));
        let shift = Trend::fit(points.iter().map(|point| (point.centre, point.gap)), FEWEST_IN_BIN);
        let mut residuals = Vec::with_capacity(points.len());
        for point in &points {
            let distance = point.gap - shift.extended(point.centre, 1.0).unwrap_or(0.0);
            residuals.push(Residual { charge: point.charge, time: point.centre, distance });
        }
        let (neighbour_weight, errors) = best_neighbour_weight(&points, &residuals)?;
        let optimism = 1.0 + FITTED_LANDMARKS / points.len() as f64;
        let by_time =
            points.iter().zip(errors).map(|(point, error)| (point.centre, optimism * error));
        let error = Trend::of_spread(by_time);
        let curve =
            Self { shift, neighbour_weight, sample_error: error.at(residuals[0].time), error };
        Some((curve, if neighbour_weight > 0.0 { residuals } else { Vec::new() }))
    }

    pub fn at(&self, residuals: &[Residual], time: f64, charge: u8) -> Prediction {
        let mut shift = self.shift.extended(time, 1.0).unwrap_or(0.0);
        if self.neighbour_weight > 0.0 {
            let place =
                residuals.partition_point(|other| (other.charge, other.time) < (charge, time));
            shift += self.neighbour_weight * neighbours(residuals, charge, place, place);
        }
        Prediction {
            time: RawTime::from_seconds(time + shift),
            error: self.error.at(time).unwrap_or(UNKNOWN_ERROR),
        }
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
    for other in near.filter(|other| other.charge == charge) {
        alike[count] = other.distance;
        count += 1;
    }
    if count < NEIGHBOURS {
        0.0
    } else {
        quantile_in_place(&mut alike[..count], 0.5).unwrap_or(0.0)
    }
}

/// The weight that predicts the landmarks best, and the error that is then left for each.
fn best_neighbour_weight(points: &[HeldOut], residuals: &[Residual]) -> Option<(f64, Vec<f64>)> {
    let nearby: Vec<_> = (0..points.len())
        .map(|index| neighbours(residuals, points[index].charge, index, index + 1))
        .collect();
    let mut best = None;
    let mut least_spread = f64::INFINITY;
    for weight in NEIGHBOUR_WEIGHTS {
        let errors: Vec<_> = (0..points.len())
            .map(|index| {
                (residuals[index].distance - weight * nearby[index])
                    / inflation(points[index].other_runs)
            })
            .collect();
        let spread = quantile(errors.iter().map(|error| error.abs()), WITHIN_ONE_DEVIATION)?;
        if best.is_none() || spread < least_spread {
            least_spread = spread;
            best = Some((weight, errors));
        }
    }
    best
}
