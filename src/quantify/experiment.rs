//! What quantification starts from.

use crate::align::Warp;
use crate::model::{Design, Peptide, PerPeptide, PerRun};
use crate::store::Run;

/// The runs, read and aligned, and the peptides to look for in them.
#[derive(Clone, Copy)]
pub struct Experiment<'a> {
    pub design: &'a Design,
    pub peptides: &'a PerPeptide<Peptide>,
    pub runs: &'a PerRun<Run>,
    pub warps: &'a PerRun<Warp>,
}
