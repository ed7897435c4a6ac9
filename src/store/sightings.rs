//! When each peptide was seen in a run, and which of those times is its best.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::channels::{Channel, Channels};
use super::claims::{self, Claim, Claims};
use super::source::Spill;
use super::spill::{MzRange, Point};
use crate::model::{MobilityRange, PeptideId, RawTime};
use crate::spectra::{IdKey, Precursor, Scan};
use crate::support::error::Result;

/// Without a stated intensity, a precursor is the MS1 point nearest to it, less than this far.
const PRECURSOR_REACH: f64 = 0.5;

/// An MS2 scan that identified a peptide.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Sighting {
    pub peptide: PeptideId,
    pub charge: u8,
    /// Its precursor is the peptide's most intense in the run.
    pub is_best: bool,
    /// The channel that the precursor was selected from.
    pub channel: u16,
    pub time: RawTime,
    /// The 1/K0 that was fragmented.
    pub mobility: Option<MobilityRange>,
    /// As `is_best`, among those of its charge that have a mobility.
    pub is_best_of_charge: bool,
}

/// A run's sightings, in the order of the peptides.
#[derive(Default)]
pub struct Sightings(pub Arc<Vec<Sighting>>);

/// What became of a run's claims.
#[derive(Serialize, Deserialize)]
pub struct Sighted {
    pub timed: Vec<Sighting>,
    /// Peptides and charges given with scan -1.
    pub untimed: Vec<(PeptideId, u8)>,
    /// Any warnings, one for each of [`Self::TOPICS`].
    pub doubts: [Option<String>; 2],
}

impl Sightings {
    /// Each peptide seen, in the job's order, with its best time.
    pub fn best_times(&self) -> impl Iterator<Item = (PeptideId, RawTime)> {
        self.0.iter().filter(|seen| seen.is_best).map(|seen| (seen.peptide, seen.time))
    }

    pub fn of(&self, peptide: PeptideId) -> &[Sighting] {
        let from = &self.0[self.0.partition_point(|seen| seen.peptide < peptide)..];
        &from[..from.iter().take_while(|seen| seen.peptide == peptide).count()]
    }

    /// Each ion seen with a mobility, with that of its best precursor.
    pub fn best_mobilities(&self) -> impl Iterator<Item = (PeptideId, u8, MobilityRange)> {
        self.0
            .iter()
            .filter(|seen| seen.is_best_of_charge)
            .filter_map(|seen| Some((seen.peptide, seen.charge, seen.mobility?)))
    }

    pub fn best_time(&self, peptide: PeptideId) -> Option<RawTime> {
        self.of(peptide).iter().find(|seen| seen.is_best).map(|seen| seen.time)
    }
}

impl Sighted {
    pub const TOPICS: [&str; 2] = ["doubtful scan numbers", "skipped observations"];

    /// Finds the scans that `claims` point to.
    pub fn find(
        claims: Claims,
        scans: &[Scan],
        channels: &Channels,
        spill: &Spill,
        path: &Path,
    ) -> Result<Self> {
        let own_numbering = super::Numbering::of(scans);
        let listed = &Vec::from_iter(
            claims.listed.iter().map(|claim| claim.numbered(&own_numbering, scans)),
        );
        let claims = Claims { listed, ..claims };
        let (numbering, doubt) =
            claims::check(claims, scans).map_err(|fault| fault.in_file(path))?;
        let parents = Parents::new(channels, scans);
        let mut sightings = Self { timed: Vec::new(), untimed: Vec::new(), doubts: [doubt, None] };
        let mut precursors = Vec::new();
        let mut skipped = Vec::new();
        for &Claim { peptide, scan, charge, .. } in claims.listed {
            match scan.map(|number| numbering.fragment(number, scans).ok_or(number)) {
                None => sightings.untimed.push((peptide, charge)),
                Some(Err(number)) => skipped.push(number),
                Some(Ok((time, precursor))) => {
                    let channel = parents.channel(time, precursor) as u16;
                    sightings.timed.push(Sighting {
                        peptide,
                        charge,
                        is_best: false,
                        channel,
                        time,
                        mobility: precursor.mobility,
                        is_best_of_charge: false,
                    });
                    precursors.push(*precursor);
                }
            }
        }
        sightings.look_up_intensities(channels, spill, &mut precursors)?;

        mark_best(&mut sightings.timed, &precursors);

        sightings.doubts[1] = skipped.first().map(|first| format!(
            "{} of {} observations were skipped because their scan is missing or is not MS2 (scan {first}, for one)",
            skipped.len(), claims.listed.len()
        ));
        Ok(sightings)
    }

