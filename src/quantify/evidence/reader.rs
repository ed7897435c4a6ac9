//! Reads ions' XICs in one run, with what is known of that run.

use std::ops::Range;

use super::ions::{FIRST, LEAD, SECOND, SoughtIon, XICS};
use super::measures::PeakMeasures;
use super::trace::{self, Stray};
use super::xics::Xics;
use crate::calibrate::Calibration;
use crate::model::{MobilityRange, RawTime};
use crate::quantify::search::RunSearch;
use crate::signal::{Bounds, Combine, Filter, Hill};
use crate::store::{Channel, MzRange, Slab, Window};
use crate::support::error::Result;
use crate::support::limits;

/// Since a peak has more to show than its height, the method's threshold is lowered by this factor.
const THRESHOLD_FACTOR: f64 = 0.3;
/// A window reaches this many deviations of a faint peak's points.
const WINDOW_DEVIATIONS: f64 = 2.5;
/// It is never narrower, since a close neighbour can pull a real ion this far off.
const LEAST_PPM_REACH: f64 = 4.0;
/// An ion this many times above the threshold is followed up to so many ppm out of its window.
/// A weaker one that leaves it has more likely merged with a neighbour.
const STRONG: f64 = 200.0;
const FOLLOWED_PPM: f64 = 5.0;
/// Its trace is taken in down to this many times the threshold.
const FAINTEST_STRAY: f64 = 20.0;
/// The width of a peak, in scans, where no peak tells it.
const ASSUMED_WIDTH: f64 = 6.0;
/// XICs are read this many peak widths around where a peak may lie, and further if it is broad.
const MARGINS: [f64; 2] = [4.0, 20.0];
/// A hill that ends above this share of its height may be a ripple on something larger.
const RIPPLE: f32 = 0.4;

pub struct XicReader<'a> {
    pub search: RunSearch<'a>,
    pub calibration: &'a Calibration,
    /// The m/z that the run has points in.
    pub extent: Option<MzRange>,
}

/// Where an ion's XICs are read.
#[derive(Clone)]
pub struct XicSpec<'a> {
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

impl XicSpec<'_> {
    /// The same over the whole of the job's window.
    pub fn widened(&self) -> Self {
        Self { ppm: None, ..self.clone() }
    }

    fn mz_of(&self, xic: usize) -> f64 {
        self.ion.mz + self.shift + self.ion.offsets[xic]
    }
}

/// When a peak may lie.
#[derive(Clone, Copy)]
pub struct Sought {
    pub time: RawTime,
    /// In seconds, on either side.
    pub reach: f64,
    /// The seconds that it usually has before and after its centre, if that is known.
    pub usual_extent: Option<[f64; 2]>,
}

impl<'a> XicReader<'a> {
    pub fn new(search: RunSearch<'a>, calibration: &'a Calibration) -> Self {
        Self { extent: search.run.spill.extent(), search, calibration }
    }

