//! Looks for an ion several times: in the signal as recorded, then under each of its decoys.

use super::decoys::{Decoy, Decoys};
use super::knowledge::Knowledge;
use super::surroundings::Surroundings;
use super::taken::TakenPeaks;
use crate::model::MemberId;
use crate::quantify::evidence::{
    DecoyXics, Donor, Evidence, Expectation, Features, PeakMeasures, RunRetention, XicReader,
    XicSpec, Xics,
};
use crate::quantify::peaks::Match;
use crate::store::Slab;
use crate::support::error::Result;

/// A decoy with less than this share of the signal of the ion's peak is taken to change nothing.
const NEGLIGIBLE: f64 = 0.3;
/// What a peak loses in score if it belongs to another identified peptide.
const TAKEN_PENALTY: f32 = 1.6;
const NEIGHBOUR_WEIGHT: f32 = 0.3;
/// The middle of a faint or a broad peak is itself uncertain, by its width over this.
const CENTRES_PER_WIDTH: f64 = 8.0;
/// Where the ion's peak may lie outside the run, one this much smaller than its donors', as a
/// logarithm, is not taken for it.
const FAR_SMALLER: f32 = -4.0;
/// An area within these multiples of the target's is still right.
const RIGHT_AREA: std::ops::RangeInclusive<f64> = 0.5..=2.0;

/// The best peak of one trial.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub features: Features,
    pub score: f32,
    /// The probability that one of the other peaks is the ion's instead.
    pub rival_probability: f32,
    pub is_taken: bool,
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
pub struct Transfer {
    pub ion: usize,
    pub has_signal: bool,
    pub target: Option<(PeakMeasures, Candidate)>,
    /// How many could be laid over it.
    pub decoys: usize,
    pub trials: Vec<DecoyTrial>,
}

impl Transfer {
    /// The best candidate under that decoy, or under none.
    pub fn candidate(&self, decoy: Option<u8>) -> Option<&Candidate> {
        match self.trials.iter().find(|trial| Some(trial.decoy) == decoy) {
            Some(trial) => trial.candidate.as_ref(),
            None => self.target.as_ref().map(|(_, candidate)| candidate),
        }
    }
}

/// Looks for the transfers to one run.
pub struct TransferSearch<'a> {
    evidence: Evidence<'a>,
    knowledge: &'a Knowledge,
    member: MemberId,
    reader: XicReader<'a>,
    retention: RunRetention<'a>,
    taken: TakenPeaks,
}

struct Query<'a> {
    ion: usize,
    spec: XicSpec<'a>,
    expected: Expectation<'a>,
    decoys: Vec<Decoy>,
    scan_delay: f32,
}

impl Query<'_> {
    fn may_be_past_the_ends(&self) -> bool {
        let points = self.points();
        points.start == 0 || points.end == self.spec.channel.times.len()
    }

    /// The points that the ion's peak may reach.
    fn points(&self) -> std::ops::Range<usize> {
        let reach = self.expected.reach(self.spec.width) + self.spec.width / 2.0;
        self.spec.channel.points_within(self.expected.time, reach)
    }
}

impl<'a> TransferSearch<'a> {
    pub fn new(evidence: Evidence<'a>, knowledge: &'a Knowledge, member: MemberId) -> Result<Self> {
        Ok(Self {
            evidence,
            knowledge,
            member,
            reader: evidence.reader(member)?,
            retention: knowledge.retention.of_run(member)?,
            taken: TakenPeaks::new(evidence.model, &knowledge.identified[member].load()?),
        })
    }

    /// For the ions that have a time, and whose peptide this run did not identify, in their order.
    pub fn search(&self) -> Result<Vec<Transfer>> {
        let ions = 0..self.evidence.model.ions.len();
        let queries: Vec<_> = ions.filter_map(|ion| self.query(ion)).collect();
        self.reader.sweep(
            &queries,
            |query| Decoys::range(&self.reader, &query.spec, &query.decoys),
            |query, slab, xics| self.transfer(query, slab, xics),
        )
    }

