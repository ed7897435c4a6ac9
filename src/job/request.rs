//! What a job asks to be quantified and written.

use serde::Serialize;

use super::conclusions::{Normalisation, SiteRequest, TestRequest};
use crate::model::AlignedTime;

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Quantify {
    pub id: String,
    pub group: usize,
    pub method: usize,
    pub peptides: Option<PeptideRequest>,
    pub mz_list: Vec<f64>,
    pub mzrt_list: Vec<MzRt>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct PeptideRequest {
    pub mode: MatchMode,
    /// Empty to quantify the peptides unlabelled.
    pub labels: Vec<usize>,
    /// `ni_min_abundance`.
    pub min_abundance: Option<f64>,
    /// Only in `scored` mode.
    pub max_qvalue: Option<f64>,
    pub peaks: PeakChoice,
    /// Whether a lighter label's isotopes are taken off the area of a heavier one.
    pub subtracts_overlap: bool,
    pub transfers: Transfers,
    /// `amount`: whether the whole of each peak is estimated.
    pub has_amounts: bool,
}

/// The runs to which a peptide may be transferred.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub enum Transfers {
    /// All of its group.
    All,
    /// Those of a condition in which it was identified.
    Condition,
    /// None.
    None,
}

impl Transfers {
    /// As jobs and flags write them.
    pub const NAMES: [(&'static str, Self); 3] =
        [("all", Self::All), ("condition", Self::Condition), ("none", Self::None)];
}

impl Quantify {
    pub fn has_amounts(&self) -> bool {
        self.peptides.as_ref().is_some_and(|request| request.has_amounts)
    }

    pub fn has_consensus(&self) -> bool {
        self.peptides.as_ref().is_some_and(|request| request.peaks == PeakChoice::Consensus)
    }

    /// Whether all its peaks are the detector's, matched as MassChroQ does.
    pub fn is_faithful(&self) -> bool {
        self.peptides.as_ref().is_none_or(|request| {
            request.mode != MatchMode::Scored
                && request.peaks == PeakChoice::BestScan
                && !request.subtracts_overlap
        })
    }
}

impl PeptideRequest {
    pub fn new(mode: MatchMode) -> Self {
        Self {
            mode,
            labels: Vec::new(),
            min_abundance: None,
            max_qvalue: None,
            peaks: PeakChoice::BestScan,
            subtracts_overlap: false,
            transfers: Transfers::All,
            has_amounts: false,
        }
    }

    /// The labels to quantify, or the one absence of a label.
    pub fn labels_or_none(&self) -> Vec<Option<u32>> {
        if self.labels.is_empty() {
            vec![None]
        } else {
            self.labels.iter().map(|&label| Some(label as u32)).collect()
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub enum MatchMode {
    RealOrMean,
    Mean,
    PostMatching,
    Scored,
}

impl MatchMode {
    pub const NAMES: [(&'static str, Self); 4] = [
        ("real_or_mean", Self::RealOrMean),
        ("mean", Self::Mean),
        ("post_matching", Self::PostMatching),
        ("scored", Self::Scored),
    ];
}

/// How a peptide's peak is chosen in the runs that identified it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub enum PeakChoice {
    /// In each run, the detected peak under its best MS2 scan, as MassChroQ does.
    BestScan,
    Consensus,
}

impl PeakChoice {
    pub const NAMES: [(&'static str, Self); 2] =
        [("best_scan", Self::BestScan), ("consensus", Self::Consensus)];
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct MzRt {
    pub mz: f64,
    pub time: AlignedTime,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ResultFile {
    /// `output_file`, to which each format adds its suffixes.
    pub stem: String,
    pub format: ResultFormat,
    /// `xic_traces`.
    pub with_xics: bool,
    /// `spectra`, for the report.
    pub with_spectra: bool,
    /// `proteins`, for an ODS workbook.
    pub with_proteins: bool,
    /// `normalize`; see [`Settings::treatment_of`](super::Settings::treatment_of).
    pub normalisation: Option<Normalisation>,
    pub test: TestRequest,
    pub sites: SiteRequest,
}

impl ResultFile {
    pub fn has_tests(&self) -> bool {
        self.format == ResultFormat::Changes || self.sites.test.is_some()
    }

    pub fn new(stem: &str, format: ResultFormat) -> Self {
        Self {
            stem: stem.into(),
            format,
            with_xics: false,
            with_spectra: false,
            with_proteins: false,
            normalisation: None,
            test: TestRequest::default(),
            sites: SiteRequest::default(),
        }
    }
}

/// What a result holds, and how it is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ResultFormat {
    /// MassChroQ's three tables.
    Tsv,
    /// The same as a workbook.
    Gnumeric,
    /// The same as a workbook.
    Ods,
    /// Two of them as pages.
    Xhtml,
    /// Peaks as XML.
    Xml,
    /// Protein abundances.
    Proteins,
    /// The report.
    Html,
    /// Ions for MSstats and `compare`.
    Msstats,
    /// Tests between conditions.
    Changes,
    /// Coverage, spectral counts and iBAQ.
    ProteinDetails,
    /// Modified sites and islands.
    Sites,
    /// The main tables as Parquet.
    Parquet,
    /// Ions for ProteoBench.
    ProteoBench,
    /// What made the results.
    Provenance,
    /// Each match, with its scan and its score.
    Matches,
    /// Proteins, peptides and matches, for a repository.
    MzTab,
    /// The comparison table alone, which `compar_result` asks for.
    Comparison(TableFormat),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TableFormat {
    Tsv,
    Ods,
    Gnumeric,
    Xhtml,
}

impl TableFormat {
    pub const NAMES: [(&'static str, Self); 5] = [
        ("tsv", Self::Tsv),
        ("ods", Self::Ods),
        ("gnumeric", Self::Gnumeric),
        ("gnnumeric", Self::Gnumeric),
        ("xhtmltable", Self::Xhtml),
    ];
}

impl ResultFormat {
    /// The first name of a format is the one written.
    pub const NAMES: [(&'static str, Self); 18] = [
        ("tsv", Self::Tsv),
        ("ods", Self::Ods),
        ("gnumeric", Self::Gnumeric),
        ("gnnumeric", Self::Gnumeric),
        ("xhtmltable", Self::Xhtml),
        ("xml", Self::Xml),
        ("masschroqml", Self::Xml),
        ("proteins", Self::Proteins),
        ("html", Self::Html),
        ("msstats", Self::Msstats),
        ("changes", Self::Changes),
        ("protein_details", Self::ProteinDetails),
        ("sites", Self::Sites),
        ("parquet", Self::Parquet),
        ("proteobench", Self::ProteoBench),
        ("provenance", Self::Provenance),
        ("matches", Self::Matches),
        ("mztab", Self::MzTab),
    ];
}

#[derive(Debug, Clone, PartialEq)]
pub struct Traces {
    pub folder: String,
    pub traced: Traced,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Traced {
    All,
    /// By id, since these may be peptides still in their files.
    Peptides(Vec<String>),
    Mz(Vec<f64>),
    MzRt(Vec<MzRt>),
}
