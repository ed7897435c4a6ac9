//! Finds the candidate peaks of each transfer in one run, at its target and at its decoys.

use super::calibration::{Calibration, Expectation, RunCalibration};
use super::claims::Claims;
use super::evidence::{AREA_FEATURES, Evidence, Features};
use super::ions::{Identified, ScoredIon};
use crate::error::Result;
use crate::job::Method;
use crate::quantify::profile::Signal;
use crate::quantify::{Found, Match, RunSearch};
use crate::signal::Workspace;
use crate::spill::{MzRange, Slab};

pub const DECOYS: usize = 4;
/// Candidates are looked for this many standard errors around the expected time.
pub const TIME_DEVIATIONS: f64 = 5.0;
/// Decoys keep this many peak widths clear of the ion's own peak and its tail.
const CLEARANCE_WIDTHS: f64 = 4.0;
/// Since every candidate must prove itself, the method's thresholds are lowered by this factor.
const THRESHOLD_FACTOR: f64 = 0.3;
/// A peak as large as the ion's own would double its area. A little less is enough, since the
/// target's peak may already hold some foreign signal.
const SWAMPING: f64 = 0.9;

pub struct Candidate {
    /// 0 for the target, and from 1 for the decoys.
    pub place: u8,
    pub features: Features,
    pub doubt_about_area: f64,
    /// It overlaps the place where the ion's own peak would be.
    pub is_central: bool,
    pub found: Found,
}

/// The outcome of looking for one ion.
pub struct Search {
    pub ion: usize,
    pub peptide: usize,
    /// How many of its decoy places lie within the run.
    pub decoys: u8,
    pub candidates: Vec<Candidate>,
}

impl Candidate {
    /// Whether this decoy, had it lain on `target`, would have spoilt its area.
    pub fn swamps(&self, target: &Self) -> bool {
        self.is_central && self.found.area > SWAMPING * target.found.area
    }
}

impl Search {
    /// A foreign peak that swamps an ion often does so in the runs that identified it too, and then
    /// its area looks right. So half of the decoys that could are given the target's looks.
    fn disguise_swamping_decoys(&mut self) {
        let at_target = self.candidates.partition_point(|candidate| candidate.place == 0);
        let (targets, decoys) = self.candidates.split_at_mut(at_target);
        let central = targets.iter().filter(|target| target.is_central);
        let Some(target) = central.max_by(|a, b| a.found.area.total_cmp(&b.found.area)) else {
            return;
        };
        for decoy in decoys
            .iter_mut()
            .filter(|decoy| usize::from(decoy.place) <= DECOYS / 2 && decoy.swamps(target))
        {
            decoy.features[AREA_FEATURES].copy_from_slice(&target.features[AREA_FEATURES]);
        }
    }
}

#[derive(Default)]
struct Buffers {
    workspace: Workspace,
    own: Signal,
    others: [Signal; 3],
}

pub struct Finder<'a> {
    pub search: RunSearch<'a>,
    /// The job's, with lower thresholds.
    lenient: Method,
    pub ions: &'a [ScoredIon],
    calibration: &'a Calibration<'a>,
    run: &'a RunCalibration,
    member: usize,
    identified: &'a [Identified],
}

impl<'a> Finder<'a> {
    pub fn new(
        search: RunSearch<'a>,
        ions: &'a [ScoredIon],
        calibration: &'a Calibration,
        member: usize,
        identified: &'a [Identified],
    ) -> Self {
        let mut lenient = search.method.clone();
        lenient.processor.detector = lenient.processor.detector.scaled(THRESHOLD_FACTOR);
        Self {
            search,
            lenient,
            ions,
            calibration,
            run: &calibration.runs[member],
            member,
            identified,
        }
    }

    /// Centred on the run's bias, and no wider than the job's window or than the run's scatter needs.
    pub fn range(&self, mz: f64, expected: &Expectation) -> MzRange {
        let asked = self.search.range(mz);
        let reach = (self.run.ppm_reach * 1e-6 * mz).min((asked.high - asked.low) / 2.0);
        MzRange::around(mz * (1.0 + 1e-6 * expected.ppm), reach)
    }

    pub fn expect(&self, ion: usize) -> Option<Expectation> {
        self.calibration.expect(ion, &self.ions[ion], self.member)
    }

