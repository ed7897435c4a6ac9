//! What the identified peaks teach about each run.

use rayon::prelude::*;

use super::band::DECOYS;
use super::ions::{Identified, ScoredIon};
use super::time_model::{Anchor, TimeModel};
use crate::align::Warp;
use crate::model::{AlignedTime, MemberId, PeptideId, PerMember, RawTime};
use crate::store::MzRange;
use crate::support::stats::median;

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

/// What is expected of one ion in one run.
pub struct Expectation {
    pub time: RawTime,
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
    pub curves: crate::calibrate::Calibration,
    /// How far the search reaches on each side, in ppm; infinite where that is not known.
    pub ppm_reach: f64,
    /// The logarithm of the factor by which this run is more intense than the others.
    pub log_loading: f64,
    resolved_ppm: f64,
}

pub struct Calibration<'a> {
    times: TimeModel<'a>,
    pub runs: PerMember<RunCalibration>,
    /// Between decoys, in seconds.
    decoy_step: f64,
    /// Whether the runs share enough peaks for errors of time to be known.
    pub has_landmarks: bool,
}

impl RunCalibration {
    fn learn(ions: &[ScoredIon], peaks: &[Identified]) -> Self {
        let peaks: Vec<_> = peaks.iter().map(|peak| (ions[peak.ion].mz, peak.profile)).collect();
        let curves = crate::calibrate::Calibration::fit(&peaks);
        let ppm_reach = curves.ppm_scatter.map_or(f64::INFINITY, |deviation| {
            (WINDOW_DEVIATIONS * deviation).max(LEAST_PPM_REACH)
        });
        Self { curves, ppm_reach, log_loading: 0.0, resolved_ppm: 0.0 }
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
        ms2_times: &[Option<AlignedTime>],
    ) -> Self {
        let anchors = |peaks: &Vec<Identified>| -> Vec<Anchor> {
            let by_peptide = peaks.chunk_by(|a, b| ions[a.ion].peptide == ions[b.ion].peptide);
            let largest = by_peptide
                .filter_map(|peaks| peaks.iter().max_by(|a, b| a.area.total_cmp(&b.area)));
            largest
                .map(|peak| (ions[peak.ion].peptide.index(), peak.profile.centre.seconds()))
                .collect()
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
        Self { has_landmarks: times.has_landmarks(), times, runs: runs.into(), decoy_step }
    }

    /// `None` for a peptide without a time, or when no peak at all was identified.
    pub fn expect(&self, ion: &ScoredIon, member: MemberId) -> Option<Expectation> {
        let ((time, time_error), run) =
            (self.times.expected(ion.peptide.index(), member.index())?, &self.runs[member]);
        let time = RawTime::from_seconds(time);
        let width = run.curves.width(time)?;
        // The middle of a faint peak is itself uncertain.
        Some(Expectation {
            time,
            time_error: time_error.hypot(width / 15.0),
            ppm: run.curves.ppm_bias(ion.mz, time),
            width,
        })
    }

    /// Where a peptide's decoys lie in a run, nearest first. Each shows the same ions in every run.
    pub fn decoy_times(
        &self,
        peptide: PeptideId,
        member: MemberId,
    ) -> impl Iterator<Item = RawTime> {
        let delays = (1..=DECOYS)
            .flat_map(|steps| [-1.0, 1.0].map(|side| side * self.decoy_step * steps as f64));
        delays
            .filter_map(move |delay| self.times.delayed(peptide.index(), delay, member.index()))
            .map(RawTime::from_seconds)
            .take(DECOYS)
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
