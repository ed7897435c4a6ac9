//! A masschroqML job as typed, checked data. Every reference by id has become an index.

mod document;
mod grammar;
mod locate;
mod method;
mod node;
mod read;
mod request;
mod write;

pub use locate::Locator;
pub use method::{
    AlignmentAlgorithm, AlignmentMethod, Combine, Method, Ms2Windows, ObiWarpBins, Tolerance,
};
pub use request::{
    MatchMode, MzRt, PeptideRequest, Quantify, ResultFile, ResultFormat, Traced, Traces,
};
pub use write::{Lists, Style};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Job {
    /// The root's `version`.
    pub version: Option<String>,
    /// `time_values_dir`.
    pub time_folder: Option<String>,
    pub runs: Vec<DataFile>,
    pub groups: Vec<Group>,
    pub peptide_files: Vec<PeptideFile>,
    pub proteins: Vec<Protein>,
    pub peptides: Vec<Peptide>,
    pub labels: Vec<Label>,
    pub alignment_methods: Vec<AlignmentMethod>,
    pub alignments: Vec<Align>,
    pub methods: Vec<Method>,
    pub results: Vec<ResultFile>,
    pub traces: Vec<Traces>,
    pub quantifications: Vec<Quantify>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct DataFile {
    pub id: String,
    /// As written; see [`Locator`].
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
    pub runs: Vec<usize>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct PeptideFile {
    pub run: usize,
    pub path: String,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Protein {
    pub id: String,
    pub description: String,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Peptide {
    pub id: String,
    pub sequence: String,
    /// The singly protonated mass, with modifications and without labels.
    pub mh: f64,
    pub mods: String,
    /// The attributes of each `psimod`, as text.
    pub psimods: Vec<Vec<(String, String)>>,
    pub proteins: Vec<usize>,
    pub observations: Vec<Observation>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Observation {
    pub run: usize,
    /// `None` for scan -1, which gives a charge but no time.
    pub scan: Option<u32>,
    pub charge: u8,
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

#[derive(Debug, Clone, PartialEq)]
pub struct Align {
    pub group: usize,
    pub method: usize,
    pub reference: usize,
}

impl Group {
    /// Each run, after its place in the group.
    pub fn members(&self) -> Vec<(usize, usize)> {
        self.runs.iter().copied().enumerate().collect()
    }
}

impl Peptide {
    /// `None` for a shared peptide, which says nothing certain about any one protein.
    pub fn only_protein(&self) -> Option<usize> {
        if let [only] = self.proteins[..] { Some(only) } else { None }
    }
}

impl Job {
    /// The ids that `peptide_traces` elements name.
    pub fn traced_peptide_ids(&self) -> impl Iterator<Item = &String> {
        self.traces.iter().flat_map(|traces| match &traces.traced {
            Traced::Peptides(ids) => &ids[..],
            _ => &[],
        })
    }

    /// The name of a run or sample, with the id of a label if there is one.
    pub fn with_label(&self, name: &str, label: Option<u32>) -> String {
        label.map_or(name.to_owned(), |label| format!("{name}_{}", self.labels[label as usize].id))
    }

    /// Whether the job declares itself as written for MassChroQ 2 or later.
    pub fn is_version_2(&self) -> bool {
        let major = self
            .version
            .as_deref()
            .and_then(|version| version.split('.').next()?.parse::<u32>().ok());
        major.is_some_and(|major| major >= 2)
    }
}

impl Align {
    /// The runs whose times it changes: those of its group but the reference.
    pub fn moved_runs(&self, job: &Job) -> impl Iterator<Item = usize> {
        job.groups[self.group].runs.iter().copied().filter(|&run| run != self.reference)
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

/// A sequence without spaces, in capitals.
pub fn normal_sequence(text: &str) -> String {
    text.chars()
        .filter(|letter| !letter.is_whitespace())
        .map(|letter| letter.to_ascii_uppercase())
        .collect()
}

/// A scan number, or `None` within for -1.
pub fn parse_scan(text: &str) -> Option<Option<u32>> {
    match crate::text::number::whole(text)? {
        -1 => Some(None),
        number => u32::try_from(number).ok().map(Some),
    }
}
