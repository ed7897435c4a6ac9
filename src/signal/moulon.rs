//! Moulon peak detection: a peak opens and closes as the smoothed signal crosses two thresholds.

use std::ops::Range;

use serde::Serialize;

use super::filter::Buffers;
use super::{Bounds, Detection, window};

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Moulon {
    pub half_mean: usize,
    pub start: f64,
    pub stop: f64,
}

impl Moulon {
    /// Detects over the `trusted` points of `signal`, and counts points from the first of them.
    pub(super) fn detect(
        &self,
        signal: &[f64],
        trusted: Range<usize>,
        buffers: &mut Buffers,
        found: &mut Detection,
    ) {
        signal.clone_into(&mut buffers.first);
        window::mean(&mut buffers.first, self.half_mean, &mut buffers.spare);
        let smoothed = &buffers.first[trusted];

        let mut opened_at = None;
        let mut high_in_a_row = 0_usize;
        for (point, &level) in smoothed.iter().enumerate() {
            high_in_a_row = if level >= self.start { high_in_a_row + 1 } else { 0 };
            if high_in_a_row == 2 {
                opened_at.get_or_insert(point - 1);
            }
            // With `stop` above `start`, the point that confirms a peak may also close it.
            if let Some(left) = opened_at.take_if(|_| level <= self.stop) {
                found.peaks.push(Bounds { left, right: point });
            }
        }

        // No peak is open after such a point, whatever came before.
        let resets = |&level: &f64| level <= self.stop && level < self.start;
        let first = smoothed.iter().position(resets).map_or(usize::MAX, |point| point + 1);
        found.settled = first..smoothed.iter().rposition(resets).map_or(0, |point| point + 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_needs_two_high_points_and_an_end() {
        let moulon = Moulon { half_mean: 0, start: 5.0, stop: 3.0 };
        let signal = [0.0, 9.0, 4.0, 5.0, 6.0, 4.0, 3.0, 0.0, 7.0, 7.0];
        let mut found = Detection::default();
        moulon.detect(&signal, 0..signal.len(), &mut Buffers::default(), &mut found);
        assert_eq!(found.peaks, [Bounds { left: 3, right: 6 }]);
    }
}