    /// Fills in the missing precursor intensities of peptides seen more than once.
    fn look_up_intensities(
        &self,
        channels: &Channels,
        spill: &Spill,
        precursors: &mut [Precursor],
    ) -> Result<()> {
        let seen = &self.timed;
        let same_peptide =
            |a: usize, b: usize| seen.get(b).is_some_and(|other| other.peptide == seen[a].peptide);
        let has_rival = |index: usize| {
            same_peptide(index, index + 1) || same_peptide(index, index.wrapping_sub(1))
        };
        let wanted: Vec<_> = (0..seen.len())
            .filter(|&index| precursors[index].intensity <= 0.0 && has_rival(index))
            .collect();
        if wanted.is_empty() {
            return Ok(());
        }
        let ranges: Vec<_> = wanted
            .iter()
            .map(|&index| MzRange::around(precursors[index].mz, PRECURSOR_REACH))
            .collect();
        let intensities = spill.open()?.sweep(&ranges, |query, slab, (): &mut ()| {
            let sighting = &seen[wanted[query]];
            let wanted_mz = precursors[wanted[query]].mz;
            let channel = &channels.all()[usize::from(sighting.channel)];
            let Some(point) = channel.point_before(sighting.time) else { return 0.0 };
            let mut nearest = (PRECURSOR_REACH, 0.0);
            channel.points(
                slab,
                ranges[query],
                point..point + 1,
                |_, Point { mz, intensity, .. }| {
                    let distance = (mz - wanted_mz).abs();
                    if distance < nearest.0 {
                        nearest = (distance, intensity);
                    } else if distance == nearest.0
                        && distance < PRECURSOR_REACH
                        && channel.has_mobility_frames()
                    {
                        nearest.1 += intensity;
                    }
                },
            );
            nearest.1
        })?;
        for (&index, intensity) in wanted.iter().zip(intensities) {
            precursors[index].intensity = intensity;
        }
        Ok(())
    }
}

/// The best sighting has the most intense precursor, and is the earliest among equals.
fn mark_best(sightings: &mut [Sighting], precursors: &[Precursor]) {
    let mut rest = precursors;
    for own in sightings.chunk_by_mut(|a, b| a.peptide == b.peptide) {
        let precursors = rest.split_off(..own.len()).unwrap_or_default();
        let mut order = Vec::from_iter(0..own.len());
        order.sort_by(|&a, &b| {
            precursors[b]
                .intensity
                .total_cmp(&precursors[a].intensity)
                .then(own[a].time.total_cmp(&own[b].time))
        });
        own[order[0]].is_best = true;
        let mut charges = 0_u128;
        for at in order {
            let seen = own[at];
            let bit = 1 << own[at].charge;
            own[at].is_best_of_charge = seen.mobility.is_some() && charges & bit == 0;
            charges |= if seen.mobility.is_some() { bit } else { 0 };
        }
    }
}

/// Finds the channel that a precursor was selected from.
pub struct Parents<'a> {
    channels: &'a [Channel],
    by_id: HashMap<IdKey, usize>,
}

impl<'a> Parents<'a> {
    pub fn new(channels: &'a Channels, scans: &[Scan]) -> Self {
        let relevant = channels.by_position().filter(|_| channels.is_mixed());
        Self {
            channels: channels.all(),
            by_id: relevant.map(|(position, channel)| (scans[position].key, channel)).collect(),
        }
    }

    /// That of the scan the file names, or else of the last scan that could have shown the ion.
    pub fn channel(&self, time: RawTime, precursor: &Precursor) -> usize {
        let could_show = |&index: &usize| {
            let kind = &self.channels[index].kind;
            kind.admits(precursor.polarity, precursor.faims_decivolts) && kind.covers(precursor.mz)
        };
        let last_time = |&index: &usize| {
            let channel = &self.channels[index];
            channel
                .point_before(time)
                .map_or(f64::NEG_INFINITY, |point| channel.times[point].seconds())
        };
        let fragmentation = |&index: &usize| self.channels[index].kind.fragmentation();
        let named = precursor.parent.and_then(|id| self.by_id.get(&id).copied()).filter(could_show);
        let latest = || {
            (0..self.channels.len()).rev().filter(could_show).max_by(|a, b| {
                fragmentation(b).cmp(&fragmentation(a)).then(last_time(a).total_cmp(&last_time(b)))
            })
        };
        named.or_else(latest).unwrap_or(0)
    }
}
