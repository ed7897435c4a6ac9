//! Reads runs in mzML and mzXML.
//!
//! A file is cut between scans into chunks, which all cores parse at once. Indexes are never used,
//! so a wrong one does no harm. Only MS1 arrays are decoded; they go straight to a [`Sink`].

mod array;
mod batch;
mod chunks;
mod format;
mod kind;
mod mzml;
mod mzxml;
pub mod numpress;
mod scan;
mod tags;
mod time;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Mutex;

use rayon::prelude::*;

use crate::error::{Error, Fault, Result};
use crate::observer::{Observer, lock};
use crate::text::decode::Bytes;
use batch::{Batch, Buffers, Collector};
use chunks::Chunker;
pub use format::{CONVERTERS, Format, sniff};
pub use kind::Kind;
pub use scan::{IdKey, Precursor, Role, Scan, Survey, id_field, number_in_id};
pub use time::{duration as seconds_in_duration, with_unit as seconds_with_unit};

/// Takes the points of MS1 scans, in ascending m/z. Each thread has a sink of its own.
pub trait Sink {
    /// `survey` counts the MS1 scans of `chunk`.
    fn add(&mut self, chunk: usize, survey: usize, mz: &[f64], intensity: &[f64]) -> Result<()>;
    fn end_chunk(&mut self) -> Result<()>;
}

/// Drops the points.
impl Sink for () {
    fn add(&mut self, _: usize, _: usize, _: &[f64], _: &[f64]) -> Result<()> {
        Ok(())
    }

    fn end_chunk(&mut self) -> Result<()> {
        Ok(())
    }
}

/// All that a run file holds, but for its points.
pub struct Contents {
    pub format: Format,
    /// Every spectrum, in file order.
    pub scans: Vec<Scan>,
    /// For each chunk, the number of MS1 scans before it.
    pub surveys_before_chunk: Vec<usize>,
    /// The first MS1 scan without a time, or the first time that cannot be understood.
    pub time_fault: Option<Fault>,
    /// The id of the first spectrum.
    pub first_id: String,
    pub warnings: Vec<String>,
}

enum Header {
    Mzml(Box<mzml::Header>),
    Mzxml(mzxml::Header),
}

/// Reads a run, and counts its bytes to `observer` as they go by.
pub fn read<S: Sink>(
    path: &Path,
    observer: &dyn Observer,
    new_sink: impl Fn() -> S + Sync,
) -> Result<Contents> {
    format::refuse_folder(path)?;
    let file = File::open(path).map_err(|error| Error::io(path, "read this run", &error))?;
    read_from(Box::new(Counted { file, observer }), path, new_sink)
}

pub fn read_from<S: Sink>(
    source: Bytes<'_>,
    path: &Path,
    new_sink: impl Fn() -> S + Sync,
) -> Result<Contents> {
    let (root, source) = format::identify(source, path)?;
    let mut chunker = Chunker::new(source, &root);
    let header = chunker.head().and_then(|head| match root.format {
        Format::Mzml => mzml::Header::parse(head, &root.prefix).map(Box::new).map(Header::Mzml),
        Format::Mzxml => mzxml::Header::parse(head).map(Header::Mzxml),
    });
    let header = header.map_err(|fault| fault.in_file(path))?;

    let chunker = Mutex::new(chunker);
    let workers = (0..rayon::current_num_threads()).into_par_iter();
    let mut batches: Vec<_> =
        workers.flat_map_iter(|_| work(&chunker, &header, &mut new_sink(), path)).collect();
    // The first fault in the file is reported, whichever thread met one first.
    batches.sort_by_key(|(chunk, _)| *chunk);
    let batches = batches.into_iter().map(|(_, batch)| batch).collect::<Result<Vec<_>>>()?;
    let declared = match &header {
        Header::Mzml(header) => header.declared_count,
        Header::Mzxml(header) => header.declared_count,
    };
    batch::join(batches, root.format, declared).map_err(|fault| fault.in_file(path))
}

/// Parses chunks until none is left.
fn work(
    chunker: &Mutex<Chunker>,
    header: &Header,
    sink: &mut dyn Sink,
    path: &Path,
) -> Vec<(usize, Result<Batch>)> {
    let (mut bytes, mut buffers, mut batches) = (Vec::new(), Buffers::default(), Vec::new());
    loop {
        let Some((index, chunk)) = lock(chunker).next(&mut bytes) else { return batches };
        let batch = chunk.map_err(|fault| fault.in_file(path)).and_then(|chunk| {
            let mut collector = Collector::new(index, sink, &mut buffers);
            let parsed = match header {
                Header::Mzml(header) => mzml::parse(&chunk, header, &mut collector),
                Header::Mzxml(header) => mzxml::parse(&chunk, header, &mut collector),
            };
            collector.finish(parsed, path)
        });
        if batch.is_err() {
            lock(chunker).stop();
        }
        batches.push((index, batch));
    }
}

struct Counted<'a> {
    file: File,
    observer: &'a dyn Observer,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|&count| self.observer.advance(count as u64))
    }
}
