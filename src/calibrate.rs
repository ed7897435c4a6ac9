//! What a run's signal says about the instrument: m/z bias, m/z scatter and peak width.
//!
//! [`measure`] surveys a run before any peak is known. Once there are peaks, each gives a
//! [`Profile`], and a [`Calibration`] is fitted to those.

mod curves;
mod offset;
mod profile;
mod proline;
mod survey;
mod trend;

pub use curves::{Calibration, Spread, Spreads, spread};
pub use offset::MassOffset;
pub use profile::{Profile, Signal};
pub use proline::{HeavyIon, conversion, satellites};
pub use survey::{Measurements, RunSurvey, Seed, background_filter, measure, reach};
pub use trend::Trend;
