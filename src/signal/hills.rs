//! Cuts an XIC into hills, at the valleys that are too deep to be noise.
//!
//! Unlike a detector, it has no threshold and leaves no signal out: every bump belongs to some hill.
//! How deep a valley must be follows from how rough the signal is there, so a broad and jagged peak
//! stays whole while two clean ones are parted.

use super::peak::Bounds;
use super::window;
use crate::support::stats::quantile_in_place;

/// The smoothing's half-window, as a share of a peak's width.
const SMOOTHING: f64 = 0.12;
/// The logarithm of the ratio of summit to valley that parts two hills: in clean signal, for each
/// unit of roughness, and at most.
const CLEAN_DEPTH: f64 = 0.1;
const DEPTH_BY_ROUGHNESS: f64 = 1.2;
const MOST_DEPTH: f64 = 0.9;
/// Two peaks several widths apart would leave a deep valley, so a shallow one there is a dip in one
/// broad peak. The depth needed rises from and to these distances, by the last value.
const BROAD_FROM_WIDTHS: f64 = 2.0;
const BROAD_TO_WIDTHS: f64 = 4.0;
const BROAD_DEPTH: f64 = 0.45;
/// The first depth is scaled within the usual extent of the peak, and where the peak usually ends.
const WITHIN_USUAL: f64 = 1.25;
const AT_USUAL_END: f64 = 0.7;
/// The level that this share of an XIC stays under is its baseline, as that of a background ion.
const BASELINE_SHARE: f64 = 0.2;
/// A valley under this multiple of the baseline always parts two hills.
const NEAR_BASELINE: f64 = 1.1;
/// A peak ends below this share of its summit, or where it rises again below the second.
const FOOT: f64 = 0.01;
const TAIL: f64 = 0.1;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hill {
    /// All the points that lead up to its summit, tail included.
    pub basin: Bounds,
    pub summit: usize,
}

/// What is known of the peak that is looked for, in points.
#[derive(Debug, Clone, Copy)]
pub struct Scale {
    /// Area over height.
    pub width: f64,
    /// How far it reaches before and after its summit in other runs.
    pub usual_extent: Option<[f64; 2]>,
    /// The lowest intensity that the instrument records.
    pub floor: f64,
}

/// Its buffers are reused from one XIC to the next.
#[derive(Default)]
pub struct Hills {
    pub smooth: Vec<f64>,
    pub all: Vec<Hill>,
    pub baseline: f64,
    filled: Vec<f64>,
    /// By how much the valley after each hill is deep enough; below 1, it is noise.
    depths: Vec<f64>,
    spare: Vec<f64>,
}

impl Hills {
    /// `xic` must not be negative.
    pub fn find(&mut self, xic: &[f64], scale: Scale) {
        self.smooth_out(xic, scale.width);
        self.baseline = 0.0;
        if self.smooth.iter().filter(|&&level| level == 0.0).count() as f64
            <= BASELINE_SHARE * xic.len() as f64
        {
            self.spare.clone_from(&self.smooth);
            self.baseline = quantile_in_place(&mut self.spare, BASELINE_SHARE).unwrap_or(0.0);
        }
        self.split_at_every_valley();
        let mut depths = std::mem::take(&mut self.depths);
        depths.clear();
        depths.extend((1..self.all.len()).map(|next| self.depth(next - 1, scale)));
        while let Some(at) = (0..depths.len())
            .filter(|&at| depths[at] < 1.0)
            .min_by(|&a, &b| depths[a].total_cmp(&depths[b]))
        {
            let next = self.all.remove(at + 1);
            let hill = &mut self.all[at];
            hill.basin.right = next.basin.right;
            if self.smooth[next.summit] > self.smooth[hill.summit] {
                hill.summit = next.summit;
            }
            depths.remove(at);
            for valley in at.saturating_sub(1)..(at + 1).min(depths.len()) {
                depths[valley] = self.depth(valley, scale);
            }
        }
        self.depths = depths;
    }

    /// Instruments lose a centroid now and then, at any intensity, so lone gaps are filled first.
    pub fn smooth_out(&mut self, xic: &[f64], width: f64) {
        xic.clone_into(&mut self.filled);
        for (point, three) in xic.windows(3).enumerate().filter(|(_, three)| three[1] == 0.0) {
            self.filled[point + 1] = three[0].min(three[2]);
        }
        self.smooth.clone_from(&self.filled);
        match (SMOOTHING * width) as usize {
            0 => {
                for (point, three) in self.filled.windows(3).enumerate() {
                    self.smooth[point + 1] = (three[0] + 2.0 * three[1] + three[2]) / 4.0;
                }
            }
            half => (0..2).for_each(|_| window::mean(&mut self.smooth, half, &mut self.spare)),
        }
    }

    fn split_at_every_valley(&mut self) {
        let smooth = &self.smooth;
        let mut point = 0;
        self.all.clear();
        while point < smooth.len() {
            if smooth[point] <= 0.0 {
                point += 1;
                continue;
            }
            let left = point.saturating_sub(1);
            while smooth.get(point + 1).is_some_and(|&next| next >= smooth[point]) {
                point += 1;
            }
            let summit = point;
            while smooth[point] > 0.0
                && smooth.get(point + 1).is_some_and(|&next| next <= smooth[point])
            {
                point += 1;
            }
            self.all.push(Hill { basin: Bounds { left, right: point }, summit });
            point += 1;
        }
    }

