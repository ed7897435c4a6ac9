//! Where each peptide elutes in each run, learnt from the middles of identified peaks.
//!
//! Each run gets a curve from a common time to its own, which nothing pins at the ends of the run.
//! The nearest peptides of the same charge then correct it, where they predict each other. The job's
//! alignment serves only for a run with too few landmarks.

mod curve;
mod lesson;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::align::Warp;

use crate::model::{AlignedTime, MemberId, PerMember, RawTime};
use crate::store::{Shelf, Shelved};
use crate::support::error::Result;

use crate::support::stats::median;
use crate::support::work::Stages;
use curve::{Residual, RunCurve, UNKNOWN_ERROR, inflation, undo};
use lesson::Lesson;

/// How much less sure a time is when it rests on the job's alignment.
const UNSURE: f64 = 3.0;

/// A peptide's peak in a run.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Landmark {
    pub peptide_rank: usize,
    pub charge: u8,
    pub time: RawTime,
}

/// Where a peptide's landmarks lie.
#[derive(Serialize, Deserialize)]
struct Usual {
    /// On the common scale, with the number of runs behind it.
    common: Option<(f64, usize)>,
    aligned: Option<AlignedTime>,
}

type Curves = PerMember<Option<(RunCurve, Shelved<Residual>)>>;

pub struct Retention<'a> {
    peptides: Vec<Usual>,
    curves: Curves,
    warps: PerMember<&'a Warp>,
    typical_error: f64,
}

/// The times of one run.
pub struct RunClock<'a> {
    retention: &'a Retention<'a>,
    curve: Option<(&'a RunCurve, Arc<Vec<Residual>>)>,
    warp: &'a Warp,
}

/// A time of one run, in terms that the others understand.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct SharedTime {
    /// With its standard error.
    common: Option<(f64, f64)>,
    aligned: AlignedTime,
    charge: u8,
}

impl<'a> Retention<'a> {
    /// `landmarks` gives at most one for each peptide of a run, in the order of the peptides.
    pub fn learn(
        (stages, shelf): (Stages, &Arc<Shelf>),
        landmarks: impl Fn(MemberId) -> Vec<Landmark> + Sync,
        warps: PerMember<&'a Warp>,
        peptides: usize,
    ) -> Result<Self> {
        let of_run = |member: MemberId| stages.given(|| member);
        let shelve = |curve: Option<(RunCurve, Vec<Residual>)>| {
            curve.map(|(curve, residuals)| (curve, shelf.put(residuals)))
        };
        let kept = stages.kept().and_then(|usual| {
            Some((
                usual,
                warps
                    .ids()
                    .map(|member| of_run(member).kept().map(shelve))
                    .collect::<Option<_>>()?,
            ))
        });
        let (usual, curves): (_, Curves) = match kept {
            Some(kept) => kept,
            None => {
                let mut lesson = Lesson::new(&warps, landmarks, shelf, peptides)?;
                let mut curves = Curves::default();
                let usual = lesson.learn(&warps, |member, curve| {
                    of_run(member).keep(&curve).map(|()| _ = curves.push(shelve(curve)))
                })?;
                stages.keep(&usual)?;
                (usual, curves)
            }
        };
        let errors = curves.iter().flatten().filter_map(|(curve, _)| curve.sample_error);
        let typical_error = median(errors).map_or(UNKNOWN_ERROR, |error| UNSURE * error);
        Ok(Self { peptides: usual, curves, warps, typical_error })
    }

    pub fn of_run(&self, member: MemberId) -> RunClock<'_> {
        let curve =
            self.curves[member].as_ref().map(|(curve, residuals)| (curve, residuals.load()));
        RunClock { retention: self, curve, warp: self.warps[member] }
    }
}

impl RunClock<'_> {
    fn at(&self, common: f64, charge: u8) -> Option<(RawTime, f64)> {
        self.curve.as_ref().map(|(curve, residuals)| curve.at(residuals, common, charge))
    }

    /// When a peptide is expected, and the standard error of that. Without a landmark anywhere, it
    /// is at `fallback`.
    pub fn expected(
        &self,
        peptide_rank: usize,
        charge: u8,
        fallback: AlignedTime,
    ) -> (RawTime, f64) {
        let usual = &self.retention.peptides[peptide_rank];
        let by_curve = usual.common.and_then(|(common, runs)| {
            self.at(common, charge).map(|(time, error)| (time, error * inflation(runs)))
        });
        by_curve.unwrap_or_else(|| self.by_alignment(usual.aligned.unwrap_or(fallback)))
    }

    fn by_alignment(&self, time: AlignedTime) -> (RawTime, f64) {
        (self.warp.backward(time), self.retention.typical_error)
    }

    pub fn shared(&self, time: RawTime, charge: u8) -> SharedTime {
        let common = self.curve.as_ref().map(|(curve, residuals)| {
            let common = undo(&curve.shift, time.seconds());
            let (back, error) = curve.at(residuals, common, charge);
            (common + (time - back), error)
        });
        SharedTime { common, aligned: self.warp.forward(time), charge }
    }

    /// When what elutes at `time` in another run does so here, and the standard error of that.
    pub fn own(&self, time: &SharedTime) -> (RawTime, f64) {
        let by_curve = time.common.and_then(|(common, its_error)| {
            self.at(common, time.charge).map(|(time, error)| (time, error.hypot(its_error)))
        });
        by_curve.unwrap_or_else(|| self.by_alignment(time.aligned))
    }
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
        let first: Vec<_> = (0..600).map(|rank| landmark(rank, rank as f64)).collect();
        let second =
            (0..600).filter(|rank| rank % 7 != 0).map(|rank| landmark(rank, later(rank))).collect();
        let unaligned = Warp::default();
        let folder = tempfile::tempdir().unwrap();
        let runs = [first, second];
        let shelf =
            Shelf::new(&crate::store::Depot::new(Some(folder.path()), None, None, &[]).unwrap());
        let retention = Retention::learn(
            (Stages::default(), &shelf),
            |member| runs[member.index()].clone(),
            vec![&unaligned; 2].into(),
            600,
        )
        .unwrap();
        for rank in [140, 301, 455] {
            let (time, _) = retention.of_run(MemberId::new(1)).expected(
                rank,
                charge(rank),
                AlignedTime::from_seconds(0.0),
            );
            assert!((time.seconds() - later(rank)).abs() < 5.0, "{time:?} for {}", later(rank));
        }
    }
}
