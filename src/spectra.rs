//! Reads runs. Every format is a [`Reader`], which sends MS1 points to a [`Sink`].

mod kind;
mod reader;
mod scan;
mod time;
pub mod xml;

use std::fs::File;
use std::path::Path;

use crate::support::error::{Error, Result};
pub use kind::Kind;
pub use reader::{CONVERTERS, Contents, Reader, Sink};
pub use scan::{IdKey, Precursor, Role, Scan, Survey, id_field, number_in_id};
pub use time::{duration as seconds_in_duration, with_unit as seconds_with_unit};

/// The reader of a run's format, which its content tells.
pub fn open(path: &Path) -> Result<Box<dyn Reader>> {
    if path.is_dir() {
        let cause = "this is a folder, perhaps a vendor's own format (.d, .raw), not mzML or mzXML";
        return Err(Error::new(path, cause, CONVERTERS));
    }
    let file = File::open(path).map_err(|error| Error::io(path, "read this run", &error))?;
    Ok(Box::new(xml::XmlRun::recognise(file, path)?))
}
