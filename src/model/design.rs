//! The runs of an experiment, how they belong together, and the labels in them.

use super::ids::{MemberId, PerMember, PerRun, RunId};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Design {
    pub runs: PerRun<DataFile>,
    pub groups: Vec<Group>,
    pub labels: Vec<Label>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct DataFile {
    pub id: String,
    /// As the job writes it.
    pub path: String,
    /// `format` and `type` are only carried along: the content decides.
    pub format: Option<&'static str>,
    pub acquisition: Option<&'static str>,
    /// The runs of one sample are its fractions.
    pub sample: Option<String>,
    pub condition: Option<String>,
    pub replicate: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Group {
    pub id: String,
    pub runs: PerMember<RunId>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Label {
    pub id: String,
    /// Each with the mass it adds.
    pub sites: Vec<(Site, f64)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Site {
    NTerminus,
    CTerminus,
    Residue(char),
}

impl Design {
    /// The name of a run or sample, with the id of a label if there is one.
    pub fn with_label(&self, name: &str, label: Option<u32>) -> String {
        label.map_or(name.to_owned(), |label| format!("{name}_{}", self.labels[label as usize].id))
    }
}

impl Group {
    /// Each run, after its place in the group.
    pub fn members(&self) -> Vec<(MemberId, RunId)> {
        self.runs.with_ids().map(|(member, &run)| (member, run)).collect()
    }
}

impl Label {
    /// The mass that this label adds to a peptide.
    pub fn shift(&self, sequence: &str) -> f64 {
        let count = |site| match site {
            Site::Residue(letter) => sequence.matches(letter).count() as f64,
            Site::NTerminus | Site::CTerminus => 1.0,
        };
        self.sites.iter().map(|&(site, mass)| count(site) * mass).sum()
    }
}
