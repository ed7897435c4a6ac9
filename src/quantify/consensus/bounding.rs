//! In one run, finds the bounds of the group's peak of each peptide, and integrates its ions.

use super::Consensus;
use super::anchors::Anchor;
use super::vote::{SAME_PEAK_DEVIATIONS, Votes};
use crate::model::{MemberId, RawTime};
use crate::quantify::evidence::{
    Evidence, Expectation, GroupModel, IdentifiedPeak, PeakMeasures, RunRetention, Sought,
    XicReader, XicSpec, Xics,
};
use crate::quantify::peaks::{Flags, Match, MatchedPeak};
use crate::signal::Bounds;
use crate::store::Slab;
use crate::support::error::Result;

/// What being identified adds to a peak's score, against another peak where the group has it.
const IDENTIFIED_BONUS: f32 = 4.0;
/// The score that a peak needs where no identification of this run lies on it.
const LEAST_SCORE: f32 = 0.0;
/// A charge that was not identified on the peak needs signal over this share of it.
const LEAST_COVER: f32 = 0.6;
/// A peak this many times higher than another of its peptide may be the main one.
const MAIN_OVER_BUMP: f64 = 10.0;
/// Deuterium makes a partner elute earlier, by less than this share of a width.
const PARTNER_WIDTHS: f64 = 0.75;

pub struct Bounded {
    /// Of the run's identified peptides, and the listed ones that it had.
    pub peaks: Vec<MatchedPeak>,
    /// Those of the lead isotopes as they were measured, in the order of the ions.
    pub leads: Vec<IdentifiedPeak>,
    /// How many of its peptides are in conflict.
    pub conflicts: usize,
}

pub fn bound_peaks<'a>(
    consensus: &'a Consensus,
    evidence: Evidence<'a>,
    member: MemberId,
) -> Result<Bounded> {
    let run = RunBounds {
        reader: evidence.reader(member)?,
        model: evidence.model,
        member,
        anchors: &consensus.anchors[member].load()?,
        votes: &consensus.votes,
        retention: consensus.retention.of_run(member)?,
    };
    let choices = run.choices()?;
    let (mut peaks, leads): (Vec<_>, Vec<_>) = run.integrate(&choices)?.into_iter().unzip();
    let mut leads = Vec::from_iter(leads.into_iter().flatten());
    leads.sort_by_key(|lead| lead.ion);
    let earlier = evidence.quantified.peaks[member].load()?;
    peaks.extend(earlier.iter().filter(|peak| peak.matched == Match::Listed));
    peaks.sort_by_key(|peak| peak.item);
    let conflicts = choices.iter().filter(|choice| choice.is_in_conflict).count();
    Ok(Bounded { peaks, leads, conflicts })
}

struct RunBounds<'a> {
    reader: XicReader<'a>,
    model: &'a GroupModel,
    member: MemberId,
    anchors: &'a [Anchor],
    votes: &'a Votes,
    retention: RunRetention<'a>,
}

struct Query<'a> {
    ion: usize,
    spec: XicSpec<'a>,
    expected: Expectation<'a>,
    /// The anchor that fits the group's peak best.
    anchor: Option<&'a Anchor>,
    has_other_anchors: bool,
    /// Whether the anchor is right, wherever the group expects the peak.
    is_settled: bool,
}

/// A peptide's peak in this run.
struct Choice {
    ion: usize,
    peak: PeakMeasures,
    span: [RawTime; 2],
    is_in_conflict: bool,
}

/// Another charge, isotope or label of a chosen peak.
struct Follower<'a> {
    ion: usize,
    item: usize,
    spec: XicSpec<'a>,
    choice: &'a Choice,
}

/// With all its measures, if it is its ion's lead.
type Integrated = (MatchedPeak, Option<IdentifiedPeak>);

impl<'a> RunBounds<'a> {
    fn choices(&self) -> Result<Vec<Choice>> {
        let queries: Vec<_> =
            (0..self.model.peptides).filter_map(|rank| self.query(rank)).collect();
        let choices = self.reader.sweep(
            &queries,
            |query| self.reader.range(&query.spec),
            |query, slab, xics| self.choose(query, slab, xics),
        )?;
        Ok(choices.into_iter().flatten().collect())
    }

