//! Thermo's `.raw` files.
//!
//! The header leads to three tables with a row for each scan: the index, the events and the trailers. A scan's
//! points are its packet. The format is not published, so all that can be cross-checked is, and any doubt is a refusal.

mod catalogue;
mod checksum;
mod cursor;
mod event;
mod faults;
mod header;
mod index;
mod models;
mod packet;
mod trailer;

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use super::batches;
use super::fragments::{Address, TakeFragments, centroids};
use super::reader::{Contents, NewSink, Points, Reader, Sink};
use super::{IdKey, Role, Scan};
use crate::support::error::{Error, Fault, Result};
use crate::support::observer::Observer;
use catalogue::{Catalogue, Entry};
use cursor::Cursor;
use header::{Header, SIGNATURE};
use packet::{Decoder, PacketType};

/// A batch makes one block of the spill, of about this many bytes of points.
const BYTES_PER_BATCH: u64 = 4 << 20;

pub struct ThermoRun {
    path: PathBuf,
}

/// Whether the file starts as a Thermo file does, be it whole or not.
pub fn is_thermo(path: &Path) -> bool {
    let mut start = [0; SIGNATURE.len()];
    let outcome = File::open(path).and_then(|mut file| file.read_exact(&mut start));
    outcome.is_ok() && start == *SIGNATURE
}

impl ThermoRun {
    /// Refuses at once what the header alone shows to be unreadable.
    pub fn recognise(path: &Path) -> Result<Self> {
        let run = Self { path: path.to_owned() };
        Header::read(&mut run.open()?).map_err(|fault| fault.in_file(path))?;
        Ok(run)
    }

    fn open(&self) -> Result<Cursor<File>> {
        let cursor = File::open(&self.path).and_then(Cursor::new);
        cursor.map_err(|error| Error::io(&self.path, "read this run", &error))
    }

    fn catalogue(&self) -> Result<Catalogue> {
        Catalogue::read(&mut self.open()?).map_err(|fault| fault.in_file(&self.path))
    }

    fn decode_batch(
        &self,
        batch: usize,
        entries: &[&Entry],
        decoder: &mut Decoder,
        sink: &mut dyn Sink,
    ) -> Result<Vec<Totals>> {
        let mut cursor = self.open()?;
        let mut totals = Vec::new();
        for entry in entries {
            let points = decode(entry, &mut cursor, decoder);
            let points = points.map_err(|fault| fault.in_file(&self.path))?;
            sink.add(batch, totals.len(), points)?;
            totals.push(Totals::of(points));
        }
        sink.end_batch()?;
        Ok(totals)
    }
}

fn decode<'d>(
    entry: &Entry,
    cursor: &mut Cursor<impl Read + Seek>,
    decoder: &'d mut Decoder,
) -> Result<Points<'d>, Fault> {
    let outcome = decoder.decode(cursor, &entry.packet, entry.segments);
    outcome.map_err(|fault| fault.at(format_args!("scan {}", entry.number)))
}

/// What decoding an MS1 scan showed.
struct Totals {
    points: usize,
    intensity: f64,
    extent: Option<(f64, f64)>,
}

impl Totals {
    fn of(points: Points) -> Self {
        Self {
            points: points.mz.len(),
            intensity: points.intensity.iter().sum(),
            extent: points.mz.first().copied().zip(points.mz.last().copied()),
        }
    }
}

/// The id that converters give a scan, and that search results repeat.
fn native_id(number: u32) -> String {
    format!("controllerType=0 controllerNumber=1 scan={number}")
}

fn scans_of(entries: Vec<Entry>, totals: Vec<Totals>) -> Vec<Scan> {
    let mut totals = totals.into_iter();
    let mut scans = Vec::with_capacity(entries.len());
    for Entry { number, time, mut role, .. } in entries {
        if let Role::Survey(survey) = &mut role
            && let Some(totals) = totals.next()
        {
            survey.points = totals.points;
            survey.total_intensity = totals.intensity;
            survey.extent = totals.extent;
        }
        let key = IdKey::new(&native_id(number));
        scans.push(Scan { key, number: Some(number), time: Some(time), role });
    }
    scans
}

impl Reader for ThermoRun {
    fn format(&self) -> &'static str {
        "Thermo"
    }

    fn read(&self, observer: &dyn Observer, new_sink: NewSink) -> Result<Contents> {
        let Catalogue { entries, warnings, file_bytes } = self.catalogue()?;
        let is_survey = |entry: &&Entry| matches!(entry.role, Role::Survey(_));
        let surveys = Vec::from_iter(entries.iter().filter(is_survey));
        let weight = |entry: &&Entry| entry.packet.bytes_of_points();
        let batches = batches::cut(&surveys, weight, BYTES_PER_BATCH, usize::MAX);
        let decoded = batches::decode(&batches, new_sink, |batch, entries, decoder, sink| {
            let totals = self.decode_batch(batch, entries, decoder, sink)?;
            observer.advance(file_bytes / surveys.len() as u64 * entries.len() as u64);
            Ok(totals)
        })?;
        Ok(Contents {
            first_id: entries.first().map(|entry| native_id(entry.number)).unwrap_or_default(),
            scans: scans_of(entries, decoded.surveys),
            surveys_before_batch: decoded.surveys_before_batch,
            warnings,
            ..Contents::default()
        })
    }

    fn fragments(&self, addresses: &[Address], take: TakeFragments) -> Result<()> {
        let entries = self.catalogue()?.entries;
        let mut cursor = self.open()?;
        let mut decoder = Decoder::default();
        for (place, address) in addresses.iter().enumerate() {
            let Some(entry) = entries.get(address.start as usize) else { continue };
            let points = decode(entry, &mut cursor, &mut decoder);
            let points = points.map_err(|fault| fault.in_file(&self.path))?;
            let is_profile = entry.packet.packet_type == PacketType::TrapProfile;
            take(place, &centroids(points.mz, points.intensity, is_profile))?;
        }
        Ok(())
    }
}

/// Decodes every scan of a file in memory, whatever its checksum.
#[cfg(any(fuzzing, test))]
pub fn decode_all(bytes: &[u8]) -> Result<(), Fault> {
    let mut cursor = Cursor::new(std::io::Cursor::new(bytes)).map_err(faults::unreadable)?;
    let header = Header::read(&mut cursor)?;
    let mut decoder = Decoder::default();
    for entry in catalogue::entries(&mut cursor, &header)? {
        decode(&entry, &mut cursor, &mut decoder)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests;
