//! Measures a run's mass error, resolution, peak width and noise around some of its ions.

use crate::model::{MobilityRange, RawTime};
use crate::signal::{Combine, Tolerance};
use crate::signal::{Filter, window};
use crate::store::Run;
use crate::store::{MzRange, Point, Reader, Slab, Window};
use crate::support::error::Result;
use crate::support::stats::{self, median, quantile};

const MOST_SEEDS: usize = 400;
/// With fewer identifications, the run's strongest ions are measured too.
const FEWEST_SEEDS: usize = 8;
/// Scans looked at on each side of a seed.
const SCANS_AROUND: usize = 3;
/// Closer than the next isotope of most ions, in Th.
const NEAR: f64 = 0.2;
/// At high resolution, a third of the mass errors lie within this many ppm of each other.
const HIGH_RESOLUTION_PPM: f64 = 25.0;
/// An ion is looked for at least this far around the commonest error.
const LEAST_REACH_PPM: f64 = 15.0;
/// A profile peak at least this wide at half height, in Th, is of low resolution.
const LOW_RESOLUTION_WIDTH: f64 = 0.09;
/// One narrower than this is of high resolution, however its top jumps between the points of a scan.
const HIGH_RESOLUTION_WIDTH: f64 = 0.04;

/// An ion known to be there at that time.
#[derive(Clone, Copy)]
pub struct Seed {
    pub mz: f64,
    pub time: RawTime,
    pub channel: usize,
    pub mobility: Option<MobilityRange>,
}

pub struct RunSurvey {
    /// Its lowest and highest m/z; `None` for a blank run.
    pub extent: Option<(f64, f64)>,
    pub measurements: Option<Measurements>,
}

#[derive(Debug, Clone, Copy)]
pub struct Measurements {
    pub is_high_resolution: bool,
    /// Its points are a TOF analyser's, at each ion mobility.
    pub has_mobility: bool,
    /// In ppm at high resolution, otherwise in Th, like the spread. `None` without enough
    /// identifications, since other ions have no true m/z to be compared with.
    pub mass_bias: Option<f64>,
    pub mass_spread: f64,
    /// At half height, in scans.
    pub peak_width: f64,
    /// In an XIC after its filters.
    pub noise: f64,
}

/// How far an XIC window must reach on each side of the bias, in the unit of `spread`.
pub fn reach(is_high_resolution: bool, has_mobility: bool, spread: f64) -> f64 {
    if has_mobility {
        // Such points are no centroids, so the window must hold the whole width of a peak.
        (2.0 * spread).clamp(20.0, 60.0)
    } else if is_high_resolution {
        // A wider window gains a few faint points, and lets in more foreign ions.
        (2.0 * spread).clamp(6.0, 60.0)
    } else {
        (2.5 * spread).clamp(0.3, 0.8)
    }
}

/// Makes the baseline follow nothing narrower than a whole peak.
pub fn background_filter(peak_width: f64) -> Filter {
    let half =
        |factor: f64, least: usize| ((factor * peak_width).round() as usize).clamp(least, 500);
    Filter::Background { half_median: half(0.7, 3), half_open: half(3.0, 10) }
}

