//! Finds the common time scale from the landmarks of all runs.

use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::curve::{FEWEST_IN_BIN, FEWEST_LANDMARKS, Residual, RunCurve, centre, undo};
use super::{Landmark, Usual};
use crate::align::Warp;
use crate::calibrate::Trend;
use crate::model::{AlignedTime, MemberId, PerMember};
use crate::store::{Shelf, Shelved};
use crate::support::error::Result;
use crate::support::observer::lock;
use crate::support::parallel::in_order;

const ROUNDS: usize = 4;

/// Only one time for each landmark is in memory.
pub struct Lesson {
    members: Vec<MemberId>,
    landmarks: PerMember<Shelved<Landmark>>,
    /// For each peptide, sorted.
    times: Vec<Vec<f64>>,
}

impl Lesson {
    pub fn new(
        warps: &PerMember<&Warp>,
        of_run: impl Fn(MemberId) -> Vec<Landmark> + Sync,
        shelf: &Arc<Shelf>,
        peptides: usize,
    ) -> Result<Self> {
        let members: Vec<_> = warps.ids().collect();
        let mut landmarks = PerMember::default();
        let mut counts = vec![0; peptides];
        in_order(
            &members,
            |&member| Ok(of_run(member)),
            |_, own| {
                for landmark in own.iter() {
                    counts[landmark.peptide_rank] += 1;
                }
                landmarks.push(shelf.put(own));
                Ok(())
            },
        )?;
        Ok(Self { members, landmarks, times: counts.into_iter().map(Vec::with_capacity).collect() })
    }

    /// Puts each run's landmarks on a new scale. `convert` gives no times for a run that is left out.
    fn gather(&mut self, convert: impl Fn(MemberId, &[Landmark]) -> Vec<f64> + Sync) -> Result<()> {
        let Self { members, landmarks, times } = self;
        times.iter_mut().for_each(Vec::clear);
        let of_run = |&member: &MemberId| {
            landmarks[member].try_load().map(|own| (convert(member, &own), own))
        };
        in_order(members, of_run, |_, (converted, own)| {
            for (landmark, time) in own.iter().zip(converted) {
                times[landmark.peptide_rank].push(time);
            }
            Ok(())
        })?;
        times.par_iter_mut().for_each(|times| times.sort_unstable_by(f64::total_cmp));
        Ok(())
    }

    fn centres(&self) -> Vec<Option<(f64, usize)>> {
        self.times.par_iter().map(|times| Some((centre(times, None)?, times.len()))).collect()
    }

    /// Passes each run's curve to `then`.
    pub(super) fn learn(
        &mut self,
        warps: &PerMember<&Warp>,
        mut then: impl FnMut(MemberId, Option<(RunCurve, Vec<Residual>)>) -> Result<()>,
    ) -> Result<Vec<Usual>> {
        self.gather(|member, own| {
            own.iter().map(|landmark| warps[member].forward(landmark.time).seconds()).collect()
        })?;
        let aligned = self.centres();
        let shared = |centres: &[Option<(f64, usize)>], landmark: &Landmark| {
            centres[landmark.peptide_rank].filter(|&(_, runs)| runs > 1).map(|(centre, _)| centre)
        };
        let has_curve = |own: &[Landmark]| {
            own.iter().filter_map(|landmark| shared(&aligned, landmark)).count() >= FEWEST_LANDMARKS
        };
        let undone = |shift: &Trend, own: &[Landmark]| {
            if has_curve(own) {
                own.iter().map(|landmark| undo(shift, landmark.time.seconds())).collect()
            } else {
                Vec::new()
            }
        };
        self.gather(|_, own| undone(&Trend::default(), own))?;
        let shifts = warps.map(|_| Mutex::new(Trend::default()));
        for _ in 0..ROUNDS {
            let centres = self.centres();
            self.gather(|member, own| {
                let point = |landmark: &Landmark| {
                    shared(&centres, landmark)
                        .map(|centre| (centre, landmark.time.seconds() - centre))
                };
                let mut shift = lock(&shifts[member]);
                *shift = Trend::fit(own.iter().filter_map(point), FEWEST_IN_BIN);
                undone(&shift, own)
            })?;
        }
        let curve = |&member: &MemberId| {
            let own = self.landmarks[member].try_load()?;
            Ok(RunCurve::learn(&own, &undone(&lock(&shifts[member]), &own), &self.times))
        };
        in_order(&self.members, curve, |&member, curve| then(member, curve))?;
        let usual = |(common, aligned): (_, Option<(f64, usize)>)| Usual {
            common,
            aligned: aligned.map(|(time, _)| AlignedTime::from_seconds(time)),
        };
        Ok(self.centres().into_iter().zip(aligned.iter().copied()).map(usual).collect())
    }
}
