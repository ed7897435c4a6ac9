//! Tells whether a run's files are still the same.

use std::fs::Metadata;
use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::key::Key;
use super::work_folder::WorkFolder;
use crate::spectra;
use crate::support::error::{Error, Result};

/// What the file system says of a run.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Fingerprint {
    /// Of its paths, sizes and times of modification. A copy can keep these.
    pub modified: Key,
    /// Changes with any write, but also with `chmod` and with a new hard link.
    pub touched: Key,
}

impl Fingerprint {
    pub fn of(run: &Path) -> Result<Self> {
        let mut fingerprint = Self { modified: Key::default(), touched: Key::default() };
        for file in spectra::files(run) {
            fingerprint.add(&file).map_err(|error| unreadable(&file, &error))?;
        }
        Ok(fingerprint)
    }

    fn add(&mut self, file: &Path) -> io::Result<()> {
        let metadata = file.metadata()?;
        let time = metadata.modified()?.duration_since(std::time::UNIX_EPOCH).ok();
        let path = file.canonicalize()?;
        self.modified = self.modified.and(&(path.to_string_lossy(), metadata.len(), time));
        self.touched = self.touched.and(&(self.modified, time_of_change(&metadata)));
        Ok(())
    }

    /// Stands for the run's place and content. The run is read for it only after it was touched.
    pub fn key(self, run: &Path, work: &WorkFolder) -> Result<Key> {
        work.load_or_make(self.touched, || key_of_content(run))
    }
}

fn key_of_content(run: &Path) -> Result<Key> {
    let mut key = Key::default();
    for file in spectra::files(run) {
        let path = file.canonicalize().map_err(|error| unreadable(&file, &error))?;
        let content = Key::of_content(&file).map_err(|error| unreadable(&file, &error))?;
        key = key.and(&(path.to_string_lossy(), content));
    }
    Ok(key)
}

fn unreadable(file: &Path, error: &io::Error) -> Error {
    Error::io(file, "read this run", error)
}

#[cfg(unix)]
fn time_of_change(metadata: &Metadata) -> [i64; 2] {
    use std::os::unix::fs::MetadataExt;
    [metadata.ctime(), metadata.ctime_nsec()]
}

#[cfg(not(unix))]
fn time_of_change(metadata: &Metadata) -> Option<std::time::SystemTime> {
    metadata.created().ok()
}
