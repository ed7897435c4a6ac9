//! mzTab 1.0 (Griss et al., Mol. Cell. Proteomics 2014, 13:2765), as a complete report of a quantification.

mod context;
mod line;
mod metadata;
mod modifications;
mod peptides;
mod proteins;
mod psms;

use std::io::{self, Write};

use super::sources::Sources;
use crate::job::Treatment;
use context::Context;
pub use metadata::is_our_mztab;

pub fn write(out: &mut dyn Write, sources: &Sources, treatment: Treatment) -> io::Result<()> {
    let context = Context::new(sources, treatment).map_err(io::Error::other)?;
    metadata::write(out, &context)?;
    proteins::write(out, &context)?;
    peptides::write(out, &context)?;
    psms::write(out, &context)
}
