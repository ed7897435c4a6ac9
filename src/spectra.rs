//! Reads runs. Every format is a [`Reader`], which sends MS1 points to a [`Sink`].

mod calibration;
mod frame;
mod kind;
mod reader;
mod scan;
mod time;
pub mod tims;
mod unzstd;
pub mod xml;

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::support::error::{Error, Result};
use crate::support::paths::{TIMS_FILES, total_bytes};
pub use calibration::{FrameScale, Scales};
pub use frame::Frame;
pub use kind::Kind;
pub use reader::{CONVERTERS, Contents, Points, Reader, Sink};
pub use scan::{IdKey, Mobility, Precursor, Role, Scan, Survey, id_field, number_in_id};
pub use time::{duration as seconds_in_duration, with_unit as seconds_with_unit};

/// The reader of a run's format, which its content tells.
pub fn open(path: &Path) -> Result<Box<dyn Reader>> {
    if path.is_dir() {
        return Ok(Box::new(tims::TimsRun::recognise(path)?));
    }
    let file = File::open(path).map_err(|error| Error::io(path, "read this run", &error))?;
    Ok(Box::new(xml::XmlRun::recognise(file, path)?))
}

/// The files that a run is read from.
pub fn files(run: &Path) -> Vec<PathBuf> {
    if run.is_dir() { TIMS_FILES.map(|name| run.join(name)).into() } else { vec![run.into()] }
}

/// The size of those runs that exist.
pub fn size_of_runs(runs: &[PathBuf]) -> u64 {
    runs.iter().map(|run| total_bytes(&files(run))).sum()
}