    pub fn search_all(&self) -> Result<Vec<Search>> {
        let is_transfer = |&ion: &usize| {
            self.search.matched(self.search.item(self.ions[ion].lead)) == Match::Transferred
        };
        let wanted: Vec<_> = (0..self.ions.len())
            .filter(is_transfer)
            .filter_map(|ion| Some((ion, self.expect(ion)?)))
            .collect();
        let whole_envelope = |(ion, expected): &(usize, Expectation)| {
            let ion = &self.ions[*ion];
            let highest =
                ion.companions.iter().fold(0.0_f64, |highest, companion| highest.max(companion.0));
            MzRange {
                low: self.range(ion.mz + ion.below_envelope, expected).low,
                high: self.range(ion.mz + highest, expected).high,
            }
        };
        let (ranges, claims): (Vec<_>, _) =
            (wanted.iter().map(whole_envelope).collect(), Claims::new(self.ions, self.identified));
        let search_one = |query: usize, slab: &Slab, buffers: &mut Buffers| {
            self.search_one(wanted[query].0, &wanted[query].1, &claims, slab, buffers)
        };
        self.search.run.spill.open()?.sweep(&ranges, search_one)
    }

    fn search_one(
        &self,
        index: usize,
        expected: &Expectation,
        claims: &Claims,
        slab: &Slab,
        buffers: &mut Buffers,
    ) -> Search {
        let ion = &self.ions[index];
        let mut search =
            Search { ion: index, peptide: ion.peptide, decoys: 0, candidates: Vec::new() };
        let Some(channel) = self.search.channel(self.search.item(ion.lead)) else { return search };
        let reach = TIME_DEVIATIONS * expected.time_error;
        let step = 2.0 * reach + CLEARANCE_WIDTHS * expected.width;
        let within_run = channel.times[0] + reach..=channel.times[channel.times.len() - 1] - reach;
        let decoy_times = (1..=DECOYS)
            .flat_map(|steps| [-1.0, 1.0].map(|side| expected.time + side * step * steps as f64));
        let places = [expected.time]
            .into_iter()
            .chain(decoy_times.filter(|time| within_run.contains(time)).take(DECOYS));
        for (time, place) in places.zip(0..) {
            search.decoys = place;
            let shapes = channel.peaks(
                slab,
                self.range(ion.mz, expected),
                &self.lenient,
                time - reach..=time + reach,
                &mut buffers.workspace,
            );
            for shape in shapes.iter().filter(|shape| {
                shape.area > 0.0
                    && (channel.times[shape.apex] - time).abs() <= reach + expected.width / 4.0
            }) {
                let points = shape.bounds.left..shape.bounds.right + 1;
                let offsets = [0.0, ion.companions[0].0, ion.companions[1].0, ion.below_envelope];
                for (signal, offset) in
                    [&mut buffers.own].into_iter().chain(&mut buffers.others).zip(offsets)
                {
                    signal.read(
                        slab,
                        channel,
                        ion.mz + offset,
                        self.range(ion.mz + offset, expected),
                        points.clone(),
                    );
                }
                let Some(profile) = buffers.own.profile(&channel.times[points]) else { continue };
                // Neighbours in the feet of the peak say little about it.
                let [first, end] = [-1.0, 1.0].map(|side| {
                    channel.times[shape.bounds.left..=shape.bounds.right]
                        .partition_point(|&time| time < profile.centre + side * 0.9 * profile.width)
                });
                let ppm_error = self.run.ppm_error(profile.height).unwrap_or(f64::INFINITY);
                let evidence = Evidence {
                    expected,
                    time,
                    profile,
                    area: shape.area,
                    log_strength: (profile.height / self.run.typical_height).ln(),
                    ppm_error,
                    own: &buffers.own.intensity[first..end],
                    floor: buffers.own.floor(),
                    companions: [0, 1].map(|which| {
                        (&buffers.others[which].intensity[first..end], ion.companions[which].1)
                    }),
                    below: &buffers.others[2].intensity[first..end],
                    is_claimed: claims.hold(ion, &profile, ppm_error),
                };
                search.candidates.push(Candidate {
                    place,
                    features: evidence.features(),
                    doubt_about_area: evidence.doubt_about_area(),
                    is_central: (channel.times[shape.bounds.left] - expected.width / 4.0
                        ..=channel.times[shape.bounds.right] + expected.width / 4.0)
                        .contains(&time),
                    found: self.search.found(ion.lead, channel, shape),
                });
            }
        }
        search.disguise_swamping_decoys();
        search
    }
}
