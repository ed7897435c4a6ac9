//! A robust curve through noisy points: the medians of consecutive bins, joined by lines.

use serde::{Deserialize, Serialize};

use crate::support::stats::{NORMAL_SCALE, interpolate, median};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Trend {
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Trend {
    /// A bin holds at least `least` points, and more when there are many.
    pub fn fit(points: impl IntoIterator<Item = (f64, f64)>, least: usize) -> Self {
        let mut points: Vec<_> = points.into_iter().collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let bins = (points.len() / least.max((1.5 * (points.len() as f64).sqrt()) as usize)).max(1);
        let knot = |bin: usize| {
            let members = &points[bin * points.len() / bins..(bin + 1) * points.len() / bins];
            median(members.iter().map(|point| point.0))
                .zip(median(members.iter().map(|point| point.1)))
        };
        let mut knots: Vec<_> = (0..bins).filter_map(knot).collect();
        knots.dedup_by_key(|knot| knot.0);
        let (x, y) = knots.into_iter().unzip();
        Self { x, y }
    }

    /// The local standard deviation of `residuals`, which are centred on zero.
    pub fn of_spread(residuals: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::fit(
            residuals.into_iter().map(|(x, residual)| (x, NORMAL_SCALE * residual.abs())),
            100,
        )
    }

    /// Level beyond the outer bins. `None` if there were no points.
    pub fn at(&self, x: f64) -> Option<f64> {
        self.extended(x, 0.0)
    }

    /// Follows the end slopes for up to `reach` times the distance between the two outer bins.
    pub fn extended(&self, x: f64, reach: f64) -> Option<f64> {
        let (&[first, second, ..], &[.., before_last, last]) = (&self.x[..], &self.x[..]) else {
            return self.y.first().copied();
        };
        Some(interpolate(
            &self.x,
            &self.y,
            x.clamp(first - reach * (second - first), last + reach * (last - before_last)),
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outliers_do_not_move_it_and_its_ends_are_not_pinned() {
        let trend = Trend::fit(
            (0..400).map(|x| (f64::from(x), if x % 10 == 0 { 1e4 } else { 0.1 * f64::from(x) })),
            8,
        );
        for x in [0.0, 123.0, 399.0] {
            assert!((trend.extended(x, 1.0).unwrap() - 0.1 * x).abs() < 0.4);
        }
    }
}
