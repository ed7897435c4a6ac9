//! The runs of an experiment, how they belong together, and the labels in them.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;

use super::ids::{PerMember, PerRun, RunId};
use crate::support::error::Fault;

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
    /// The runs of one sample are repeated injections within a group, and fractions across groups.
    pub sample: Option<String>,
    pub condition: Option<String>,
    pub replicate: Option<String>,
    /// Whether the replicate is known to be a pair, and not just a number.
    pub is_paired: bool,
    pub batch: Option<String>,
    pub covariates: Covariates,
}

/// Further facts about a sample, by their names in lower case.
pub type Covariates = BTreeMap<String, String>;

/// Catches a condition that is spelt in two ways.
#[derive(Default)]
pub struct Spellings<'a>(HashMap<String, &'a str>);

impl<'a> Spellings<'a> {
    pub fn check(&mut self, condition: &'a str) -> Result<(), Fault> {
        let plain = condition.to_lowercase().split_whitespace().collect();
        let first = *self.0.entry(plain).or_insert(condition);
        if first == condition {
            return Ok(());
        }
        Err(Fault::new(
            format!("the conditions \"{first}\" and \"{condition}\" differ only in case or spaces"),
            "Spell them alike, or give them different names",
        ))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Group {
    pub id: String,
    pub runs: PerMember<RunId>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Label {
    pub id: String,
    /// Each with the mass it adds.
    pub sites: Vec<(Site, f64)>,
    /// The share of prolines that cells made from its heavy arginine.
    pub proline_conversion: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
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

impl Site {
    pub fn parse(text: &str) -> Option<Self> {
        match text.to_ascii_uppercase().as_bytes() {
            b"NTER" => Some(Self::NTerminus),
            b"CTER" => Some(Self::CTerminus),
            &[letter @ b'A'..=b'Z'] => Some(Self::Residue(letter.into())),
            _ => None,
        }
    }
}

impl std::fmt::Display for Site {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::NTerminus => f.write_str("Nter"),
            Self::CTerminus => f.write_str("Cter"),
            Self::Residue(letter) => write!(f, "{letter}"),
        }
    }
}

impl Label {
    /// What a proline made from its arginine weighs more: five carbons, and one of four nitrogens.
    pub fn heavy_proline(&self) -> Option<f64> {
        let arginine = self.sites.iter().find(|site| site.0 == Site::Residue('R'))?.1;
        [(6.020_129, 5.016_774), (10.008_269, 6.013_809)]
            .into_iter()
            .find(|known| (known.0 - arginine).abs() < 0.01)
            .map(|known| known.1)
    }

    /// The mass that this label adds to a peptide.
    pub fn shift(&self, sequence: &str) -> f64 {
        let count = |site| match site {
            Site::Residue(letter) => sequence.matches(letter).count() as f64,
            Site::NTerminus | Site::CTerminus => 1.0,
        };
        self.sites.iter().map(|&(site, mass)| count(site) * mass).sum()
    }
}
