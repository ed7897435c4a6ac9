//! What a job does with its runs and identifications.

use super::alignment::Alignments;
use super::conclusions::AmountsRequest;
use super::request::{Quantify, ResultFile, Traced, Traces};
use crate::signal::Method;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Settings {
    pub alignments: Alignments,
    pub methods: Vec<Method>,
    pub amounts: AmountsRequest,
    pub results: Vec<ResultFile>,
    pub traces: Vec<Traces>,
    pub quantifications: Vec<Quantify>,
}

impl Settings {
    /// The ids that `peptide_traces` elements name.
    pub fn traced_peptide_ids(&self) -> impl Iterator<Item = &String> {
        self.traces.iter().flat_map(|traces| match &traces.traced {
            Traced::Peptides(ids) => &ids[..],
            _ => &[],
        })
    }
}
