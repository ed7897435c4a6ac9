//! Tests on real signal that need no truth, for the test suite and the accuracy benchmark.
//!
//! Identifications are hidden, to see if their transfers come back with the same area. Traps are
//! ions that exist in one run only, so that any area for them elsewhere is false.

// Each of its users needs only a part of it.
#![allow(dead_code, unused_imports)]

mod judge;
pub mod mixture;
mod runs;
mod sets;
mod trial;

pub use judge::{Outcome, Peaks, Program, Tally, limit_of};
pub use sets::{RealSet, SETS};
pub use trial::Trial;
