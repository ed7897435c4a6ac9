//! Quantifies peptides in LC-MS runs: an independent reimplementation of MassChroQ.
//!
//! [`run`] carries out a masschroqML job, writes the files that it names, and returns its peaks.
//!
//! ```
//! # let scratch = tempfile::tempdir()?;
//! let mut options = masschroq::Options::default();
//! options.output_dir = Some(scratch.path().into());
//! options.time_dir = Some(scratch.path().into());
//!
//! let results = masschroq::run("examples/demo/demo.masschroqML", &options, &())?;
//! for peak in results.peaks() {
//!     println!("{} {:?} {}", peak.run, peak.sequence, peak.area);
//! }
//! # assert!(results.peaks().count() > 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The library prints nothing: pass an [`Observer`] to follow progress and warnings.
#![warn(missing_docs)]

mod abundance;
mod align;
mod chemistry;
mod error;
// Also built with the tests, so that it never falls behind the code that it calls.
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod init;
mod inspect;
mod job;
mod limits;
mod observer;
mod options;
mod output;
mod parallel;
mod paths;
mod peptides;
mod pipeline;
mod quantify;
mod results;
mod run;
mod scratch;
mod signal;
mod spectra;
mod spill;
mod staging;
mod stats;
mod text;

pub use error::Error;
pub use observer::Observer;
pub use options::Options;
pub use pipeline::{parse_peptides, run};
pub use quantify::Match;
pub use results::{Peak, Results};

/// What the `masschroq` program needs besides the library's API. It may change in any release.
#[doc(hidden)]
pub mod program {
    pub use crate::inspect::{HEADER as INSPECT_HEADER, row as inspect_row};
    pub use crate::scratch::abandon_all_jobs;

    /// `masschroq init`.
    pub mod init {
        pub use crate::init::{
            CONTAMINANT_PATTERN, DECOY_PATTERN, Filters, PRESETS, Preset, Request, init,
        };
    }
}

/// Property tests that try the same cases every time.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2011);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
