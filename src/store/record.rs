//! What the results tell of a run's acquisition: its matches on their scans, and its ion current.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Store;
use super::events::FoundEvents;
use super::list::StoredList;
use super::numbering::Numbering;
use super::scan_check::ObservedIon;
use crate::model::chemistry::{self, CARBON_13_STEP, SELECTED_ISOTOPES};
use crate::model::{PeptideId, Rating, RawTime};
use crate::spectra::{Address, Contents, IdKey, Scan, number_in_id};
use crate::support::stats::{Mean, quantile};

const CURRENT_POINTS: usize = 120;

/// An observation on its MS2 scan.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct MatchedScan {
    pub peptide: PeptideId,
    pub charge: u8,
    pub rating: Rating,
    pub number: u32,
    /// Its place in the file, from 0.
    pub index: u32,
    pub address: Address,
    pub time: RawTime,
    /// 0 if the run does not give it.
    pub precursor_mz: f64,
    pub reading: Reading,
    /// Its precursor is the peptide's most intense in the run.
    pub is_most_intense: bool,
}

/// The form of the peptide that is nearest to a precursor.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Reading {
    pub label: Option<u32>,
    /// Monoisotopic.
    pub mz: f64,
    /// Which isotopic peak was selected.
    pub isotope: i8,
}

pub struct RunRecord {
    /// In the order of their scans.
    pub matches: StoredList<MatchedScan>,
    pub ms2_scans: usize,
    /// What precedes the number in the id of every matched scan, if they agree on that.
    pub id_prefix: Option<String>,
    /// In ppm: nineteen in twenty precursors are nearer than this to their peptide.
    pub usual_error: Option<f64>,
    pub current: IonCurrent,
}

/// The mean total intensity of the MS1 scans, in even steps of time.
#[derive(Default)]
pub struct IonCurrent {
    pub from: f64,
    pub to: f64,
    pub levels: Vec<f64>,
}

impl MatchedScan {
    /// Of the precursor, from the isotopic peak that was selected.
    pub fn error_ppm(&self) -> Option<f64> {
        let expected = self.reading.selected_mz(self.charge);
        (self.precursor_mz > 0.0).then(|| 1e6 * (self.precursor_mz - expected) / expected)
    }
}

impl Reading {
    fn selected_mz(&self, charge: u8) -> f64 {
        self.mz + f64::from(self.isotope) * CARBON_13_STEP / f64::from(charge)
    }

    fn nearest(ion: &ObservedIon, precursor_mz: f64) -> Self {
        let charge = ion.observation.charge;
        let plain = Self { label: None, mz: chemistry::mz(ion.mh, charge), isotope: 0 };
        if precursor_mz <= 0.0 {
            return plain;
        }
        let labelled = ion.label_shifts.iter().zip(0..).map(|(shift, label)| Self {
            label: Some(label),
            mz: chemistry::mz(ion.mh + shift, charge),
            isotope: 0,
        });
        let readings = labelled
            .chain([plain])
            .flat_map(|form| SELECTED_ISOTOPES.map(|isotope| Self { isotope, ..form }));
        let distance = |reading: &Self| (reading.selected_mz(charge) - precursor_mz).abs();
        readings.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(plain)
    }
}

impl RunRecord {
    pub fn new(
        ions: &[ObservedIon],
        contents: &Contents,
        found: &FoundEvents,
        store: &Arc<Store>,
    ) -> Self {
        let scans = &contents.scans;
        let mut matches = matched_scans(ions, scans, found);
        matches.sort_by_key(|matched| matched.index);
        let errors = matches.iter().filter_map(MatchedScan::error_ppm);
        Self {
            usual_error: quantile(errors.map(f64::abs), 0.95),
            id_prefix: id_prefix(contents, &matches),
            matches: store.put(matches),
            ms2_scans: scans.iter().filter_map(Scan::fragment).count(),
            current: IonCurrent::new(scans),
        }
    }
}

/// One for each event.
fn matched_scans(ions: &[ObservedIon], scans: &[Scan], found: &FoundEvents) -> Vec<MatchedScan> {
    let usual = Numbering::of(scans);
    let numbering = if found.counts_positions { &Numbering::Positions } else { &usual };
    let placed = ions.iter().filter_map(|ion| {
        let index = numbering.index(ion.scan_number(&usual, scans)?)?;
        Some((ion, index, scans.get(index)?.fragment()?.1))
    });
    let mut matches = Vec::with_capacity(found.timed.len());
    for ((ion, index, precursor), event) in placed.zip(&found.timed) {
        matches.push(MatchedScan {
            peptide: ion.peptide,
            charge: event.charge,
            rating: ion.observation.rating,
            number: usual.number(index, scans),
            index: index as u32,
            address: precursor.address,
            time: event.time,
            precursor_mz: precursor.mz,
            reading: Reading::nearest(ion, precursor.mz),
            is_most_intense: event.is_best,
        });
    }
    matches
}

/// Ids are not kept, so the first one serves as a pattern, which their hashes confirm.
fn id_prefix(contents: &Contents, matches: &[MatchedScan]) -> Option<String> {
    let first = contents.first_id.trim();
    let prefix = first.strip_suffix(&number_in_id(first)?.to_string())?;
    let fits = |matched: &MatchedScan| {
        contents.scans[matched.index as usize].key
            == IdKey::new(&format!("{prefix}{}", matched.number))
    };
    matches.iter().all(fits).then(|| prefix.to_owned())
}

impl IonCurrent {
    fn new(scans: &[Scan]) -> Self {
        let totals = scans
            .iter()
            .filter_map(|scan| Some((scan.time?.seconds(), scan.survey()?.total_intensity)));
        let times = totals.clone().map(|(time, _)| time);
        let Some((from, to)) = times.clone().reduce(f64::min).zip(times.clone().reduce(f64::max))
        else {
            return Self::default();
        };
        let steps = times.count().div_ceil(2).min(CURRENT_POINTS);
        let mut means = vec![Mean::default(); steps];
        for (time, total) in totals {
            let step = (steps as f64 * (time - from) / (to - from)) as usize;
            means[step.min(steps - 1)].add(total);
        }
        Self { from, to, levels: means.iter().map(|mean| mean.value().unwrap_or(0.0)).collect() }
    }
}
