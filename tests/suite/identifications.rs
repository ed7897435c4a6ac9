//! What `init` makes of identifications, labels and designs.

pub mod cases;
mod fdr;
mod kinds;
mod quirks;
mod real_files;
pub mod scene;
