//! A monotone piecewise cubic Hermite curve (Fritsch and Butland, SIAM J. Sci. Stat. Comput. 1984, 5:300).

pub struct Pchip {
    /// With strictly rising x.
    knots: Vec<(f64, f64)>,
    slopes: Vec<f64>,
}

impl Pchip {
    /// Neither coordinate of `knots` may fall. Of several at one x, the first is kept.
    pub fn new(knots: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut knots: Vec<_> = knots.collect();
        knots.dedup_by_key(|knot| knot.0);
        let segment = |pair: &[(f64, f64)]| {
            (pair[1].0 - pair[0].0, (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0))
        };
        let segments: Vec<_> = knots.windows(2).map(segment).collect();
        let slopes = match segments[..] {
            [] => Vec::new(),
            [(_, slope)] => vec![slope; 2],
            [.., before_last, last] => {
                let inner = segments.windows(2).map(|pair| inner_slope(pair[0], pair[1]));
                [end_slope(segments[0], segments[1])]
                    .into_iter()
                    .chain(inner)
                    .chain([end_slope(last, before_last)])
                    .collect()
            }
        };
        Self { knots, slopes }
    }

    /// Outside its knots the curve keeps the shift of the nearest.
    fn at(&self, x: f64) -> f64 {
        let after = self.knots.partition_point(|knot| knot.0 <= x);
        if after == 0 || after == self.knots.len() {
            let (end_x, end_y) = self.knots[after.saturating_sub(1)];
            return end_y + (x - end_x);
        }
        let (x0, y0) = self.knots[after - 1];
        let (x1, y1) = self.knots[after];
        let width = x1 - x0;
        let t = (x - x0) / (x1 - x0);
        let bend = (1.0 - t) * self.slopes[after - 1] - t * self.slopes[after];
        y0 + (y1 - y0) * t * t * (3.0 - 2.0 * t) + width * t * (1.0 - t) * bend
    }

    /// The curve at each of the sorted `times`; rounding cannot make it run backwards.
    pub fn at_all(&self, times: &[f64]) -> Vec<f64> {
        let mut highest = f64::NEG_INFINITY;
        let never_lower = |&time: &f64| {
            highest = highest.max(self.at(time));
            highest
        };
        times.iter().map(never_lower).collect()
    }
}

/// Each segment is its width and its slope.
fn inner_slope((left_width, left): (f64, f64), (right_width, right): (f64, f64)) -> f64 {
    if left <= 0.0 || right <= 0.0 {
        return 0.0;
    }
    let weights = (left_width + 2.0 * right_width, 2.0 * left_width + right_width);
    (weights.0 + weights.1) / (weights.0 / left + weights.1 / right)
}

fn end_slope((end_width, end): (f64, f64), (next_width, next): (f64, f64)) -> f64 {
    (((2.0 * end_width + next_width) * end - end_width * next) / (end_width + next_width)).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_times_and_flat_stretches_stay_finite() {
        let curve =
            Pchip::new([(0.0, 1.0), (1.0, 2.0), (1.0, 3.0), (2.0, 2.0), (4.0, 8.0)].into_iter());
        assert_eq!(curve.at_all(&[-1.0, 1.0, 1.5, 4.0, 5.0]), [0.0, 2.0, 2.0, 8.0, 9.0]);
    }
}
