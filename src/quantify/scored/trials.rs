//! Looks for an ion several times: in the signal as recorded, then under each of its decoys.

use super::claims::Claims;
use super::decoys::Decoys;
use super::surroundings::AllSurroundings;
use crate::model::MemberId;
use crate::quantify::evidence::{
    Donor, Donors, Expectation, Features, GroupModel, Measures, Probe, Reading, RunClock, Xics,
};
use crate::quantify::peaks::{Match, Quantified};
use crate::store::Slab;
use crate::support::error::Result;

/// A decoy with less than this share of the signal of the ion's peak is taken to change nothing.
const NEGLIGIBLE: f64 = 0.3;
/// What a peak loses in score if it belongs to another identified peptide.
const CLAIMED_PENALTY: f32 = 1.6;
const NEIGHBOUR_WEIGHT: f32 = 0.3;

/// The best peak of one trial.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub features: Features,
    pub score: f32,
    /// The probability that one of the other peaks is the ion's instead.
    pub rival_probability: f32,
    pub is_claimed: bool,
    /// How much better than the identified peak the donor's other peaks explain it, as log odds.
    pub like_neighbour: f32,
    pub donor_runs: f32,
    /// The ion's peak in its best donor run.
    pub donor: Donor,
    /// From the expected time, in peak widths.
    pub delay: f32,
    /// From where the MS2 scans of other runs put the peptide, in peak widths.
    pub scan_delay: f32,
}

/// What became of the search under one decoy that changed the signal.
pub struct DecoyTrial {
    pub decoy: u8,
    pub is_wrong: bool,
    pub candidate: Option<Candidate>,
}

/// The outcome of looking for one ion in one run.
pub struct Search {
    pub ion: usize,
    pub has_signal: bool,
    pub target: Option<(Measures, Candidate)>,
    /// How many could be laid over it.
    pub decoys: usize,
    pub trials: Vec<DecoyTrial>,
}

impl Search {
    /// The best candidate under that decoy, or under none.
    pub fn candidate(&self, decoy: Option<u8>) -> Option<&Candidate> {
        match self.trials.iter().find(|trial| Some(trial.decoy) == decoy) {
            Some(trial) => trial.candidate.as_ref(),
            None => self.target.as_ref().map(|(_, candidate)| candidate),
        }
    }
}

pub struct Searcher<'a> {
    pub probe: Probe<'a>,
    pub model: &'a GroupModel,
    pub member: MemberId,
    pub clock: RunClock<'a>,
    pub donors: &'a Donors,
    pub claims: Claims,
    pub scan_delays: &'a [f64],
    pub decoys: &'a Decoys<'a>,
    pub surroundings: &'a AllSurroundings,
}

struct Query<'a> {
    ion: usize,
    reading: Reading<'a>,
    expected: Expectation<'a>,
    /// Each decoy that lies within the scanned m/z, with its number.
    shifts: Vec<(u8, f64)>,
    scan_delay: f32,
}

