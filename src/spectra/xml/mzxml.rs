//! The scans of mzXML 1 to 3.2.
//!
//! A scan's own data comes before the scans nested in it, so nested and flat files read alike: a
//! scan ends at the next `<scan>` or `</scan>`.

use std::collections::HashMap;

use memchr::memmem::Finder;

use super::array::{Encoding, Number, damaged};
use super::batch::{Buffers, Collector};
use super::chunks::Chunk;
use super::tags::{self, Handler};
use crate::spectra::kind::{TandemMode, analyser_name};
use crate::spectra::{IdKey, Precursor, Role, Survey, time};
use crate::support::error::Fault;
use crate::support::text::xml::Attributes;
use crate::support::text::{excerpt, number};

#[derive(Default)]
pub struct Header {
    pub declared_count: Option<usize>,
    /// By instrument id.
    analysers: HashMap<String, &'static str>,
    open_instrument: String,
    /// For the scans that do not say.
    centroided: Option<bool>,
}

impl Header {
    pub fn parse(head: Chunk) -> Result<Self, Fault> {
        let mut header = Self::default();
        tags::walk(&head, &mut header)?;
        Ok(header)
    }

    /// The scan as if it were an MS1 scan, and whether it is one of calibration.
    fn describe_scan(&self, attributes: Attributes) -> (Survey, bool) {
        let mut survey = Survey { centroided: self.centroided, ..Survey::default() };
        let kind = &mut survey.kind;
        let mut scanned = [0.0; 2];
        let mut observed = [0.0; 2];
        let mut filter = "";
        let mut is_calibration = false;
        for (name, value) in attributes.map(|(name, value)| (name, value.trim_ascii())) {
            match name {
                "polarity" if matches!(value, "+" | "-") => kind.polarity = Some(value == "+"),
                "centroided" => survey.centroided = Some(matches!(value, "1" | "true")),
                "compensationVoltage" => kind.set_faims(value),
                "scanType" => {
                    kind.narrow = is_one_of(value, &["SIM", "zoom", "Z"]);
                    kind.tandem_mode =
                        is_one_of(value, &["SRM", "MRM", "CRM"]).then_some(TandemMode::Reactions);
                    is_calibration = is_one_of(value, &["calibration"]);
                }
                "startMz" | "endMz" => {
                    scanned[usize::from(name == "endMz")] = number::finite(value).unwrap_or(0.0)
                }
                "lowMz" | "highMz" => {
                    observed[usize::from(name == "highMz")] = number::finite(value).unwrap_or(0.0)
                }
                "filterLine" => filter = value,
                "msInstrumentID" => {
                    let named = self.analysers.get(value).map(|&name| name.into());
                    kind.analyser = named.or_else(|| Some(format!("instrument {value}").into()));
                }
                _ => {}
            }
        }
        kind.scan_also(scanned[0], scanned[1]);
        kind.read_filter(filter);
        if kind.narrow && kind.windows.is_empty() {
            kind.scan_also(observed[0].floor(), observed[1].ceil());
        }
        (survey, is_calibration)
    }
}

fn is_one_of(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

impl Handler for Header {
    fn open(
        &mut self,
        name: &str,
        attributes: Attributes,
    ) -> Result<Option<&Finder<'static>>, Fault> {
        let value = |name| attributes.get(name).unwrap_or("").trim();
        match name {
            "msRun" => self.declared_count = value("scanCount").parse().ok(),
            "dataProcessing" => {
                self.centroided = self.centroided.max(
                    attributes.get("centroided").map(|text| matches!(text.trim(), "1" | "true")),
                )
            }
            "msInstrument" => {
                self.open_instrument = attributes
                    .get("msInstrumentID")
                    .or(attributes.get("ID"))
                    .unwrap_or(value("id"))
                    .into()
            }
            "msMassAnalyzer" => {
                self.analysers.extend(
                    analyser_name(value("value")).map(|name| (self.open_instrument.clone(), name)),
                );
            }
            _ => {}
        }
        Ok(None)
    }

    fn close(&mut self, _: &str, _: &str) -> Result<(), Fault> {
        Ok(())
    }
}

