//! A run's MS2 events: when each peptide was identified, and which of those times is its best.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::channels::{Channel, Channels};
use super::numbering::Numbering;
use super::run_spill::Spill;
use super::scan_check::{self, ObservedIon};
use super::spill::{MzRange, Slab};
use crate::model::{MobilityRange, PeptideId, RawTime};
use crate::spectra::{IdKey, Precursor, Scan};
use crate::support::error::Result;

/// Without a stated intensity, a precursor is the MS1 point nearest to it, less than this far.
const PRECURSOR_REACH: f64 = 0.5;

/// An MS2 scan that identified a peptide.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Ms2Event {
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

/// A run's events, in the order of the peptides.
pub struct Ms2Events(pub(super) Arc<Vec<Ms2Event>>);

impl Ms2Events {
    pub fn all(&self) -> &[Ms2Event] {
        &self.0
    }

    pub fn of(&self, peptide: PeptideId) -> &[Ms2Event] {
        let from = &self.0[self.0.partition_point(|event| event.peptide < peptide)..];
        let count = from.iter().take_while(|event| event.peptide == peptide).count();
        &from[..count]
    }

    /// Each peptide identified, in the job's order, with its best time.
    pub fn best_times(&self) -> impl Iterator<Item = (PeptideId, RawTime)> {
        self.0.iter().filter(|event| event.is_best).map(|event| (event.peptide, event.time))
    }

    pub fn best_time(&self, peptide: PeptideId) -> Option<RawTime> {
        self.of(peptide).iter().find(|event| event.is_best).map(|event| event.time)
    }
}

#[derive(Serialize)]
pub struct EventSearch<'a> {
    /// The run's, in the order of the peptides.
    pub ions: &'a [ObservedIon],
    pub scans: &'a [Scan],
    pub channels: &'a Channels,
    pub spill: &'a Spill,
}

#[derive(Default, Serialize, Deserialize)]
pub struct FoundEvents {
    pub timed: Vec<Ms2Event>,
    /// Peptides and charges given with scan -1.
    pub untimed: Vec<(PeptideId, u8)>,
    /// Whether the scan numbers had to be read as positions in the file.
    pub counts_positions: bool,
    pub warning_on_numbers: Option<String>,
    pub warning_on_skipped: Option<String>,
}

/// Finds the scans that a run's observations point to.
pub fn find_events(search: &EventSearch) -> Result<FoundEvents> {
    let EventSearch { ions, scans, channels, spill } = *search;
    let usual = Numbering::of(scans);
    let numbers: Vec<_> = ions.iter().map(|ion| ion.scan_number(&usual, scans)).collect();
    let (numbering, warning_on_numbers) = scan_check::check(usual, ions, &numbers, scans)
        .map_err(|fault| fault.in_file(spill.run_path()))?;
    let parents = Parents::new(channels, scans);
    let counts_positions = matches!(numbering, Numbering::Positions);
    let mut found = FoundEvents { counts_positions, warning_on_numbers, ..FoundEvents::default() };
    let mut precursors = Vec::new();
    let mut skipped = Vec::new();
    for (ion, number) in ions.iter().zip(numbers) {
        let charge = ion.observation.charge;
        let Some(number) = number else {
            found.untimed.push((ion.peptide, charge));
            continue;
        };
        let Some((time, precursor)) = numbering.fragment(number, scans) else {
            skipped.push(number);
            continue;
        };
        found.timed.push(Ms2Event {
            peptide: ion.peptide,
            charge,
            is_best: false,
            channel: parents.channel(time, precursor) as u16,
            time,
            mobility: precursor.mobility,
            is_best_of_charge: false,
        });
        precursors.push(*precursor);
    }
    look_up_intensities(search, &found.timed, &mut precursors)?;
    mark_best(&mut found.timed, &precursors);
    found.warning_on_skipped = skipped.first().map(|first| {
        format!(
            "{} of {} observations were skipped because their scan is missing or is not MS2 (scan {first}, for one)",
            skipped.len(),
            ions.len()
        )
    });
    Ok(found)
}

