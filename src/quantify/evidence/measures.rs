//! What can be measured on one peak and its isotopes.

use serde::{Deserialize, Serialize};

use super::ions::{BELOW, BETWEEN, FIRST, LEAD, SECOND, SoughtIon};
use super::xics::Xics;
use crate::model::RawTime;
use crate::signal::{Bounds, Shape};

/// The area over the height of a normal curve, in standard deviations.
const WIDTH_IN_DEVIATIONS: f64 = 2.5;
/// A peak's middle is sought from where it first reaches this share of its height, since the
/// front of an overloaded peak is what stays in place.
const FRONT: f64 = 0.8;
/// A run that ends while a peak is above this share of its height has cut it off.
const CUT_OFF: f64 = 0.2;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Measures {
    pub shape: Shape,
    pub centre: RawTime,
    /// Smoothed.
    pub height: f64,
    /// From the theoretical m/z, and the deviation of single points from that.
    pub ppm: f32,
    pub ppm_scatter: f32,
    /// How much its m/z moves over one width, as when two ions overlap.
    pub ppm_slope: f32,
    /// The logarithm of its height over the lowest intensity recorded.
    pub log_signal_to_floor: f32,
    /// The lower and the higher of its two ends, as shares of its height.
    pub ends: [f32; 2],
    /// The share of a peak of the usual width that it has signal for.
    pub cover: f32,
    /// The cosine with such a peak.
    pub like_bell: f32,
    pub is_cut_off: bool,
    pub isotopes: [IsotopeFit; 2],
    /// From 0 to 1: how much it looks like an isotope of a lighter ion, and like a peak of twice
    /// the charge.
    pub like_isotope: f32,
    pub like_higher_charge: f32,
    /// Its mean 1/K0, and how far that is from the middle of its range: 1 at the edge, and 0 without a range.
    pub mobility: Option<f32>,
    pub mobility_offset: f32,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct IsotopeFit {
    /// The logarithm of its size over the theoretical one.
    pub log_size: f32,
    /// Its theoretical height over the lowest intensity recorded.
    pub visibility: f32,
    /// The cosine with the lead; 0 if it is absent.
    pub coelution: f32,
    /// Beside the lead's; NaN if it is absent.
    pub ppm: f32,
    /// How much later than the lead it elutes, in widths; NaN if it is absent.
    pub lag: f32,
}

/// Over the middle of a peak, for one XIC.
#[derive(Default)]
struct Sums {
    /// Weighted by the smoothed lead, as are the next four.
    intensity: f64,
    ppm: f64,
    ppm_squared: f64,
    place: f64,
    ppm_by_place: f64,
    by_lead: f64,
    squared: f64,
}

impl Measures {
    /// `bounds` count from the start of `xics`, which are segmented. `width` is that of the run's
    /// usual peak. `None` without an area.
    pub fn new(
        xics: &Xics,
        bounds: Bounds,
        ion: &SoughtIon,
        all_times: &[RawTime],
        width: f64,
    ) -> Option<Self> {
        let lead = &xics.intensities[LEAD];
        let smooth = &xics.hills.smooth;
        let first = xics.points.start;
        let times = &all_times[xics.points.clone()];
        let within = bounds.points();
        let in_run = Bounds { left: first + bounds.left, right: first + bounds.right };
        let shape = Shape::measure(in_run, &lead[within.clone()], all_times);
        let height = smooth[within.clone()].iter().copied().fold(0.0, f64::max);
        let front = within
            .clone()
            .find(|&point| smooth[point] >= FRONT * height)
            .filter(|_| shape.area > 0.0)?;

        let near = |centre: RawTime, reach: f64| {
            times.partition_point(|&time| time < centre - reach)
                ..times.partition_point(|&time| time <= centre + reach)
        };
        let inside = |points: std::ops::Range<usize>| {
            points.start.max(within.start)..points.end.min(within.end)
        };
        let towards_the_top = |centre: RawTime, _| {
            let mut total = 0.0;
            let mut moment = 0.0;
            for point in inside(near(centre, width)) {
                let weight =
                    smooth[point].powi(2) * (1.0 - ((times[point] - centre) / width).powi(2));
                total += weight;
                moment += weight * (times[point] - centre);
            }
            if total > 0.0 { centre + moment / total } else { centre }
        };
        let centre = (0..2).fold(times[front], towards_the_top);
        let core = inside(near(centre, width.max(0.5 * shape.area / height)));
        let sums: [Sums; 5] = std::array::from_fn(|xic| {
            let mut sums = Sums::default();
            for point in core.clone().filter(|&point| xics.intensities[xic][point] > 0.0) {
                let intensity = xics.intensities[xic][point] / height;
                let ppm = xics.ppm[xic][point];
                let weighted = intensity * smooth[point] / height;
                sums.intensity += weighted;
                sums.ppm += weighted * ppm;
                sums.ppm_squared += weighted * ppm * ppm;
                let place = (times[point] - centre) / width;
                sums.place += weighted * place;
                sums.ppm_by_place += weighted * ppm * place;
                sums.by_lead += intensity * lead[point] / height;
                sums.squared += intensity * intensity;
            }
            sums
        });
        let own = Some(&sums[LEAD]).filter(|own| own.intensity > 0.0)?;
        let ppm = own.ppm / own.intensity;
        let floor = xics.floor.min(shape.height) / height;
        let coelution = |xic: usize| {
            if sums[xic].squared > 0.0 {
                sums[xic].by_lead / (sums[xic].squared * own.squared).sqrt()
            } else {
                0.0
            }
        };
        let isotope = |xic: usize, share: f64| {
            // What would lie below the floor is not expected, and the slack forgives what is near it.
            let mut expected = 0.0;
            let mut slack = 0.0;
            for point in core.clone() {
                let level = share * lead[point] / height;
                let weight = smooth[point] / height;
                expected += weight * level * ((level / floor - 0.7) / 0.8).clamp(0.0, 1.0);
                slack += weight * (0.4 * floor + 0.01);
            }
            IsotopeFit {
                log_size: ((sums[xic].intensity + slack) / (expected + slack)).ln() as f32,
                visibility: (share / floor) as f32,
                coelution: coelution(xic) as f32,
                ppm: (sums[xic].ppm / sums[xic].intensity - ppm) as f32,
                lag: (sums[xic].place / sums[xic].intensity - own.place / own.intensity) as f32,
            }
        };
        let likeness = |xic: usize, usual: f64| {
            ((sums[xic].intensity / own.intensity / usual).min(1.0) * coelution(xic).powi(4)) as f32
        };

        let [mut bell_total, mut covered, mut bell_squared, mut by_bell, mut squared] = [0.0; 5];
        for point in near(centre, 1.2 * width) {
            let bell =
                (-0.5 * ((times[point] - centre) * WIDTH_IN_DEVIATIONS / width).powi(2)).exp();
            let level = lead[point] / height;
            bell_total += bell;
            covered += if level > 0.0 && within.contains(&point) { bell } else { 0.0 };
            bell_squared += bell * bell;
            by_bell += bell * level;
            squared += level * level;
        }
        let [left, right] = [bounds.left, bounds.right].map(|end| smooth[end] / height);
        Some(Self {
            shape,
            centre,
            height,
            ppm: ppm as f32,
            ppm_scatter: (own.ppm_squared / own.intensity - ppm * ppm).max(0.0).sqrt() as f32,
            ppm_slope: ((own.ppm_by_place - ppm * own.place) / own.intensity).abs() as f32,
            log_signal_to_floor: -floor.ln() as f32,
            ends: [
                left.min(right).max(xics.hills.baseline / height) as f32,
                left.max(right) as f32,
            ],
            cover: (covered / bell_total).max(0.0) as f32,
            like_bell: (by_bell / (bell_squared * squared).sqrt()).max(0.0) as f32,
            is_cut_off: (in_run.left == 0 && left > CUT_OFF)
                || (in_run.right + 1 == all_times.len() && right > CUT_OFF),
            isotopes: [isotope(FIRST, ion.shares[0]), isotope(SECOND, ion.shares[1])],
            like_isotope: likeness(BELOW, 0.5),
            like_higher_charge: likeness(BETWEEN, 0.5),
            mobility: None,
            mobility_offset: 0.0,
        })
    }

    /// Area over height, in seconds.
    pub fn width(&self) -> f64 {
        self.shape.area / self.height
    }

    /// The seconds from its left bound to its centre, and from there to its right bound.
    pub fn extent(&self, times: &[RawTime]) -> [f64; 2] {
        [self.centre - times[self.shape.bounds.left], times[self.shape.bounds.right] - self.centre]
    }
}
