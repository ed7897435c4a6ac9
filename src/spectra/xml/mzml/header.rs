//! What precedes the spectra of an mzML file and bears on them.

use std::collections::HashMap;

use memchr::memmem::Finder;

use crate::spectra::IdKey;
use crate::spectra::kind::analyser_name;
use crate::spectra::xml::chunks::Chunk;
use crate::spectra::xml::tags::{self, Handler};
use crate::support::error::Fault;
use crate::support::text::xml::Attributes;

pub struct Header {
    /// The attributes of each `cvParam` of each `referenceableParamGroup`.
    pub groups: HashMap<String, Vec<String>>,
    pub declared_count: Option<usize>,
    pub end_of_arrays: Finder<'static>,
    /// The last analyser of each instrument configuration, which is the one that measures.
    analysers: HashMap<IdKey, Box<str>>,
    default_instrument: Option<IdKey>,
    open_group: Option<String>,
    open_instrument: IdKey,
    in_analyser: bool,
}

impl Header {
    pub fn parse(head: Chunk, prefix: &str) -> Result<Self, Fault> {
        let mut header = Self {
            groups: HashMap::new(),
            declared_count: None,
            end_of_arrays: Finder::new(&format!("</{prefix}binaryDataArrayList")).into_owned(),
            analysers: HashMap::new(),
            default_instrument: None,
            open_group: None,
            open_instrument: IdKey::default(),
            in_analyser: false,
        };
        tags::walk(&head, &mut header)?;
        Ok(header)
    }

    pub fn analyser(&self, instrument: Option<IdKey>) -> Option<Box<str>> {
        self.analysers.get(&instrument.or(self.default_instrument)?).cloned()
    }
}

impl Handler for Header {
    fn open(
        &mut self,
        name: &str,
        attributes: Attributes,
    ) -> Result<Option<&Finder<'static>>, Fault> {
        let value = |name| attributes.get(name).unwrap_or("");
        match name {
            "referenceableParamGroup" => {
                self.open_group = Some(value("id").to_owned());
                self.groups.insert(value("id").to_owned(), Vec::new());
            }
            "instrumentConfiguration" => {
                self.open_instrument = IdKey::new(value("id"));
                self.analysers
                    .insert(self.open_instrument, format!("instrument {}", value("id")).into());
            }
            "analyzer" => self.in_analyser = true,
            "cvParam" => {
                if let Some(terms) = self.open_group.as_ref().and_then(|id| self.groups.get_mut(id))
                {
                    terms.push(attributes.remainder().to_owned());
                } else if let Some(name) = analyser_name(value("name")).filter(|_| self.in_analyser)
                {
                    self.analysers.insert(self.open_instrument, name.into());
                }
            }
            "run" => {
                self.default_instrument =
                    attributes.get("defaultInstrumentConfigurationRef").map(IdKey::new)
            }
            "spectrumList" => self.declared_count = value("count").trim().parse().ok(),
            _ => {}
        }
        Ok(None)
    }

    fn close(&mut self, name: &str, _: &str) -> Result<(), Fault> {
        match name {
            "referenceableParamGroup" => self.open_group = None,
            "analyzer" => self.in_analyser = false,
            _ => {}
        }
        Ok(())
    }
}
