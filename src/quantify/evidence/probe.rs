//! Reads ions' XICs in one run, with what is known of that run.

use std::ops::Range;

use super::ions::{LEAD, SoughtIon, XICS};
use super::measures::Measures;
use super::xics::Xics;
use crate::calibrate::Calibration;
use crate::model::{MobilityRange, RawTime};
use crate::quantify::search::RunSearch;
use crate::signal::{Bounds, Combine, Filter, Hill};
use crate::store::{Channel, MzRange, Point, Slab, Window};
use crate::support::limits;

/// Since a peak has more to show than its height, the method's threshold is lowered by this factor.
const THRESHOLD_FACTOR: f64 = 0.3;
/// A window reaches this many deviations of a faint peak's points.
const WINDOW_DEVIATIONS: f64 = 2.5;
/// It is never narrower, since a close neighbour can pull a real ion this far off.
const LEAST_PPM_REACH: f64 = 4.0;
/// The width of a peak, in scans, where no peak tells it.
const ASSUMED_WIDTH: f64 = 6.0;
/// XICs are read this many peak widths around where a peak may lie, and further if it is broad.
const MARGINS: [f64; 2] = [4.0, 20.0];
/// A hill that ends above this share of its height may be a ripple on something larger.
const RIPPLE: f32 = 0.4;

pub struct Probe<'a> {
    pub search: RunSearch<'a>,
    pub calibration: &'a Calibration,
    /// The m/z that the run has points in.
    pub extent: Option<MzRange>,
}

/// Where an ion's XICs are read.
#[derive(Clone)]
pub struct Reading<'a> {
    pub ion: &'a SoughtIon,
    pub channel: &'a Channel,
    /// Where its m/z is expected; `None` for anywhere in the job's window.
    pub ppm: Option<f64>,
    /// Added to the m/z, for a decoy or for another isotope than the lead.
    pub shift: f64,
    /// Of the run's usual peak there, in seconds.
    pub width: f64,
    pub mobility: Option<MobilityRange>,
}