    /// At the m/z that the calibration expects. `None` if no kind of scan in this run can show the ion.
    pub fn spec(&self, ion: &'a SoughtIon, time: RawTime) -> Option<XicSpec<'a>> {
        let ppm = Some(self.calibration.ppm_bias(ion.mz, time));
        let channel = self.search.channel(self.search.item(ion.lead))?;
        let interval = (*channel.times.last()? - channel.times[0]) / channel.times.len() as f64;
        let width =
            self.calibration.width(time).unwrap_or(ASSUMED_WIDTH * interval).max(1.5 * interval);
        let mobility = self.search.mobility(self.search.item(ion.lead));
        (width > 0.0).then_some(XicSpec { ion, channel, ppm, shift: 0.0, width, mobility })
    }

    /// The same for one of the ion's natural isotopes.
    pub fn of_item(&self, spec: &XicSpec<'a>, item: usize) -> XicSpec<'a> {
        XicSpec { shift: self.search.item(item).mz - spec.ion.mz, ..spec.clone() }
    }

    /// Centred where the m/z is expected, and no wider than the job's window or than the scatter needs.
    fn window(&self, spec: &XicSpec, xic: usize) -> MzRange {
        let mz = spec.mz_of(xic);
        let asked = self.search.range(mz);
        let narrowed = spec.ppm.zip(self.calibration.ppm_scatter).map(|(ppm, scatter)| {
            let reach = (WINDOW_DEVIATIONS * scatter).max(LEAST_PPM_REACH) * 1e-6 * mz;
            MzRange::around(mz * (1.0 + 1e-6 * ppm), reach.min((asked.high - asked.low) / 2.0))
        });
        narrowed.unwrap_or(asked).widened(spec.ion.fine_structure(xic))
    }

    /// Gives `answer` each of `queries` with a slab that holds its `range`.
    pub fn sweep<Q: Sync, W: Default + Send, T: Send>(
        &self,
        queries: &[Q],
        range: impl Fn(&Q) -> MzRange,
        answer: impl Fn(&Q, &Slab, &mut W) -> T + Sync,
    ) -> Result<Vec<T>> {
        let ranges: Vec<_> = queries.iter().map(range).collect();
        let spill = self.search.run.spill.open()?;
        spill.sweep(&ranges, |index, slab, workspace| answer(&queries[index], slab, workspace))
    }

    pub fn lead_window(&self, spec: &XicSpec) -> Window {
        Window::new(self.window(spec, LEAD), spec.mobility)
    }

    /// Whether a scan's points in the window are summed, or only its highest is taken.
    fn adds(&self, spec: &XicSpec) -> bool {
        self.search.method.combine == Combine::Sum || spec.channel.has_mobility_frames()
    }

    /// The window, and as far around it as a strong ion is followed.
    fn followed_range(&self, spec: &XicSpec, xic: usize) -> MzRange {
        let is_followed = [LEAD, FIRST, SECOND].contains(&xic) && !self.adds(spec);
        self.window(spec, xic).widened(if is_followed {
            1e-6 * FOLLOWED_PPM * spec.mz_of(xic)
        } else {
            0.0
        })
    }

    /// All the m/z that the lead's XIC needs.
    pub fn lead_range(&self, spec: &XicSpec) -> MzRange {
        self.followed_range(spec, LEAD)
    }

    /// All the m/z that the ion's XICs need.
    pub fn range(&self, spec: &XicSpec) -> MzRange {
        (1..XICS).fold(self.lead_range(spec), |all, xic| all.joined(self.followed_range(spec, xic)))
    }

    /// The lead's intensities at `points` of the run's whole XIC.
    pub fn lead_over<'x>(
        &self,
        spec: &XicSpec,
        slab: &Slab,
        points: Range<usize>,
        xics: &'x mut Xics,
    ) -> &'x [f64] {
        let read = self.with_margin(spec, points.clone());
        let skipped = points.start - read.start;
        self.read_lead(spec, slab, read, xics);
        &xics.intensities[LEAD][skipped..][..points.len()]
    }

    /// The points up to `reach` seconds from `time`, and those that the filters need around them.
    pub fn points(&self, spec: &XicSpec, time: RawTime, reach: f64) -> Range<usize> {
        self.with_margin(spec, spec.channel.points_within(time, reach))
    }

    fn with_margin(&self, spec: &XicSpec, near: Range<usize>) -> Range<usize> {
        let margin: usize = self.search.method.processor.filters.iter().map(Filter::reach).sum();
        near.start.saturating_sub(margin)..(near.end + margin).min(spec.channel.times.len())
    }

    pub fn read_lead(&self, spec: &XicSpec, slab: &Slab, points: Range<usize>, xics: &mut Xics) {
        xics.points = points;
        self.read_xic(spec, LEAD, slab, xics);
    }

    /// Over the same points as the lead.
    pub fn read_isotopes(&self, spec: &XicSpec, slab: &Slab, xics: &mut Xics) {
        for xic in 1..XICS {
            self.read_xic(spec, xic, slab, xics);
        }
    }

    fn read_xic(&self, spec: &XicSpec, xic: usize, slab: &Slab, xics: &mut Xics) {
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
                .resize(if spec.mobility.is_some() { points.len() } else { 0 }, [0.0; 2]);
        }
        let moments = if xic == LEAD { &mut xics.mobility_moments[..] } else { &mut [] };
        let mz = spec.mz_of(xic);
        let adds = self.adds(spec);
        let window = self.window(spec, xic);
        let threshold = method.processor.detector.threshold();
        let faintest = FAINTEST_STRAY * threshold;
        let strays = &mut xics.strays;
        strays.clear();
        let read = Window::new(self.followed_range(spec, xic), spec.mobility);
        spec.channel.points(slab, read, points.clone(), |point, found| {
            let point = point - points.start;
            let intensity = found.intensity.min(limits::INTENSITY);
            let ppm = (found.mz - mz) / mz * 1e6;
            if !adds && !window.contains(found.mz) {
                strays.extend((intensity > faintest).then_some(Stray { point, intensity, ppm }));
                return;
            }
            if let Some([weight, moment]) = moments.get_mut(point) {
                *weight += found.intensity;
                *moment += found.intensity * f64::from(found.mobility);
            }
            if adds && intensity > 0.0 {
                intensities[point] += intensity;
                ppms[point] += (ppm - ppms[point]) * intensity / intensities[point];
            } else if intensity > intensities[point] {
                intensities[point] = intensity;
                ppms[point] = ppm;
            }
        });
        trace::follow(strays, intensities, ppms, STRONG * threshold);

