//! One run, read and spilled: its series of MS1 scans, and where its peptides were seen.

use std::path::Path;

use super::channels::Channels;
use super::sightings::Sightings;
use super::spill::{Spill, Writer};
use crate::model::RawTime;
use crate::spectra::{self, CONVERTERS, Contents, Scan};
use crate::support::error::{Error, Result};
use crate::support::observer::Observer;
use crate::support::scratch::ScratchFolder;

pub struct Run {
    pub spill: Spill,
    pub channels: Channels,
    /// The times of all MS1 scans, of every kind, in order.
    pub times: Vec<RawTime>,
    pub sightings: Sightings,
}

impl Run {
    /// Reads a run into the spill file `spill_name`. Its sightings are still to be found.
    pub fn read(
        path: &Path,
        scratch: &ScratchFolder,
        spill_name: &str,
        observer: &dyn Observer,
    ) -> Result<(Self, Contents)> {
        let created = scratch.create_file(spill_name);
        let (spill_path, file) =
            created.map_err(|error| Error::io(scratch.path(), "create a spill file", &error))?;
        let writer = Writer::new(spill_path, file);
        let mut contents = spectra::open(path)?.read(observer, &|| Box::new(writer.sink()))?;
        if !contents.scans.iter().any(|scan| scan.survey().is_some()) {
            let cause = format!(
                "the run has no MS1 scans among its {} spectra, so it has no XICs",
                contents.scans.len()
            );
            return Err(Error::new(
                path,
                cause,
                format!("Go back to the vendor's file. {CONVERTERS}, keeping MS level 1"),
            ));
        }
        if let Some(fault) = contents.time_fault.take() {
            return Err(fault.in_file(path));
        }
        let (channels, slots) = Channels::new(&contents.scans);
        let mut times: Vec<RawTime> =
            channels.all().iter().flat_map(|channel| channel.times.iter().copied()).collect();
        times.sort_by(RawTime::total_cmp);
        let spill = writer.finish(&contents.surveys_before_batch, slots);
        Ok((Self { spill, channels, times, sightings: Sightings::default() }, contents))
    }
}

/// What a user should know about how a run's scans are used.
pub fn remarks(scans: &[Scan]) -> Vec<String> {
    let surveys = || scans.iter().filter_map(Scan::survey);
    let lock_mass = scans
        .iter()
        .filter(|scan| matches!(&scan.role, spectra::Role::Survey(survey) if survey.is_lock_mass))
        .count();
    let has_mobility = surveys().any(|survey| survey.has_mobility_array || survey.at_one_mobility);
    let remarks = [
        has_mobility.then(|| "intensities are summed over ion mobility".to_owned()),
        (lock_mass > 0)
            .then(|| format!("{lock_mass} lock-mass or high-energy scans are kept out of XICs")),
        surveys()
            .all(|survey| survey.extent.is_none())
            .then(|| "every MS1 scan is empty".to_owned()),
    ];
    remarks.into_iter().flatten().collect()
}
