//! Finds the peaks near a time without processing the whole XIC.
//!
//! Filtering a stretch gives the whole XIC's values except within the filters' reach of a cut. On
//! the points left, each detector says over which range its peaks cannot depend on anything outside.
//! The stretch is widened until that range holds the answer, so the answer is the whole XIC's.

use std::ops::{Range, RangeInclusive};

use serde::Serialize;

use super::filter::Buffers;
use super::{Bounds, Detection, Detector, Filter, Shape};
use crate::model::RawTime;

/// Trusted points taken at first on each side of the target: enough for most peaks.
const FIRST_MARGIN: usize = 32;

/// The filters and the detector of a method.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Processor {
    pub filters: Vec<Filter>,
    pub detector: Detector,
}

/// Buffers reused from one XIC to the next.
#[derive(Default)]
pub struct Workspace {
    signal: Vec<f64>,
    buffers: Buffers,
    detection: Detection,
    shapes: Vec<Shape>,
}

impl Processor {
    fn reach(&self) -> usize {
        let detector = match &self.detector {
            Detector::Zivy(zivy) => zivy.reach(),
            Detector::Moulon(moulon) => moulon.half_mean,
        };
        detector + self.filters.iter().map(Filter::reach).sum::<usize>()
    }

    /// The XIC after each filter in turn.
    pub fn filter_steps(&self, xic: &[f64]) -> Vec<Vec<f64>> {
        let mut signal = xic.to_vec();
        let mut buffers = Buffers::default();
        let step = |filter: &Filter| {
            filter.apply(&mut signal, &mut buffers);
            signal.clone()
        };
        self.filters.iter().map(step).collect()
    }