pub fn parse(chunk: &Chunk, header: &Header, collector: &mut Collector) -> Result<isize, Fault> {
    let mut parser = Parser { header, collector, scan: None, peaks: None };
    let balance = tags::walk(chunk, &mut parser)?;
    if chunk.is_last && parser.scan.as_ref().is_some_and(|scan| !scan.has_peaks) {
        parser.collector.batch.ends_inside_scan = true;
    } else {
        parser.end_scan()?;
    }
    Ok(balance)
}

struct Parser<'a, 'c> {
    header: &'a Header,
    collector: &'a mut Collector<'c>,
    scan: Option<OpenScan>,
    peaks: Option<(Content, Encoding)>,
}

struct OpenScan {
    role: Role,
    declared_empty: bool,
    has_peaks: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Pairs,
    ReversedPairs,
    /// Intensities on even grids of m/z, each after -1, its first m/z and its step.
    Ruler,
    Mz,
    Intensity,
}

impl Parser<'_, '_> {
    fn begin_scan(&mut self, attributes: Attributes) -> Result<(), Fault> {
        self.collector
            .begin_scan(attributes.get("num").unwrap_or(""), attributes.get("peaksCount"));
        if let Some(text) = attributes.get("retentionTime") {
            self.collector.time = Some(time::duration(text.trim_ascii()));
        }
        let level = attributes.get("msLevel").unwrap_or("").trim_ascii();
        let declared_empty =
            attributes.get("peaksCount").is_some_and(|count| count.trim_ascii() == "0");
        let (survey, is_calibration) = self.header.describe_scan(attributes);
        self.collector.is_profile = survey.centroided == Some(false);
        let kind = &survey.kind;
        let role = match number::whole(level) {
            Some(1) if !is_calibration => Role::Survey(Box::new(survey)),
            Some(2) => Role::Fragment(Precursor {
                polarity: kind.polarity,
                faims_decivolts: kind.faims_decivolts,
                ..Precursor::default()
            }),
            Some(3..) => Role::Deeper,
            Some(_) => Role::Ignored,
            None if level.is_empty() => {
                self.collector.batch.without_level += 1;
                Role::Ignored
            }
            None => {
                return Err(damaged(format!("msLevel is \"{}\", not a number", excerpt(level))));
            }
        };
        self.scan = Some(OpenScan { role, declared_empty, has_peaks: false });
        Ok(())
    }

    fn end_scan(&mut self) -> Result<(), Fault> {
        if self.peaks.is_some() {
            return Err(damaged("the scan stops inside its peaks"));
        }
        self.scan.take().map_or(Ok(()), |scan| self.collector.end_scan(scan.role))
    }
}

/// What a `peaks` element holds, unless that is neither m/z nor intensity.
fn describe_peaks(attributes: &Attributes) -> Result<Option<(Content, Encoding)>, Fault> {
    let value = |name| attributes.get(name).unwrap_or("").trim_ascii();
    let unsupported = |name| {
        let cause = format!("peaks with {name}=\"{}\" are not supported", excerpt(value(name)));
        Err(Fault::new(cause, "Convert the run to mzML with msconvert"))
    };
    let content_attribute =
        if value("contentType").is_empty() { "pairOrder" } else { "contentType" };
    let content = match value(content_attribute) {
        "" | "m/z-int" => Content::Pairs,
        "int-m/z" => Content::ReversedPairs,
        "m/z ruler" => Content::Ruler,
        "m/z" => Content::Mz,
        "intensity" => Content::Intensity,
        "S/N" | "charge" => return Ok(None),
        _ => return unsupported(content_attribute),
    };
    let number = match value("precision") {
        "" | "32" => Number::F32,
        "64" => Number::F64,
        _ => return unsupported("precision"),
    };
    let zlib = match value("compressionType") {
        "" | "none" => false,
        "zlib" => true,
        _ => return unsupported("compressionType"),
    };
    let big_endian = match value("byteOrder") {
        "" | "network" | "big" => true,
        "little" => false,
        _ => return unsupported("byteOrder"),
    };
    Ok(Some((content, Encoding { number: Some(number), zlib, big_endian, ..Encoding::default() })))
}

