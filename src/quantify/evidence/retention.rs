//! Where each peptide elutes in each run, learnt from the middles of identified peaks.
//!
//! Each run gets a curve from a common time to its own, which nothing pins at the ends of the run.
//! The nearest peptides of the same charge then correct it, where they predict each other. The job's
//! alignment serves only for a run with too few landmarks.

use rayon::prelude::*;

use crate::align::Warp;
use crate::calibrate::Trend;
use crate::model::{AlignedTime, MemberId, PerMember, RawTime};
use crate::support::stats::{mean, median, quantile};

const ROUNDS: usize = 4;
const FEWEST_LANDMARKS: usize = 5;
/// Of a bin of a run's curve.
const FEWEST_IN_BIN: usize = 12;
/// On each side of a peptide.
const NEIGHBOURS: usize = 7;
/// How much less sure a time is when it rests on the job's alignment.
const UNSURE: f64 = 3.0;
/// The error, in seconds, assumed where nothing tells it.
const UNKNOWN_ERROR: f64 = 10.0;

/// A peptide's peak in a run.
#[derive(Clone, Copy)]
pub struct Landmark {
    pub peptide_rank: usize,
    pub charge: u8,
    pub time: RawTime,
}

struct RunCurve {
    /// From common time to what must be added to it.
    shift: Trend,
    /// Each landmark's charge, common time and distance from the curve, sorted.
    residuals: Vec<(u8, f64, f64)>,
    /// How much of the neighbours' distance is taken over.
    neighbour_weight: f64,
    error: Trend,
}

pub struct Retention<'a> {
    /// For each peptide, its peaks' times on the common scale, sorted.
    common: Vec<Vec<f64>>,
    aligned: Vec<Option<AlignedTime>>,
    curves: PerMember<Option<RunCurve>>,
    warps: PerMember<&'a Warp>,
    typical_error: f64,
}

/// The mean of the middle half of sorted `times`, without the one at `skipped`.
fn centre(times: &[f64], skipped: Option<usize>) -> Option<f64> {
    let count = times.len() - usize::from(skipped.is_some());
    let trimmed = (count + 1) / 4;
    // Some of a long list are as good as all of it.
    let kept = (trimmed..count - trimmed).step_by(count / 32 + 1);
    mean(kept.map(|at| times[at + usize::from(skipped.is_some_and(|skipped| at >= skipped))]))
}

fn by_peptide<'l>(
    times: impl Iterator<Item = (&'l Landmark, f64)>,
    peptides: usize,
) -> Vec<Vec<f64>> {
    let mut lists = vec![Vec::new(); peptides];
    times.for_each(|(landmark, time)| lists[landmark.peptide_rank].push(time));
    lists.par_iter_mut().for_each(|times| {
        times.shrink_to_fit();
        times.sort_by(f64::total_cmp);
    });
    lists
}

fn undo(shift: &Trend, time: f64) -> f64 {
    (0..3).fold(time, |guess, _| time - shift.extended(guess, 1.0).unwrap_or(0.0))
}

/// The error of a prediction from that many runs, beside the error of one run.
fn inflation(donors: usize) -> f64 {
    (1.0 + 1.0 / donors as f64).sqrt()
}

