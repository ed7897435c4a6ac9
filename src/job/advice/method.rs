//! The quantification methods: one for each kind of instrument among the groups.

use super::Notes;
use crate::calibrate::{Measurements, RunSurvey, background_filter, reach};
use crate::model::{Group, PerRun};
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

#[derive(Clone, Copy, PartialEq)]
enum Instrument {
    IonMobility,
    HighResolution,
    LowResolution,
}

impl Instrument {
    const ALL: [Self; 3] = [Self::IonMobility, Self::HighResolution, Self::LowResolution];

    /// That of most of the runs.
    fn of(runs: &[Measurements]) -> Self {
        let with_mobility = runs.iter().filter(|run| run.has_mobility).count();
        let of_high_resolution = runs.iter().filter(|run| run.is_high_resolution).count();
        if 2 * with_mobility > runs.len() {
            Self::IonMobility
        } else if 2 * of_high_resolution >= runs.len() {
            Self::HighResolution
        } else {
            Self::LowResolution
        }
    }

    fn is_high_resolution(self) -> bool {
        self != Self::LowResolution
    }

    fn unit(self) -> &'static str {
        if self.is_high_resolution() { "ppm" } else { "Th" }
    }
}

/// Adds the methods. Returns, for each group, its method and whether that is for high resolution.
pub fn choose(
    groups: &[Group],
    runs: &PerRun<RunSurvey>,
    methods: &mut Vec<Method>,
    notes: &mut Notes,
) -> Vec<(usize, bool)> {
    let mut instruments = Vec::new();
    for group in groups {
        let measured: Vec<_> =
            group.runs.iter().filter_map(|&run| runs[run].measurements).collect();
        instruments.push(Instrument::of(&measured));
    }
    let mut used = Instrument::ALL.to_vec();
    used.retain(|instrument| instruments.contains(instrument));
    for &instrument in &used {
        let mut alike: Vec<_> = runs.iter().filter_map(|run| run.measurements).collect();
        alike.retain(|&run| Instrument::of(&[run]) == instrument);
        if alike.is_empty() {
            notes.push((
                "quantification_methods",
                "No signal could be measured, so what follows assumes typical values.".into(),
            ));
            alike.push(TYPICAL);
        }
        methods.push(method(Instrument::of(&alike), &alike, notes));
    }
    let mut chosen = Vec::new();
    for instrument in instruments {
        let method = used.iter().position(|&other| other == instrument).unwrap_or(0);
        chosen.push((method, instrument.is_high_resolution()));
    }
    chosen
}

fn method(instrument: Instrument, runs: &[Measurements], notes: &mut Notes) -> Method {
    let tolerance = tolerance(instrument, runs, notes);
    let width = median(runs.iter().map(|run| run.peak_width)).unwrap_or(0.0);
    let (filter, reason) = if instrument.is_high_resolution() {
        (
            Filter::AntiSpike { half: 5 },
            "The anti-spike filter removes the lone points that such instruments record.",
        )
    } else {
        (
            background_filter(width),
            "The background filter takes off the baseline, over a window wider than a peak.",
        )
    };
    notes.push(("xic_filters", reason.into()));
    let detector = Detector::Zivy(zivy(instrument, runs, width, notes));
    let id = match instrument {
        Instrument::IonMobility => "ion_mobility",
        Instrument::HighResolution => "high_resolution",
        Instrument::LowResolution => "low_resolution",
    };
    Method {
        id: id.into(),
        mobility: (instrument == Instrument::IonMobility).then_some(true),
        combine: if instrument == Instrument::HighResolution { Combine::Max } else { Combine::Sum },
        tolerance,
        processor: Processor { filters: vec![filter], detector },
    }
}

/// The window holds the scatter around the bias of every run.
fn tolerance(instrument: Instrument, runs: &[Measurements], notes: &mut Notes) -> Tolerance {
    let is_high = instrument.is_high_resolution();
    let unit = instrument.unit();
    let spread = median(runs.iter().map(|run| run.mass_spread)).unwrap_or(0.0);
    let biases = runs.iter().filter_map(|run| run.mass_bias);
    let known = biases.clone().reduce(f64::min).zip(biases.reduce(f64::max));
    let allowance = if is_high { UNKNOWN_BIAS_PPM } else { 0.0 };
    let (lowest, highest) = known.unwrap_or((-allowance, allowance));
    let reach = reach(is_high, instrument == Instrument::IonMobility, spread);
    let below = significant((reach - lowest).max(0.0), 2);
    let above = significant((reach + highest).max(0.0), 2);
    let calibration = match known {
        Some(_) => format!("are off by {lowest:+.2} to {highest:+.2} {unit}"),
        None => "have too few identifications to be checked against,".into(),
    };
    let resolution = if is_high { "high" } else { "low" };
    let combining = match instrument {
        Instrument::IonMobility => "Its points are summed, within each ion's own range of mobility",
        Instrument::HighResolution => "Its highest point is taken",
        Instrument::LowResolution => "Its points are summed",
    };
    let note = format!(
        "The runs are of {resolution} resolution. Their m/z {calibration} and scatter by {spread:.2} {unit}, \
         so the window reaches {below} {unit} below and {above} above. {combining}."
    );
    notes.push(("xic_extraction", note));
    Tolerance { below, above, relative: is_high }
}

/// `width` is that of a peak, in scans.
fn zivy(instrument: Instrument, runs: &[Measurements], width: f64, notes: &mut Notes) -> Zivy {
    let noise = runs.iter().map(|run| run.noise).fold(f64::INFINITY, f64::min);
    // Centroids stop just above the noise, while a profile is mostly noise.
    let [on_closed, on_opened] =
        if instrument.is_high_resolution() { [1.2, 0.5] } else { [3.0, 1.5] };
    let note = format!(
        "Peaks are {width:.0} scans wide at half height, which sets the windows. The noise is about {}, which sets the thresholds.",
        significant(noise, 2)
    );
    notes.push(("peak_detection", note));
    Zivy {
        half_mean: half_window(0.1 * width, 8),
        half_close: 1 + half_window(0.2 * width, 19),
        half_open: half_window(0.15 * width, 8),
        threshold_on_closed: significant(noise * on_closed, 2),
        threshold_on_opened: significant(noise * on_opened, 2),
    }
}

fn half_window(scans: f64, most: usize) -> usize {
    (scans.round() as usize).clamp(1, most)
}
