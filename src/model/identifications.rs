//! Proteins, their peptides, and the scans that identified them.

use serde::{Deserialize, Serialize};

use super::chemistry::{Formula, KnownModification, completed_formula};
use super::design::{Label, Site};
use super::ids::{PerPeptide, PerProtein, ProteinId, RunId};
use super::peptidoform::{Change, Peptidoform, Position};
use super::protein::{Protein, tryptic_pieces};
use super::search_record::{Rating, SearchRecord};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Identifications {
    pub proteins: PerProtein<Protein>,
    pub peptides: PerPeptide<Peptide>,
    pub record: SearchRecord,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Peptide {
    pub id: String,
    pub sequence: String,
    /// The singly protonated mass, with modifications and without labels.
    pub mh: f64,
    pub mods: String,
    /// The attributes of each `psimod`, as text.
    pub psimods: Vec<Vec<(String, String)>>,
    /// Empty if the job gives none.
    pub proforma: String,
    /// Each stands for one site of that kind which takes no label, such as an acetylated N terminus.
    pub blocked_sites: Vec<Site>,
    /// For modified residues, by their index from 0, the engine's probability that the modification is there.
    pub localisation: Vec<(usize, f64)>,
    pub proteins: Vec<ProteinId>,
}

/// They are most of a large job, and are needed only until its runs are read.
pub type Observations = PerPeptide<Vec<Observation>>;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Observation {
    pub run: RunId,
    /// `None` for scan -1, which gives a charge but no time.
    pub scan: Option<u32>,
    /// Whether `scan` is a position in the file, from 0.
    pub is_index: bool,
    pub charge: u8,
    pub rating: Rating,
}

impl Observation {
    /// Of a scan by its number, with nothing known of the match.
    pub fn new(run: RunId, scan: Option<u32>, charge: u8) -> Self {
        Self { run, scan, is_index: false, charge, rating: Rating::default() }
    }

    /// What tells it from its peptide's others.
    pub fn identity(&self) -> (RunId, Option<u32>, bool, u8) {
        (self.run, self.scan, self.is_index, self.charge)
    }
}

impl Peptide {
    /// The mass that `label` adds to it.
    pub fn shift(&self, label: &Label) -> f64 {
        let blocked = label.sites.iter().map(|(site, mass)| {
            mass * self.blocked_sites.iter().filter(|&blocked| blocked == site).count() as f64
        });
        label.shift(&self.sequence) - blocked.sum::<f64>()
    }

    /// Its atoms, by its ProForma or else its `psimod` elements, as far as they are known.
    pub fn formula(&self) -> Formula {
        let of_proforma = |form: Peptidoform| {
            Vec::from_iter(form.modifications.into_iter().filter_map(|modification| {
                if let Change::Known(known) = modification.change { Some(known) } else { None }
            }))
        };

        let known =
            Peptidoform::parse(&self.proforma).filter(|_| !self.proforma.is_empty()).map_or_else(
                || self.psimods.iter().filter_map(|psimod| named_by(psimod)).collect(),
                of_proforma,
            );
        completed_formula(&self.sequence, &known, self.mh)
    }

    /// By its ProForma, or else its `psimod` elements. Any mass that those leave unexplained has no position.
    pub fn peptidoform(&self) -> Peptidoform {
        if let Some(form) = Peptidoform::parse(&self.proforma)
            .filter(|form| form.sequence.len() == self.sequence.len())
        {
            return form;
        }
        let mut form = Peptidoform { sequence: self.sequence.clone(), modifications: Vec::new() };
        for psimod in &self.psimods {
            let at = psimod
                .iter()
                .find(|(key, _)| key == "at")
                .and_then(|(_, number)| number.parse().ok());
            let position =
                at.map_or(Position::Unknown, |number| Position::numbered(number, &self.sequence));
            if let Some(known) = named_by(psimod) {
                form.add(position, Change::Known(known));
            }
        }
        if let Some(rest) = form.mh().map(|mh| self.mh - mh).filter(|rest| rest.abs() > 0.02) {
            form.add(Position::Unknown, Change::of_mass(rest));
        }
        form
    }

    /// By trypsin.
    pub fn missed_cleavages(&self) -> usize {
        tryptic_pieces(&self.sequence).count().saturating_sub(1)
    }

    /// ProForma where the job has it.
    pub fn written_form(&self) -> &str {
        if self.proforma.is_empty() { &self.sequence } else { &self.proforma }
    }

    /// `None` for a shared peptide, which says nothing certain about any one protein.
    pub fn only_protein(&self) -> Option<ProteinId> {
        if let [only] = self.proteins[..] { Some(only) } else { None }
    }

    /// Its `mods`, or else its `psimod` elements as text.
    pub fn mods_text(&self) -> String {
        if !self.mods.is_empty() {
            return self.mods.clone();
        }
        let values = |psimod: &Vec<(String, String)>| {
            psimod.iter().map(|(_, value)| value.as_str()).collect::<Vec<_>>().join(":")
        };
        self.psimods.iter().map(values).collect::<Vec<_>>().join(" ")
    }
}

/// Any attribute of a `psimod` element may name its modification.
fn named_by(psimod: &[(String, String)]) -> Option<&'static KnownModification> {
    psimod.iter().find_map(|(_, value)| KnownModification::named(value))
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
    match crate::support::text::number::whole(text)? {
        -1 => Some(None),
        number => u32::try_from(number).ok().map(Some),
    }
}

/// With I written as L, since the two weigh the same.
pub fn folded(sequence: &str) -> String {
    sequence.replace('I', "L")
}
