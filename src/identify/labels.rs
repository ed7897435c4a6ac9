//! Isotope labels in the matches.

mod check;
mod removal;

pub use check::check;
pub use removal::{Unlabelled, unlabelled};