impl Searcher<'_> {
    /// For the ions that have a time, and whose peptide this run did not identify, in their order.
    pub fn search(&self, quantified: &Quantified) -> Result<Vec<Search>> {
        let queries: Vec<_> =
            (0..self.model.ions.len()).filter_map(|ion| self.query(ion, quantified)).collect();
        let range = |query: &Query| Decoys::range(&self.probe, &query.reading, &query.shifts);
        let ranges: Vec<_> = queries.iter().map(range).collect();
        self.probe
            .search
            .run
            .spill
            .open()?
            .sweep(&ranges, |at, slab, xics| self.trials(&queries[at], slab, xics))
    }

    fn query(&self, index: usize, quantified: &Quantified) -> Option<Query<'_>> {
        let ion = &self.model.ions[index];
        let donor = &self.donors.of_ion[index];
        let search = &self.probe.search;
        let fallback = quantified.transfer_times[ion.ion.peptide]
            .filter(|_| search.matched(search.item(ion.lead)) == Match::Transferred)?;
        let (time, error) = self.clock.expected(ion.peptide_rank, ion.ion.charge, fallback);
        let reading = self.probe.reading(ion, time)?;
        // The middle of a faint or a broad peak is itself uncertain.
        let time_error =
            error.hypot(reading.width * f64::from(donor.log_width.max(0.0).exp()) / 8.0);
        let expected = Expectation {
            time,
            time_error,
            donor,
            log_loading: self.donors.log_loadings[self.member],
        };
        let shifts = self.decoys.shifts(&self.probe, &reading);
        Some(Query {
            ion: index,
            scan_delay: (self.scan_delays[ion.peptide_rank] / reading.width) as f32,
            reading,
            expected,
            shifts,
        })
    }

    fn trials(&self, query: &Query, slab: &Slab, [own, foreign, both]: &mut [Xics; 3]) -> Search {
        let Query { ion, reading, expected, shifts, .. } = query;
        let probe = &self.probe;
        let reach = expected.reach(reading.width);
        let usual = expected.donor.usual_extent();
        let target = probe.pick(reading, slab, (expected.time, reach), usual, own, |xics| {
            self.best(query, xics, None)
        });
        let near = reading.channel.points_within(expected.time, reach + reading.width / 2.0);
        let own_signal = target.map_or(0.0, |(peak, _)| own.total(peak.shape.bounds.points()));
        let under_decoy = |&(decoy, shift): &(u8, f64)| {
            let moved = Reading { shift, ..reading.clone() };
            probe.read_lead(&moved, slab, own.points.clone(), foreign);
            let in_donor =
                self.surroundings.of(*ion, Some(decoy)).filter(|around| around.is_disturbed);
            if in_donor.is_none() && foreign.total(near.clone()) <= NEGLIGIBLE * own_signal {
                return None;
            }
            probe.read_isotopes(&moved, slab, foreign);
            both.overlay(own, foreign);
            both.segment(
                &reading.channel.times,
                reading.width,
                in_donor.map_or(usual, |around| around.donor.usual_extent()),
            );
            let best = self.best(query, both, Some((decoy, shift)));
            // Another peak, or one that is mostly foreign signal.
            let is_wrong = best.is_some_and(|(peak, _)| {
                let points = peak.shape.bounds.points();
                target.is_none_or(|(target, _)| {
                    !points.contains(&target.shape.apex)
                        || !(0.5..=2.0).contains(&(peak.shape.area / target.shape.area))
                })
            });
            // Choosing another of the ion's own peaks is not the decoy's doing.
            let is_foreign = best.is_some_and(|(peak, _)| {
                let points = peak.shape.bounds.points();
                foreign.total(points.clone()) > NEGLIGIBLE * own.total(points)
            });
            Some(DecoyTrial {
                decoy,
                is_wrong: is_wrong && is_foreign,
                candidate: best.map(|(_, candidate)| candidate),
            })
        };
        let trials = shifts.iter().filter_map(under_decoy).collect();
        Search {
            ion: *ion,

            has_signal: own.total(near) > 0.0,
            target,
            decoys: shifts.len(),
            trials,
        }
    }

    /// A decoy brings along the claims on the m/z that it comes from.
    fn best(
        &self,
        query: &Query,
        xics: &Xics,
        decoy: Option<(u8, f64)>,
    ) -> Option<(Measures, Candidate)> {
        let reading = &query.reading;
        let mut total_odds = 0.0;
        let around = self.surroundings.of(query.ion, decoy.map(|decoy| decoy.0));
        let expected = Expectation {
            donor: around.map_or(query.expected.donor, |around| &around.donor),
            ..query.expected
        };
        let scored = expected.candidates(&self.probe, reading, xics).map(|(peak, features)| {
            let error = self.probe.calibration.ppm_error(peak.height);
            let claims = |shift: f64| {
                self.claims.hold(reading.ion.peptide_rank, reading.ion.mz + shift, &peak, error)
            };
            let is_claimed = claims(0.0) || decoy.is_some_and(|(_, shift)| claims(shift));
            let as_neighbour = |donor: &Donor| {
                let likeness = Expectation { donor, ..expected }
                    .features(&self.probe, reading, &peak)
                    .likeness();
                (likeness - features.likeness()).exp()
            };
            let like_neighbour = around
                .iter()
                .flat_map(|around| &around.neighbours)
                .map(as_neighbour)
                .sum::<f32>()
                .ln_1p();
            let score = features.score()
                - NEIGHBOUR_WEIGHT * like_neighbour
                - if is_claimed { CLAIMED_PENALTY } else { 0.0 };
            total_odds += f64::from(score).exp();
            let delay = ((peak.centre - expected.time) / reading.width) as f32;
            (
                peak,
                Candidate {
                    features,
                    score,
                    rival_probability: 0.0,
                    is_claimed,
                    like_neighbour,
                    donor_runs: expected.donor.runs,
                    donor: around.map_or(Donor::default(), |around| around.own),
                    delay,
                    scan_delay: delay - query.scan_delay,
                },
            )
        });
        let (peak, best) = scored
            .filter(|(_, candidate)| candidate.score.is_finite())
            .max_by(|a, b| a.1.score.total_cmp(&b.1.score))?;
        let rival_probability = (1.0 - f64::from(best.score).exp() / total_odds).max(0.0) as f32;
        Some((peak, Candidate { rival_probability, ..best }))
    }
}