impl<'a> Probe<'a> {
    /// At the m/z that the calibration expects. `None` if no kind of scan in this run can show the ion.
    pub fn reading(&self, ion: &'a SoughtIon, time: RawTime) -> Option<Reading<'a>> {
        let ppm = Some(self.calibration.ppm_bias(ion.mz, time));
        let channel = self.search.channel(self.search.item(ion.lead))?;
        let interval = (*channel.times.last()? - channel.times[0]) / channel.times.len() as f64;
        let width =
            self.calibration.width(time).unwrap_or(ASSUMED_WIDTH * interval).max(1.5 * interval);
        let mobility = self.search.mobility(self.search.item(ion.lead));
        (width > 0.0).then_some(Reading { ion, channel, ppm, shift: 0.0, width, mobility })
    }

    /// Centred where the m/z is expected, and no wider than the job's window or than the scatter needs.
    fn window(&self, reading: &Reading, xic: usize) -> MzRange {
        let mz = reading.ion.mz + reading.shift + reading.ion.offsets[xic];
        let asked = self.search.range(mz);
        let narrowed = reading.ppm.zip(self.calibration.ppm_scatter).map(|(ppm, scatter)| {
            let reach = (WINDOW_DEVIATIONS * scatter).max(LEAST_PPM_REACH) * 1e-6 * mz;
            MzRange::around(mz * (1.0 + 1e-6 * ppm), reach.min((asked.high - asked.low) / 2.0))
        });
        narrowed.unwrap_or(asked).widened(reading.ion.fine_structure(xic))
    }

    pub fn lead_window(&self, reading: &Reading) -> Window {
        Window::new(self.window(reading, LEAD), reading.mobility)
    }

    /// All the m/z that `reading` needs.
    pub fn range(&self, reading: &Reading) -> MzRange {
        (1..XICS).fold(self.window(reading, LEAD), |all, xic| all.joined(self.window(reading, xic)))
    }

    /// The points up to `reach` seconds from `time`, and those that the filters need around them.
    pub fn points(&self, reading: &Reading, time: RawTime, reach: f64) -> Range<usize> {
        let near = reading.channel.points_within(time, reach);
        let margin: usize = self.search.method.processor.filters.iter().map(Filter::reach).sum();
        near.start.saturating_sub(margin)..(near.end + margin).min(reading.channel.times.len())
    }

    pub fn read_lead(&self, reading: &Reading, slab: &Slab, points: Range<usize>, xics: &mut Xics) {
        xics.points = points;
        self.read_xic(reading, LEAD, slab, xics);
    }

    /// Over the same points as the lead.
    pub fn read_isotopes(&self, reading: &Reading, slab: &Slab, xics: &mut Xics) {
        for xic in 1..XICS {
            self.read_xic(reading, xic, slab, xics);
        }
    }

    fn read_xic(&self, reading: &Reading, xic: usize, slab: &Slab, xics: &mut Xics) {
        let method = self.search.method;
        let points = xics.points.clone();
        let intensities = &mut xics.intensities[xic];
        let ppms = &mut xics.ppm[xic];
        for values in [&mut *intensities, &mut *ppms] {
            values.clear();
            values.resize(points.len(), 0.0);
        }
        if xic == LEAD {
            xics.mobility_moments.clear();
            xics.mobility_moments
                .resize(if reading.mobility.is_some() { points.len() } else { 0 }, [0.0; 2]);
        }
        let moments = if xic == LEAD { &mut xics.mobility_moments[..] } else { &mut [] };
        let mz = reading.ion.mz + reading.shift + reading.ion.offsets[xic];
        let adds = method.combine == Combine::Sum || reading.channel.has_mobility_frames();
        reading.channel.points(
            slab,
            Window::new(self.window(reading, xic), reading.mobility),
            points.clone(),
            |point, Point { mz: found, intensity, mobility }| {
                if let Some([weight, moment]) = moments.get_mut(point - points.start) {
                    *weight += intensity;
                    *moment += intensity * f64::from(mobility);
                }
                let total = &mut intensities[point - points.start];
                let ppm = &mut ppms[point - points.start];
                let intensity = intensity.min(limits::INTENSITY);
                let own_ppm = (found - mz) / mz * 1e6;
                if adds && intensity > 0.0 {
                    *total += intensity;
                    *ppm += (own_ppm - *ppm) * intensity / *total;
                } else if intensity > *total {
                    *total = intensity;
                    *ppm = own_ppm;
                }
            },
        );
        // Under a peak, one lone point of an isotope is evidence rather than a spike.
        let filters = method.processor.filters.iter();
        let filters =
            filters.filter(|filter| xic == LEAD || !matches!(filter, Filter::AntiSpike { .. }));
        for filter in filters {
            filter.apply_to(intensities);
        }
    }

    /// `None` for a hill too low to be a peak.
    pub fn measure(&self, reading: &Reading, xics: &Xics, hill: Hill) -> Option<Measures> {
        self.measure_within(reading, xics, xics.hills.bounds(hill))
    }

    /// `bounds` count from the start of `xics`.
    pub fn measure_within(
        &self,
        reading: &Reading,
        xics: &Xics,
        bounds: Bounds,
    ) -> Option<Measures> {
        let least = THRESHOLD_FACTOR * self.search.method.processor.detector.threshold();
        let smooth = &xics.hills.smooth[bounds.points()];
        let lead = &xics.intensities[LEAD][bounds.points()];
        let is_peak = smooth.iter().any(|&level| level > least)
            && lead.iter().filter(|&&level| level > 0.0).count() > 1;
        let peak = is_peak.then(|| {
            Measures::new(xics, bounds, reading.ion, &reading.channel.times, reading.width)
        })??;
        let measured = reading.mobility.zip(xics.mean_mobility(bounds.points()));
        let mobility_offset =
            measured.map_or(0.0, |(range, mean)| ((mean - range.centre()) / range.reach()) as f32);
        Some(Measures { mobility: measured.map(|(_, mean)| mean as f32), mobility_offset, ..peak })
    }

    /// Reads and segments the XICs within `reach` of `time`, and lets `pick` choose a peak. If that
    /// runs out of what was read, or is a ripple on something larger, it does so again with more.
    pub fn pick<T>(
        &self,
        reading: &Reading,
        slab: &Slab,
        (time, reach): (RawTime, f64),
        usual_extent: Option<[f64; 2]>,
        xics: &mut Xics,
        mut pick: impl FnMut(&Xics) -> Option<(Measures, T)>,
    ) -> Option<(Measures, T)> {
        let times = &reading.channel.times;
        let mut picked = None;
        for margin in MARGINS {
            let points = self.points(reading, time, reach + margin * reading.width);
            self.read_lead(reading, slab, points.clone(), xics);
            self.read_isotopes(reading, slab, xics);
            xics.segment(times, reading.width, usual_extent);
            picked = pick(xics);
            let peak = &picked.as_ref()?.0;
            let Bounds { left, right } = peak.shape.bounds;
            if peak.ends[1] < RIPPLE
                && (left > points.start || left == 0)
                && (right + 1 < points.end || right + 1 == times.len())
            {
                break;
            }
        }
        picked
    }

    /// The peak of the hill that `time` lies on.
    pub fn peak_at(
        &self,
        reading: &Reading,
        slab: &Slab,
        time: RawTime,
        usual_extent: Option<[f64; 2]>,
        xics: &mut Xics,
    ) -> Option<Measures> {
        let point = reading.channel.point_before(time)?;
        let holding_it = |xics: &Xics| {
            let point = point.checked_sub(xics.points.start)?;
            let hill = xics.hills.all.iter().find(|hill| hill.basin.points().contains(&point))?;
            Some((self.measure(reading, xics, *hill)?, ()))
        };
        self.pick(reading, slab, (time, 0.0), usual_extent, xics, holding_it).map(|(peak, ())| peak)
    }

    /// The signal between `bounds` of the run's whole XIC, whatever hills it has.
    pub fn integrate(
        &self,
        reading: &Reading,
        slab: &Slab,
        bounds: Bounds,
        xics: &mut Xics,
    ) -> Option<Measures> {
        let times = &reading.channel.times;
        let half = (times[bounds.right] - times[bounds.left]) / 2.0;
        let points = self.points(reading, times[bounds.left] + half, half + 1.5 * reading.width);
        let points = points.start.min(bounds.left)..points.end.max(bounds.right + 1);
        self.read_lead(reading, slab, points.clone(), xics);
        self.read_isotopes(reading, slab, xics);
        xics.segment(times, reading.width, None);
        self.measure_within(
            reading,
            xics,
            Bounds { left: bounds.left - points.start, right: bounds.right - points.start },
        )
    }
}