        // Under a peak, one lone point of an isotope is evidence rather than a spike.
        let filters = method.processor.filters.iter();
        let filters =
            filters.filter(|filter| xic == LEAD || !matches!(filter, Filter::AntiSpike { .. }));
        for filter in filters {
            filter.apply_to(intensities);
        }
    }

    /// `None` for a hill too low to be a peak.
    pub fn measure(&self, spec: &XicSpec, xics: &Xics, hill: Hill) -> Option<PeakMeasures> {
        self.measure_within(spec, xics, xics.hills.bounds(hill))
    }

    /// `bounds` count from the start of `xics`.
    pub fn measure_within(
        &self,
        spec: &XicSpec,
        xics: &Xics,
        bounds: Bounds,
    ) -> Option<PeakMeasures> {
        let least = THRESHOLD_FACTOR * self.search.method.processor.detector.threshold();
        let smooth = &xics.hills.smooth[bounds.points()];
        let lead = &xics.intensities[LEAD][bounds.points()];
        let is_peak = smooth.iter().any(|&level| level > least)
            && lead.iter().filter(|&&level| level > 0.0).count() > 1;
        let peak = is_peak.then(|| {
            PeakMeasures::new(xics, bounds, spec.ion, &spec.channel.times, spec.width)
        })??;
        let measured = spec.mobility.zip(xics.mean_mobility(bounds.points()));
        let mobility_offset =
            measured.map_or(0.0, |(range, mean)| ((mean - range.centre()) / range.reach()) as f32);
        Some(PeakMeasures {
            mobility: measured.map(|(_, mean)| mean as f32),
            mobility_offset,
            ..peak
        })
    }

    /// Reads and segments the XICs around what is `sought`, and lets `pick` choose a peak. If that
    /// runs out of what was read, or is a ripple on something larger, it does so again with more.
    pub fn pick<T>(
        &self,
        spec: &XicSpec,
        slab: &Slab,
        sought: Sought,
        xics: &mut Xics,
        mut pick: impl FnMut(&Xics) -> Option<(PeakMeasures, T)>,
    ) -> Option<(PeakMeasures, T)> {
        let times = &spec.channel.times;
        let mut picked = None;
        for margin in MARGINS {
            let points = self.points(spec, sought.time, sought.reach + margin * spec.width);
            self.read_lead(spec, slab, points.clone(), xics);
            self.read_isotopes(spec, slab, xics);
            xics.segment(times, spec.width, sought.usual_extent);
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
        spec: &XicSpec,
        slab: &Slab,
        time: RawTime,
        usual_extent: Option<[f64; 2]>,
        xics: &mut Xics,
    ) -> Option<PeakMeasures> {
        let point = spec.channel.point_before(time)?;
        let sought = Sought { time, reach: 0.0, usual_extent };
        let picked = self.pick(spec, slab, sought, xics, |xics| {
            let point = point.checked_sub(xics.points.start)?;
            let hill = xics.hills.all.iter().find(|hill| hill.basin.points().contains(&point))?;
            Some((self.measure(spec, xics, *hill)?, ()))
        });
        picked.map(|(peak, ())| peak)
    }

    /// The signal between `bounds` of the run's whole XIC, whatever hills it has.
    pub fn integrate(
        &self,
        spec: &XicSpec,
        slab: &Slab,
        bounds: Bounds,
        xics: &mut Xics,
    ) -> Option<PeakMeasures> {
        let within = self.read_lead_around(spec, slab, bounds, xics);
        self.read_isotopes(spec, slab, xics);
        xics.segment(&spec.channel.times, spec.width, None);
        self.measure_within(spec, xics, within)
    }

    /// The same without the other isotopes, where only its shape, its cover and its mobility are wanted.
    /// It needs no more of the slab than [`Self::lead_range`].
    pub fn integrate_alone(
        &self,
        spec: &XicSpec,
        slab: &Slab,
        bounds: Bounds,
        xics: &mut Xics,
    ) -> Option<PeakMeasures> {
        let within = self.read_lead_around(spec, slab, bounds, xics);
        xics.keep_to_lead(&spec.channel.times, spec.width);
        self.measure_within(spec, xics, within)
    }

    /// Gives the `bounds` as counted from the start of what it read.
    fn read_lead_around(
        &self,
        spec: &XicSpec,
        slab: &Slab,
        bounds: Bounds,
        xics: &mut Xics,
    ) -> Bounds {
        let times = &spec.channel.times;
        let half = (times[bounds.right] - times[bounds.left]) / 2.0;
        let points = self.points(spec, times[bounds.left] + half, half + 1.5 * spec.width);
        let points = points.start.min(bounds.left)..points.end.max(bounds.right + 1);
        self.read_lead(spec, slab, points.clone(), xics);
        Bounds { left: bounds.left - points.start, right: bounds.right - points.start }
    }
}
