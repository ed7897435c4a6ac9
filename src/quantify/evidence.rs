//! What consensus peaks and scored transfers both go by: an ion's isotopes around a time, and what
//! the identified peaks teach about each run.
//!
//! Peptides and runs are taken in an order of their own here, so the job's order changes no result.

mod donor;
mod features;
mod group;
mod ions;
mod measures;
mod reader;
mod retention;
mod stages;
mod trace;
mod xics;

pub use donor::{Donor, Donors, IdentifiedPeak};
pub use features::{Expectation, Features};
pub use group::{Calibrations, Evidence, GroupModel};
pub use ions::SoughtIon;
pub use measures::PeakMeasures;
pub use reader::{Sought, XicReader, XicSpec};
pub use retention::{Landmark, Prediction, Retention, RunRetention, SharedTime};
pub use stages::learn_retention;
pub use xics::{DecoyXics, Xics};
