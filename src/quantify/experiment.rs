//! What quantification starts from.

use std::sync::Arc;

use crate::align::Warp;
use crate::job::Quantify;
use crate::model::{Design, Group, Peptide, PerMember, PerPeptide, PerRun};
use crate::signal::Method;
use crate::store::{Run, Shelf, Shelved};
use crate::support::work::Stages;

/// The runs, read and aligned, and the peptides to look for in them.
#[derive(Clone, Copy)]
pub struct Experiment<'a> {
    pub design: &'a Design,
    pub peptides: &'a PerPeptide<Peptide>,
    pub runs: &'a PerRun<Run>,
    pub warps: &'a PerRun<Warp>,
    pub stages: Stages<'a>,
    pub shelf: &'a Arc<Shelf>,
}

impl Experiment<'_> {
    /// An empty list for each run of a group.
    pub(super) fn no_lists<T: serde::Serialize>(self, group: &Group) -> PerMember<Shelved<T>> {
        group.runs.map(|_| self.shelf.put(Vec::new()))
    }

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
            stages =
                stages.given(|| (&self.design.runs[run].id, self.runs[run].key, &self.warps[run]));
        }
        Self { stages, ..self }
    }
}
