//! The XIC filters of a quantification method.

use serde::Serialize;

use super::window;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub enum Filter {
    /// Zeroes a point that is the only non-zero one in its window.
    AntiSpike { half: usize },
    /// The moving mean.
    Smoothing { half: usize },
    /// Subtracts an opened moving median; without an opening, gives the median itself.
    Background { half_median: usize, half_open: usize },
}

/// Buffers that filters and detectors reuse from one XIC to the next.
#[derive(Default)]
pub struct Buffers {
    pub first: Vec<f64>,
    pub second: Vec<f64>,
    pub spare: Vec<f64>,
}

impl Filter {
    /// How far from a point the input, or its end, can affect that point.
    pub fn reach(&self) -> usize {
        match *self {
            Self::AntiSpike { half } => half + 1,
            Self::Smoothing { half } => half,
            Self::Background { half_median, half_open } => half_median + 2 * half_open,
        }
    }

    pub fn apply_to(&self, signal: &mut Vec<f64>) {
        self.apply(signal, &mut Buffers::default());
    }

    pub(super) fn apply(&self, signal: &mut Vec<f64>, buffers: &mut Buffers) {
        let Buffers { first: baseline, spare, .. } = buffers;
        match *self {
            Self::AntiSpike { half } => remove_spikes(signal, half),
            Self::Smoothing { half } => window::mean(signal, half, spare),
            Self::Background { half_median, half_open: 0 } => {
                window::median(signal, half_median, spare)
            }
            Self::Background { half_median, half_open } => {
                baseline.clone_from(signal);
                window::median(baseline, half_median, spare);
                window::open(baseline, half_open, spare);
                for (x, base) in signal.iter_mut().zip(baseline) {
                    *x = (*x - *base).max(0.0);
                }
            }
        }
    }
}

fn remove_spikes(signal: &mut [f64], half: usize) {
    if half == 0 {
        return;
    }
    // A spike has no neighbour within reach, so removing it changes no other point's fate.
    for point in half..signal.len().saturating_sub(half + 1) {
        let is_zero = |value: &f64| *value == 0.0;
        if signal[point] != 0.0
            && signal[point - half..point].iter().rev().all(is_zero)
            && signal[point + 1..=point + half].iter().all(is_zero)
        {
            signal[point] = 0.0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filtered(filter: Filter, signal: &[f64]) -> Vec<f64> {
        let mut signal = signal.to_vec();
        filter.apply_to(&mut signal);
        signal
    }

    #[test]
    fn only_lone_points_away_from_the_ends_are_spikes() {
        let signal = [4.0, 0.0, 9.0, 0.0, 2.0, 3.0, 0.0, 8.0, 0.0];
        let expected = [4.0, 0.0, 0.0, 0.0, 2.0, 3.0, 0.0, 8.0, 0.0];
        assert_eq!(filtered(Filter::AntiSpike { half: 1 }, &signal), expected);
    }

    #[test]
    fn background_leaves_what_stands_above_the_baseline() {
        let signal = [5.0, 5.0, 4.0, 5.0, 20.0, 5.0, 5.0];
        let subtracting = Filter::Background { half_median: 1, half_open: 2 };
        assert_eq!(filtered(subtracting, &signal), [0.0, 0.0, 0.0, 0.0, 15.0, 0.0, 0.0]);
        assert_eq!(
            filtered(Filter::Background { half_median: 1, half_open: 0 }, &signal),
            [5.0; 7]
        );
    }
}
