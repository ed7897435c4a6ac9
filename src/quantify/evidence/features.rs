//! How well a peak fits what is expected of an ion, feature by feature and as one score.

use super::donor::Donor;
use super::measures::PeakMeasures;
use super::reader::{Sought, XicReader, XicSpec};
use super::xics::Xics;
use crate::model::RawTime;

/// Peaks are looked for this many standard errors around the expected time.
const TIME_DEVIATIONS: f64 = 5.0;
/// The standard error of a peak's mobility, as a share of the way to the edge of its range.
const MOBILITY_ERROR: f32 = 0.15;

/// The usual errors of logarithms: of a peak's area and width, and of the size of an isotope.
const LOG_AREA_ERROR: f32 = 0.8;
const LOG_WIDTH_ERROR: f32 = 0.4;
const LOG_SIZE_ERROR: f32 = 0.25;

/// What is expected of one ion in one run.
#[derive(Clone, Copy)]
pub struct Expectation<'a> {
    pub time: RawTime,
    pub time_error: f64,
    pub donor: &'a Donor,
    pub log_loading: f64,
}

/// Errors are in standard errors, and logarithms are of the ratio to the donors' value.
#[derive(Debug, Clone, Copy)]
pub struct Features {
    pub time_error: f32,
    pub mass_error: f32,
    /// From the theoretical m/z, whatever the donors have.
    pub plain_mass_error: f32,
    /// 0 unless mobility is used. A foreign ion mostly lies towards one edge of the range.
    pub mobility_error: f32,
    pub mass_scatter: f32,
    pub mass_slope: f32,
    pub isotope_lag: f32,
    pub isotope_mass_error: f32,
    pub isotope_log_sizes: [f32; 2],
    pub plain_isotope_log_sizes: [f32; 2],
    pub isotope_coelutions: [f32; 2],
    /// The height that the first isotope should have, over the lowest intensity recorded.
    pub isotope_visibility: f32,
    pub like_isotope: f32,
    pub plain_like_isotope: f32,
    pub like_higher_charge: f32,
    pub log_area: f32,
    pub log_width: f32,
    pub log_signal_to_floor: f32,
    pub like_bell: f32,
    pub cover: f32,
    pub ends: [f32; 2],
}

/// The logarithm of a Student's t density with 4 degrees of freedom, whose tails forgive.
fn heavy_tailed(deviations: f32) -> f32 {
    -2.5 * (1.0 + deviations * deviations / 4.0).ln()
}

/// The deviation from the theory or from the donors, whichever is less. An ion's pattern may be off
/// for good, as under an unknown modification, or only in the donors.
fn smaller(from_theory: f32, of_donors: f32) -> f32 {
    if (from_theory - of_donors).abs() < from_theory.abs() {
        from_theory - of_donors
    } else {
        from_theory
    }
}

impl Features {
    /// The part of the score that tells one peak of an m/z from another.
    pub fn likeness(&self) -> f32 {
        let area = heavy_tailed(self.log_area / LOG_AREA_ERROR);
        heavy_tailed(self.time_error)
            + heavy_tailed(self.mass_error)
            + area
            + heavy_tailed(self.mobility_error)
    }

    /// About the log odds that the peak is the ion's. The weights are those of a logistic regression
    /// on real signal: hidden identifications that came back, against traps.
    pub fn score(&self) -> f32 {
        const INTERCEPT: f32 = -1.9;
        let [first, second] =
            self.isotope_log_sizes.map(|log_size| heavy_tailed(log_size / LOG_SIZE_ERROR));
        let weighted_terms = [
            (0.6, heavy_tailed(self.time_error)),
            (0.3, heavy_tailed(self.mass_error)),
            (0.6, heavy_tailed(self.plain_mass_error)),
            (0.35, first),
            (0.35, second),
            (1.9, self.isotope_coelutions[0].powi(2)),
            (-1.3, self.like_isotope),
            (-1.6, self.like_higher_charge),
            (0.6, heavy_tailed(self.log_area / LOG_AREA_ERROR)),
            (0.1, heavy_tailed(self.log_width / LOG_WIDTH_ERROR)),
            (0.8, self.log_signal_to_floor.min(4.0)),
            (2.5, self.cover),
            (1.2, self.like_bell),
            (-0.85, self.ends[1]),
            // There was no real signal to fit this one on, so it counts as much as the time does.
            (0.6, heavy_tailed(self.mobility_error)),
        ];
        weighted_terms.iter().fold(INTERCEPT, |sum, (weight, term)| sum + weight * term)
    }
}

