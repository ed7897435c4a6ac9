//! mzIdentML 1.0 to 1.3. Its results refer by id to proteins and peptides listed before them.

use std::collections::HashMap;
use std::io::BufRead;

use super::xml_stream::{Tag, Visitor, walk};
use super::{Accession, Modification, Psm, average_masses, title};
use crate::model::chemistry::{self, PROTON};
use crate::model::normal_sequence;
use crate::spectra::{id_field, number_in_id, seconds_with_unit};
use crate::support::error::Fault;
use crate::support::text::{excerpt, number};

const PROTEIN_DESCRIPTION: &str = "MS:1001088";
const AVERAGE_PARENT_MASS: &str = "MS:1001212";
const SPECTRUM_TITLE: [&str; 2] = ["MS:1000796", "MS:1001416"];
const SCAN_NUMBER: [&str; 3] = ["MS:1001115", "MS:1000797", "MS:1003057"];
const TIME: [&str; 3] = ["MS:1000016", "MS:1000894", "MS:1001114"];

#[derive(Default)]
struct Peptide {
    sequence: String,
    /// Position and mass; the mass may be missing.
    mods: Vec<(usize, Option<f64>)>,
}

/// The element whose children are being read.
#[derive(Default)]
enum Within {
    #[default]
    Nothing,
    Protein(String),
    Peptide(String),
    Result,
    BestItem,
    OtherItem,
}

#[derive(Default)]
struct Parser {
    psms: Vec<Psm>,
    proteins: HashMap<String, Accession>,
    peptides: HashMap<String, Peptide>,
    /// The protein's id, and whether it is a decoy.
    evidence: HashMap<String, (String, bool)>,
    sources: HashMap<String, String>,
    within: Within,
    result: Psm,
    best_rank: f64,
    /// From `index=`, which is only a last resort: it counts the spectra of a peak list.
    position: Option<u32>,
}

pub fn read(text: impl BufRead) -> Result<Vec<Psm>, Fault> {
    let mut parser = Parser::default();
    walk(text, &mut parser).map(|()| parser.psms)
}

fn undefined(kind: &str, id: &str) -> Fault {
    Fault::new(format!("the {kind} \"{}\" is not defined", excerpt(id)), "Export the results again")
}

impl Parser {
    fn begin_result(&mut self, tag: &Tag) {
        let id = tag.text("spectrumID");
        let source = self.sources.get(&*tag.text("spectraData_ref")).cloned().unwrap_or_default();
        self.result = Psm { source, ..Psm::default() };
        self.position = id_field(&id, "index=").map(|index| index.saturating_add(1));
        self.result.spectrum.scan = number_in_id(&id);
        self.result.spectrum.native_id =
            (self.position.is_none() && !id.starts_with("query=")).then(|| id.into());
        (self.within, self.best_rank) = (Within::Result, f64::INFINITY);
    }

    fn begin_item(&mut self, tag: &Tag) -> Result<(), Fault> {
        let rank = tag.number("rank").unwrap_or(1.0);
        self.within = Within::OtherItem;
        if rank >= self.best_rank || rank > 1.0 {
            return Ok(());
        }
        let id = tag.text("peptide_ref");
        let peptide = self.peptides.get(&*id).ok_or_else(|| undefined("peptide", &id))?;
        let charge = tag.required("chargeState", number::charge)?;
        let stated = tag
            .number("calculatedMassToCharge")
            .filter(|&mz| mz > 0.0)
            .map(|mz| (mz - PROTON) * f64::from(charge) + PROTON);
        let summed = || {
            Some(
                chemistry::sequence_mh(&peptide.sequence)?
                    + peptide.mods.iter().map(|(_, mass)| *mass).sum::<Option<f64>>()?,
            )
        };
        let no_mass = || {
            Fault::new(
                format!("no mass can be worked out for {}", excerpt(&peptide.sequence)),
                "Export the results with calculatedMassToCharge",
            )
        };
        let Psm { source, mut spectrum, .. } = std::mem::take(&mut self.result);
        spectrum.precursor_mz = tag.number("experimentalMassToCharge");
        self.result = Psm {
            source,
            spectrum,
            sequence: peptide.sequence.clone(),
            charge,
            mh: stated.or_else(summed).ok_or_else(no_mass)?,
            mods: peptide
                .mods
                .iter()
                .filter_map(|&(position, mass)| {
                    Some(Modification::at(position, &peptide.sequence, mass?))
                })
                .collect(),
            is_decoy: true,
            ..Psm::default()
        };
        (self.within, self.best_rank) = (Within::BestItem, rank);
        Ok(())
    }