/// Fills in the missing precursor intensities of peptides that have several events.
fn look_up_intensities(
    search: &EventSearch,
    events: &[Ms2Event],
    precursors: &mut [Precursor],
) -> Result<()> {
    let wanted: Vec<_> = (0..events.len())
        .filter(|&index| precursors[index].intensity <= 0.0 && has_rival(events, index))
        .collect();
    if wanted.is_empty() {
        return Ok(());
    }
    let ranges: Vec<_> = wanted
        .iter()
        .map(|&index| MzRange::around(precursors[index].mz, PRECURSOR_REACH))
        .collect();
    let intensities = search.spill.open()?.sweep(&ranges, |query, slab, (): &mut ()| {
        let event = &events[wanted[query]];
        let channel = &search.channels.all()[usize::from(event.channel)];
        nearest_intensity(channel, slab, event.time, precursors[wanted[query]].mz)
    })?;
    for (&index, intensity) in wanted.iter().zip(intensities) {
        precursors[index].intensity = intensity;
    }
    Ok(())
}

fn has_rival(events: &[Ms2Event], index: usize) -> bool {
    let mut neighbours =
        [index.wrapping_sub(1), index + 1].into_iter().filter_map(|other| events.get(other));
    neighbours.any(|other| other.peptide == events[index].peptide)
}

/// Of the point nearest to `mz` in the last MS1 scan before `time`.
fn nearest_intensity(channel: &Channel, slab: &Slab, time: RawTime, mz: f64) -> f64 {
    let Some(scan) = channel.point_before(time) else { return 0.0 };
    let mut least_distance = PRECURSOR_REACH;
    let mut intensity = 0.0;
    channel.points(slab, MzRange::around(mz, PRECURSOR_REACH), scan..scan + 1, |_, point| {
        let distance = (point.mz - mz).abs();
        if distance < least_distance {
            least_distance = distance;
            intensity = point.intensity;
        } else if distance == least_distance
            && distance < PRECURSOR_REACH
            && channel.has_mobility_frames()
        {
            intensity += point.intensity;
        }
    });
    intensity
}

/// The best event has the most intense precursor, and is the earliest among equals.
fn mark_best(all_events: &mut [Ms2Event], all_precursors: &[Precursor]) {
    let mut rest = all_precursors;
    for events in all_events.chunk_by_mut(|a, b| a.peptide == b.peptide) {
        let precursors = rest.split_off(..events.len()).unwrap_or_default();
        let mut order = Vec::from_iter(0..events.len());
        order.sort_by(|&a, &b| {
            let by_intensity = precursors[b].intensity.total_cmp(&precursors[a].intensity);
            by_intensity.then(events[a].time.total_cmp(&events[b].time))
        });
        events[order[0]].is_best = true;
        let mut marked_charges = 0_u128;
        for index in order {
            let event = &mut events[index];
            let charge_bit = 1 << event.charge;
            if event.mobility.is_some() && marked_charges & charge_bit == 0 {
                event.is_best_of_charge = true;
                marked_charges |= charge_bit;
            }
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
        let named = precursor.parent.and_then(|id| self.by_id.get(&id).copied());
        if let Some(index) = named.filter(|&index| could_show(&self.channels[index], precursor)) {
            return index;
        }
        let possible = self
            .channels
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, channel)| could_show(channel, precursor));
        let latest = possible.max_by(|(_, a), (_, b)| {
            let by_intactness = b.kind.fragmentation().cmp(&a.kind.fragmentation());
            by_intactness.then(last_scan_time(a, time).total_cmp(&last_scan_time(b, time)))
        });
        latest.map_or(0, |(index, _)| index)
    }
}

fn could_show(channel: &Channel, precursor: &Precursor) -> bool {
    channel.kind.admits(precursor.polarity, precursor.faims_decivolts)
        && channel.kind.covers(precursor.mz)
}

fn last_scan_time(channel: &Channel, before: RawTime) -> f64 {
    channel.point_before(before).map_or(f64::NEG_INFINITY, |point| channel.times[point].seconds())
}
