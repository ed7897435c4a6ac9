//! In one run, finds the bounds of the group's peak of each peptide, and integrates its ions.

use super::anchors::Anchor;
use super::vote::{SAME_PEAK_DEVIATIONS, Votes};
use crate::model::{MemberId, RawTime};
use crate::quantify::evidence::{
    Donors, Expectation, GroupModel, Measures, Probe, Reading, RunClock, Xics,
};
use crate::quantify::peaks::{Flags, Found};
use crate::signal::Bounds;
use crate::store::Slab;
use crate::support::error::Result;

/// What being identified adds to a peak's score, against another peak where the group has it.
const IDENTIFIED_BONUS: f32 = 4.0;
/// The score that a peak needs where no identification of this run lies on it.
const LEAST_SCORE: f32 = 0.0;
/// A charge that was not identified on the peak needs signal over this share of it.
const LEAST_COVER: f32 = 0.6;

pub struct Run<'a> {
    pub probe: &'a Probe<'a>,
    pub model: &'a GroupModel,
    pub member: MemberId,
    pub anchors: &'a [Anchor],
    pub votes: &'a Votes,
    pub clock: RunClock<'a>,
    pub donors: &'a Donors,
}

/// A peptide's peak in this run.
struct Choice {
    ion: usize,
    peak: Measures,
    span: [RawTime; 2],
    is_in_conflict: bool,
}

struct Query<'a> {
    ion: usize,
    reading: Reading<'a>,
    expected: Expectation<'a>,
    /// The anchor that fits the group's peak best, and whether the run has others.
    own: Option<&'a Anchor>,
    has_others: bool,
}

impl<'a> Run<'a> {
    /// Also counts the peptides in conflict.
    pub fn peaks(&self) -> Result<(Vec<Found>, usize)> {
        let reader = self.probe.search.run.spill.open()?;
        let queries: Vec<_> =
            (0..self.model.peptides).filter_map(|rank| self.query(rank)).collect();
        let ranges: Vec<_> = queries.iter().map(|query| self.probe.range(&query.reading)).collect();
        let choices =
            reader.sweep(&ranges, |at, slab, xics| self.choose(&queries[at], slab, xics))?;
        let choices: Vec<_> = choices.into_iter().flatten().collect();

        let mut peaks = Vec::new();
        let mut others = Vec::new();
        for choice in &choices {
            let chosen = &self.model.ions[choice.ion];
            for ion in &self.model.ions[self.model.ions_of(chosen.peptide_rank)] {
                let Some(reading) = self.probe.reading(ion, choice.peak.centre) else {
                    continue;
                };
                for item in ion.items.clone() {
                    let reading = Reading {
                        shift: self.probe.search.item(item).mz - ion.mz,
                        ..reading.clone()
                    };
                    if item == chosen.lead {
                        peaks.push(self.found(item, &reading, &choice.peak, choice))
                    } else {
                        others.push((item, reading, choice))
                    }
                }
            }
        }
        let ranges: Vec<_> =
            others.iter().map(|(_, reading, _)| self.probe.range(reading)).collect();
        let integrate = |at: usize, slab: &Slab, xics: &mut Xics| {
            let (item, reading, choice) = &others[at];
            Some(self.found(*item, reading, &self.follow(choice, reading, slab, xics)?, choice))
        };
        peaks.extend(reader.sweep(&ranges, integrate)?.into_iter().flatten());
        Ok((peaks, choices.iter().filter(|choice| choice.is_in_conflict).count()))
    }