    fn add_protein(&mut self, id: &str, is_decoy: bool) -> Result<(), Fault> {
        let protein = self.proteins.get(id).ok_or_else(|| undefined("protein", id))?;
        // A match is a decoy only if all its proteins are, and a target lists none of them.
        if self.result.is_decoy && !is_decoy {
            (self.result.is_decoy, self.result.proteins) = (false, Vec::new());
        }
        if self.result.is_decoy == is_decoy {
            self.result.proteins.push(protein.clone());
        }
        Ok(())
    }

    fn read_term(&mut self, tag: &Tag) -> Result<(), Fault> {
        let (accession, value, psm) =
            (&*tag.text("accession"), tag.text("value"), &mut self.result);
        match &self.within {
            Within::Nothing if accession == AVERAGE_PARENT_MASS => return Err(average_masses()),
            Within::Protein(id) if accession == PROTEIN_DESCRIPTION => {
                self.proteins
                    .entry(id.clone())
                    .and_modify(|protein| *protein = Accession::described(&protein.name, &value));
            }
            Within::BestItem => {
                read_score(psm, &tag.text("name").to_lowercase(), tag.number("value"))
            }
            Within::Result if SPECTRUM_TITLE.contains(&accession) => title::complete(psm, &value),
            Within::Result if SCAN_NUMBER.contains(&accession) => {
                psm.spectrum.scan = value.parse().ok().or(psm.spectrum.scan)
            }
            Within::Result if TIME.contains(&accession) => {
                psm.spectrum.time = seconds_with_unit(
                    &value,
                    Some(&tag.text("unitAccession")),
                    Some(&tag.text("unitName")),
                )
                .ok();
            }
            _ => {}
        }
        Ok(())
    }
}

/// Every engine has terms of its own, so scores are known by the words in their names.
fn read_score(psm: &mut Psm, name: &str, value: Option<f64>) {
    let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
    let slot = if has(&[
        "pepq",
        "peptide-level",
        "distinct peptide",
        "protein",
        "specevalue",
        "denovo",
        "delta",
    ]) {
        return;
    } else if has(&["q-value", "qvalue", "q value"]) {
        &mut psm.qvalue
    } else if has(&["expect", "evalue", "e-value"]) {
        &mut psm.evalue
    } else if has(&["score", "xcorr", "mvh"]) {
        &mut psm.score
    } else {
        return;
    };
    *slot = slot.or(value);
}

impl Visitor for Parser {
    fn open(&mut self, tag: &Tag) -> Result<(), Fault> {
        let id = || tag.text("id").into_owned();
        let is_decoy = || matches!(&*tag.text("isDecoy"), "true" | "1");
        match (tag.name, &self.within) {
            ("DBSequence", _) => {
                self.proteins.insert(id(), Accession::from_header(&tag.text("accession")));
                self.within = Within::Protein(id());
            }
            ("Peptide", _) => self.within = Within::Peptide(id()),
            ("Modification" | "SubstitutionModification", Within::Peptide(id)) => {
                let modification = (
                    tag.number("location").unwrap_or(0.0) as usize,
                    tag.number("monoisotopicMassDelta"),
                );
                self.peptides.entry(id.clone()).or_default().mods.push(modification);
            }
            // Version 1.0 has the evidence inside each match.
            ("PeptideEvidence", Within::BestItem) => {
                self.add_protein(&tag.text("dBSequence_ref"), is_decoy())?
            }
            ("PeptideEvidence", Within::Nothing) => {
                _ = self.evidence.insert(id(), (tag.text("dBSequence_ref").into(), is_decoy()))
            }
            ("PeptideEvidenceRef", Within::BestItem) => {
                let id = tag.text("peptideEvidence_ref");
                let (protein, is_decoy) =
                    self.evidence.get(&*id).cloned().ok_or_else(|| undefined("evidence", &id))?;
                self.add_protein(&protein, is_decoy)?;
            }
            ("SpectraData", _) => _ = self.sources.insert(id(), tag.text("location").into()),
            ("SpectrumIdentificationResult", _) => self.begin_result(tag),
            ("SpectrumIdentificationItem", Within::Result) => self.begin_item(tag)?,
            ("cvParam" | "userParam", _) => self.read_term(tag)?,
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str, text: &str) -> Result<(), Fault> {
        match (name, &self.within) {
            ("PeptideSequence" | "peptideSequence", Within::Peptide(id)) => {
                self.peptides.entry(id.clone()).or_default().sequence = normal_sequence(text);
            }
            ("DBSequence" | "Peptide", _) => self.within = Within::Nothing,
            ("SpectrumIdentificationItem", _) => self.within = Within::Result,
            ("SpectrumIdentificationResult", _) => {
                let mut psm = std::mem::take(&mut self.result);
                psm.spectrum.scan = psm.spectrum.scan.or(self.position);
                psm.is_decoy &= !psm.proteins.is_empty();
                self.psms.extend((psm.charge > 0).then_some(psm));
                self.within = Within::Nothing;
            }
            _ => {}
        }
        Ok(())
    }
}
