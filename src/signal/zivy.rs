//! Zivy peak detection (Valot et al., Proteomics 2011, 11:3572).
//!
//! Summits and boundaries are read off the closed signal. The opened signal weeds out summits too
//! thin to be an eluting peptide.

use std::ops::Range;

use serde::Serialize;

use super::filter::Buffers;
use super::{Bounds, Detection, window};

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Zivy {
    pub half_mean: usize,
    pub half_close: usize,
    pub half_open: usize,
    pub threshold_on_closed: f64,
    pub threshold_on_opened: f64,
}

impl Zivy {
    pub(super) fn reach(&self) -> usize {
        self.half_mean + 2 * self.half_close.max(self.half_open)
    }

    /// Detects over the `trusted` points of `signal`, and counts points from the first of them.
    pub(super) fn detect(
        &self,
        signal: &[f64],
        trusted: Range<usize>,
        buffers: &mut Buffers,
        found: &mut Detection,
    ) {
        let Buffers { first: closed, second: opened, spare } = buffers;
        signal.clone_into(closed);
        window::mean(closed, self.half_mean, spare);
        opened.clone_from(closed);
        window::close(closed, self.half_close, spare);
        window::open(opened, self.half_open, spare);
        let closed = &closed[trusted.clone()];
        let opened = &opened[trusted];

        // Nothing carries across a whole summit, or across two points at the floor of zero.
        let at_floor = |pair: &[f64]| pair == [0.0, 0.0];
        let mut first = closed.windows(2).position(at_floor).map_or(usize::MAX, |pair| pair + 1);
        let mut end = closed.windows(2).rposition(at_floor).map_or(0, |pair| pair + 1);
        for summit in summits(closed) {
            first = first.min(summit.end);
            end = end.max(summit.start);
            if closed[summit.start] > self.threshold_on_closed
                && opened[summit.clone()].iter().all(|&level| level > self.threshold_on_opened)
            {
                let left = foot(closed, summit.start, (0..summit.start).rev());
                let left = found.peaks.last().map_or(left, |before| left.max(before.right + 1));
                let right = foot(closed, summit.start, summit.end..closed.len());
                found.peaks.push(Bounds { left, right });
            }
        }
        found.settled = first..end;
    }
}

/// The flat stretches with a lower point on both sides.
fn summits(closed: &[f64]) -> impl Iterator<Item = Range<usize>> {
    let mut risen_at = None;
    closed.windows(2).zip(1..).filter_map(move |(pair, point)| {
        if pair[1] > pair[0] {
            risen_at = Some(point);
        } else if pair[1] < pair[0] {
            return risen_at.take().map(|start| start..point);
        }
        None
    })
}

/// Walks `outwards` until the signal rises, and gives the first point at the lowest level reached.
fn foot(closed: &[f64], summit: usize, outwards: impl Iterator<Item = usize>) -> usize {
    let mut lowest = summit;
    for point in outwards {
        if closed[point] > closed[lowest] {
            break;
        }
        if closed[point] < closed[lowest] {
            lowest = point;
        }
    }
    lowest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shared_valley_goes_to_the_first_peak() {
        let zivy = Zivy {
            half_mean: 0,
            half_close: 0,
            half_open: 0,
            threshold_on_closed: 3.0,
            threshold_on_opened: 0.0,
        };
        let signal = [9.0, 1.0, 1.0, 5.0, 5.0, 2.0, 6.0, 0.0, 0.0, 3.0, 0.0];
        let mut found = Detection::default();
        zivy.detect(&signal, 0..signal.len(), &mut Buffers::default(), &mut found);
        assert_eq!(found.peaks, [Bounds { left: 2, right: 5 }, Bounds { left: 6, right: 7 }]);
    }
}