    /// `None` unless this run identified the peptide, and some run has a peak of it.
    fn query(&self, rank: usize) -> Option<Query<'a>> {
        let winner = self.votes.winners[rank]?;
        let seen = self
            .probe
            .search
            .best_time(self.probe.search.item(self.model.ions[winner.ion].lead))?;
        let first = self.anchors.partition_point(|anchor| anchor.peptide_rank < rank);
        let all = first
            ..first + self.anchors[first..].partition_point(|anchor| anchor.peptide_rank == rank);
        let agreeing =
            all.clone().find(|&at| self.votes.agrees[self.member][at]).map(|at| &self.anchors[at]);
        let own = agreeing.or_else(|| {
            self.anchors[all.clone()].iter().max_by(|a, b| a.merit.total_cmp(&b.merit))
        });
        let ion = own.map_or(winner.ion, |anchor| anchor.ion);
        let sought = &self.model.ions[ion];
        let donor = &self.donors.of_ion[ion];
        let mut reading = self.probe.reading(sought, seen)?;
        reading.ppm = agreeing.map_or(reading.ppm, |anchor| anchor.ppm);
        let (time, time_error) = winner.in_run(self.member, &self.clock, reading.width);
        let expected = Expectation {
            time,
            time_error,
            donor,
            log_loading: self.donors.log_loadings[self.member],
        };
        Some(Query { ion, reading, expected, own, has_others: all.len() > 1 })
    }

    fn choose(&self, query: &Query, slab: &Slab, xics: &mut Xics) -> Option<Choice> {
        let Query { ion, reading, expected, own, has_others } = query;
        let probe = self.probe;
        let times = &reading.channel.times;
        let usual = expected.donor.usual_extent();
        let own = own.map(|anchor| {
            probe
                .peak_at(reading, slab, times[anchor.peak.shape.apex], usual, xics)
                .unwrap_or(anchor.peak)
        });
        let deviations = own.map_or(f64::INFINITY, |peak| {
            ((peak.centre - expected.time) / expected.time_error).abs()
        });
        let mut elsewhere = None;
        if deviations > SAME_PEAK_DEVIATIONS / 2.0 {
            let to_beat = own.map_or(LEAST_SCORE, |peak| {
                (expected.features(probe, reading, &peak).score() + IDENTIFIED_BONUS)
                    .max(LEAST_SCORE)
            });
            let best = |xics: &Xics| {
                let scored = expected
                    .candidates(probe, reading, xics)
                    .map(|(peak, features)| (peak, features.score()));
                scored.filter(|(_, score)| *score > to_beat).max_by(|a, b| a.1.total_cmp(&b.1))
            };
            elsewhere = probe
                .pick(
                    reading,
                    slab,
                    (expected.time, expected.reach(reading.width)),
                    usual,
                    xics,
                    best,
                )
                .map(|(peak, _)| peak);
        }
        let peak = elsewhere.or(own)?;
        Some(Choice {
            ion: *ion,
            peak,
            span: [peak.shape.bounds.left, peak.shape.bounds.right].map(|point| times[point]),
            is_in_conflict: *has_others || elsewhere.is_some() || deviations > SAME_PEAK_DEVIATIONS,
        })
    }

    /// The signal of another charge, isotope or label on the chosen peak.
    fn follow(
        &self,
        choice: &Choice,
        reading: &Reading,
        slab: &Slab,
        xics: &mut Xics,
    ) -> Option<Measures> {
        let chosen = &self.model.ions[choice.ion];
        let centre = choice.peak.centre;
        let [mut from, mut to] = choice.span;
        // Deuterium makes a partner elute a little earlier.
        if reading.ion.ion.label != chosen.ion.label {
            let lead = Reading { shift: 0.0, ..reading.clone() };
            let nearest = |xics: &Xics| {
                let peaks =
                    xics.hills.all.iter().filter_map(|&hill| self.probe.measure(&lead, xics, hill));
                let near = peaks.filter(|peak| (peak.centre - centre).abs() < 0.75 * lead.width);
                near.max_by(|a, b| a.height.total_cmp(&b.height)).map(|peak| (peak, ()))
            };
            if let Some((own, ())) =
                self.probe.pick(&lead, slab, (centre, 0.0), None, xics, nearest)
            {
                [from, to] = [from, to].map(|time| time + (own.centre - centre));
            }
        }
        let nearest_point = |time: RawTime| {
            let times = &reading.channel.times;
            let after = times.partition_point(|&other| other < time).min(times.len() - 1);
            if after > 0 && time - times[after - 1] < times[after] - time {
                after - 1
            } else {
                after
            }
        };
        let peak = self.probe.integrate(
            reading,
            slab,
            Bounds { left: nearest_point(from), right: nearest_point(to) },
            xics,
        )?;
        let seen = self.probe.search.sightings.of(chosen.ion.peptide);
        let was_selected = reading.ion.ion.label.is_none()
            && reading.shift == 0.0
            && seen.iter().any(|seen| seen.charge == reading.ion.ion.charge);
        (was_selected || peak.cover >= LEAST_COVER * choice.peak.cover).then_some(peak)
    }

    fn found(&self, item: usize, reading: &Reading, peak: &Measures, choice: &Choice) -> Found {
        let flags = Flags {
            is_cut_off: choice.peak.is_cut_off,
            is_in_conflict: choice.is_in_conflict,
            ..Flags::default()
        };
        Found {
            flags,
            ..self.probe.search.found(item, reading.channel, &peak.shape, peak.mobility)
        }
    }
}
