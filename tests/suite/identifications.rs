//! What `init` makes of identifications, labels and designs.

pub mod cases;
mod fdr;
mod kinds;
pub mod scene;