/// `None` if the run has no signal to measure. `extent` is its range of m/z.
pub fn measure(run: &Run, identified: &[Seed], extent: (f64, f64)) -> Result<Option<Measurements>> {
    let reader = run.spill.open()?;
    // In an order of their own, so that the order of the matches changes no setting.
    let mut identified = identified.to_vec();
    identified.sort_by(|a, b| a.mz.total_cmp(&b.mz).then(a.time.total_cmp(&b.time)));
    let mut seeds: Vec<_> =
        identified.iter().step_by(identified.len().div_ceil(MOST_SEEDS).max(1)).copied().collect();
    let knows_bias = seeds.len() >= FEWEST_SEEDS;
    if !knows_bias {
        seeds.extend(strongest_ions(run, &reader, extent)?);
    }
    let Some(MassErrors { is_high_resolution, bias: mass_bias, spread: mass_spread }) =
        mass_errors(run, &reader, &seeds)?
    else {
        return Ok(None);
    };

    let has_mobility = run.channels.has_mobility();
    let reach = reach(is_high_resolution, has_mobility, mass_spread);
    let tolerance = Tolerance {
        below: reach - mass_bias,
        above: reach + mass_bias,
        relative: is_high_resolution,
    };
    let ranges: Vec<_> = seeds
        .iter()
        .map(|seed| tolerance.limits(seed.mz))
        .map(|(low, high)| MzRange { low, high })
        .collect();
    let combine = if is_high_resolution && !has_mobility { Combine::Max } else { Combine::Sum };
    let channel = |index: usize| &run.channels.all()[seeds[index].channel];
    let mut xics = reader.sweep(&ranges, |index, slab, (): &mut ()| {
        channel(index).whole_xic(slab, Window::new(ranges[index], seeds[index].mobility), combine)
    })?;
    let widths = xics
        .iter()
        .enumerate()
        .filter_map(|(index, xic)| width_at(xic, channel(index).point_before(seeds[index].time)?));
    let Some(peak_width) = median(widths) else { return Ok(None) };

    if !is_high_resolution {
        for xic in xics.iter_mut() {
            background_filter(peak_width).apply_to(xic);
        }
    }
    // Centroids stop at a floor, just above the noise; a profile's noise is most of what it shows.
    let noise = quantile(
        xics.into_iter().flatten().filter(|&intensity| intensity > 0.0),
        if is_high_resolution { 0.1 } else { 0.5 },
    );
    Ok(noise.map(|noise| Measurements {
        is_high_resolution,
        has_mobility,
        mass_bias: knows_bias.then_some(mass_bias),
        mass_spread,
        peak_width,
        noise,
    }))
}

/// The highest point in each slice of the m/z range, for the higher half of the slices.
fn strongest_ions(run: &Run, reader: &Reader, (low, high): (f64, f64)) -> Result<Vec<Seed>> {
    let channel = &run.channels.all()[0];
    let step = (high - low) / MOST_SEEDS as f64;
    let slices: Vec<_> = (0..MOST_SEEDS)
        .map(|slice| MzRange::around(low + (slice as f64 + 0.5) * step, step / 2.0))
        .collect();
    let mut tops = reader.sweep(&slices, |slice, slab, (): &mut ()| {
        let mut top =
            (0.0, Seed { mz: 0.0, time: RawTime::from_seconds(0.0), channel: 0, mobility: None });
        channel.points(
            slab,
            slices[slice],
            0..channel.times.len(),
            |point, Point { mz, intensity, .. }| {
                if intensity > top.0 {
                    top = (
                        intensity,
                        Seed { mz, time: channel.times[point], channel: 0, mobility: None },
                    );
                }
            },
        );
        top
    })?;
    tops.retain(|top| top.0 > 0.0);
    tops.sort_by(|a, b| b.0.total_cmp(&a.0));
    // In a narrow range, most slices hold only the flank of a stronger ion, or noise beside it.
    let mut seeds = Vec::<Seed>::new();
    for (_, top) in tops {
        if seeds.iter().all(|stronger| (stronger.mz - top.mz).abs() > NEAR) {
            seeds.push(top);
        }
    }
    seeds.truncate(seeds.len().div_ceil(2));
    Ok(seeds)
}

/// For each scan near a seed, its points within `range`, summed over its mobility.
pub fn neighbourhood(run: &Run, slab: &Slab, seed: &Seed, range: MzRange) -> Vec<Vec<(f64, f64)>> {
    let channel = &run.channels.all()[seed.channel];
    let centre = channel.point_before(seed.time).unwrap_or(0);
    let points =
        centre.saturating_sub(SCANS_AROUND)..(centre + SCANS_AROUND + 1).min(channel.times.len());
    let mut scans = vec![Vec::new(); points.len()];
    channel.points(
        slab,
        Window::new(range, seed.mobility),
        points.clone(),
        |point, Point { mz, intensity, .. }| scans[point - points.start].push((mz, intensity)),
    );
    for points in scans.iter_mut().filter(|_| channel.has_mobility_frames()) {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        *points = points
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| (same[0].0, same.iter().map(|point| point.1).sum()))
            .collect();
    }
    scans
}

/// How the m/z of single scans lie around the true ones.
struct MassErrors {
    is_high_resolution: bool,
    bias: f64,
    spread: f64,
}

/// The points of one scan around an expected m/z, each as its m/z and its intensity.
struct ScanPoints<'a> {
    expected: f64,
    points: &'a [(f64, f64)],
}

