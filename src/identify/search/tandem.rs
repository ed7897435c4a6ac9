//! X!Tandem's own XML: a `group` for each spectrum, with the best peptide under each of its proteins.

use std::io::BufRead;

use super::xml_stream::{Tag, Visitor, walk};
use super::{Accession, Modification, Psm, Spectrum, title};
use crate::model::chemistry;
use crate::model::normal_sequence;
use crate::spectra::seconds_in_duration;
use crate::support::error::Fault;
use crate::support::text::number::{self, finite};

#[derive(Default)]
struct Parser {
    psms: Vec<Psm>,
    source: String,
    group_depth: usize,
    /// The spectrum being read, and its `id`: a scan number or a position, by the kind of input.
    model: Option<(Psm, Option<u32>)>,
    protein: String,
    /// Where the first peptide starts in its protein, while its modifications are read.
    first_start: Option<f64>,
    note: String,
}

pub fn read(text: impl BufRead) -> Result<Vec<Psm>, Fault> {
    let mut parser = Parser::default();
    walk(text, &mut parser)?;
    parser.psms.iter_mut().for_each(|psm| psm.source.clone_from(&parser.source));
    Ok(parser.psms)
}

fn model(tag: &Tag) -> Result<(Psm, Option<u32>), Fault> {
    let (charge, time) = (tag.required("z", number::charge)?, tag.text("rt"));
    let spectrum = Spectrum {
        time: finite(&time).or(seconds_in_duration(&time).ok()),
        precursor_mz: tag.number("mh").map(|mh| chemistry::mz(mh, charge)),
        ..Spectrum::default()
    };
    Ok((Psm { spectrum, charge, is_decoy: true, ..Psm::default() }, tag.text("id").parse().ok()))
}

impl Visitor for Parser {
    fn open(&mut self, tag: &Tag) -> Result<(), Fault> {
        self.group_depth += usize::from(tag.name == "group");
        match (tag.name, &mut self.model) {
            ("bioml", _) => self.source = tag.text("label").split('\'').nth(1).unwrap_or("").into(),
            ("group", None) if tag.text("type") == "model" => self.model = Some(model(tag)?),
            ("note", _) => self.note = tag.text("label").into(),
            ("protein", _) => self.protein = tag.text("label").into(),
            ("domain", Some((psm, _))) => {
                let sequence = normal_sequence(&tag.text("seq"));
                if psm.sequence.is_empty() {
                    (psm.mh, psm.evalue) = (tag.required("mh", finite)?, tag.number("expect"));
                    psm.sequence.clone_from(&sequence);
                    self.first_start = tag.number("start");
                }
                if psm.sequence == sequence {
                    let is_reversed = self.protein.ends_with(":reversed");
                    psm.is_decoy &= is_reversed;
                    psm.proteins
                        .extend((!is_reversed).then(|| Accession::from_header(&self.protein)));
                }
            }
            ("aa", Some((psm, _))) => {
                let position = self
                    .first_start
                    .zip(tag.number("at"))
                    .map(|(start, at)| (at - start + 1.0) as usize);
                psm.mods.extend(
                    position
                        .zip(tag.number("modified"))
                        .map(|(position, mass)| Modification::at(position, &psm.sequence, mass)),
                );
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str, text: &str) -> Result<(), Fault> {
        self.group_depth = self.group_depth.saturating_sub(usize::from(name == "group"));
        match (name, self.note.as_str(), &mut self.model) {
            ("domain", ..) => self.first_start = None,
            // The protein's label is cut short; this is all of it.
            ("note", "description", _) => self.protein = text.into(),
            ("note", "Description", Some((psm, _))) => title::complete(psm, text),
            ("note", "spectrum, path", None) if self.source.is_empty() => self.source = text.into(),
            ("group", ..) if self.group_depth == 0 => {
                if let Some((mut psm, id)) =
                    self.model.take().filter(|(psm, _)| !psm.sequence.is_empty())
                {
                    psm.spectrum.scan = psm.spectrum.scan.or(id);
                    self.psms.push(psm);
                }
            }
            _ => {}
        }
        Ok(())
    }
}
