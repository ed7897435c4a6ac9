//! The map between a run's own times and the aligned scale.

/// A time on the aligned scale, in seconds. A run's own, unaligned times are plain `f64`.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Aligned(pub f64);

/// Linear between its knots and beyond its ends. The default changes no time.
#[derive(Debug, Clone, Default)]
pub struct Warp {
    own: Vec<f64>,
    aligned: Vec<f64>,
}

impl Warp {
    /// Neither series may run backwards.
    pub fn new(own: Vec<f64>, aligned: Vec<f64>) -> Self {
        Self { own, aligned }
    }

    pub fn is_identity(&self) -> bool {
        self.own.is_empty()
    }

    pub fn forward(&self, time: f64) -> Aligned {
        Aligned(interpolate(&self.own, &self.aligned, time))
    }

    pub fn backward(&self, time: Aligned) -> f64 {
        interpolate(&self.aligned, &self.own, time.0)
    }
}

/// The value at `x` of the broken line through the knots, whose `from` is sorted.
pub fn interpolate(from: &[f64], to: &[f64], x: f64) -> f64 {
    let after = from.partition_point(|&knot| knot < x);
    match from {
        [] => x,
        _ if from.get(after) == Some(&x) => to[after],
        [only] => x + (to[0] - only),
        _ => {
            let right = after.clamp(1, from.len() - 1);
            let (run, rise) = (from[right] - from[right - 1], to[right] - to[right - 1]);
            if run > 0.0 {
                to[right - 1] + (x - from[right - 1]) * rise / run
            } else {
                let end = after.min(from.len() - 1);
                x + (to[end] - from[end])
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn end_segments_continue_outside_the_run() {
        let warp = Warp::new(vec![10.0, 20.0, 30.0], vec![12.0, 32.0, 37.0]);
        for (own, aligned) in [(5.0, 2.0), (15.0, 22.0), (20.0, 32.0), (40.0, 42.0)] {
            assert_eq!(warp.forward(own), Aligned(aligned));
            assert_eq!(warp.backward(Aligned(aligned)), own);
        }
    }

    #[test]
    fn a_flat_end_does_not_divide_by_zero() {
        assert_eq!(Warp::new(vec![1.0, 2.0], vec![5.0, 5.0]).backward(Aligned(7.0)), 4.0);
    }
}
