//! X!Tandem's own XML: a `group` for each spectrum, with the best peptide under each of its proteins.

use std::io::BufRead;

use super::matches::{Accession, Psm, ReportedPeptide, Search, Spectrum};
use super::title;
use super::xml_stream::{Tag, Visitor, walk};
use crate::model::{Change, Position, chemistry, normal_sequence};
use crate::spectra::seconds_in_duration;
use crate::support::error::Fault;
use crate::support::text::number::{self, finite_with_comma};

#[derive(Default)]
struct Parser {
    search: Search,
    source: String,
    group_depth: usize,
    /// The spectrum being read, and its `id`: a scan number or a position, by the kind of input.
    model: Option<(Psm, Option<u32>)>,
    protein: String,
    /// The spectrum's peptides, each with its proteins. All are tied for the best.
    hits: Vec<(u32, Psm)>,
    /// Where the last of them starts in its protein.
    start: Option<f64>,
    note: String,
}

pub fn read(text: impl BufRead) -> Result<Search, Fault> {
    let mut parser = Parser::default();
    walk(text, &mut parser)?;
    for psm in parser.search.psms.iter_mut() {
        psm.source.clone_from(&parser.source);
    }
    Ok(parser.search)
}

fn model(tag: &Tag) -> Result<(Psm, Option<u32>), Fault> {
    let charge = tag.required("z", number::charge)?;
    let time = tag.text("rt");
    let spectrum = Spectrum {
        time: finite_with_comma(&time).or(seconds_in_duration(&time).ok()),
        precursor_mz: tag.number("mh")?.map(|mh| chemistry::mz(mh, charge)),
        ..Spectrum::default()
    };
    Ok((Psm { spectrum, charge, ..Psm::default() }, tag.text("id").parse().ok()))
}

impl Visitor for Parser {
    fn open(&mut self, tag: &Tag) -> Result<(), Fault> {
        self.group_depth += usize::from(tag.name == "group");
        match (tag.name, &mut self.model) {
            ("bioml", _) => self.source = tag.text("label").split('\'').nth(1).unwrap_or("").into(),
            ("group", None) if tag.text("type") == "model" => self.model = Some(model(tag)?),
            ("note", _) => self.note = tag.text("label").into(),
            ("protein", _) => self.protein = tag.text("label").into(),
            ("domain", Some(_)) => {
                let mut hit =
                    ReportedPeptide { stated_mh: tag.number("mh")?, ..ReportedPeptide::default() };
                hit.form.sequence = normal_sequence(&tag.text("seq"));
                hit.is_decoy = self.protein.ends_with(":reversed");
                hit.proteins
                    .push(Accession::from_header(self.protein.trim_end_matches(":reversed")));
                let scores =
                    self.search.scores.read("expect", &tag.text("expect"))?.into_iter().collect();
                self.hits.push((1, Psm { peptide: hit, scores, ..Psm::default() }));
                self.start = tag.number("start")?;
            }
            ("aa", Some(_)) => {
                let number = self
                    .start
                    .zip(tag.number("at")?)
                    .map(|(start, at)| (at - start + 1.0) as usize);
                if let (Some((_, psm)), Some(number), Some(mass)) =
                    (self.hits.last_mut(), number, tag.number("modified")?)
                {
                    psm.peptide.form.add(
                        Position::numbered(number, &psm.peptide.form.sequence),
                        Change::of_mass(mass),
                    );
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str, text: &str) -> Result<(), Fault> {
        self.group_depth = self.group_depth.saturating_sub(usize::from(name == "group"));
        match (name, self.note.as_str(), &mut self.model) {
            // The protein's label is cut short; this is all of it.
            ("note", "description", _) => self.protein = text.into(),
            ("note", "Description", Some((psm, _))) => title::complete(&mut psm.spectrum, text),
            ("note", "spectrum, path", None) if self.source.is_empty() => self.source = text.into(),
            ("group", ..) if self.group_depth == 0 => {
                if let Some((Psm { mut spectrum, charge, .. }, id)) = self.model.take() {
                    spectrum.scan = spectrum.scan.or(id);
                    self.search.add_ranked(self.hits.drain(..).map(|(rank, psm)| {
                        (rank, Psm { spectrum: spectrum.clone(), charge, ..psm })
                    }));
                }
            }
            _ => {}
        }
        Ok(())
    }
}
