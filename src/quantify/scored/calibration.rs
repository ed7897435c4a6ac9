//! What the identified peaks teach about each run and each ion.

use rayon::prelude::*;

use super::ions::{Identified, ScoredIon};
use super::time_model::{Anchor, TimeModel};
use super::trend::Trend;
use crate::align::{Aligned, Warp};
use crate::stats::{mean, median, quantile};

/// A run with fewer identified peaks borrows what the whole group teaches.
const FEWEST_PEAKS: usize = 10;
/// The search window reaches this many deviations of a faint peak's points.
const WINDOW_DEVIATIONS: f64 = 3.0;
/// No m/z is trusted to better than this.
const LEAST_PPM_ERROR: f64 = 0.25;

/// What is expected of one ion in one run.
pub struct Expectation {
    /// Unaligned.
    pub time: f64,
    pub time_error: f64,
    pub ppm: f64,
    /// As area over height, in seconds.
    pub width: f64,
    /// `None` if the ion has no identified peak.
    pub log_area: Option<f64>,
}

pub struct RunCalibration {
    ppm_by_mz: Trend,
    ppm_by_time: Trend,
    ppm_error_by_log_height: Trend,
    /// How far the search reaches on each side, in ppm; infinite where that is not known.
    pub ppm_reach: f64,
    pub typical_height: f64,
    /// Of strong peaks, whose feet are not lost in the noise.
    width_by_time: Trend,
    /// The logarithm of the factor by which this run is more intense than the others.
    log_loading: f64,
}

/// The means over an ion's identified peaks, with each run's own effects taken off.
#[derive(Clone, Copy)]
struct Donor {
    log_area: f64,
    /// Relative to the strong peaks around it.
    log_width: f64,
}

pub struct Calibration<'a> {
    times: TimeModel<'a>,
    pub runs: Vec<RunCalibration>,
    donors: Vec<Option<Donor>>,
    /// Whether the runs share enough peaks for errors of time to be known.
    pub has_landmarks: bool,
}

impl RunCalibration {
    fn learn(ions: &[ScoredIon], peaks: &[Identified]) -> Self {
        let ppm_by_mz =
            Trend::fit(peaks.iter().map(|peak| (ions[peak.ion].mz, peak.profile.ppm)), 200);
        let after_mz =
            |peak: &Identified| peak.profile.ppm - ppm_by_mz.at(ions[peak.ion].mz).unwrap_or(0.0);
        let ppm_by_time =
            Trend::fit(peaks.iter().map(|peak| (peak.profile.centre, after_mz(peak))), 200);
        let residual =
            |peak: &Identified| after_mz(peak) - ppm_by_time.at(peak.profile.centre).unwrap_or(0.0);
        let ppm_error_by_log_height =
            Trend::of_spread(peaks.iter().map(|peak| (peak.profile.height.ln(), residual(peak))));

        let [faint, strong] = [0.1, 0.5].map(|share| {
            quantile(peaks.iter().map(|peak| peak.profile.height), share).unwrap_or(0.0)
        });
        let scatter = median(
            peaks
                .iter()
                .filter(|peak| peak.profile.height <= faint)
                .map(|peak| peak.profile.ppm_scatter),
        );
        let deviation = scatter
            .zip(ppm_error_by_log_height.at(faint.ln()))
            .map(|(scatter, error)| scatter.hypot(error.max(LEAST_PPM_ERROR)));
        let widths = peaks
            .iter()
            .filter(|peak| peak.profile.height >= strong)
            .map(|peak| (peak.profile.centre, peak.profile.width));
        Self {
            ppm_reach: deviation.map_or(f64::INFINITY, |deviation| WINDOW_DEVIATIONS * deviation),
            width_by_time: Trend::fit(widths, 100),
            log_loading: 0.0,
            typical_height: strong,
            ppm_by_mz,
            ppm_by_time,
            ppm_error_by_log_height,
        }
    }

