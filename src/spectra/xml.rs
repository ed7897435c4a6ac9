//! mzML and mzXML.
//!
//! A file is cut between scans into chunks, which all cores parse at once. Indexes are never used,
//! so a wrong one does no harm. Only MS1 arrays are decoded.

mod arrangement;
mod array;
mod batch;
mod chunks;
mod faults;
mod format;
mod mzml;
mod mzxml;
pub mod numpress;
mod single;
mod tags;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rayon::prelude::*;

use super::fragments::{Address, TakeFragments};
use super::reader::{Contents, NewSink, Reader, Sink};
use crate::support::error::{Error, Fault, Result};
use crate::support::observer::{Observer, lock};
use crate::support::text::decode::Bytes;
use batch::{Batch, Buffers, Collector};
use chunks::{Chunk, Chunker};
use format::{Format, Root};

pub struct XmlRun {
    path: PathBuf,
    format: Format,
}

impl XmlRun {
    pub fn recognise(file: File, path: &Path) -> Result<Self> {
        Ok(Self { path: path.to_owned(), format: format::identify(Box::new(file), path)?.0.format })
    }
}

impl Reader for XmlRun {
    fn format(&self) -> &'static str {
        if self.format == Format::Mzml { "mzML" } else { "mzXML" }
    }

    fn read(&self, observer: &dyn Observer, new_sink: NewSink) -> Result<Contents> {
        let file = File::open(&self.path);
        let file = file.map_err(|error| Error::io(&self.path, "read this run", &error))?;
        read_from(Box::new(Counted { file, observer }), &self.path, new_sink)
    }

    fn fragments(&self, addresses: &[Address], take: TakeFragments) -> Result<()> {
        single::read(&self.path, addresses, take)
    }
}

enum Header {
    Mzml(Box<mzml::Header>),
    Mzxml(mzxml::Header),
}

impl Header {
    fn read(chunker: &mut Chunker, root: &Root, path: &Path) -> Result<Self> {
        let header = chunker.head().and_then(|head| match root.format {
            Format::Mzml => mzml::Header::parse(head, &root.prefix).map(Box::new).map(Self::Mzml),
            Format::Mzxml => mzxml::Header::parse(head).map(Self::Mzxml),
        });
        header.map_err(|fault| fault.in_file(path))
    }

    fn parse(&self, chunk: &Chunk, collector: &mut Collector) -> Result<isize, Fault> {
        match self {
            Self::Mzml(header) => mzml::parse(chunk, header, collector),
            Self::Mzxml(header) => mzxml::parse(chunk, header, collector),
        }
    }
}

pub fn read_from(source: Bytes<'_>, path: &Path, new_sink: NewSink) -> Result<Contents> {
    let (root, source) = format::identify(source, path)?;
    let mut chunker = Chunker::new(source, &root);
    let header = Header::read(&mut chunker, &root, path)?;

    let chunker = Mutex::new(chunker);
    let workers = (0..rayon::current_num_threads()).into_par_iter();
    let mut batches: Vec<_> =
        workers.flat_map_iter(|_| work(&chunker, &header, &mut *new_sink(), path)).collect();
    // The first fault in the file is reported, whichever thread met one first.
    batches.sort_by_key(|(chunk, _)| *chunk);
    let batches = batches.into_iter().map(|(_, batch)| batch).collect::<Result<Vec<_>>>()?;
    let declared = match &header {
        Header::Mzml(header) => header.declared_count,
        Header::Mzxml(header) => header.declared_count,
    };
    batch::join(batches, declared).map_err(|fault| fault.in_file(path))
}

/// Parses chunks until none is left.
fn work(
    chunker: &Mutex<Chunker>,
    header: &Header,
    sink: &mut dyn Sink,
    path: &Path,
) -> Vec<(usize, Result<Batch>)> {
    let mut bytes = Vec::new();
    let mut buffers = Buffers::default();
    let mut batches = Vec::new();
    loop {
        let Some((index, chunk)) = lock(chunker).next(&mut bytes) else { return batches };
        let batch = chunk.map_err(|fault| fault.in_file(path)).and_then(|chunk| {
            let mut collector = Collector::new(index, sink, &mut buffers);
            let parsed = header.parse(&chunk, &mut collector);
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
