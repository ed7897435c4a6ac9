//! Finds the common time scale from the landmarks of all runs.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Landmark;
use super::curve::{FEWEST_IN_BIN, FEWEST_LANDMARKS, Residual, RunCurve, centre, undo};
use crate::align::Warp;
use crate::calibrate::Trend;
use crate::model::{MemberId, PerMember};
use crate::store::StoredList;
use crate::support::error::Result;
use crate::support::parallel::in_order;

const ROUNDS: usize = 4;

type Landmarks = PerMember<StoredList<Landmark>>;

/// Where a peptide's landmarks lie.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Centre {
    pub time: f64,
    pub runs: usize,
}

/// Only one time for each landmark is in memory.
#[derive(Serialize, Deserialize)]
pub struct CommonScale {
    /// For each peptide, its landmarks on this scale, sorted.
    times: Vec<Vec<f64>>,
    /// For each run, from common time to what must be added to it.
    shifts: PerMember<Trend>,
    /// For each peptide, by the job's alignment.
    pub aligned: Vec<Option<Centre>>,
}

#[derive(Serialize)]
pub struct ScaleInput<'a> {
    pub landmarks: &'a Landmarks,
    pub warps: &'a PerMember<&'a Warp>,
    pub peptides: usize,
}

/// Fits each run to the peptides' centres, and finds those anew, a few times over.
pub fn fit_scale(input: &ScaleInput) -> Result<CommonScale> {
    let mut scale = CommonScale {
        times: room_for_times(input)?,
        shifts: input.warps.map(|_| Trend::default()),
        aligned: Vec::new(),
    };
    scale.replace_times(input.landmarks, |member, landmarks| {
        let times =
            landmarks.iter().map(|landmark| input.warps[member].forward(landmark.time).seconds());
        (Trend::default(), times.collect())
    })?;
    let aligned = scale.centres();
    scale.replace_times(input.landmarks, |_, landmarks| {
        (Trend::default(), common_times(landmarks, &Trend::default(), &aligned))
    })?;
    for _ in 0..ROUNDS {
        let centres = scale.centres();
        scale.replace_times(input.landmarks, |_, landmarks| {
            let shift = shift_from(landmarks, &centres);
            let times = common_times(landmarks, &shift, &aligned);
            (shift, times)
        })?;
    }
    Ok(CommonScale { aligned, ..scale })
}

/// Lists that grow would take up to twice the memory.
fn room_for_times(input: &ScaleInput) -> Result<Vec<Vec<f64>>> {
    let mut counts = vec![0; input.peptides];
    for list in input.landmarks {
        for landmark in list.load()?.iter() {
            counts[landmark.peptide_rank] += 1;
        }
    }
    Ok(counts.into_iter().map(Vec::with_capacity).collect())
}

impl CommonScale {
    /// `convert` gives a run's shift, and the new times of its landmarks.
    fn replace_times(
        &mut self,
        landmarks: &Landmarks,
        convert: impl Fn(MemberId, &[Landmark]) -> (Trend, Vec<f64>) + Sync,
    ) -> Result<()> {
        self.times.iter_mut().for_each(Vec::clear);
        in_order(
            &Vec::from_iter(landmarks.ids()),
            |&member| landmarks[member].load().map(|of_run| (convert(member, &of_run), of_run)),
            |&member, ((shift, times), of_run)| {
                self.shifts[member] = shift;
                for (landmark, time) in of_run.iter().zip(times) {
                    self.times[landmark.peptide_rank].push(time);
                }
                Ok(())
            },
        )?;
        self.times.par_iter_mut().for_each(|times| times.sort_unstable_by(f64::total_cmp));
        Ok(())
    }

    pub fn centres(&self) -> Vec<Option<Centre>> {
        let by_peptide = self.times.par_iter();
        by_peptide
            .map(|times| Some(Centre { time: centre(times, None)?, runs: times.len() }))
            .collect()
    }
}

/// `None` unless another run has the landmark's peptide too.
fn shared_centre(landmark: &Landmark, centres: &[Option<Centre>]) -> Option<f64> {
    centres[landmark.peptide_rank].filter(|centre| centre.runs > 1).map(|centre| centre.time)
}

fn shift_from(landmarks: &[Landmark], centres: &[Option<Centre>]) -> Trend {
    let gaps = landmarks.iter().filter_map(|landmark| {
        let centre = shared_centre(landmark, centres)?;
        Some((centre, landmark.time.seconds() - centre))
    });
    Trend::fit(gaps, FEWEST_IN_BIN)
}

/// Empty for a run that shares too few landmarks to have a curve.
fn common_times(landmarks: &[Landmark], shift: &Trend, aligned: &[Option<Centre>]) -> Vec<f64> {
    let shared = landmarks.iter().filter_map(|landmark| shared_centre(landmark, aligned));
    if shared.count() < FEWEST_LANDMARKS {
        return Vec::new();
    }
    landmarks.iter().map(|landmark| undo(shift, landmark.time.seconds())).collect()
}

#[derive(Serialize)]
pub struct CurveInput<'a> {
    pub landmarks: &'a Landmarks,
    pub scale: &'a CommonScale,
}

pub fn fit_curve(
    input: &CurveInput,
    &member: &MemberId,
) -> Result<Option<(RunCurve, Vec<Residual>)>> {
    let CommonScale { times, shifts, aligned } = input.scale;
    let landmarks = input.landmarks[member].load()?;
    Ok(RunCurve::learn(&landmarks, &common_times(&landmarks, &shifts[member], aligned), times))
}
