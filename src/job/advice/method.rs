//! The quantification methods: one for each kind of instrument among the groups.

use super::Notes;
use crate::calibrate::{Measurements, RunSurvey, background_filter, reach};
use crate::model::{Group, PerRun, RunId};
use crate::signal::{Combine, Method, Tolerance};
use crate::signal::{Detector, Filter, Processor, Zivy};
use crate::support::stats::median;
use crate::support::text::number::significant;

/// Stands in where no run has any signal to measure.
const TYPICAL: Measurements = Measurements {
    is_high_resolution: true,
    has_mobility: false,
    mass_bias: None,
    mass_spread: 2.0,
    peak_width: 8.0,
    noise: 3000.0,
};

/// Allowed for either way where no identification tells the calibration error.
const UNKNOWN_BIAS_PPM: f64 = 4.0;

/// Adds the methods. Returns, for each group, its method and whether that is for high resolution.
pub fn choose(
    groups: &[Group],
    runs: &PerRun<RunSurvey>,
    methods: &mut Vec<Method>,
    notes: &mut Notes,
) -> Vec<(usize, bool)> {
    let measured = |members: &[RunId]| {
        members.iter().filter_map(|&run| runs[run].measurements).collect::<Vec<_>>()
    };
    let instrument = |all: &[Measurements]| {
        let count = |has: fn(&Measurements) -> bool| all.iter().filter(|run| has(run)).count();
        (
            2 * count(|run| run.is_high_resolution) >= all.len(),
            2 * count(|run| run.has_mobility) > all.len(),
        )
    };
    let kinds: Vec<_> = groups.iter().map(|group| instrument(&measured(&group.runs))).collect();
    let used: Vec<_> = [(true, true), (true, false), (false, false)]
        .into_iter()
        .filter(|kind| kinds.contains(kind))
        .collect();
    for &kind in &used {
        let mut alike: Vec<_> = runs
            .iter()
            .filter_map(|run| run.measurements)
            .filter(|run| (run.is_high_resolution, run.has_mobility) == kind)
            .collect();
        if alike.is_empty() {
            notes.push((
                "quantification_methods",
                "No signal could be measured, so what follows assumes typical values.".into(),
            ));
            alike.push(TYPICAL);
        }
        methods.push(method(&alike, notes));
    }
    kinds
        .into_iter()
        .map(|kind| (used.iter().position(|&other| other == kind).unwrap_or(0), kind.0))
        .collect()
}

/// The lowest and the highest m/z bias, and the same in words.
fn biases(runs: &[Measurements]) -> ((f64, f64), String) {
    let known = || runs.iter().filter_map(|run| run.mass_bias);
    let is_high = runs[0].is_high_resolution;
    match known().reduce(f64::min).zip(known().reduce(f64::max)) {
        Some((low, high)) => {
            ((low, high), format!("are off by {low:+.2} to {high:+.2} {}", unit(is_high)))
        }
        None => {
            let allowance = if is_high { UNKNOWN_BIAS_PPM } else { 0.0 };
            ((-allowance, allowance), "have too few identifications to be checked against,".into())
        }
    }
}

fn unit(is_high_resolution: bool) -> &'static str {
    if is_high_resolution { "ppm" } else { "Th" }
}

/// `runs` are all of one kind of instrument.
fn method(runs: &[Measurements], notes: &mut Notes) -> Method {
    let typical =
        |measure: fn(&Measurements) -> f64| median(runs.iter().map(measure)).unwrap_or(0.0);
    let is_high = runs[0].is_high_resolution;
    let spread = typical(|run| run.mass_spread);
    let width = typical(|run| run.peak_width);
    let has_mobility = runs[0].has_mobility;
    let noise = runs.iter().map(|run| run.noise).fold(f64::INFINITY, f64::min);
    let (biases, calibration) = biases(runs);
    let side = |bias: f64| significant((reach(is_high, has_mobility, spread) + bias).max(0.0), 2);
    let tolerance = Tolerance { below: side(-biases.0), above: side(biases.1), relative: is_high };
    let half = |factor: f64, least: usize, most: usize| {
        ((factor * width).round() as usize).clamp(least, most)
    };
    let zivy = Zivy {
        half_mean: half(0.1, 1, 8),
        half_close: 1 + half(0.2, 1, 19),
        half_open: half(0.15, 1, 8),
        threshold_on_closed: significant(noise * if is_high { 1.2 } else { 3.0 }, 2),
        threshold_on_opened: significant(noise * if is_high { 0.5 } else { 1.5 }, 2),
    };

    let unit = unit(is_high);
    let (resolution, combining, filtering) = if is_high {
        (
            "high",
            if has_mobility {
                "Its points are summed, within each ion's own range of mobility"
            } else {
                "Its highest point is taken"
            },
            "The anti-spike filter removes the lone points that such instruments record.",
        )
    } else {
        (
            "low",
            "Its points are summed",
            "The background filter takes off the baseline, over a window wider than a peak.",
        )
    };
    notes.extend([
        ("xic_extraction", format!(
            "The runs are of {resolution} resolution. Their m/z {calibration} and scatter by {spread:.2} {unit}, \
             so the window reaches {} {unit} below and {} above. {combining}.",
            tolerance.below, tolerance.above
        )),
        ("xic_filters", filtering.into()),
        ("peak_detection", format!(
            "Peaks are {width:.0} scans wide at half height, which sets the windows. The noise is about {}, which sets the thresholds.",
            significant(noise, 2)
        )),
    ]);
    Method {
        id: if has_mobility { "ion_mobility".into() } else { format!("{resolution}_resolution") },
        mobility: has_mobility.then_some(true),
        combine: if is_high && !has_mobility { Combine::Max } else { Combine::Sum },
        tolerance,
        processor: Processor {
            filters: vec![if is_high {
                Filter::AntiSpike { half: 5 }
            } else {
                background_filter(width)
            }],
            detector: Detector::Zivy(zivy),
        },
    }
}