    /// Of the valley after the hill `at`, over the depth that it needs.
    fn depth(&self, at: usize, scale: Scale) -> f64 {
        let first = self.all[at];
        let second = self.all[at + 1];
        if first.basin.right < second.basin.left
            || self.smooth[first.basin.right] < NEAR_BASELINE * self.baseline
        {
            return f64::INFINITY;
        }
        let valley = first.basin.right;
        let summits = [first.summit, second.summit];
        let higher = usize::from(self.smooth[summits[1]] > self.smooth[summits[0]]);
        // An empty scan was somewhere below the floor, not at zero.
        let level = |point: usize| self.smooth[point] + 0.5 * scale.floor;
        let depth = (level(summits[1 - higher]) / level(valley)).ln();
        let needed = (CLEAN_DEPTH + DEPTH_BY_ROUGHNESS * self.roughness(summits)).min(MOST_DEPTH);
        let reach = scale
            .usual_extent
            .map(|extent| valley.abs_diff(summits[higher]) as f64 / extent[1 - higher]);
        let factor = match reach {
            Some(..0.6) => WITHIN_USUAL,
            Some(0.75..1.3) => AT_USUAL_END,
            _ => 1.0,
        };
        let widths = (summits[1] - summits[0]) as f64 / scale.width;
        let broadness =
            ((widths - BROAD_FROM_WIDTHS) / (BROAD_TO_WIDTHS - BROAD_FROM_WIDTHS)).clamp(0.0, 1.0);
        depth / (needed * factor + broadness * BROAD_DEPTH)
    }

    /// The relative scatter of single points, from one summit to the other.
    fn roughness(&self, [from, to]: [usize; 2]) -> f64 {
        let points = &self.filled[from.saturating_sub(2)..(to + 3).min(self.filled.len())];
        // The fourth difference is blind to the curve of a peak, even a narrow one.
        let (jitter, levels) = points.windows(5).fold((0.0, 0.0), |(jitter, levels), five| {
            let difference = five[0] + five[4] - 4.0 * (five[1] + five[3]) + 6.0 * five[2];
            (jitter + difference.abs(), levels + five[2])
        });
        // Its mean size is this many deviations of the noise.
        if levels > 0.0 { jitter / levels / 6.7 } else { 0.0 }
    }

    /// The part of a hill that counts as its peak. The same shares of the summit end it in every
    /// run, so a strong peak does not take in more of its tail than a faint one.
    pub fn bounds(&self, hill: Hill) -> Bounds {
        let height = self.smooth[hill.summit];
        let foot = |outwards: &mut dyn Iterator<Item = usize>| {
            let mut end = hill.summit;
            for point in outwards {
                let level = self.smooth[end];
                if level < FOOT * height || (level < TAIL * height && self.smooth[point] > level) {
                    break;
                }
                end = point;
            }
            end
        };
        let mut left = foot(&mut (hill.basin.left..hill.summit).rev());
        let mut right = foot(&mut (hill.summit + 1..=hill.basin.right));
        // Smoothing spreads a peak into empty scans.
        while left + 1 < right && self.filled[left] == 0.0 && self.filled[left + 1] == 0.0 {
            left += 1;
        }
        while left + 1 < right && self.filled[right] == 0.0 && self.filled[right - 1] == 0.0 {
            right -= 1;
        }
        Bounds { left, right }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const SCALE: Scale = Scale { width: 7.5, usual_extent: None, floor: 1.0 };

    fn summits(xic: impl Fn(f64) -> f64) -> Vec<usize> {
        let mut hills = Hills::default();
        hills.find(&Vec::from_iter((0..100).map(|point| xic(point.into()))), SCALE);
        hills.all.iter().map(|hill| hill.summit).collect()
    }

    fn bell(point: f64, centre: f64) -> f64 {
        1e4 * (-0.5 * ((point - centre) / 3.0).powi(2)).exp()
    }

    #[test]
    fn two_clean_peaks_are_parted_but_a_lost_centroid_parts_nothing() {
        assert_eq!(summits(|x| bell(x, 40.0) + bell(x, 52.0)), [40, 52]);
        assert_eq!(summits(|x| if x == 43.0 { 0.0 } else { bell(x, 40.0) }), [40]);
    }

    #[test]
    fn a_broad_jagged_peak_stays_whole() {
        let jagged = |x: f64| 1e4 * (1.0 + 0.25 * (2.4 * x).sin() + 0.12 * (0.5 * x).sin());
        assert_eq!(summits(|x| if (20.0..80.0).contains(&x) { jagged(x) } else { 0.0 }).len(), 1);
        let dipping = |x: f64| 1e4 * (0.7 + 0.3 * ((x - 50.0) / 25.0).powi(2));
        assert_eq!(summits(|x| if (25.0..75.0).contains(&x) { dipping(x) } else { 0.0 }).len(), 1);
    }

    proptest! {
        #![proptest_config(crate::seeded(300))]

        #[test]
        fn hills_follow_one_another_and_hold_all_signal(
            xic in prop::collection::vec(prop_oneof![Just(0.0), Just(5.0), 0.0..1e6], 0..80),
            width in 0.0..30.0,
        ) {
            let mut hills = Hills::default();
            hills.find(&xic, Scale { width, ..SCALE });
            prop_assert!(hills.all.windows(2).all(|pair| pair[0].basin.right <= pair[1].basin.left));
            for &hill in &hills.all {
                let bounds = hills.bounds(hill);
                prop_assert!([hill.basin.left, bounds.left, bounds.right, hill.basin.right].is_sorted());
            }
            for point in (0..xic.len()).filter(|&point| xic[point] > 0.0) {
                prop_assert!(hills.all.iter().any(|hill| hill.basin.points().contains(&point)));
            }
        }
    }
}
