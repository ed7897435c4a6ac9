//! What consensus peaks and scored transfers both go by: an ion's isotopes around a time, and what
//! the identified peaks teach about each run.
//!
//! Peptides and runs are taken in an order of their own here, so the job's order changes no result.

mod donor;
mod features;
mod group;
mod ions;
mod measures;
mod probe;
mod retention;
mod xics;

pub use donor::{Donor, Donors};
pub use features::{Expectation, Features};
pub use group::GroupModel;
pub use measures::Measures;
pub use probe::{Probe, Reading};
pub use retention::{Landmark, Retention, RunClock, SharedTime};
pub use xics::Xics;
