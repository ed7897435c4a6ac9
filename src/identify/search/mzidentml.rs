//! mzIdentML 1.0 to 1.3. Its results refer by id to proteins and peptides listed before them.

use std::collections::HashMap;
use std::io::BufRead;

use super::matches::{Accession, Psm, Search, average_masses};
use super::title;
use super::xml_stream::{Tag, Visitor, walk};
use crate::model::chemistry::PROTON;
use crate::model::{Change, Peptidoform, Position, normal_sequence};
use crate::spectra::seconds_with_unit;
use crate::support::error::Fault;
use crate::support::text::{excerpt, number};

const PROTEIN_DESCRIPTION: &str = "MS:1001088";
const AVERAGE_PARENT_MASS: &str = "MS:1001212";
const SPECTRUM_TITLE: [&str; 2] = ["MS:1000796", "MS:1001416"];
const SCAN_NUMBER: [&str; 3] = ["MS:1001115", "MS:1000797", "MS:1003057"];
const TIME: [&str; 3] = ["MS:1000016", "MS:1000894", "MS:1001114"];

/// The element whose children are being read.
#[derive(Default)]
enum Within {
    #[default]
    Nothing,
    Protein(String),
    Peptide(String),
    Result,
    Item,
}

#[derive(Clone)]
struct Evidence {
    protein: String,
    peptide: String,
    is_decoy: bool,
}

#[derive(Default)]
struct Parser {
    search: Search,
    proteins: HashMap<String, Accession>,
    peptides: HashMap<String, Peptidoform>,
    evidence: HashMap<String, Evidence>,
    sources: HashMap<String, String>,
    within: Within,
    /// The spectrum being read, without a peptide.
    result: Psm,
    /// From `index=`, which is only a last resort: it counts the spectra of a peak list.
    position: Option<u32>,
    items: Vec<(u32, Psm)>,
}

pub fn read(text: impl BufRead) -> Result<Search, Fault> {
    let mut parser = Parser::default();
    walk(text, &mut parser).map(|()| parser.search)
}

fn defined<'m, T>(all: &'m HashMap<String, T>, kind: &str, id: &str) -> Result<&'m T, Fault> {
    all.get(id).ok_or_else(|| {
        Fault::new(
            format!("the {kind} \"{}\" is not defined", excerpt(id)),
            "Export the results again",
        )
    })
}

impl Parser {
    fn begin_result(&mut self, tag: &Tag) {
        let source = self.sources.get(&*tag.text("spectraData_ref")).cloned().unwrap_or_default();
        self.result = Psm { source, ..Psm::default() };
        title::read_id(&mut self.result.spectrum, &tag.text("spectrumID"));
        self.position =
            self.result.spectrum.scan.take_if(|_| tag.text("spectrumID").starts_with("index="));
        self.within = Within::Result;
    }

    fn begin_item(&mut self, tag: &Tag) -> Result<(), Fault> {
        let mut psm =
            Psm { charge: tag.required("chargeState", number::charge)?, ..Psm::default() };
        // Without it, the evidence names the peptide.
        if let id @ [_, ..] = tag.text("peptide_ref").as_bytes() {
            psm.peptide.form =
                defined(&self.peptides, "peptide", &String::from_utf8_lossy(id))?.clone();
        }
        let stated = tag.number("calculatedMassToCharge")?.filter(|&mz| mz > 0.0);
        psm.peptide.stated_mh = stated.map(|mz| (mz - PROTON) * f64::from(psm.charge) + PROTON);
        psm.spectrum.precursor_mz = tag.number("experimentalMassToCharge")?;
        psm.passes = Some(!matches!(&*tag.text("passThreshold"), "false" | "0"));
        self.items.push((tag.number("rank")?.unwrap_or(1.0) as u32, psm));
        self.within = Within::Item;
        Ok(())
    }

    fn add_evidence(&mut self, evidence: &Evidence) -> Result<(), Fault> {
        let Some((_, Psm { peptide: hit, .. })) = self.items.last_mut() else { return Ok(()) };
        if hit.form.sequence.is_empty() {
            hit.form = defined(&self.peptides, "peptide", &evidence.peptide)?.clone();
        }
        // A match is a decoy only if all its proteins are, and a target lists none of them.
        if hit.proteins.is_empty() || (hit.is_decoy && !evidence.is_decoy) {
            hit.is_decoy = evidence.is_decoy;
            hit.proteins = Vec::new();
        }
        if hit.is_decoy == evidence.is_decoy {
            hit.proteins.push(defined(&self.proteins, "protein", &evidence.protein)?.clone());
        }
        Ok(())
    }

