//! Where each peptide elutes in each run, learnt from the middles of identified peaks.
//!
//! Each run gets a curve from a common time to its own, which nothing pins at the ends of the run.
//! The nearest peptides of the same charge then correct it, where they predict each other. The job's
//! alignment serves only for a run with too few landmarks.

mod curve;
mod scale;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::align::Warp;
use crate::model::{AlignedTime, MemberId, PerMember, RawTime};
use crate::store::StoredList;
use crate::support::error::Result;
use crate::support::stats::median;
use curve::{Residual, RunCurve, UNKNOWN_ERROR, inflation, undo};
use scale::{Centre, CommonScale};
pub use scale::{CurveInput, ScaleInput, fit_curve, fit_scale};

/// How much less sure a time is when it rests on the job's alignment.
const UNSURE: f64 = 3.0;

/// A peptide's peak in a run.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Landmark {
    pub peptide_rank: usize,
    pub charge: u8,
    pub time: RawTime,
}

/// When something is expected in a run.
#[derive(Clone, Copy)]
pub struct Prediction {
    pub time: RawTime,
    /// The standard error, in seconds.
    pub error: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Retention {
    /// Where each peptide's landmarks lie, on the common scale and on the aligned one.
    common: Vec<Option<Centre>>,
    aligned: Vec<Option<Centre>>,
    curves: PerMember<Option<StoredCurve>>,
    warps: PerMember<Warp>,
    typical_error: f64,
}

#[derive(Serialize, Deserialize)]
pub struct StoredCurve {
    pub curve: RunCurve,
    pub residuals: StoredList<Residual>,
}

/// The times of one run.
pub struct RunRetention<'a> {
    group: &'a Retention,
    curve: Option<&'a RunCurve>,
    residuals: Arc<Vec<Residual>>,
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

impl Retention {
    pub fn new(
        scale: &CommonScale,
        curves: PerMember<Option<StoredCurve>>,
        warps: PerMember<&Warp>,
    ) -> Self {
        let errors = curves.iter().flatten().filter_map(|stored| stored.curve.sample_error);
        let typical_error = median(errors).map_or(UNKNOWN_ERROR, |error| UNSURE * error);
        Self {
            common: scale.centres(),
            aligned: scale.aligned.clone(),
            curves,
            warps: warps.map(|&warp| warp.clone()),
            typical_error,
        }
    }

    pub fn of_run(&self, member: MemberId) -> Result<RunRetention<'_>> {
        let stored = self.curves[member].as_ref();
        let residuals = stored.map(|stored| stored.residuals.load()).transpose()?;
        Ok(RunRetention {
            group: self,
            curve: stored.map(|stored| &stored.curve),
            residuals: residuals.unwrap_or_default(),
            warp: &self.warps[member],
        })
    }
}

impl RunRetention<'_> {
    /// A peptide without a landmark anywhere is expected at `fallback`.
    pub fn expected(&self, peptide_rank: usize, charge: u8, fallback: AlignedTime) -> Prediction {
        if let Some((curve, centre)) = self.curve.zip(self.group.common[peptide_rank]) {
            let Prediction { time, error } = curve.at(&self.residuals, centre.time, charge);
            return Prediction { time, error: error * inflation(centre.runs) };
        }
        let usual = self.group.aligned[peptide_rank];
        self.by_alignment(usual.map_or(fallback, |centre| AlignedTime::from_seconds(centre.time)))
    }

    fn by_alignment(&self, time: AlignedTime) -> Prediction {
        Prediction { time: self.warp.backward(time), error: self.group.typical_error }
    }

    pub fn shared(&self, time: RawTime, charge: u8) -> SharedTime {
        let common = self.curve.map(|curve| {
            let common = undo(&curve.shift, time.seconds());
            let back = curve.at(&self.residuals, common, charge);
            (common + (time - back.time), back.error)
        });
        SharedTime { common, aligned: self.warp.forward(time), charge }
    }

    /// When what elutes at `shared` in another run does so here.
    pub fn local(&self, shared: &SharedTime) -> Prediction {
        let Some((curve, (common, common_error))) = self.curve.zip(shared.common) else {
            return self.by_alignment(shared.aligned);
        };
        let Prediction { time, error } = curve.at(&self.residuals, common, shared.charge);
        Prediction { time, error: error.hypot(common_error) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::{Store, StoreSettings};

    fn charge(rank: usize) -> u8 {
        2 + (rank % 2) as u8
    }

    fn drifted(rank: usize) -> f64 {
        1.05 * rank as f64 + 60.0 + 20.0 * f64::from(charge(rank))
    }

    fn landmark(rank: usize, time: f64) -> Landmark {
        Landmark { peptide_rank: rank, charge: charge(rank), time: RawTime::from_seconds(time) }
    }

    #[test]
    fn a_drift_that_depends_on_charge_is_predicted_without_the_jobs_alignment() {
        let folder = tempfile::tempdir().unwrap();
        let settings = StoreSettings { tmp_dir: Some(folder.path()), ..StoreSettings::default() };
        let store = Store::open(&settings).unwrap();
        let first = (0..600).map(|rank| landmark(rank, rank as f64));
        let second =
            (0..600).filter(|rank| rank % 7 != 0).map(|rank| landmark(rank, drifted(rank)));
        let landmarks = &vec![store.put(first.collect()), store.put(second.collect())].into();
        let unaligned = Warp::default();
        let warps = PerMember::from(vec![&unaligned; 2]);
        let scale = &fit_scale(&ScaleInput { landmarks, warps: &warps, peptides: 600 }).unwrap();
        let mut curves = PerMember::default();
        for member in warps.ids() {
            let (curve, residuals) =
                fit_curve(&CurveInput { landmarks, scale }, &member).unwrap().unwrap();
            curves.push(Some(StoredCurve { curve, residuals: store.put(residuals) }));
        }
        let retention = Retention::new(scale, curves, warps);
        let second_run = retention.of_run(MemberId::new(1)).unwrap();
        for rank in [140, 301, 455] {
            let time = second_run.expected(rank, charge(rank), AlignedTime::from_seconds(0.0)).time;
            assert!((time.seconds() - drifted(rank)).abs() < 5.0, "{time:?} for {}", drifted(rank));
        }
    }
}
