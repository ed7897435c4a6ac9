//! Decodes single MS2 spectra, whose places in the run are known from reading it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use super::Header;
use super::batch::{Buffers, Collector};
use super::chunks::{Chunk, Chunker};
use super::{faults, format};
use crate::spectra::fragments::{Address, TakeFragments, centroids};
use crate::support::error::{Error, Result};
use crate::support::text::decode::{self, Bytes};

enum Source {
    Plain(File),
    /// Compressed or recoded, so that it can only be read from its start.
    Stream {
        bytes: Bytes<'static>,
        offset: u64,
    },
}

fn open_file(path: &Path) -> Result<File> {
    File::open(path).map_err(|error| Error::io(path, "read this run", &error))
}

impl Source {
    fn open(path: &Path) -> Result<Self> {
        let start = decode::peek(Box::new(open_file(path)?), 4);
        let (start, _) = start.map_err(|error| faults::unreadable(&error).in_file(path))?;
        if start.starts_with(&[0x1f, 0x8b]) || decode::utf16(&start).is_some() {
            let (_, bytes) = format::identify(Box::new(open_file(path)?), path)?;
            return Ok(Self::Stream { bytes, offset: 0 });
        }
        open_file(path).map(Self::Plain)
    }

    fn read(&mut self, address: Address, record: &mut Vec<u8>) -> io::Result<()> {
        record.resize(address.bytes as usize, 0);
        match self {
            Self::Plain(file) => {
                file.seek(SeekFrom::Start(address.start))?;
                file.read_exact(record)
            }
            Self::Stream { bytes, offset } => {
                let gap = address.start.saturating_sub(*offset);
                io::copy(&mut bytes.take(gap), &mut io::sink())?;
                *offset = address.start + u64::from(address.bytes);
                bytes.read_exact(record)
            }
        }
    }
}

pub fn read(path: &Path, addresses: &[Address], take: TakeFragments) -> Result<()> {
    let (root, start) = format::identify(Box::new(open_file(path)?), path)?;
    let header = Header::read(&mut Chunker::new(start, &root), &root, path)?;
    let mut source = Source::open(path)?;
    let mut record = Vec::new();
    let mut buffers = Buffers::default();
    for (place, &address) in addresses.iter().enumerate() {
        source
            .read(address, &mut record)
            .map_err(|error| faults::unreadable(&error).in_file(path))?;
        let chunk = Chunk { bytes: &record, offset: address.start, is_last: true };
        let no_sink = &mut ();
        let mut collector = Collector::new(0, no_sink, &mut buffers);
        collector.decoded_level = 2;
        let parsed = header.parse(&chunk, &mut collector);
        let is_profile = collector.is_profile;
        collector.finish(parsed, path)?;
        take(place, &centroids(&buffers.mz, &buffers.intensity, is_profile))?;
    }
    Ok(())
}
