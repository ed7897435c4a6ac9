//! The spectra of mzML 1.0 and 1.1.

mod array_terms;
mod header;
mod mobility;
mod terms;

use memchr::memmem::Finder;

use super::array::damaged;
use super::batch::{Buffers, Collector};
use super::chunks::Chunk;
use super::tags::{self, Handler};
use crate::spectra::id_field;
use crate::spectra::{IdKey, Role};
use crate::support::error::Fault;
use crate::support::text::excerpt;
use crate::support::text::xml::{Attributes, unescape_leniently};
use array_terms::{Array, ArrayRole};
pub use header::Header;
use terms::{Spectrum, Term};

pub fn parse(chunk: &Chunk, header: &Header, collector: &mut Collector) -> Result<isize, Fault> {
    let mut parser = Parser { header, collector, spectrum: None, array: None };
    let balance = tags::walk(chunk, &mut parser)?;
    if chunk.is_last && parser.spectrum.as_ref().is_some_and(|spectrum| !spectrum.has_all_arrays) {
        parser.collector.batch.ends_inside_scan = true;
    } else {
        parser.end_unclosed_spectrum()?;
    }
    Ok(balance)
}

struct Parser<'a, 'c> {
    header: &'a Header,
    collector: &'a mut Collector<'c>,
    spectrum: Option<Spectrum>,
    array: Option<Array>,
}

impl Parser<'_, '_> {
    fn apply(&mut self, attributes: Attributes) -> Result<(), Fault> {
        let term = Term::new(attributes);
        match (&mut self.array, &mut self.spectrum) {
            (Some(array), Some(spectrum)) => array.apply(&term, spectrum),
            (None, Some(spectrum)) => spectrum.apply(&term, &mut self.collector.time)?,
            (_, None) => {}
        }
        Ok(())
    }

    fn end_unclosed_spectrum(&mut self) -> Result<(), Fault> {
        match &self.spectrum {
            Some(spectrum) if !spectrum.has_all_arrays => {
                Err(damaged("the spectrum stops before its end"))
            }
            _ => self.end_spectrum(),
        }
    }

    fn end_spectrum(&mut self) -> Result<(), Fault> {
        let Some(mut spectrum) = self.spectrum.take() else { return Ok(()) };
        self.array = None;
        self.collector.is_profile = spectrum.survey.centroided == Some(false);
        self.collector.time = self.collector.time.take().or(spectrum.elution_time.take());
        let role = match spectrum.level() {
            None => {
                self.collector.batch.without_level += 1;
                Role::Ignored
            }
            Some(0) => Role::Ignored,
            Some(1) => {
                let kind = &mut spectrum.survey.kind;
                kind.analyser =
                    kind.analyser.take().or_else(|| self.header.analyser(spectrum.instrument));
                spectrum.survey.function = id_field(&self.collector.id, "function=");
                Role::Survey(Box::new(spectrum.into_survey()))
            }
            Some(2) => Role::Fragment(spectrum.into_precursor(&self.collector.id)),
            Some(_) => Role::Deeper,
        };
        self.collector.end_scan(role)
    }

    fn decode(&mut self, text: &str) -> Result<(), Fault> {
        let level = self.spectrum.as_ref().and_then(Spectrum::level);
        let is_wanted = level == Some(self.collector.decoded_level);
        let Some(array) = self.array.as_ref().filter(|_| is_wanted) else { return Ok(()) };
        let Some(role) = &array.role else { return Ok(()) };
        let Buffers { decoder, mz, intensity, mobility } = self.collector.buffers;
        if let ArrayRole::Mobility = role {
            // The scan is of use without it, and is counted in a warning.
            if array.unsupported.is_some()
                || decoder.decode(text, array.encoding, mobility).is_err()
            {
                mobility.clear();
            }
            return Ok(());
        }
        if let Some(name) = &array.unsupported {
            let cause = format!("an array uses \"{name}\", which is not supported");
            return Err(Fault::new(
                cause,
                "Convert the run again with zlib, zstd, MS-Numpress or no compression",
            ));
        }

        match role {
            ArrayRole::Mz => {
                self.collector.declared_points = array.encoding.length;
                decoder.decode_mz(text, array.encoding, mz)
            }
            _ => decoder.decode(text, array.encoding, intensity),
        }
    }
}

impl Handler for Parser<'_, '_> {
    fn reach(&mut self, offset: u64) {
        self.collector.offset = offset;
    }

    fn open(
        &mut self,
        name: &str,
        attributes: Attributes,
    ) -> Result<Option<&Finder<'static>>, Fault> {
        if name == "spectrum" {
            self.end_unclosed_spectrum()?;
            self.collector.begin_scan(
                &unescape_leniently(attributes.get("id").unwrap_or("")),
                attributes.get("defaultArrayLength"),
            );
            // Thermo's other controllers are UV and analogue detectors.
            let is_other_detector =
                id_field(&self.collector.id, "controllerType=").is_some_and(|kind| kind != 0);
            self.spectrum =
                Some(Spectrum { is_not_a_mass_scan: is_other_detector, ..Spectrum::default() });
        }
        let Some(spectrum) = &mut self.spectrum else { return Ok(None) };
        match name {
            "cvParam" => self.apply(attributes)?,
            "userParam" if self.array.is_none() => spectrum.apply_user_param(&attributes),
            "referenceableParamGroupRef" => {
                let id = attributes.get("ref").unwrap_or("");
                let undefined =
                    || damaged(format!("the parameter group \"{}\" is not defined", excerpt(id)));
                for term in self.header.groups.get(id).ok_or_else(undefined)? {
                    self.apply(Attributes::new(term))?;
                }
            }
            "scan" => {
                spectrum.mobility.scans += 1;
                spectrum.instrument = attributes.get("instrumentConfigurationRef").map(IdKey::new);
            }
            "precursor" => {
                spectrum.precursors += 1;
                spectrum.in_first_precursor = spectrum.precursors == 1;
                if spectrum.in_first_precursor {
                    let parent = attributes.get("spectrumRef");
                    spectrum.precursor.parent =
                        parent.map(|id| IdKey::new(&unescape_leniently(id)));
                }
            }
            "binaryDataArrayList"
                if spectrum.level().is_some_and(|level| level != self.collector.decoded_level) =>
            {
                return Ok(Some(&self.header.end_of_arrays));
            }
            "binaryDataArray" => {
                let stated = attributes
                    .get("arrayLength")
                    .and_then(|length| length.trim_ascii().parse().ok());
                self.array.insert(Array::default()).encoding.length =
                    stated.or(self.collector.declared_points);
            }
            _ => {}
        }
        Ok(None)
    }

    fn close(&mut self, name: &str, content: &str) -> Result<(), Fault> {
        match (name, &mut self.spectrum) {
            ("spectrum", _) => self.end_spectrum()?,
            ("spectrumList", _) => {
                self.end_unclosed_spectrum()?;
                self.collector.batch.list_closed = true;
            }
            ("binary", _) => self.decode(content)?,
            ("binaryDataArray", _) => self.array = None,
            ("binaryDataArrayList", Some(spectrum)) => spectrum.has_all_arrays = true,
            ("precursor", Some(spectrum)) => spectrum.in_first_precursor = false,
            ("scanWindow", Some(spectrum)) => spectrum.end_window(),
            _ => {}
        }
        Ok(())
    }
}
