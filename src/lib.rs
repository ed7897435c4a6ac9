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

mod align;
mod analyse;
mod calibrate;
mod commands;
mod identify;
mod job;
mod model;
mod output;
mod quantify;
mod signal;
mod spectra;
mod store;
mod support;

#[cfg(any(test, fuzzing))]
pub use commands::fuzzing;
pub use commands::options::Options;
pub use commands::run::{parse_peptides, run};
pub use output::{Peak, Results};
pub use quantify::Match;
pub use support::error::Error;
pub use support::observer::Observer;

/// What the `masschroq` program needs besides the library's API. It may change in any release.
#[doc(hidden)]
pub mod program {
    pub use crate::commands::inspect::{HEADER as INSPECT_HEADER, row as inspect_row};
    pub use crate::commands::mgf::write_mgf;
    pub use crate::commands::run::run_part;
    pub use crate::commands::store::store;
    pub use crate::store::Part;
    pub use crate::support::scratch::abandon_all_jobs;
    pub use crate::support::text::parquet::hide_caught_panics;

    /// `masschroq compare`.
    pub mod compare {
        pub use crate::commands::compare::{Request, compare};
    }

    /// What `compare` and `init` share.
    pub mod analysis {
        pub use crate::job::{Normalisation, TestMethod, TestRequest};
    }

    /// `masschroq init`.
    pub mod init {
        pub use crate::commands::init::{Request, init};
        pub use crate::identify::fdr::Filters;
        pub use crate::identify::presets::{PRESETS, Preset};
        pub use crate::identify::tags::{CONTAMINANT_PATTERN, DECOY_PATTERN};
        pub use crate::job::{ResultFormat, SiteRequest, SiteTest, Transfers};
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
