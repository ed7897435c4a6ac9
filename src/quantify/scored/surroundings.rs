//! What lies on and around each ion's peak in its best donor run, as recorded and under each decoy.
//!
//! A foreign ion is usually in every run. Where it lies apart from the identified peak, it gives a
//! wrong transfer away; where it lies on it, it makes a wrong one look right. Decoys must get the
//! same chances.

use serde::{Deserialize, Serialize};

use super::decoys::Decoys;
use super::identified::Identified;
use crate::model::{MemberId, PerMember};
use crate::quantify::evidence::{
    Donor, Donors, GroupModel, Measures, Probe, Reading, RunClock, Xics,
};
use crate::store::{Shelved, Slab};
use crate::support::error::Result;
use crate::support::work::Stages;

/// Of the other peaks, only the largest are kept.
const MOST_NEIGHBOURS: usize = 6;

#[derive(Serialize, Deserialize)]
pub struct Surroundings {
    /// Over all donor runs.
    pub donor: Donor,
    /// In this one.
    pub own: Donor,
    /// Each as if it were a donor.
    pub neighbours: Vec<Donor>,
    /// Whether a decoy has changed the ion's own peak.
    pub is_disturbed: bool,
}

/// For each ion, under no decoy and under those that change anything.
pub struct AllSurroundings(Vec<Vec<(Option<u8>, Surroundings)>>);

impl AllSurroundings {
    /// `reach` tells how many seconds around an ion to look; `None` if it needs no transfer.
    pub fn explore<'a>(
        stages: Stages,
        model: &'a GroupModel,
        identified: &PerMember<Shelved<Identified>>,
        donors: &Donors,
        decoys: &Decoys,
        in_run: impl Fn(MemberId) -> (Probe<'a>, RunClock<'a>) + Sync,
        reach: impl Fn(usize, &RunClock, f64) -> Option<f64> + Sync,
    ) -> Result<Self> {
        let mut best = vec![None::<(MemberId, f64)>; model.ions.len()];
        for &member in &model.members {
            for own in identified[member].try_load()?.iter() {
                if best[own.ion].is_none_or(|(_, height)| own.peak.height > height) {
                    best[own.ion] = Some((member, own.peak.height));
                }
            }
        }
        let explore_run = |&member: &MemberId| {
            let (probe, clock) = &in_run(member);
            let identified = identified[member].try_load()?;
            let given =
                identified.iter().filter(|own| best[own.ion].is_some_and(|best| best.0 == member));
            let query = |own: &Identified| {
                let reading = probe.reading(&model.ions[own.ion], own.peak.centre)?;
                Some(Query {
                    own: *own,
                    reach: reach(own.ion, clock, reading.width)?,
                    shifts: decoys.shifts(probe, &reading),
                    donor: donors.of_ion[own.ion],
                    log_loading: donors.log_loadings[member],
                    reading,
                })
            };
            let queries: Vec<_> = given.filter_map(query).collect();
            let ranges: Vec<_> = queries
                .iter()
                .map(|query| Decoys::range(probe, &query.reading, &query.shifts))
                .collect();
            let explore = |at: usize, slab: &Slab, xics: &mut _| {
                (queries[at].own.ion, queries[at].explore(probe, slab, xics))
            };
            probe.search.run.spill.open()?.sweep(&ranges, explore)
        };
        let mut all: Vec<_> = model.ions.iter().map(|_| Vec::new()).collect();
        stages.each("surroundings", &model.members, explore_run, |_, found| {
            for (ion, trials) in found {
                all[ion] = trials;
            }
            Ok(())
        })?;
        Ok(Self(all))
    }

    /// `None` for an ion without a donor.
    pub fn of(&self, ion: usize, decoy: Option<u8>) -> Option<&Surroundings> {
        let trials = &self.0[ion];
        trials.iter().find(|trial| trial.0 == decoy).or(trials.first()).map(|trial| &trial.1)
    }
}

struct Query<'a> {
    own: Identified,
    reading: Reading<'a>,
    reach: f64,
    shifts: Vec<(u8, f64)>,
    donor: Donor,
    log_loading: f64,
}

impl Query<'_> {
    fn explore(
        &self,
        probe: &Probe,
        slab: &Slab,
        [own, foreign, both]: &mut [Xics; 3],
    ) -> Vec<(Option<u8>, Surroundings)> {
        let reading = &self.reading;
        let times = &self.reading.channel.times;
        let identified = &self.own.peak;
        let points = probe.points(
            reading,
            identified.centre,
            self.reach + self.own.extent[0].max(self.own.extent[1]),
        );
        probe.read_lead(reading, slab, points.clone(), own);
        probe.read_isotopes(reading, slab, own);
        let as_donor = |peak: &Measures| {
            let mut donor = Donor::of(
                peak,
                peak.extent(times),
                reading.ion.mz,
                probe.calibration,
                self.log_loading,
            );
            donor.delay = (peak.centre - identified.centre) as f32;
            donor
        };
        let peaks = |xics: &mut Xics| {
            xics.segment(times, reading.width, None);
            let mut central = None;
            let mut neighbours = Vec::new();
            for &hill in &xics.hills.all {
                let peak = probe.measure(reading, xics, hill).as_ref().map(as_donor);
                if hill.basin.points().contains(&identified.shape.apex.wrapping_sub(points.start)) {
                    central = central.or(peak)
                } else {
                    neighbours.extend(peak)
                }
            }
            neighbours.sort_by(|a, b| b.log_area.total_cmp(&a.log_area));
            neighbours.truncate(MOST_NEIGHBOURS);
            (central, neighbours)
        };
        let (recorded, neighbours) = peaks(own);
        let mut trials = vec![(
            None,
            Surroundings {
                donor: self.donor,
                own: recorded.unwrap_or_default(),
                neighbours,
                is_disturbed: false,
            },
        )];
        for &(decoy, shift) in &self.shifts {
            let moved = Reading { shift, ..reading.clone() };
            probe.read_lead(&moved, slab, points.clone(), foreign);
            if foreign.total(points.clone()) > 0.0 {
                probe.read_isotopes(&moved, slab, foreign);
                both.overlay(own, foreign);
                let (overlaid, neighbours) = peaks(both);
                let change = recorded
                    .zip(overlaid)
                    .filter(|(before, after)| (after.log_area - before.log_area).abs() > 0.1);
                let donor = change
                    .map_or(self.donor, |(before, after)| self.donor.changed(&before, &after));
                trials.push((
                    Some(decoy),
                    Surroundings {
                        donor,
                        own: overlaid.unwrap_or_default(),
                        neighbours,
                        is_disturbed: change.is_some(),
                    },
                ));
            }
        }
        trials
    }
}