impl<'a> Retention<'a> {
    /// Each run has at most one landmark for a peptide, in the order of the peptides.
    pub fn learn(
        landmarks: &PerMember<Vec<Landmark>>,
        warps: PerMember<&'a Warp>,
        peptides: usize,
    ) -> Self {
        let all = || landmarks.iter().flatten();
        let mut runs = vec![0_usize; peptides];
        all().for_each(|landmark| runs[landmark.peptide_rank] += 1);
        let is_shared = |landmark: &&Landmark| runs[landmark.peptide_rank] > 1;
        let has_curve = |own: &[Landmark]| own.iter().filter(is_shared).count() >= FEWEST_LANDMARKS;
        let start = |own: &Vec<Landmark>| match has_curve(own) {
            true => own.iter().map(|landmark| landmark.time.seconds()).collect(),
            false => Vec::new(),
        };
        let mut of_runs: Vec<Vec<f64>> = landmarks.iter().map(start).collect();
        let gather = |of_runs: &[Vec<f64>]| {
            let pairs = landmarks
                .iter()
                .zip(of_runs)
                .flat_map(|(own, times)| own.iter().zip(times.iter().copied()));
            by_peptide(pairs, peptides)
        };
        let mut common = gather(&of_runs);
        for _ in 0..ROUNDS {
            let centres: Vec<_> =
                common.par_iter().map(|times| centre(times, None).unwrap_or(0.0)).collect();
            of_runs
                .par_iter_mut()
                .zip(&**landmarks)
                .filter(|(times, _)| !times.is_empty())
                .for_each(|(times, own)| {
                    let shared =
                        own.iter().filter(|landmark| common[landmark.peptide_rank].len() > 1);
                    let point = |landmark: &Landmark| {
                        (
                            centres[landmark.peptide_rank],
                            landmark.time.seconds() - centres[landmark.peptide_rank],
                        )
                    };
                    let shift = Trend::fit(shared.map(point), FEWEST_IN_BIN);
                    *times =
                        own.iter().map(|landmark| undo(&shift, landmark.time.seconds())).collect();
                });
            common.clear();
            common = gather(&of_runs);
        }
        let curves: Vec<_> = landmarks
            .par_iter()
            .zip(&of_runs)
            .map(|(own, times)| RunCurve::learn(own, times, &common))
            .collect();
        drop(of_runs);
        let errors =
            curves.iter().flatten().filter_map(|curve| curve.error.at(curve.residuals[0].1));
        let on_aligned_scale = landmarks.with_ids().flat_map(|(member, own)| {
            let warp = warps[member];
            own.iter().map(move |landmark| (landmark, warp.forward(landmark.time).seconds()))
        });
        let aligned = by_peptide(on_aligned_scale, peptides);
        Self {
            aligned: aligned
                .iter()
                .map(|times| centre(times, None).map(AlignedTime::from_seconds))
                .collect(),
            typical_error: median(errors).map_or(UNKNOWN_ERROR, |error| UNSURE * error),
            curves: curves.into(),
            common,
            warps,
        }
    }

    /// When a peptide is expected in a run, and the standard error of that. Without a landmark
    /// anywhere, it is at `fallback`.
    pub fn expected(
        &self,
        peptide_rank: usize,
        charge: u8,
        member: MemberId,
        fallback: AlignedTime,
    ) -> (RawTime, f64) {
        let times = &self.common[peptide_rank];
        match self.curves[member].as_ref().zip(centre(times, None)) {
            Some((curve, time)) => {
                let (time, error) = curve.at(time, charge);
                (time, error * inflation(times.len()))
            }
            None => (
                self.warps[member].backward(self.aligned[peptide_rank].unwrap_or(fallback)),
                self.typical_error,
            ),
        }
    }

    /// When what elutes at `time` in one run does so in another, and the standard error of that.
    pub fn carried(
        &self,
        time: RawTime,
        charge: u8,
        from: MemberId,
        to: MemberId,
    ) -> (RawTime, f64) {
        match (&self.curves[from], &self.curves[to]) {
            (Some(from), Some(to)) => {
                let common = undo(&from.shift, time.seconds());
                let (back, own_error) = from.at(common, charge);
                let (there, error) = to.at(common + (time - back), charge);
                (there, error.hypot(own_error))
            }
            _ => (self.warps[to].backward(self.warps[from].forward(time)), self.typical_error),
        }
    }
}

