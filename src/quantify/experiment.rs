//! What quantification starts from.

use crate::align::Warp;
use crate::job::Quantify;
use crate::model::{Design, Peptide, PerPeptide, PerRun};
use crate::signal::Method;
use crate::store::Run;
use crate::support::work::Stages;

/// The runs, read and aligned, and the peptides to look for in them.
#[derive(Clone, Copy)]
pub struct Experiment<'a> {
    pub design: &'a Design,
    pub peptides: &'a PerPeptide<Peptide>,
    pub runs: &'a PerRun<Run>,
    pub warps: &'a PerRun<Warp>,
    pub stages: Stages<'a>,
}

impl Experiment<'_> {
    /// The same, with its stages keyed by all that a quantification depends on.
    pub(super) fn keyed(self, request: &Quantify, method: &Method) -> Self {
        let mut stages =
            self.stages.given(|| format!("{request:?} {method:?} {:?}", self.design.labels));
        stages = stages.given(|| {
            Vec::from_iter(self.peptides.iter().map(|one| {
                (
                    &one.sequence,
                    one.mh,
                    &one.proforma,
                    &one.mods,
                    &one.psimods,
                    format!("{:?}", one.blocked_sites),
                )
            }))
        });
        for &run in &self.design.groups[request.group].runs {
            stages = stages.given(|| {
                (
                    &self.design.runs[run].id,
                    self.runs[run].spill.key,
                    &self.runs[run].sightings,
                    &self.warps[run],
                )
            });
        }
        Self { stages, ..self }
    }
}
