//! Reads runs. Every format is a [`Reader`], which sends MS1 points to a [`Sink`].

mod batches;
mod calibration;
mod fragments;
mod frame;
mod kind;
mod reader;
mod scan;
pub mod thermo;
mod time;
pub mod tims;
mod unzstd;
pub mod xml;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::support::error::{Error, Result};
use crate::support::paths::{TIMS_FILES, total_bytes};
pub use calibration::{FrameScale, Scales};
pub use fragments::{Address, Centroid, TakeFragments};
pub use frame::Frame;
pub use kind::Kind;
pub use reader::{CONVERTERS, Contents, Points, Reader, Sink};
pub use scan::{IdKey, Mobility, Precursor, Role, Scan, Survey, id_field, number_in_id};
pub use time::{duration as seconds_in_duration, with_unit as seconds_with_unit};

/// The reader of a run's format, which its content tells.
pub fn open(path: &Path) -> Result<Box<dyn Reader>> {
    if is_waters(path) {
        let cause = "this is a Waters .raw folder, and only Thermo's .raw files are read";
        return Err(Error::new(path, cause, "Convert it to mzML with ProteoWizard's msconvert"));
    }
    if path.is_dir() {
        return Ok(Box::new(tims::TimsRun::recognise(path)?));
    }
    if thermo::is_thermo(path) {
        return Ok(Box::new(thermo::ThermoRun::recognise(path)?));
    }
    let file = File::open(path).map_err(|error| Error::io(path, "read this run", &error))?;
    Ok(Box::new(xml::XmlRun::recognise(file, path)?))
}

/// Whether a folder is one run, of any vendor, and not a folder of runs.
pub fn is_run_folder(folder: &Path) -> bool {
    let has_name = folder.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("d"));
    has_name || is_waters(folder) || TIMS_FILES.iter().any(|name| folder.join(name).exists())
}

fn is_waters(path: &Path) -> bool {
    let is_named_so =
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("raw"));
    path.is_dir()
        && !path.join(TIMS_FILES[0]).exists()
        && (is_named_so || path.join("_FUNC001.DAT").exists())
}

/// The files that a run is read from.
pub fn files(run: &Path) -> Vec<PathBuf> {
    if run.is_dir() { TIMS_FILES.map(|name| run.join(name)).into() } else { vec![run.into()] }
}

/// The size of those runs that exist.
pub fn size_of_runs(runs: &[PathBuf]) -> u64 {
    runs.iter().map(|run| total_bytes(&files(run))).sum()
}

/// About the size of a run once it is unpacked, which tells how many points it has.
pub fn unpacked_size(run: &Path) -> u64 {
    let bytes = total_bytes(&files(run));
    unpacked_size_of_gzip(run, bytes).unwrap_or(bytes)
}

/// The size that gzip states is cut to 32 bits, and only that of its last member. So its start is tried too.
fn unpacked_size_of_gzip(run: &Path, bytes: u64) -> io::Result<u64> {
    const SAMPLE_BYTES: u64 = 1 << 20;
    let mut file = File::open(run)?;
    let mut sample = Vec::new();
    (&file).take(SAMPLE_BYTES).read_to_end(&mut sample)?;
    if !sample.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let mut unpacked = 0;
    let mut decoder = flate2::read::MultiGzDecoder::new(&sample[..]);
    // The sample ends in the middle of the stream, which is an error to the decoder.
    while let Ok(count @ 1..) = decoder.read(&mut [0; 1 << 14]) {
        unpacked += count;
    }
    let mut stated = [0; 4];
    file.seek(SeekFrom::End(-4))?;
    file.read_exact(&mut stated)?;
    let estimated = bytes as f64 * unpacked as f64 / sample.len() as f64;
    Ok((estimated as u64).max(u32::from_le_bytes(stated).into()))
}
