//! pepXML, from Comet, MSFragger, the Trans-Proteomic Pipeline and others.

use std::io::BufRead;

use super::matches::{Accession, Psm, Search, Spectrum, average_masses};
use super::title;
use super::xml_stream::{Tag, Visitor, walk};
use crate::model::chemistry::{self, HYDROGEN, HYDROXYL, PROTON};
use crate::model::{Change, Position, normal_sequence};
use crate::support::error::Fault;
use crate::support::text::number;

#[derive(Default)]
struct Parser {
    search: Search,
    source: String,
    /// The spectrum being read, without a peptide.
    query: Option<Psm>,
    hits: Vec<(u32, Psm)>,
}

pub fn read(text: impl BufRead) -> Result<Search, Fault> {
    let mut parser = Parser::default();
    walk(text, &mut parser).map(|()| parser.search)
}

impl Parser {
    fn begin_query(&mut self, tag: &Tag) -> Result<(), Fault> {
        let charge = tag.required("assumed_charge", number::charge)?;
        let native_id = ["spectrumNativeID", "native_id"]
            .into_iter()
            .map(|name| tag.text(name))
            .find(|id| !id.is_empty());
        let spectrum = Spectrum {
            native_id: native_id.map(Box::from),
            scan: tag.number("start_scan")?.map(|scan| scan as u32).filter(|&scan| scan > 0),
            time: tag.number("retention_time_sec")?,
            precursor_mz: tag
                .number("precursor_neutral_mass")?
                .map(|mass| chemistry::mz(mass + PROTON, charge)),
        };
        let name = tag.text("spectrum");
        let source = if matches!(&*self.source, "" | "NA") {
            title::source(&name).unwrap_or("")
        } else {
            &self.source
        };
        let mut query = Psm { source: source.into(), spectrum, charge, ..Psm::default() };
        if query.spectrum.scan.is_none() || name.starts_with("Locus:") {
            title::complete(&mut query.spectrum, &name);
        }
        self.query = Some(query);
        Ok(())
    }

    fn read_hit(&mut self, tag: &Tag) -> Result<(), Fault> {
        let Some((_, Psm { peptide: hit, scores, localisation, .. })) = self.hits.last_mut() else {
            return Ok(());
        };
        match tag.name {
            "search_hit" | "alternative_protein" => {
                hit.proteins.push(match &*tag.text("protein_descr") {
                    "" => Accession::from_header(&tag.text("protein")),
                    description => Accession::described(&tag.text("protein"), description),
                })
            }
            // These masses include the terminal group or the residue itself.
            "modification_info" => {
                for (name, position, unmodified) in [
                    ("mod_nterm_mass", Position::NTerminus, HYDROGEN),
                    ("mod_cterm_mass", Position::CTerminus, HYDROXYL),
                ] {
                    if let Some(mass) = tag.number(name)? {
                        hit.form.add(position, Change::of_mass(mass - unmodified));
                    }
                }
            }
            "mod_aminoacid_mass" => {
                let position = Position::numbered(
                    tag.number("position")?.unwrap_or(0.0) as usize,
                    &hit.form.sequence,
                );
                let unmodified = hit.form.residue(position).and_then(chemistry::residue_mass);
                if let Some((mass, unmodified)) = tag.number("mass")?.zip(unmodified) {
                    hit.form.add(position, Change::of_mass(mass - unmodified));
                }
            }
            // PTMProphet's.
            "mod_aminoacid_probability" => {
                let residue =
                    tag.number("position")?.and_then(|number| (number as usize).checked_sub(1));
                localisation.extend(residue.zip(tag.number("probability")?));
            }
            "search_score" => {
                scores.extend(self.search.scores.read(&tag.text("name"), &tag.text("value"))?)
            }
            "peptideprophet_result" | "interprophet_result" => {
                scores.extend(
                    self.search
                        .scores
                        .read(tag.name.trim_end_matches("_result"), &tag.text("probability"))?,
                );
            }
            _ => {}
        }
        Ok(())
    }
}

impl Visitor for Parser {
    fn open(&mut self, tag: &Tag) -> Result<(), Fault> {
        match (tag.name, &self.query) {
            ("msms_run_summary", _) => self.source = tag.text("base_name").into(),
            ("search_summary", _) if tag.text("precursor_mass_type") == "average" => {
                return Err(average_masses());
            }
            ("spectrum_query", _) => self.begin_query(tag)?,
            ("search_hit", Some(query)) => {
                let mut psm = query.clone();
                psm.peptide.form.sequence = normal_sequence(&tag.text("peptide"));
                psm.peptide.stated_mh =
                    tag.number("calc_neutral_pep_mass")?.map(|mass| mass + PROTON);
                psm.passes = Some(tag.text("is_rejected") != "1");
                self.hits.push((tag.number("hit_rank")?.unwrap_or(1.0) as u32, psm));
            }
            _ => {}
        }
        self.read_hit(tag)
    }

    fn close(&mut self, name: &str, _: &str) -> Result<(), Fault> {
        if name == "spectrum_query" {
            // Crux numbers a spectrum's hits across its charges, so a query's best need not have rank 1.
            let best = self.hits.iter().map(|hit| hit.0).min().unwrap_or(0);
            self.search.add_ranked(self.hits.drain(..).map(|(rank, psm)| (rank - best, psm)));
            self.query = None;
        }
        Ok(())
    }
}
