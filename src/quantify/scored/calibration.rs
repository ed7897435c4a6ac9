//! What the identified peaks teach about each run.

use rayon::prelude::*;

use super::ions::{Identified, ScoredIon};
use super::time_model::{Anchor, TimeModel};
use super::trend::Trend;
use super::trials::DECOYS;
use crate::align::{Aligned, Warp};
use crate::spill::MzRange;
use crate::stats::{median, quantile};

/// Candidates are looked for this many standard errors around the expected time.
pub const TIME_DEVIATIONS: f64 = 5.0;
/// A run with fewer identified peaks borrows what the whole group teaches.
const FEWEST_PEAKS: usize = 10;
/// The search window reaches this many deviations of a faint peak's points.
const WINDOW_DEVIATIONS: f64 = 2.5;
/// It is never narrower, since a close neighbour can pull a real ion this far off.
const LEAST_PPM_REACH: f64 = 3.0;
/// Decoys keep this many peak widths clear of the ion's own peak and its tail.
const CLEARANCE_WIDTHS: f64 = 4.0;
/// No m/z is trusted to better than this.
const LEAST_PPM_ERROR: f64 = 0.25;

/// What is expected of one ion in one run.
pub struct Expectation {
    /// Unaligned.
    pub time: f64,
    pub time_error: f64,
    pub ppm: f64,
    /// Of a strong peak at that time: area over height, in seconds.
    pub width: f64,
}

impl Expectation {
    /// How far from the expected time the ion's signal may lie, in seconds.
    pub fn reach(&self) -> f64 {
        TIME_DEVIATIONS * self.time_error + self.width / 2.0
    }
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
    pub log_loading: f64,
    resolved_ppm: f64,
}

pub struct Calibration<'a> {
    times: TimeModel<'a>,
    pub runs: Vec<RunCalibration>,
    /// Between decoys, in seconds.
    decoy_step: f64,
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
            ppm_reach: deviation.map_or(f64::INFINITY, |deviation| {
                (WINDOW_DEVIATIONS * deviation).max(LEAST_PPM_REACH)
            }),
            width_by_time: Trend::fit(widths, 100),
            log_loading: 0.0,
            resolved_ppm: 0.0,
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
    pub fn ppm_error(&self, height: f64) -> f64 {
        self.ppm_error_by_log_height.at(height.ln()).unwrap_or(f64::INFINITY).max(LEAST_PPM_ERROR)
    }

    /// The least distance between two centroids near `mz`.
    pub fn resolution(&self, mz: f64) -> f64 {
        1e-6 * self.resolved_ppm * mz
    }

    /// All that can end up in `window` by merging.
    pub fn sources(&self, window: MzRange) -> MzRange {
        window.widened(self.resolution(window.middle()))
    }
}

impl<'a> Calibration<'a> {
    pub fn learn(
        ions: &[ScoredIon],
        identified: &[Vec<Identified>],
        resolved_ppm: &[f64],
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
        let mut runs: Vec<_> = identified.par_iter().map(learn_run).collect();
        runs.iter_mut().zip(resolved_ppm).for_each(|(run, &ppm)| run.resolved_ppm = ppm);
        learn_loadings(&mut runs, ions.len(), identified);
        let width = median(of_group.iter().map(|peak| peak.profile.width)).unwrap_or(0.0);
        let decoy_step = 2.0 * TIME_DEVIATIONS * times.typical_error + CLEARANCE_WIDTHS * width;
        Self { has_landmarks: times.has_landmarks(), times, runs, decoy_step }
    }

    /// `None` for a peptide without a time, or when no peak at all was identified.
    pub fn expect(&self, ion: &ScoredIon, member: usize) -> Option<Expectation> {
        let ((time, time_error), run) =
            (self.times.expected(ion.peptide, member)?, &self.runs[member]);
        let width = run.width_by_time.at(time)?;
        // The middle of a faint peak is itself uncertain.
        Some(Expectation {
            time,
            time_error: time_error.hypot(width / 15.0),
            ppm: run.ppm_bias(ion.mz, time),
            width,
        })
    }

    /// Where a peptide's decoys lie in a run, nearest first. Each shows the same ions in every run.
    pub fn decoy_times(&self, peptide: usize, member: usize) -> impl Iterator<Item = f64> {
        let delays = (1..=DECOYS)
            .flat_map(|steps| [-1.0, 1.0].map(|side| side * self.decoy_step * steps as f64));
        delays.filter_map(move |delay| self.times.delayed(peptide, delay, member)).take(DECOYS)
    }
}

fn learn_loadings(runs: &mut [RunCalibration], ions: usize, identified: &[Vec<Identified>]) {
    let mut sums = vec![(0.0, 0.0); ions];
    for peak in identified.iter().flatten() {
        sums[peak.ion] = (sums[peak.ion].0 + peak.area.ln(), sums[peak.ion].1 + 1.0);
    }
    for (run, peaks) in runs.iter_mut().zip(identified) {
        let above_mean = |peak: &Identified| peak.area.ln() - sums[peak.ion].0 / sums[peak.ion].1;
        run.log_loading = median(peaks.iter().map(above_mean)).unwrap_or(0.0);
    }
}
