//! pepXML, from Comet, MSFragger, the Trans-Proteomic Pipeline and others.

use std::io::BufRead;

use super::xml_stream::{Tag, Visitor, walk};
use super::{Accession, Modification, Psm, Spectrum, average_masses, title};
use crate::model::chemistry::{self, HYDROGEN, HYDROXYL, PROTON};
use crate::model::normal_sequence;
use crate::support::error::Fault;
use crate::support::text::number::{self, finite};

#[derive(Default)]
struct Parser {
    psms: Vec<Psm>,
    source: String,
    /// The spectrum being read, without a peptide until its first hit.
    query: Psm,
    in_first_hit: bool,
}

pub fn read(text: impl BufRead) -> Result<Vec<Psm>, Fault> {
    let mut parser = Parser::default();
    walk(text, &mut parser).map(|()| parser.psms)
}

impl Parser {
    fn begin_query(&mut self, tag: &Tag) -> Result<(), Fault> {
        let charge = tag.required("assumed_charge", number::charge)?;
        let native_id = ["spectrumNativeID", "native_id"]
            .into_iter()
            .map(|name| tag.text(name))
            .find(|id| !id.is_empty());
        let spectrum = Spectrum {
            native_id: native_id.map(String::from),
            scan: tag.text("start_scan").parse().ok().filter(|&scan| scan > 0),
            time: tag.number("retention_time_sec"),
            precursor_mz: tag
                .number("precursor_neutral_mass")
                .map(|mass| chemistry::mz(mass + PROTON, charge)),
        };
        let name = tag.text("spectrum");
        let source =
            if self.source.is_empty() { title::source(&name).unwrap_or("") } else { &self.source };
        self.query = Psm { source: source.into(), spectrum, charge, ..Psm::default() };
        if self.query.spectrum.scan.is_none() {
            title::complete(&mut self.query, &name);
        }
        Ok(())
    }

    fn read_hit(&mut self, tag: &Tag) {
        let psm = &mut self.query;
        match tag.name {
            "search_hit" | "alternative_protein" => {
                psm.proteins.push(match &*tag.text("protein_descr") {
                    "" => Accession::from_header(&tag.text("protein")),
                    description => Accession::described(&tag.text("protein"), description),
                })
            }
            // These masses include the terminal group or the residue itself.
            "modification_info" => {
                let termini =
                    [("mod_nterm_mass", 0, HYDROGEN), ("mod_cterm_mass", usize::MAX, HYDROXYL)];
                let modified = |(name, position, own)| {
                    Some(Modification::at(position, &psm.sequence, tag.number(name)? - own))
                };
                psm.mods.extend(termini.into_iter().filter_map(modified));
            }
            "mod_aminoacid_mass" => {
                let position = tag.number("position").unwrap_or(0.0) as usize;
                let own = psm
                    .sequence
                    .as_bytes()
                    .get(position.wrapping_sub(1))
                    .copied()
                    .and_then(chemistry::residue_mass);
                psm.mods.extend(
                    tag.number("mass")
                        .zip(own)
                        .map(|(mass, own)| Modification::at(position, &psm.sequence, mass - own)),
                );
            }
            "search_score" => match (tag.text("name").to_lowercase().as_str(), tag.number("value"))
            {
                ("expect" | "evalue" | "e-value", value) => psm.evalue = value,
                ("qvalue" | "q-value" | "percolator_qvalue", value) => psm.qvalue = value,
                ("xcorr" | "xcorr_score" | "hyperscore" | "ionscore" | "mvh" | "score", value) => {
                    psm.score = psm.score.or(value)
                }
                _ => {}
            },
            "peptideprophet_result" | "interprophet_result" => {
                psm.probability = tag.number("probability")
            }
            _ => {}
        }
    }
}

impl Visitor for Parser {
    fn open(&mut self, tag: &Tag) -> Result<(), Fault> {
        match tag.name {
            "msms_run_summary" => self.source = tag.text("base_name").into(),
            "search_summary" if tag.text("precursor_mass_type") == "average" => {
                return Err(average_masses());
            }
            "spectrum_query" => self.begin_query(tag)?,
            "search_hit"
                if self.query.charge > 0
                    && self.query.sequence.is_empty()
                    && tag.number("hit_rank").is_none_or(|rank| rank <= 1.0) =>
            {
                self.in_first_hit = true;
                self.query.sequence = normal_sequence(&tag.text("peptide"));
                self.query.mh = tag.required("calc_neutral_pep_mass", finite)? + PROTON;
            }
            _ => {}
        }
        if self.in_first_hit {
            self.read_hit(tag);
        }
        Ok(())
    }

    fn close(&mut self, name: &str, _: &str) -> Result<(), Fault> {
        match name {
            "search_hit" => self.in_first_hit = false,
            "spectrum_query" => self.psms.extend(
                Some(std::mem::take(&mut self.query)).filter(|psm| !psm.sequence.is_empty()),
            ),
            _ => {}
        }
        Ok(())
    }
}
