//! One run, read and spilled: its series of MS1 scans, and the MS2 events of its peptides.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Store;
use super::channels::Channels;
use super::events::{Ms2Event, Ms2Events};
use super::list::StoredList;
use super::run_spill::{Spill, SpillTicket};
use crate::model::{PeptideId, RawTime};
use crate::spectra::{Contents, Role, Scan};
use crate::support::error::Result;
use crate::support::observer::Observer;

#[derive(Serialize)]
pub struct Run {
    pub spill: Spill,
    pub channels: Channels,
    /// The times of all MS1 scans, of every kind, in order.
    pub times: Vec<RawTime>,
    /// Peptides and charges given with scan -1.
    pub untimed: Vec<(PeptideId, u8)>,
    pub events: StoredList<Ms2Event>,
}

/// A run as a checkpoint has it.
#[derive(Serialize, Deserialize)]
pub struct RunTicket {
    spill: SpillTicket,
    channels: Channels,
    times: Vec<RawTime>,
    untimed: Vec<(PeptideId, u8)>,
    events: StoredList<Ms2Event>,
}

/// A run that `init` has read, and hands on to its job.
pub struct HandedRun {
    run: Run,
    scans: StoredList<Scan>,
    /// But for the scans.
    contents: Contents,
}

impl HandedRun {
    pub fn new(run: Run, mut contents: Contents, store: &Arc<Store>) -> Self {
        Self { run, scans: store.put(std::mem::take(&mut contents.scans)), contents }
    }

    pub fn open(self) -> Result<(Run, Contents)> {
        let Self { run, scans, contents } = self;
        Ok((run, Contents { scans: scans.into_entries()?, ..contents }))
    }
}

impl RunTicket {
    pub fn new(Run { spill, channels, times, untimed, events }: Run) -> Self {
        Self { spill: spill.ticket(), channels, times, untimed, events }
    }

    pub fn redeem(self, path: &Path, store: &Arc<Store>) -> Run {
        let Self { spill, channels, times, untimed, events } = self;
        Run { spill: Spill::redeem(spill, path, store), channels, times, untimed, events }
    }
}

impl Run {
    /// Reads a run, unless the work folder has it. Its events are still to be found.
    pub fn read(
        path: &Path,
        store: &Arc<Store>,
        observer: &dyn Observer,
    ) -> Result<(Self, Contents)> {
        let (spill, contents, channels) = Spill::new(path, store, observer)?;
        let mut times = Vec::new();
        for channel in channels.all() {
            times.extend_from_slice(&channel.times);
        }
        times.sort_by(RawTime::total_cmp);
        let events = store.put(Vec::new());
        Ok((Self { spill, channels, times, untimed: Vec::new(), events }, contents))
    }

    pub fn load_events(&self) -> Result<Ms2Events> {
        self.events.load().map(Ms2Events)
    }
}

/// What a user should know about how a run's scans are used.
pub fn remarks(scans: &[Scan]) -> Vec<String> {
    let mut remarks = Vec::new();
    let lock_mass = scans.iter().filter(|scan| is_lock_mass(scan)).count();
    if lock_mass > 0 {
        remarks.push(format!("{lock_mass} lock-mass or high-energy scans are kept out of XICs"));
    }
    if scans.iter().filter_map(Scan::survey).all(|survey| survey.extent.is_none()) {
        remarks.push("every MS1 scan is empty".to_owned());
    }
    remarks
}

fn is_lock_mass(scan: &Scan) -> bool {
    matches!(&scan.role, Role::Survey(survey) if survey.is_lock_mass)
}
