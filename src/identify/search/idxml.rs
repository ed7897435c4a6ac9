//! OpenMS's idXML: runs of identifications, each with its proteins first.

use std::collections::HashMap;
use std::io::BufRead;

use super::matches::{Accession, Psm, Search, average_masses};
use super::title;
use super::xml_stream::{Tag, Visitor, walk};
use crate::model::Peptidoform;
use crate::support::error::Fault;
use crate::support::text::number;

#[derive(Default)]
struct Parser {
    search: Search,
    /// The runs that were searched; several after a merge.
    sources: Vec<String>,
    proteins: HashMap<String, Accession>,
    /// The spectrum being read, and the name of its hits' score.
    query: Option<(Psm, String)>,
    is_higher_better: bool,
    /// Each with its main score.
    hits: Vec<(Option<f64>, Psm)>,
    in_hit: bool,
}

pub fn read(text: impl BufRead) -> Result<Search, Fault> {
    let mut parser = Parser::default();
    walk(text, &mut parser).map(|()| parser.search)
}

impl Parser {
    fn begin_query(&mut self, tag: &Tag) -> Result<(), Fault> {
        let mut query =
            Psm { source: self.sources.first().cloned().unwrap_or_default(), ..Psm::default() };
        title::read_id(&mut query.spectrum, &tag.text("spectrum_reference"));
        query.spectrum.time = tag.number("RT")?;
        query.spectrum.precursor_mz = tag.number("MZ")?;
        self.is_higher_better = matches!(&*tag.text("higher_score_better"), "true" | "1");
        self.search.scores.declare(&tag.text("score_type"), self.is_higher_better);
        self.query = Some((query, tag.text("score_type").into()));
        Ok(())
    }

    fn read_parameter(&mut self, tag: &Tag) -> Result<(), Fault> {
        let name = tag.text("name");
        let value = tag.text("value");
        match (&*name, self.hits.last_mut().filter(|_| self.in_hit), &mut self.query) {
            ("target_decoy", Some((_, psm)), _) => psm.peptide.is_decoy = value == "decoy",
            (_, Some((_, psm)), _) => psm.scores.extend(self.search.scores.read(&name, &value)?),
            ("spectra_data", None, None) => {
                self.sources = value
                    .trim_matches(['[', ']'])
                    .split(',')
                    .map(|path| path.trim().into())
                    .collect()
            }
            ("id_merge_index", None, Some(_)) => {
                let source = value.parse().ok().and_then(|index: usize| self.sources.get(index));
                for (_, psm) in self.hits.iter_mut() {
                    psm.source = source.cloned().unwrap_or_default();
                }
            }
            ("spectrum_reference", None, Some(_)) => {
                for (_, psm) in self.hits.iter_mut() {
                    title::read_id(&mut psm.spectrum, &value);
                }
            }
            _ => {}
        }
        Ok(())
    }
}

impl Visitor for Parser {
    fn open(&mut self, tag: &Tag) -> Result<(), Fault> {
        match (tag.name, &self.query) {
            ("SearchParameters", _) if tag.text("mass_type") == "average" => {
                return Err(average_masses());
            }
            ("IdentificationRun", _) => self.sources.clear(),
            ("ProteinHit", _) => {
                _ = self
                    .proteins
                    .insert(tag.text("id").into(), Accession::from_header(&tag.text("accession")))
            }
            ("PeptideIdentification", _) => self.begin_query(tag)?,
            ("PeptideHit", Some((query, score))) => {
                let mut psm = Psm {
                    charge: tag.required("charge", |text| {
                        number::charge(text).or((text == "0").then_some(0))
                    })?,
                    ..query.clone()
                };
                match tag.required("sequence", Peptidoform::parse) {
                    Ok(form) => psm.peptide.form = form,
                    Err(fault) => {
                        self.search.drop_unreadable(fault);
                        return Ok(());
                    }
                }
                psm.peptide.proteins = tag
                    .text("protein_refs")
                    .split(' ')
                    .filter_map(|id| self.proteins.get(id).cloned())
                    .collect();
                psm.scores.extend(self.search.scores.read(score, &tag.text("score"))?);
                self.hits.push((tag.number("score")?, psm));
                self.in_hit = true;
            }
            ("UserParam" | "userParam", _) => self.read_parameter(tag)?,
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str, _: &str) -> Result<(), Fault> {
        self.in_hit &= name != "PeptideHit";
        if name == "PeptideIdentification" {
            // Hits have no rank, and need not be in order.
            let best = self.hits.iter().filter_map(|hit| hit.0).reduce(if self.is_higher_better {
                f64::max
            } else {
                f64::min
            });
            self.search.add_ranked(
                self.hits.drain(..).map(|(score, psm)| (1 + u32::from(score != best), psm)),
            );
            self.query = None;
        }
        Ok(())
    }
}