    pub fn ppm_bias(&self, mz: f64, time: f64) -> f64 {
        self.ppm_by_mz.at(mz).unwrap_or(0.0) + self.ppm_by_time.at(time).unwrap_or(0.0)
    }

    /// The standard error of the m/z of a peak that high.
    pub fn ppm_error(&self, height: f64) -> Option<f64> {
        self.ppm_error_by_log_height.at(height.ln()).map(|error| error.max(LEAST_PPM_ERROR))
    }
}

impl<'a> Calibration<'a> {
    pub fn learn(
        ions: &[ScoredIon],
        identified: &[Vec<Identified>],
        warps: &'a [&'a Warp],
        ms2_times: &[Option<Aligned>],
    ) -> Self {
        let anchors = |peaks: &Vec<Identified>| -> Vec<Anchor> {
            let by_peptide = peaks.chunk_by(|a, b| ions[a.ion].peptide == ions[b.ion].peptide);
            let largest = by_peptide
                .filter_map(|peaks| peaks.iter().max_by(|a, b| a.area.total_cmp(&b.area)));
            largest.map(|peak| (ions[peak.ion].peptide, peak.profile.centre)).collect()
        };
        let times =
            TimeModel::learn(&identified.iter().map(anchors).collect::<Vec<_>>(), warps, ms2_times);
        let total = identified.iter().map(Vec::len).sum::<usize>();
        let of_group: Vec<_> =
            identified.iter().flatten().step_by(total / 20_000 + 1).copied().collect();
        let learn_run = |peaks: &Vec<Identified>| match peaks.len() {
            FEWEST_PEAKS.. => RunCalibration::learn(ions, peaks),
            _ => RunCalibration {
                ppm_reach: f64::INFINITY,
                ..RunCalibration::learn(ions, &of_group)
            },
        };
        let runs = identified.par_iter().map(learn_run).collect();
        let mut calibration =
            Self { has_landmarks: times.has_landmarks(), times, runs, donors: Vec::new() };

        let unloaded = calibration.mean_donors(ions.len(), identified);
        for (run, peaks) in calibration.runs.iter_mut().zip(identified) {
            run.log_loading = median(
                peaks.iter().filter_map(|peak| Some(peak.area.ln() - unloaded[peak.ion]?.log_area)),
            )
            .unwrap_or(0.0);
        }
        calibration.donors = calibration.mean_donors(ions.len(), identified);
        calibration
    }

    fn mean_donors(&self, ions: usize, identified: &[Vec<Identified>]) -> Vec<Option<Donor>> {
        let mut all = vec![Vec::new(); ions];
        for (run, peaks) in self.runs.iter().zip(identified) {
            for Identified { ion, area, profile } in peaks {
                let usual_width = run.width_by_time.at(profile.centre).unwrap_or(profile.width);
                all[*ion].push(Donor {
                    log_area: area.ln() - run.log_loading,
                    log_width: (profile.width / usual_width).ln(),
                });
            }
        }
        let summary = |donors: &Vec<Donor>| {
            Some(Donor {
                log_area: mean(donors.iter().map(|donor| donor.log_area))?,
                log_width: median(donors.iter().map(|donor| donor.log_width))?,
            })
        };
        all.par_iter().map(summary).collect()
    }

    /// `None` for a peptide without a time, or when no peak at all was identified.
    pub fn expect(&self, index: usize, ion: &ScoredIon, member: usize) -> Option<Expectation> {
        let ((time, time_error), run, donor) =
            (self.times.expected(ion.peptide, member)?, &self.runs[member], self.donors[index]);
        let usual_width = run.width_by_time.at(time)?;
        Some(Expectation {
            time,
            // The middle of a faint peak is itself uncertain.
            time_error: time_error.hypot(usual_width / 15.0),
            ppm: run.ppm_bias(ion.mz, time),
            // A faint donor looks narrower than it is, and a merged one wider.
            width: usual_width
                * donor.map_or(0.0, |donor| 0.7 * donor.log_width.clamp(-0.5, 1.5)).exp(),
            log_area: donor.map(|donor| donor.log_area + run.log_loading),
        })
    }
}
