//! Looks for an ion several times: in the signal as recorded, then under each of its decoys.

use std::ops::Range;

use super::agreement::Tallies;
use super::band::{Decoy, RECORDED};
use super::candidates::Picker;
use super::measures::Measures;
use super::query::{Isotope, Query};
use crate::model::RawTime;
use crate::quantify::Found;
use crate::signal::Shape;

/// A decoy with less than this share of the signal of the ion's peak is taken to change nothing.
const NEGLIGIBLE: f64 = 0.35;
/// Signal is read this many peak widths beyond where a candidate's middle can be.
const MARGIN_WIDTHS: f64 = 2.0;

/// What became of the search under one decoy.
struct Outcome {
    trial: u8,
    is_wrong: bool,
    measures: Option<Measures>,
}

/// The outcome of looking for one ion in one run.
pub struct Trials {
    pub ion: usize,
    /// Fewer than `DECOYS` if the run is too short for them.
    pub decoys: usize,
    pub recorded: Option<(Found, Measures)>,
    disturbed: Vec<Outcome>,
}

impl Trials {
    pub fn new(
        ion: usize,
        mut picker: Picker,
        decoy_times: impl Iterator<Item = RawTime>,
        donors: &Tallies,
        found: impl FnOnce(&Shape) -> Found,
    ) -> Self {
        let Query { channel, expected, run, .. } = picker.query;
        let window = picker.query.window(Isotope::Lead);
        let point = |time: RawTime| channel.times.partition_point(|&other| other < time) as isize;
        let (target, resolution) = (point(expected.time), run.resolution(window.middle()));
        let decoys: Vec<_> =
            decoy_times.map(|time| Decoy { shift: point(time) - target, resolution }).collect();
        let (time, reach) = match picker.identified_at {
            Some(time) => (time, 2.0 * expected.width),
            None => (expected.time, expected.reach()),
        };
        let near = channel.points_within(time, reach);
        let around = channel.points_within(time, reach + MARGIN_WIDTHS * expected.width);
        picker.query.read(Isotope::Lead, with_origins(&around, decoys.iter()));

        let known = donors.donor_profile(RECORDED);
        let recorded = picker.best(None, &known, |query| query.read_isotopes(around.clone()));
        let lead = picker.query.band(Isotope::Lead);
        let own = recorded.map_or(0.0, |(shape, _)| lead.total(window, shape.bounds.points()));
        let foreign = |decoy: &Decoy| lead.total(run.sources(window), decoy.origin(near.clone()));
        let disturbing: Vec<_> =
            decoys.iter().zip(1..).filter(|(decoy, _)| foreign(decoy) > NEGLIGIBLE * own).collect();

        let mut unread = Some(with_origins(&around, disturbing.iter().map(|(decoy, _)| *decoy)));
        let under_decoy = |&(decoy, trial): &(&Decoy, u8)| {
            let best = picker.best(Some(*decoy), &donors.donor_profile(trial.into()), |query| {
                if let Some(span) = unread.take() {
                    query.read_isotopes(span);
                }
            });
            let is_wrong = best.is_some_and(|(shape, _)| {
                recorded.is_none_or(|(recorded, _)| differs(&shape, &recorded))
            });
            Outcome { trial, is_wrong, measures: best.map(|(_, measures)| measures) }
        };
        let disturbed = disturbing.iter().map(under_decoy).collect();
        let recorded = recorded.map(|(shape, measures)| (found(&shape), measures));
        Self { ion, decoys: decoys.len(), recorded, disturbed }
    }

    /// The best candidate in that trial.
    pub fn measures(&self, trial: usize) -> Option<&Measures> {
        match self.disturbed.iter().find(|outcome| usize::from(outcome.trial) == trial) {
            Some(outcome) => outcome.measures.as_ref(),
            None => self.recorded.as_ref().map(|(_, measures)| measures),
        }
    }

    /// The real transfer and those that a decoy made wrong, each with its trial.
    pub fn real_and_wrong(&self) -> impl Iterator<Item = (usize, &Measures)> {
        let wrong = self.disturbed.iter().filter(|outcome| outcome.is_wrong);
        let trials = [RECORDED].into_iter().chain(wrong.map(|outcome| outcome.trial.into()));
        trials.filter_map(|trial| Some((trial, self.measures(trial)?)))
    }
}

/// `points`, and all up to where the `decoys` over them come from.
fn with_origins<'a>(
    points: &Range<usize>,
    decoys: impl Iterator<Item = &'a Decoy>,
) -> Range<usize> {
    let origins = decoys.map(|decoy| decoy.origin(points.clone()));
    origins.fold(points.clone(), |all, one| all.start.min(one.start)..all.end.max(one.end))
}

/// Whether `shape` is another peak than the `recorded` one, or off by more than a factor of two.
fn differs(shape: &Shape, recorded: &Shape) -> bool {
    !shape.bounds.points().contains(&recorded.apex)
        || !(0.5..=2.0).contains(&(shape.area / recorded.area))
}