impl Expectation<'_> {
    pub fn centre(&self) -> RawTime {
        self.time + f64::from(self.donor.delay)
    }

    /// How far from the expected time the ion's peak may lie, in seconds.
    pub fn reach(&self, width: f64) -> f64 {
        TIME_DEVIATIONS * self.time_error + width / 2.0
    }

    pub fn sought(&self, width: f64) -> Sought {
        Sought {
            time: self.time,
            reach: self.reach(width),
            usual_extent: self.donor.usual_extent(),
        }
    }

    pub fn features(&self, reader: &XicReader, spec: &XicSpec, peak: &PeakMeasures) -> Features {
        let donor = self.donor;
        let run = reader.calibration;
        let ppm_error = run.ppm_error(peak.height) as f32;
        let beyond_bias = peak.ppm - run.ppm_bias(spec.ion.mz, self.time) as f32;
        let isotope_error = run.ppm_error(peak.height * spec.ion.shares[0].min(1.0)) as f32;
        // Two faint measurements differ by more than one does from the theory.
        let from_donors = (beyond_bias - donor.ppm) / ppm_error.hypot(donor.ppm_error);
        let has_donor = donor.runs > 0.0;
        Features {
            time_error: ((peak.centre - self.centre()) / self.time_error) as f32,
            mass_error: from_donors.abs(),
            mobility_error: peak.mobility.map_or(0.0, |_| {
                (peak.mobility_offset - donor.mobility_offset).abs() / MOBILITY_ERROR
            }),
            plain_mass_error: (beyond_bias / ppm_error).abs(),
            mass_slope: peak.ppm_slope / ppm_error,
            isotope_lag: peak.isotopes[0].lag.abs(),
            mass_scatter: peak.ppm_scatter / ppm_error,
            isotope_mass_error: (peak.isotopes[0].ppm / ppm_error.hypot(isotope_error))
                .abs()
                .max(0.0),
            isotope_log_sizes: [0, 1]
                .map(|at| smaller(peak.isotopes[at].log_size, donor.isotope_log_sizes[at])),
            plain_isotope_log_sizes: peak.isotopes.map(|isotope| isotope.log_size),
            isotope_coelutions: peak.isotopes.map(|isotope| isotope.coelution),
            isotope_visibility: peak.isotopes[0].visibility,
            like_isotope: (peak.like_isotope - donor.like_isotope).max(0.0),
            plain_like_isotope: peak.like_isotope,
            like_higher_charge: (peak.like_higher_charge - donor.like_higher_charge).max(0.0),
            log_area: if has_donor {
                (peak.shape.area.ln() - self.log_loading) as f32 - donor.log_area
            } else {
                0.0
            },
            log_width: (peak.width() / spec.width).ln() as f32 - donor.log_width,
            log_signal_to_floor: peak.log_signal_to_floor,
            like_bell: peak.like_bell,
            cover: peak.cover,
            ends: peak.ends,
        }
    }

    /// The peaks of `xics` that lie near enough to be the ion's.
    pub fn candidates(
        &self,
        reader: &XicReader,
        spec: &XicSpec,
        xics: &Xics,
    ) -> impl Iterator<Item = (PeakMeasures, Features)> {
        let near = spec.channel.points_within(self.centre(), self.reach(spec.width));
        let hills = xics.hills.all.iter().filter(move |hill| {
            // The summit of a broad peak may lie far from its front.
            let first = xics.points.start;
            first + hill.summit >= near.start && first + hill.basin.left < near.end
        });
        let peaks = hills.filter_map(move |&hill| reader.measure(spec, xics, hill));
        let peaks =
            peaks.filter(move |peak| (peak.centre - self.centre()).abs() <= self.reach(spec.width));
        peaks.map(move |peak| (peak, self.features(reader, spec, &peak)))
    }
}
