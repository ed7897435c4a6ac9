//! What can be measured on one peak and its isotopes.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::ions::{BELOW, BETWEEN, FIRST, LEAD, SECOND, SoughtIon, XICS};
use super::xics::Xics;
use crate::model::RawTime;
use crate::signal::{Bounds, Shape};
use crate::support::stats::Mean;

/// The area over the height of a normal curve, in standard deviations.
const WIDTH_IN_DEVIATIONS: f64 = 2.5;
/// A peak's middle is sought from where it first reaches this share of its height, since the
/// front of an overloaded peak is what stays in place.
const FRONT: f64 = 0.8;
/// A run that ends while a peak is above this share of its height has cut it off.
const CUT_OFF: f64 = 0.2;

/// A bound is on high signal above this share of the height, and this multiple of the floor.
const UNRESOLVED: f32 = 0.2;
const CLEAR_OF_FLOOR: f32 = 3.0;
/// A peak is compared with a bell up to this many widths from its centre.
const BELL_REACH: f64 = 1.2;
/// Signal is recorded in part from this share of the floor on, and wholly this much higher.
const FAINTEST_RECORDED: f64 = 0.7;
const RECORDING_RAMP: f64 = 0.8;
/// What is forgiven in each point of an isotope: as a share of the floor, and of the lead's height.
const FLOOR_SLACK: f64 = 0.4;
const HEIGHT_SLACK: f64 = 0.01;
/// A neighbour of this size, beside the lead, is as good as an isotopic peak.
const USUAL_NEIGHBOUR: f64 = 0.5;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct PeakMeasures {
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

impl PeakMeasures {
    /// `bounds` count from the start of `xics`, which are segmented. `width` is that of the run's
    /// usual peak. `None` without an area.
    pub fn new(
        xics: &Xics,
        bounds: Bounds,
        ion: &SoughtIon,
        all_times: &[RawTime],
        width: f64,
    ) -> Option<Self> {
        let first = xics.points.start;
        let smooth = &xics.hills.smooth;
        let in_run = Bounds { left: first + bounds.left, right: first + bounds.right };
        let shape = Shape::measure(in_run, &xics.intensities[LEAD][bounds.points()], all_times);
        let height = smooth[bounds.points()].iter().copied().fold(0.0, f64::max);
        let peak = Peak { xics, times: &all_times[xics.points.clone()], bounds, height, width };
        let centre = peak.centre().filter(|_| shape.area > 0.0)?;
        let core = peak.inside(peak.near(centre, width.max(0.5 * shape.area / height)));
        let sums: [Sums; XICS] = std::array::from_fn(|xic| peak.sums(xic, core.clone(), centre));
        let lead = Some(&sums[LEAD]).filter(|lead| lead.intensity > 0.0)?;
        let ppm = lead.mean_ppm();
        let floor = xics.floor.min(shape.height) / height;
        let bell = peak.beside_bell(centre);
        let left = smooth[bounds.left] / height;
        let right = smooth[bounds.right] / height;
        Some(Self {
            shape,
            centre,
            height,
            ppm: ppm as f32,
            ppm_scatter: (lead.ppm_squared / lead.intensity - ppm * ppm).max(0.0).sqrt() as f32,
            ppm_slope: ((lead.ppm_by_place - ppm * lead.place) / lead.intensity).abs() as f32,
            log_signal_to_floor: -floor.ln() as f32,
            ends: [
                left.min(right).max(xics.hills.baseline / height) as f32,
                left.max(right) as f32,
            ],
            cover: bell.cover,
            like_bell: bell.cosine,
            is_cut_off: (in_run.left == 0 && left > CUT_OFF)
                || (in_run.right + 1 == all_times.len() && right > CUT_OFF),
            isotopes: [
                peak.isotope_fit(&sums[FIRST], lead, ion.shares[0], core.clone(), floor),
                peak.isotope_fit(&sums[SECOND], lead, ion.shares[1], core, floor),
            ],
            like_isotope: sums[BELOW].likeness(lead),
            like_higher_charge: sums[BETWEEN].likeness(lead),
            mobility: None,
            mobility_offset: 0.0,
        })
    }

    /// Whether a bound lies on high signal, inside the run.
    pub fn is_unresolved(&self) -> bool {
        let end = self.ends[1];
        !self.is_cut_off
            && end > UNRESOLVED
            && end * self.log_signal_to_floor.exp() > CLEAR_OF_FLOOR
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

impl Sums {
    fn mean_ppm(&self) -> f64 {
        self.ppm / self.intensity
    }

    /// The cosine with the lead; 0 without signal.
    fn coelution(&self, lead: &Self) -> f64 {
        if self.squared > 0.0 { self.by_lead / (self.squared * lead.squared).sqrt() } else { 0.0 }
    }

    /// From 0 to 1: how much it looks like a peak of the lead's envelope.
    fn likeness(&self, lead: &Self) -> f32 {
        let size = (self.intensity / lead.intensity / USUAL_NEIGHBOUR).min(1.0);
        (size * self.coelution(lead).powi(4)) as f32
    }
}

/// A peak within its XICs. Points count from the start of those.
struct Peak<'a> {
    xics: &'a Xics,
    times: &'a [RawTime],
    bounds: Bounds,
    /// Smoothed.
    height: f64,
    /// Of the run's usual peak.
    width: f64,
}

struct BellFit {
    cover: f32,
    cosine: f32,
}

impl Peak<'_> {
    fn near(&self, centre: RawTime, reach: f64) -> Range<usize> {
        let start = self.times.partition_point(|&time| time < centre - reach);
        let end = self.times.partition_point(|&time| time <= centre + reach);
        start..end
    }

    fn inside(&self, points: Range<usize>) -> Range<usize> {
        points.start.max(self.bounds.left)..points.end.min(self.bounds.right + 1)
    }

    fn centre(&self) -> Option<RawTime> {
        let smooth = &self.xics.hills.smooth;
        let front = self.bounds.points().find(|&point| smooth[point] >= FRONT * self.height)?;
        Some(self.towards_the_top(self.towards_the_top(self.times[front])))
    }

    /// One step of a mean shift.
    fn towards_the_top(&self, centre: RawTime) -> RawTime {
        let mut offset = Mean::default();
        for point in self.inside(self.near(centre, self.width)) {
            let gap = self.times[point] - centre;
            let weight = self.xics.hills.smooth[point].powi(2) * (1.0 - (gap / self.width).powi(2));
            offset.add_weighted(gap, weight);
        }
        offset.value().map_or(centre, |offset| centre + offset)
    }

    fn sums(&self, xic: usize, core: Range<usize>, centre: RawTime) -> Sums {
        let Xics { intensities, hills, .. } = self.xics;
        let mut sums = Sums::default();
        for point in core.filter(|&point| intensities[xic][point] > 0.0) {
            let intensity = intensities[xic][point] / self.height;
            let ppm = self.xics.ppm[xic][point];
            let weighted = intensity * hills.smooth[point] / self.height;
            let place = (self.times[point] - centre) / self.width;
            sums.intensity += weighted;
            sums.ppm += weighted * ppm;
            sums.ppm_squared += weighted * ppm * ppm;
            sums.place += weighted * place;
            sums.ppm_by_place += weighted * ppm * place;
            sums.by_lead += intensity * intensities[LEAD][point] / self.height;
            sums.squared += intensity * intensity;
        }
        sums
    }

    /// `share` is the isotope's theoretical size, and `floor` the lowest intensity, both beside the lead's.
    fn isotope_fit(
        &self,
        isotope: &Sums,
        lead: &Sums,
        share: f64,
        core: Range<usize>,
        floor: f64,
    ) -> IsotopeFit {
        // What would lie below the floor is not expected, and the slack forgives what is near it.
        let mut expected = 0.0;
        let mut slack = 0.0;
        for point in core {
            let level = share * self.xics.intensities[LEAD][point] / self.height;
            let weight = self.xics.hills.smooth[point] / self.height;
            let recorded = ((level / floor - FAINTEST_RECORDED) / RECORDING_RAMP).clamp(0.0, 1.0);
            expected += weight * level * recorded;
            slack += weight * (FLOOR_SLACK * floor + HEIGHT_SLACK);
        }
        IsotopeFit {
            log_size: ((isotope.intensity + slack) / (expected + slack)).ln() as f32,
            visibility: (share / floor) as f32,
            coelution: isotope.coelution(lead) as f32,
            ppm: (isotope.mean_ppm() - lead.mean_ppm()) as f32,
            lag: (isotope.place / isotope.intensity - lead.place / lead.intensity) as f32,
        }
    }

    fn beside_bell(&self, centre: RawTime) -> BellFit {
        let mut bell_total = 0.0;
        let mut covered = 0.0;
        let mut bell_squared = 0.0;
        let mut by_bell = 0.0;
        let mut squared = 0.0;
        for point in self.near(centre, BELL_REACH * self.width) {
            let deviations = (self.times[point] - centre) * WIDTH_IN_DEVIATIONS / self.width;
            let bell = (-0.5 * deviations.powi(2)).exp();
            let level = self.xics.intensities[LEAD][point] / self.height;
            bell_total += bell;
            if level > 0.0 && self.bounds.points().contains(&point) {
                covered += bell;
            }
            bell_squared += bell * bell;
            by_bell += bell * level;
            squared += level * level;
        }
        BellFit {
            cover: (covered / bell_total).max(0.0) as f32,
            cosine: (by_bell / (bell_squared * squared).sqrt()).max(0.0) as f32,
        }
    }
}