    /// The peaks of the whole XIC that reach into `span`, in time order.
    ///
    /// `extract` fills a zeroed slice with the intensities of a range of points. A negative
    /// intensity anywhere voids the reasoning on stretches, so the caller must say if there may be one.
    pub fn peaks_in<'w>(
        &self,
        span: RangeInclusive<RawTime>,
        times: &[RawTime],
        may_be_negative: bool,
        mut extract: impl FnMut(Range<usize>, &mut [f64]),
        workspace: &'w mut Workspace,
    ) -> &'w [Shape] {
        let (from, to) = span.into_inner();
        let length = times.len();
        let reach = self.reach();
        let before = times.partition_point(|&time| time < from).saturating_sub(1);
        let after = before + times[before..].partition_point(|&time| time <= to) + 1;
        let mut margins = [if may_be_negative { length } else { FIRST_MARGIN }; 2];
        loop {
            let start = before.saturating_sub(margins[0] + reach);
            let end = (after + margins[1] + reach).min(length);
            let trusted = if start == 0 { 0 } else { start + reach }..if end == length {
                end
            } else {
                end - reach
            };
            workspace.signal.clear();
            workspace.signal.resize(end - start, 0.0);
            extract(start..end, &mut workspace.signal);
            self.detect(trusted.start - start..trusted.end - start, workspace);

            let Workspace { signal, detection, shapes, .. } = workspace;
            let mut first = before;
            let mut last = after;
            shapes.clear();
            for peak in &detection.peaks {
                let left = peak.left + trusted.start;
                let right = peak.right + trusted.start;
                if times[left] <= to && times[right] >= from {
                    first = first.min(left);
                    last = last.max(right + 1);
                    let intensities = &signal[left - start..=right - start];
                    shapes.push(Shape::measure(Bounds { left, right }, intensities, times));
                }
            }
            let settled = [
                start == 0 || detection.settled.start <= first - trusted.start,
                end == length || last - trusted.start <= detection.settled.end,
            ];
            if settled == [true, true] {
                return &workspace.shapes;
            }
            margins =
                [0, 1].map(|side| if settled[side] { margins[side] } else { 3 * margins[side] });
        }
    }

    fn detect(&self, trusted: Range<usize>, workspace: &mut Workspace) {
        let Workspace { signal, buffers, detection, .. } = workspace;
        for filter in &self.filters {
            filter.apply(signal, buffers);
        }
        detection.peaks.clear();
        match &self.detector {
            Detector::Zivy(zivy) => zivy.detect(signal, trusted, buffers, detection),
            Detector::Moulon(moulon) => moulon.detect(signal, trusted, buffers, detection),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::signal::{Moulon, Zivy};

    /// Pieces that stress the stretch: plateaus, long slopes, wide peaks, noise, spikes and zeros.
    fn xic() -> impl Strategy<Value = Vec<f64>> {
        let level = || (0..12_u8).prop_map(|step| f64::from(step) * 10.0);
        let along = |n: usize, shape: &dyn Fn(f64) -> f64| {
            (0..n).map(|i| shape(i as f64 / n as f64)).collect::<Vec<_>>()
        };
        let piece = prop_oneof![
            (1..120_usize).prop_map(|n| vec![0.0; n]),
            (level(), 1..150_usize).prop_map(|(level, n)| vec![level; n]),
            (level(), level(), 1..200_usize)
                .prop_map(move |(a, b, n)| along(n, &|x| a + (b - a) * x)),
            (level(), 3..250_usize)
                .prop_map(move |(top, n)| along(n, &|x| 4.0 * top * x * (1.0 - x))),
            vec(level(), 1..60),
            vec(prop_oneof![6 => Just(0.0), 1 => level()], 1..60),
        ];
        vec(piece, 0..12).prop_map(|pieces| pieces.concat())
    }

    fn processor() -> impl Strategy<Value = Processor> {
        let filter = prop_oneof![
            (0..7_usize).prop_map(|half| Filter::AntiSpike { half }),
            (0..5_usize).prop_map(|half| Filter::Smoothing { half }),
            (0..7_usize, 0..20_usize)
                .prop_map(|(half_median, half_open)| Filter::Background { half_median, half_open }),
        ];
        let threshold = || (0..6_u8).prop_map(|step| f64::from(step) * 10.0);
        let detector = prop_oneof![
            (0..3_usize, 0..5_usize, 0..5_usize, threshold(), threshold()).prop_map(
                |(half_mean, half_close, half_open, threshold_on_closed, threshold_on_opened)| {
                    Detector::Zivy(Zivy {
                        half_mean,
                        half_close,
                        half_open,
                        threshold_on_closed,
                        threshold_on_opened,
                    })
                }
            ),
            (0..4_usize, threshold(), threshold()).prop_map(|(half_mean, start, stop)| {
                Detector::Moulon(Moulon { half_mean, start, stop })
            }),
        ];
        (vec(filter, 0..4), detector)
            .prop_map(|(filters, detector)| Processor { filters, detector })
    }

    proptest! {
        #![proptest_config(crate::seeded(1500))]

        #[test]
        fn a_stretch_gives_the_peaks_of_the_whole_xic(xic in xic(), processor in processor(), width in 0..3_u8) {
            let times: Vec<_> = (0..xic.len()).map(|point| RawTime::from_seconds(point as f64)).collect();
            let mut whole = Workspace { signal: xic.clone(), ..Workspace::default() };
            processor.detect(0..xic.len(), &mut whole);
            let measure = |&peak: &Bounds| Shape::measure(peak, &whole.signal[peak.left..=peak.right], &times);
            let all: Vec<Shape> = whole.detection.peaks.iter().map(measure).collect();

            let edges = all.iter().flat_map(|shape| [shape.bounds.left, shape.bounds.right]);
            let points = edges.chain((0..xic.len()).step_by(13)).chain([0, xic.len()]);
            let mut workspace = Workspace::default();
            for from in points.flat_map(|point| [-1.0, -0.5, 0.0, 0.5].map(|step| RawTime::from_seconds(point as f64 + step))) {
                let to = from + f64::from(width / 2) * 20.0;
                let extract = |points: Range<usize>, out: &mut [f64]| out.copy_from_slice(&xic[points]);
                let found = processor.peaks_in(from..=to, &times, false, extract, &mut workspace);
                let overlaps = |shape: &&Shape| times[shape.bounds.left] <= to && times[shape.bounds.right] >= from;
                prop_assert_eq!(found, all.iter().filter(overlaps).copied().collect::<Vec<_>>(), "at {:?}", from);
            }
        }
    }
}
