//! What every other room uses: errors, text, paths, threads, temporary files and small statistics.

pub mod error;
pub mod hash;
pub mod limits;
pub mod observer;
pub mod parallel;
pub mod paths;
pub mod scratch;
pub mod staging;
pub mod stats;
pub mod text;