fn decode_peaks(
    text: &str,
    content: Content,
    encoding: Encoding,
    buffers: &mut Buffers,
) -> Result<(), Fault> {
    let Buffers { decoder, mz, intensity, .. } = buffers;
    if content == Content::Ruler {
        let mut numbers = Vec::new();
        decoder.decode(text, encoding, &mut numbers)?;
        return unroll_ruler(&numbers, mz, intensity)
            .ok_or_else(|| damaged("the m/z ruler lacks a grid's first m/z or step"));
    }
    let (first, second) = if matches!(content, Content::Pairs | Content::Mz) {
        (mz, intensity)
    } else {
        (intensity, mz)
    };
    decoder.decode(text, encoding, first)?;
    if matches!(content, Content::Pairs | Content::ReversedPairs) {
        second.clear();
        second.extend(first.iter().skip(1).step_by(2));
        let count = first.len().div_ceil(2);
        for pair in 0..count {
            first[pair] = first[2 * pair];
        }
        first.truncate(count);
    }
    Ok(())
}

fn unroll_ruler(mut numbers: &[f64], mz: &mut Vec<f64>, intensity: &mut Vec<f64>) -> Option<()> {
    while !numbers.is_empty() {
        let (&[-1.0, first, step], rest) = numbers.split_first_chunk()? else { return None };
        let grid;
        (grid, numbers) =
            rest.split_at(rest.iter().position(|&number| number == -1.0).unwrap_or(rest.len()));
        mz.extend((0..grid.len()).map(|place| first + step * place as f64));
        intensity.extend_from_slice(grid);
    }
    Some(())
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
        match (name, self.scan.as_mut().map(|scan| &mut scan.role)) {
            ("scan", _) => {
                self.end_scan()?;
                self.begin_scan(attributes)?;
            }
            ("precursorMz", Some(Role::Fragment(precursor))) if precursor.mz == 0.0 => {
                precursor.intensity =
                    attributes.get("precursorIntensity").and_then(number::finite).unwrap_or(0.0);
                precursor.charge =
                    attributes.get("precursorCharge").and_then(number::charge).unwrap_or(0);
                precursor.parent = attributes.get("precursorScanNum").map(IdKey::new);
            }
            ("peaks", Some(Role::Survey(_))) => self.peaks = describe_peaks(&attributes)?,
            ("peaks", Some(Role::Fragment(_))) if self.collector.decoded_level == 2 => {
                self.peaks = describe_peaks(&attributes)?
            }
            _ => {}
        }
        Ok(None)
    }

    fn close(&mut self, name: &str, text: &str) -> Result<(), Fault> {
        match (name, &mut self.scan) {
            ("scan" | "msRun", _) => {
                self.end_scan()?;
                self.collector.batch.list_closed |= name == "msRun";
            }
            ("precursorMz", Some(OpenScan { role: Role::Fragment(precursor), .. }))
                if precursor.mz == 0.0 =>
            {
                precursor.mz = number::finite(text).unwrap_or(0.0);
            }
            ("peaks", Some(scan)) => {
                scan.has_peaks = true;
                // Converters fill an empty scan with a placeholder of a few bytes, often an invalid one.
                let is_placeholder = scan.declared_empty
                    && text.trim_ascii().bytes().all(|byte| matches!(byte, b'A' | b'='));
                if let Some((content, encoding)) = self.peaks.take().filter(|_| !is_placeholder) {
                    decode_peaks(text, content, encoding, self.collector.buffers)?;
                }
            }
            _ => {}
        }
        Ok(())
    }
}
