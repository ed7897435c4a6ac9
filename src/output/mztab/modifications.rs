//! Modifications, as mzTab writes them in a row and declares them in its metadata.

use std::collections::BTreeMap;

use super::line::term;
use crate::model::{Change, Identifications, Peptidoform, Position};

/// `None` for one whose mass is not known.
fn accession(change: &Change) -> Option<String> {
    match change {
        Change::Known(known) => Some(format!("UNIMOD:{}", known.unimod)),
        Change::Mass(mass) => Some(format!("CHEMMOD:{mass:+.4}")),
        Change::Named(_) => None,
    }
}

/// Such as `3-UNIMOD:35,8-UNIMOD:4`.
pub fn cell(form: &Peptidoform) -> String {
    let mut entries = Vec::new();
    for modification in &form.modifications {
        let position = match modification.position {
            Position::Unknown => "null".to_owned(),
            Position::NTerminus => "0".to_owned(),
            Position::Residue(index) => (index + 1).to_string(),
            Position::CTerminus => (form.sequence.len() + 1).to_string(),
        };
        entries.extend(
            accession(&modification.change).map(|accession| format!("{position}-{accession}")),
        );
    }
    entries.join(",")
}

pub struct Declared {
    pub term: String,
    pub site: String,
    /// Every such residue bears it. The search's own settings are not known.
    pub is_fixed: bool,
}

/// Those that the peptides have at a known place.
pub fn declared(known: &Identifications) -> Vec<Declared> {
    let mut bearers = BTreeMap::<_, usize>::new();
    let mut residues = [0; 256];
    for form in known.peptides.iter().map(|peptide| peptide.peptidoform()) {
        for letter in form.sequence.bytes() {
            residues[usize::from(letter)] += 1;
        }
        for modification in &form.modifications {
            let site = match (modification.position, form.residue(modification.position)) {
                (_, Some(letter)) => char::from(letter).to_string(),
                (Position::NTerminus, _) => "N-term".to_owned(),
                (Position::CTerminus, _) => "C-term".to_owned(),
                _ => continue,
            };
            let Some(accession) = accession(&modification.change) else { continue };
            *bearers.entry((accession, modification.change.name(), site)).or_default() += 1;
        }
    }
    let mut all = Vec::new();
    for ((accession, name, site), count) in bearers {
        let is_fixed =
            matches!(site.as_bytes(), &[letter] if residues[usize::from(letter)] == count);
        let name = if name.is_empty() { "unknown modification" } else { name };
        all.push(Declared { term: term(&accession, name, ""), site, is_fixed });
    }
    all
}