    fn read_term(&mut self, tag: &Tag) -> Result<(), Fault> {
        let accession = &*tag.text("accession");
        let value = tag.text("value");
        let spectrum = &mut self.result.spectrum;
        match &self.within {
            Within::Nothing if accession == AVERAGE_PARENT_MASS => return Err(average_masses()),
            Within::Protein(id) if accession == PROTEIN_DESCRIPTION => {
                self.proteins
                    .entry(id.clone())
                    .and_modify(|protein| *protein = Accession::described(&protein.name, &value));
            }
            // A modification without a mass is known by its term.
            Within::Peptide(id) => {
                let last = self.peptides.get_mut(id).and_then(|form| form.modifications.last_mut());
                if let Some(last) = last.filter(|last| last.change == Change::Named("".into())) {
                    last.change = Some(Change::parse(accession))
                        .filter(|change| change.mass().is_some())
                        .unwrap_or_else(|| Change::parse(&tag.text("name")));
                }
            }
            Within::Item => {
                let score = self.search.scores.read(&tag.text("name"), &value)?;
                if let Some((_, psm)) = self.items.last_mut() {
                    psm.scores.extend(score);
                }
            }
            Within::Result if SPECTRUM_TITLE.contains(&accession) => {
                title::complete(spectrum, &value)
            }
            Within::Result if SCAN_NUMBER.contains(&accession) => {
                spectrum.scan = value.parse().ok().or(spectrum.scan)
            }
            Within::Result if TIME.contains(&accession) => {
                let unit = (tag.text("unitAccession"), tag.text("unitName"));
                spectrum.time =
                    seconds_with_unit(&value.replace(',', "."), Some(&unit.0), Some(&unit.1)).ok();
            }
            _ => {}
        }
        Ok(())
    }

    fn end_result(&mut self) {
        let Psm { source, mut spectrum, .. } = std::mem::take(&mut self.result);
        spectrum.scan = spectrum.scan.or(self.position);
        for (_, psm) in &mut self.items {
            spectrum.precursor_mz = psm.spectrum.precursor_mz;
            psm.source = source.clone();
            psm.spectrum = spectrum.clone();
        }
        self.search.add_ranked(self.items.drain(..));
        self.within = Within::Nothing;
    }
}

impl Visitor for Parser {
    fn open(&mut self, tag: &Tag) -> Result<(), Fault> {
        let id = || tag.text("id").into_owned();
        let evidence = || Evidence {
            protein: tag.text("dBSequence_ref").into(),
            peptide: tag.text("peptide_ref").into(),
            is_decoy: matches!(&*tag.text("isDecoy"), "true" | "1"),
        };
        match (tag.name, &self.within) {
            ("DBSequence", _) => {
                self.proteins.insert(id(), Accession::from_header(&tag.text("accession")));
                self.within = Within::Protein(id());
            }
            ("Peptide", _) => self.within = Within::Peptide(id()),
            ("Modification" | "SubstitutionModification", Within::Peptide(id)) => {
                let change = tag
                    .number("monoisotopicMassDelta")?
                    .map_or(Change::Named("".into()), Change::of_mass);
                // Version 1.0 gives the sequence afterwards, so its length is not known yet.
                let position = match tag
                    .number("location")?
                    .map(|location| (location as usize).checked_sub(1))
                {
                    None => Position::Unknown,
                    Some(index) => index.map_or(Position::NTerminus, Position::Residue),
                };
                self.peptides.entry(id.clone()).or_default().add(position, change);
            }
            // Version 1.0 has the evidence inside each match.
            ("PeptideEvidence", Within::Item) => self.add_evidence(&evidence())?,
            ("PeptideEvidence", Within::Nothing) => _ = self.evidence.insert(id(), evidence()),
            ("PeptideEvidenceRef", Within::Item) => {
                self.add_evidence(
                    &defined(&self.evidence, "evidence", &tag.text("peptideEvidence_ref"))?.clone(),
                )?;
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
            ("Peptide", Within::Peptide(id)) => {
                let form = self.peptides.entry(id.clone()).or_default();
                let past_the_end = Position::Residue(form.sequence.len());
                for modification in form
                    .modifications
                    .iter_mut()
                    .filter(|modification| modification.position >= past_the_end)
                {
                    modification.position = Position::CTerminus;
                }
                self.within = Within::Nothing;
            }
            ("DBSequence", _) => self.within = Within::Nothing,
            ("SpectrumIdentificationItem", _) => self.within = Within::Result,
            ("SpectrumIdentificationResult", _) => self.end_result(),
            _ => {}
        }
        Ok(())
    }
}
