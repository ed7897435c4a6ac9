//! What all run formats have in common.

use serde::{Deserialize, Serialize};

use super::calibration::Scales;
use super::fragments::{Address, TakeFragments};
use super::frame::Frame;
use super::scan::Scan;
use crate::support::error::{Fault, Result};
use crate::support::observer::Observer;

pub const CONVERTERS: &str =
    "Convert it to mzML with ProteoWizard's msconvert (or ThermoRawFileParser)";

/// A run in some format.
pub trait Reader {
    /// The format's name, as users know it.
    fn format(&self) -> &'static str;

    /// Reads the whole run, on all cores, and counts its bytes to `observer` as they go by.
    fn read(&self, observer: &dyn Observer, new_sink: NewSink) -> Result<Contents>;

    /// Decodes just the MS2 spectra at `addresses`, which ascend and differ.
    fn fragments(&self, addresses: &[Address], take: TakeFragments) -> Result<()>;
}

/// Makes the sink of one thread.
pub type NewSink<'f, 's> = &'f (dyn Fn() -> Box<dyn Sink + 's> + Sync);

/// The points of one MS1 scan, in ascending m/z.
#[derive(Clone, Copy)]
pub struct Points<'a> {
    pub mz: &'a [f64],
    pub intensity: &'a [f64],
    /// Empty unless each has its own.
    pub mobility: &'a [f64],
}

/// Takes the points of MS1 scans. A batch is some consecutive scans, and batches may come in any order.
pub trait Sink {
    /// `survey` counts the MS1 scans of `batch`.
    fn add(&mut self, batch: usize, survey: usize, points: Points) -> Result<()>;
    /// The same for a timsTOF run.
    fn add_frame(&mut self, batch: usize, survey: usize, frame: &Frame) -> Result<()>;
    fn end_batch(&mut self) -> Result<()>;
}

/// Drops the points.
impl Sink for () {
    fn add(&mut self, _: usize, _: usize, _: Points) -> Result<()> {
        Ok(())
    }

    fn add_frame(&mut self, _: usize, _: usize, _: &Frame) -> Result<()> {
        Ok(())
    }

    fn end_batch(&mut self) -> Result<()> {
        Ok(())
    }
}

/// All that a run holds, but for its points.
#[derive(Default, Serialize, Deserialize)]
pub struct Contents {
    /// Every spectrum, in file order.
    pub scans: Vec<Scan>,
    /// For each batch, the number of MS1 scans before it.
    pub surveys_before_batch: Vec<usize>,
    /// The first MS1 scan without a time, or the first time that cannot be understood.
    #[serde(skip)]
    pub time_fault: Option<Fault>,
    /// The id of the first spectrum.
    pub first_id: String,
    pub warnings: Vec<String>,
    /// Of a timsTOF run, until its spill takes them.
    #[serde(skip)]
    pub scales: Option<Scales>,
}