impl RunCurve {
    /// Each landmark is predicted from the other runs alone, just as a transfer will be.
    fn learn(own: &[Landmark], own_common: &[f64], common: &[Vec<f64>]) -> Option<Self> {
        let held_out = |(landmark, own): (&Landmark, &f64)| {
            let times = &common[landmark.peptide_rank];
            let others = centre(times, Some(times.partition_point(|other| other < own)))?;
            Some((landmark.charge, others, landmark.time.seconds() - others, times.len() - 1))
        };
        let mut points: Vec<_> = own.iter().zip(own_common).filter_map(held_out).collect();
        if points.len() < FEWEST_LANDMARKS {
            return None;
        }
        points.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let shift = Trend::fit(points.iter().map(|point| (point.1, point.2)), FEWEST_IN_BIN);
        let residual = |&(charge, time, own, _): &(u8, f64, f64, usize)| {
            (charge, time, own - shift.extended(time, 1.0).unwrap_or(0.0))
        };
        let residuals: Vec<_> = points.iter().map(residual).collect();
        let of_neighbours: Vec<_> =
            (0..points.len()).map(|at| neighbours(&residuals, points[at].0, at, at + 1)).collect();
        let left = |weight: f64| {
            let each = points.iter().zip(&residuals).zip(&of_neighbours);
            each.map(move |((point, residual), near)| {
                (point.1, (residual.2 - weight * near) / inflation(point.3))
            })
        };
        let spread =
            |weight: f64| quantile(left(weight).map(|point| point.1.abs()), 0.68).unwrap_or(0.0);
        let by_spread = [0.0, 0.5, 1.0].map(|weight| (spread(weight), weight));
        let neighbour_weight = by_spread.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?.1;
        // A few landmarks lie closer to their own curve than others will.
        let optimism = 1.0 + 4.0 / points.len() as f64;
        let error =
            Trend::of_spread(left(neighbour_weight).map(|(time, left)| (time, optimism * left)));
        Some(Self { shift, residuals, neighbour_weight, error })
    }

    fn at(&self, time: f64, charge: u8) -> (RawTime, f64) {
        let mut shift = self.shift.extended(time, 1.0).unwrap_or(0.0);
        if self.neighbour_weight > 0.0 {
            let at = self.residuals.partition_point(|other| (other.0, other.1) < (charge, time));
            shift += self.neighbour_weight * neighbours(&self.residuals, charge, at, at);
        }
        (RawTime::from_seconds(time + shift), self.error.at(time).unwrap_or(UNKNOWN_ERROR))
    }
}

/// The median of the residuals of that `charge` just `before` one place and `from` another.
fn neighbours(residuals: &[(u8, f64, f64)], charge: u8, before: usize, from: usize) -> f64 {
    let near = residuals[..before]
        .iter()
        .rev()
        .take(NEIGHBOURS)
        .chain(residuals[from..].iter().take(NEIGHBOURS));
    let alike: Vec<_> = near.filter(|other| other.0 == charge).map(|other| other.2).collect();
    median(alike.iter().copied()).filter(|_| alike.len() >= NEIGHBOURS).unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_drift_that_depends_on_charge_is_predicted_without_the_jobs_alignment() {
        let charge = |rank: usize| 2 + (rank % 2) as u8;
        let later = |rank: usize| 1.05 * rank as f64 + 60.0 + 20.0 * f64::from(charge(rank));
        let landmark = |rank: usize, time: f64| Landmark {
            peptide_rank: rank,
            charge: charge(rank),
            time: RawTime::from_seconds(time),
        };
        let first = (0..600).map(|rank| landmark(rank, rank as f64)).collect();
        let second =
            (0..600).filter(|rank| rank % 7 != 0).map(|rank| landmark(rank, later(rank))).collect();
        let unaligned = Warp::default();
        let retention =
            Retention::learn(&vec![first, second].into(), vec![&unaligned; 2].into(), 600);
        for rank in [140, 301, 455] {
            let (time, _) = retention.expected(
                rank,
                charge(rank),
                MemberId::new(1),
                AlignedTime::from_seconds(0.0),
            );
            assert!((time.seconds() - later(rank)).abs() < 5.0, "{time:?} for {}", later(rank));
        }
    }
}