impl ScanPoints<'_> {
    fn ppm(&self, mz: f64) -> f64 {
        (mz / self.expected - 1.0) * 1e6
    }

    /// Among those within `reach` ppm of `centre`.
    fn highest_near(&self, centre: f64, reach: f64) -> Option<(f64, f64)> {
        let near = self
            .points
            .iter()
            .filter(|&&(mz, intensity)| intensity > 0.0 && (self.ppm(mz) - centre).abs() < reach);
        near.max_by(|(_, a), (_, b)| a.total_cmp(b)).copied()
    }

    fn highest(&self) -> Option<(f64, f64)> {
        self.highest_near(0.0, f64::INFINITY)
    }

    /// Of the highest peak at half its height, in Th.
    fn width(&self) -> Option<f64> {
        let top @ (_, height) = self.highest()?;
        let mut peaks = self.points.split(|&(_, intensity)| intensity < height / 2.0);
        let peak = peaks.find(|peak| peak.contains(&top))?;
        Some(peak[peak.len() - 1].0 - peak[0].0)
    }
}

fn mass_errors(run: &Run, reader: &Reader, seeds: &[Seed]) -> Result<Option<MassErrors>> {
    let ranges: Vec<_> = seeds.iter().map(|seed| MzRange::around(seed.mz, NEAR)).collect();
    let around = reader.sweep(&ranges, |index, slab, (): &mut ()| {
        neighbourhood(run, slab, &seeds[index], ranges[index])
    })?;
    let mut scans = Vec::new();
    for (seed, of_seed) in seeds.iter().zip(&around) {
        scans.extend(of_seed.iter().map(|points| ScanPoints { expected: seed.mz, points }));
    }
    let Some((crowding, mode)) = densest_third(&scans) else { return Ok(None) };
    // Centroids have no width, so only their scatter tells.
    let is_high_resolution = match median(scans.iter().filter_map(ScanPoints::width)).unwrap_or(0.0)
    {
        _ if run.channels.has_mobility() => true,
        LOW_RESOLUTION_WIDTH.. => false,
        width if width > 0.0 && width < HIGH_RESOLUTION_WIDTH => true,
        _ => crowding < HIGH_RESOLUTION_PPM,
    };
    let errors = scans.iter().filter_map(|scan| {
        if is_high_resolution {
            scan.highest_near(mode, LEAST_REACH_PPM + 3.0 * crowding).map(|(mz, _)| scan.ppm(mz))
        } else {
            scan.highest().map(|(mz, _)| mz - scan.expected)
        }
    });
    Ok(stats::centre_and_spread(errors).map(|(bias, spread)| MassErrors {
        is_high_resolution,
        bias,
        spread,
    }))
}

/// The width and the middle, in ppm, of the narrowest range that holds a third of the errors.
fn densest_third(scans: &[ScanPoints]) -> Option<(f64, f64)> {
    let mut errors: Vec<_> =
        scans.iter().filter_map(|scan| scan.highest().map(|(mz, _)| scan.ppm(mz))).collect();
    errors.sort_by(f64::total_cmp);
    let thirds = errors.windows(errors.len() / 3 + 1);
    let ranges = thirds.map(|third| (third[third.len() - 1] - third[0], third[third.len() / 2]));
    ranges.min_by(|(a, _), (b, _)| a.total_cmp(b))
}

/// The width at half height, in points, of the peak that `point` is on.
fn width_at(xic: &[f64], point: usize) -> Option<f64> {
    let mut smooth = xic.to_vec();
    window::mean(&mut smooth, 1, &mut Vec::new());
    let highest_near = |at: usize| {
        (at.saturating_sub(4)..(at + 5).min(xic.len()))
            .max_by(|&a, &b| smooth[a].total_cmp(&smooth[b]))
    };
    let apex = std::iter::successors(Some(point), |&at| {
        highest_near(at).filter(|&next| smooth[next] > smooth[at])
    })
    .last()?;
    let is_high = |&&level: &&f64| level >= smooth[apex] / 2.0;
    let width = smooth[..apex].iter().rev().take_while(is_high).count()
        + smooth[apex..].iter().take_while(is_high).count();
    (smooth[apex] > 0.0).then_some(width as f64)
}
