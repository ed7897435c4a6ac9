//! One run, read and spilled: its series of MS1 scans, and where its peptides were seen.

use std::path::Path;
use std::sync::Arc;

use super::channels::Channels;
use super::depot::Depot;
use super::shelf::{Shelf, Shelved};
use super::sightings::{Sighted, Sighting, Sightings};
use super::source::Spill;
use crate::model::{PeptideId, RawTime};
use crate::spectra::{self, Contents, Scan};
use crate::support::error::Result;
use crate::support::observer::Observer;
use crate::support::work::Key;

pub struct Run {
    pub spill: Spill,
    pub channels: Channels,
    /// The times of all MS1 scans, of every kind, in order.
    pub times: Vec<RawTime>,
    /// Peptides and charges given with scan -1.
    pub untimed: Vec<(PeptideId, u8)>,
    /// Changes whenever the run or its sightings do, if there is a work folder.
    pub key: Key,
    sightings: Option<Shelved<Sighting>>,
}

impl Run {
    /// Reads a run, unless the work folder has it. Its sightings are still to be found.
    pub fn read(
        path: &Path,
        depot: &Arc<Depot>,
        observer: &dyn Observer,
    ) -> Result<(Self, Contents)> {
        let (spill, contents, channels) = Spill::new(path, depot, observer)?;
        let mut times: Vec<RawTime> =
            channels.all().iter().flat_map(|channel| channel.times.iter().copied()).collect();
        times.sort_by(RawTime::total_cmp);

        Ok((
            Self { key: spill.key, spill, channels, times, untimed: Vec::new(), sightings: None },
            contents,
        ))
    }

    /// `key` is that of all that they were found from.
    pub fn set_sightings(&mut self, sighted: Sighted, key: Key, shelf: &Arc<Shelf>) {
        self.sightings = Some(shelf.put(sighted.timed));
        self.untimed = sighted.untimed;
        self.key = key;
    }

    /// A large job reads them from disk.
    pub fn sightings(&self) -> Sightings {
        self.sightings.as_ref().map(|list| Sightings(list.load())).unwrap_or_default()
    }
}

/// What a user should know about how a run's scans are used.
pub fn remarks(scans: &[Scan]) -> Vec<String> {
    let surveys = || scans.iter().filter_map(Scan::survey);
    let lock_mass = scans
        .iter()
        .filter(|scan| matches!(&scan.role, spectra::Role::Survey(survey) if survey.is_lock_mass))
        .count();
    let remarks = [
        (lock_mass > 0)
            .then(|| format!("{lock_mass} lock-mass or high-energy scans are kept out of XICs")),
        surveys()
            .all(|survey| survey.extent.is_none())
            .then(|| "every MS1 scan is empty".to_owned()),
    ];
    remarks.into_iter().flatten().collect()
}
