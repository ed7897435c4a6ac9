//! What a job asks to be quantified and written.

use serde::Serialize;

use crate::model::chemistry::KnownModification;
use crate::model::{AlignedTime, Change};
use crate::support::text::number;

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
}

impl Quantify {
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
    /// `normalize`; each format has its own default.
    pub normalisation: Option<Normalisation>,
    /// For `changes`, each as `treated/control`.
    pub contrasts: Vec<String>,
    /// For `sites`: a name or a mass.
    pub modification: Option<String>,
}

/// How runs are made comparable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Normalisation {
    /// Not at all.
    None,
    /// By the median ratio of their ions.
    Median,
    /// By the proteins that do not change.
    Stable,
    /// The same, and along retention time.
    Retention,
}

impl Normalisation {
    /// The first name of each is the one written.
    pub const NAMES: [(&'static str, Self); 6] = [
        ("false", Self::None),
        ("true", Self::Median),
        ("stable", Self::Stable),
        ("retention", Self::Retention),
        ("0", Self::None),
        ("1", Self::Median),
    ];
}

impl ResultFile {
    pub fn new(stem: &str, format: ResultFormat) -> Self {
        Self {
            stem: stem.into(),
            format,
            with_xics: false,
            normalisation: None,
            contrasts: Vec::new(),
            modification: None,
        }
    }

    /// What the modification of `sites` weighs; `None` if it is unknown.
    pub fn modification_mass(&self) -> Option<f64> {
        let name = self.modification.as_deref().unwrap_or("Phospho");
        number::finite(name).map_or_else(
            || KnownModification::named(name).map(KnownModification::mass),
            |mass| Change::of_mass(mass).mass(),
        )
    }

    /// A comparison has no median normalisation, so there `true` means its default.
    pub fn normalisation(&self) -> Normalisation {
        match self.normalisation.unwrap_or(Normalisation::Median) {
            Normalisation::Median if self.format == ResultFormat::Changes => Normalisation::Stable,
            chosen => chosen,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ResultFormat {
    Tsv,
    Gnumeric,
    Ods,
    Xhtml,
    Xml,
    Proteins,
    Html,
    Msstats,
    Changes,
    ProteinDetails,
    Sites,
    Parquet,
    ProteoBench,
    Provenance,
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
    pub const NAMES: [(&'static str, Self); 16] = [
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
