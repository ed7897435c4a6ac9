//! What every other room uses: errors, text, paths, threads, temporary files and small statistics.

pub mod distributions;
pub mod error;
pub mod hash;
pub mod limits;
pub mod linear;
pub mod numbering;
pub mod observer;
pub mod parallel;
pub mod paths;
pub mod scratch;
pub mod sets;
pub mod staging;
pub mod stats;
pub mod text;