    fn query(&self, index: usize) -> Option<Query<'a>> {
        let Knowledge { donors, decoys, scan_delays, .. } = self.knowledge;
        let evidence = self.evidence;
        let ion = &evidence.model.ions[index];
        let search = &self.reader.search;
        if search.matched(search.item(ion.lead)) != Match::Transferred {
            return None;
        }
        let fallback = evidence.quantified.transfer_times[ion.ion.peptide]?;
        let prediction = self.retention.expected(ion.peptide_rank, ion.ion.charge, fallback);
        let spec = self.reader.spec(ion, prediction.time)?;
        let donor = &donors.of_ion[index];
        let width = spec.width * f64::from(donor.log_width.max(0.0).exp());
        let expected = Expectation {
            time: prediction.time,
            time_error: prediction.error.hypot(width / CENTRES_PER_WIDTH),
            donor,
            log_loading: donors.log_loadings[self.member],
        };
        Some(Query {
            ion: index,
            expected,
            decoys: decoys.of(evidence.runs, &self.reader, &spec),
            scan_delay: (scan_delays[ion.peptide_rank] / spec.width) as f32,
            spec,
        })
    }

    fn transfer(&self, query: &Query, slab: &Slab, xics: &mut DecoyXics) -> Transfer {
        let sought = query.expected.sought(query.spec.width);
        let target = self
            .reader
            .pick(&query.spec, slab, sought, &mut xics.target, |xics| self.best(query, xics, None));
        let target_peak = target.as_ref().map(|(peak, _)| peak);
        let target_signal =
            target_peak.map_or(0.0, |peak| xics.target.total(peak.shape.bounds.points()));
        let near = query.points();
        let mut trials = Vec::new();
        for &decoy in &query.decoys {
            self.reader.read_lead(
                &decoy.spec(&query.spec),
                slab,
                xics.target.points.clone(),
                &mut xics.decoy,
            );
            let in_donor = self.knowledge.surroundings.of(query.ion, Some(decoy.number));
            let disturbed =
                in_donor.filter(|around| around.is_disturbed).map(|around| &around.donor);
            if disturbed.is_some() || xics.decoy.total(near.clone()) > NEGLIGIBLE * target_signal {
                let donor = disturbed.unwrap_or(query.expected.donor);
                trials.push(self.trial(query, decoy, donor, target_peak, slab, xics));
            }
        }
        let has_signal = xics.target.total(near) > 0.0;
        Transfer { ion: query.ion, has_signal, target, decoys: query.decoys.len(), trials }
    }

    /// The lead XIC of the decoy has been read.
    fn trial(
        &self,
        query: &Query,
        decoy: Decoy,
        donor: &Donor,
        target: Option<&PeakMeasures>,
        slab: &Slab,
        xics: &mut DecoyXics,
    ) -> DecoyTrial {
        let spec = &query.spec;
        self.reader.read_isotopes(&decoy.spec(spec), slab, &mut xics.decoy);
        xics.overlaid.overlay(&xics.target, &xics.decoy);
        xics.overlaid.segment(&spec.channel.times, spec.width, donor.usual_extent());
        let best = self.best(query, &xics.overlaid, Some(decoy));
        let is_wrong = best.is_some_and(|(peak, _)| {
            let points = peak.shape.bounds.points();
            // Choosing another of the ion's own peaks is not the decoy's doing.
            let is_foreign =
                xics.decoy.total(points.clone()) > NEGLIGIBLE * xics.target.total(points);
            is_foreign && target.is_none_or(|target| !is_same_peak(&peak, target))
        });
        DecoyTrial {
            decoy: decoy.number,
            is_wrong,
            candidate: best.map(|(_, candidate)| candidate),
        }
    }

    fn best(
        &self,
        query: &Query,
        xics: &Xics,
        decoy: Option<Decoy>,
    ) -> Option<(PeakMeasures, Candidate)> {
        let around = self.knowledge.surroundings.of(query.ion, decoy.map(|decoy| decoy.number));
        let donor = around.map_or(query.expected.donor, |around| &around.donor);
        let expected = Expectation { donor, ..query.expected };
        let mut total_odds = 0.0;
        let mut best = None::<(PeakMeasures, Candidate)>;
        for (peak, features) in expected.candidates(&self.reader, &query.spec, xics) {
            if features.log_area < FAR_SMALLER && query.may_be_past_the_ends() {
                continue;
            }
            let is_taken = self.is_taken(&query.spec, &peak, decoy);
            let like_neighbour =
                around.map_or(0.0, |around| self.like_neighbour(query, around, &peak, &features));
            let penalty = if is_taken { TAKEN_PENALTY } else { 0.0 };
            let score = features.score() - NEIGHBOUR_WEIGHT * like_neighbour - penalty;
            total_odds += f64::from(score).exp();
            if !score.is_finite() || best.is_some_and(|(_, best)| score < best.score) {
                continue;
            }
            let delay = ((peak.centre - expected.time) / query.spec.width) as f32;
            let candidate = Candidate {
                features,
                score,
                rival_probability: 0.0,
                is_taken,
                like_neighbour,
                donor_runs: donor.runs,
                donor: around.map_or(Donor::default(), |around| around.best_donor),
                delay,
                scan_delay: delay - query.scan_delay,
            };
            best = Some((peak, candidate));
        }
        let (peak, best) = best?;
        let rival_probability = (1.0 - f64::from(best.score).exp() / total_odds).max(0.0) as f32;
        Some((peak, Candidate { rival_probability, ..best }))
    }

    /// A decoy brings along the identified peaks of the m/z that it comes from.
    fn is_taken(&self, spec: &XicSpec, peak: &PeakMeasures, decoy: Option<Decoy>) -> bool {
        let error = self.reader.calibration.ppm_error(peak.height);
        let mut shifts = [0.0].into_iter().chain(decoy.map(|decoy| decoy.shift));
        shifts.any(|shift| self.taken.hold(spec.ion.peptide_rank, spec.ion.mz + shift, peak, error))
    }

    fn like_neighbour(
        &self,
        query: &Query,
        around: &Surroundings,
        peak: &PeakMeasures,
        features: &Features,
    ) -> f32 {
        let mut odds = 0.0_f32;
        for donor in &around.neighbours {
            let as_neighbour = Expectation { donor, ..query.expected };
            let likeness = as_neighbour.features(&self.reader, &query.spec, peak).likeness();
            odds += (likeness - features.likeness()).exp();
        }
        odds.ln_1p()
    }
}

/// Not so for another peak, or for one that is mostly foreign signal.
fn is_same_peak(peak: &PeakMeasures, target: &PeakMeasures) -> bool {
    peak.shape.bounds.points().contains(&target.shape.apex)
        && RIGHT_AREA.contains(&(peak.shape.area / target.shape.area))
}