    /// `None` unless this run identified the peptide, and some run has a peak of it.
    fn query(&self, rank: usize) -> Option<Query<'a>> {
        let search = &self.reader.search;
        let winner = self.votes.winners[rank]?;
        let identified_at = search.best_time(search.item(self.model.ions[winner.ion].lead))?;
        let start = self.anchors.partition_point(|anchor| anchor.peptide_rank < rank);
        let end = self.anchors.partition_point(|anchor| anchor.peptide_rank <= rank);
        let agreeing = (start..end)
            .find(|&index| self.votes.agrees[self.member][index])
            .map(|index| &self.anchors[index]);
        let anchors = &self.anchors[start..end];
        let main = agreeing.and_then(|agreeing| self.main_peak(agreeing, anchors));
        let agreeing = main.or(agreeing);
        let anchor = agreeing.or_else(|| anchors.iter().max_by(|a, b| a.merit.total_cmp(&b.merit)));
        let ion = anchor.map_or(winner.ion, |anchor| anchor.ion);
        let mut spec = self.reader.spec(&self.model.ions[ion], identified_at)?;
        spec.ppm = agreeing.map_or(spec.ppm, |anchor| anchor.ppm);
        let prediction = winner.in_run(self.member, &self.retention, spec.width);
        let expected = Expectation {
            time: prediction.time,
            time_error: prediction.error,
            donor: &self.votes.donors.of_ion[ion],
            log_loading: self.votes.donors.log_loadings[self.member],
        };
        Some(Query {
            ion,
            spec,
            expected,
            anchor,
            has_other_anchors: anchors.len() > 1,
            is_settled: main.is_some(),
        })
    }

    /// Where the alignment is off, a bump may lie at the group's time, and the main peak elsewhere.
    /// That is taken if it was identified too, and is as large as the other runs' peaks.
    fn main_peak(&self, agreeing: &Anchor, anchors: &'a [Anchor]) -> Option<&'a Anchor> {
        let highest = anchors.iter().max_by(|a, b| a.peak.height.total_cmp(&b.peak.height))?;
        let donors = &self.votes.donors;
        let misfit = |anchor: &Anchor| {
            let donor = &donors.of_ion[anchor.ion];
            let log_area = anchor.peak.shape.area.ln() - donors.log_loadings[self.member];
            (donor.runs > 0.0).then(|| (log_area - f64::from(donor.log_area)).abs())
        };
        let is_far_higher = highest.peak.height > MAIN_OVER_BUMP * agreeing.peak.height;
        (is_far_higher && misfit(highest)? < misfit(agreeing)?).then_some(highest)
    }

    fn choose(&self, query: &Query, slab: &Slab, xics: &mut Xics) -> Option<Choice> {
        let Query { spec, expected, .. } = query;
        let times = &spec.channel.times;
        let identified = query.anchor.map(|anchor| {
            let apex = times[anchor.peak.shape.apex];
            self.reader
                .peak_at(spec, slab, apex, expected.donor.usual_extent(), xics)
                .unwrap_or(anchor.peak)
        });
        let deviations = identified.map_or(f64::INFINITY, |peak| {
            ((peak.centre - expected.time) / expected.time_error).abs()
        });
        let is_off = !query.is_settled && deviations > SAME_PEAK_DEVIATIONS / 2.0;
        let elsewhere = if is_off { self.better_peak(query, identified, slab, xics) } else { None };
        let peak = elsewhere.or(identified)?;
        Some(Choice {
            ion: query.ion,
            peak,
            span: [times[peak.shape.bounds.left], times[peak.shape.bounds.right]],
            is_in_conflict: query.has_other_anchors
                || elsewhere.is_some()
                || deviations > SAME_PEAK_DEVIATIONS,
        })
    }

    /// A peak where the group has it, if one beats that which was `identified`.
    fn better_peak(
        &self,
        query: &Query,
        identified: Option<PeakMeasures>,
        slab: &Slab,
        xics: &mut Xics,
    ) -> Option<PeakMeasures> {
        let Query { spec, expected, .. } = query;
        let reader = &self.reader;
        let to_beat = identified.map_or(LEAST_SCORE, |peak| {
            (expected.features(reader, spec, &peak).score() + IDENTIFIED_BONUS).max(LEAST_SCORE)
        });
        let best = reader.pick(spec, slab, expected.sought(spec.width), xics, |xics| {
            let scored = expected
                .candidates(reader, spec, xics)
                .map(|(peak, features)| (peak, features.score()));
            scored.filter(|(_, score)| *score > to_beat).max_by(|(_, a), (_, b)| a.total_cmp(b))
        });
        best.map(|(peak, _)| peak)
    }

    /// The peaks of all the items of the chosen peptides.
    fn integrate(&self, choices: &[Choice]) -> Result<Vec<Integrated>> {
        let mut peaks = Vec::new();
        let mut followers = Vec::new();
        for choice in choices {
            let chosen = &self.model.ions[choice.ion];
            for index in self.model.ions_of(chosen.peptide_rank) {
                let ion = &self.model.ions[index];
                let Some(spec) = self.reader.spec(ion, choice.peak.centre) else { continue };
                for item in ion.items.clone() {
                    let follower = Follower {
                        ion: index,
                        item,
                        spec: self.reader.of_item(&spec, item),
                        choice,
                    };
                    if item == chosen.lead {
                        peaks.push(self.matched(&follower, &choice.peak));
                    } else {
                        followers.push(follower);
                    }
                }
            }
        }
        let followed = self.reader.sweep(
            &followers,
            |follower| self.reader.range(&follower.spec),
            |follower, slab, xics| self.follow(follower, slab, xics),
        )?;
        peaks.extend(followed.into_iter().flatten());
        Ok(peaks)
    }

    /// Its signal between the bounds of the chosen peak.
    fn follow(&self, follower: &Follower, slab: &Slab, xics: &mut Xics) -> Option<Integrated> {
        let Follower { item, spec, choice, .. } = follower;
        let chosen = self.model.ions[choice.ion].ion;
        let ion = spec.ion.ion;
        let mut span = choice.span;
        if ion.label != chosen.label
            && let Some(lag) = self.lag_of_partner(spec, choice.peak.centre, slab, xics)
        {
            span = span.map(|time| time + lag);
        }
        let [left, right] = span.map(|time| spec.channel.nearest_point(time));
        let bounds = Bounds { left, right };
        let peak = if *item == spec.ion.lead {
            self.reader.integrate(spec, slab, bounds, xics)?
        } else {
            self.reader.integrate_alone(spec, slab, bounds, xics)?
        };
        let events = self.reader.search.events.of(ion.peptide);
        let was_selected = ion.label.is_none()
            && spec.shift == 0.0
            && events.iter().any(|event| event.charge == ion.charge);
        (was_selected || peak.cover >= LEAST_COVER * choice.peak.cover)
            .then(|| self.matched(follower, &peak))
    }

    /// The seconds from `centre` to the peak of another label.
    fn lag_of_partner(
        &self,
        spec: &XicSpec,
        centre: RawTime,
        slab: &Slab,
        xics: &mut Xics,
    ) -> Option<f64> {
        let lead = XicSpec { shift: 0.0, ..spec.clone() };
        let sought = Sought { time: centre, reach: 0.0, usual_extent: None };
        let (partner, ()) = self.reader.pick(&lead, slab, sought, xics, |xics| {
            let peaks =
                xics.hills.all.iter().filter_map(|&hill| self.reader.measure(&lead, xics, hill));
            let near =
                peaks.filter(|peak| (peak.centre - centre).abs() < PARTNER_WIDTHS * lead.width);
            near.max_by(|a, b| a.height.total_cmp(&b.height)).map(|peak| (peak, ()))
        })?;
        Some(partner.centre - centre)
    }

    fn matched(&self, follower: &Follower, peak: &PeakMeasures) -> Integrated {
        let &Follower { ion, item, ref spec, choice } = follower;
        let flags = Flags {
            is_cut_off: choice.peak.is_cut_off,
            is_unresolved: choice.peak.is_unresolved(),
            is_in_conflict: choice.is_in_conflict,
            ..Flags::default()
        };
        let found = self.reader.search.found(item, spec.channel, &peak.shape, peak.mobility);
        let lead = (item == spec.ion.lead).then(|| IdentifiedPeak {
            ion,
            peak: *peak,
            extent: peak.extent(&spec.channel.times),
        });
        (MatchedPeak { flags, ..found }, lead)
    }
}
