//! Cuts a run's bytes into chunks that start at a scan, so that each can be parsed alone.

use std::io::{ErrorKind, Read};
use std::ops::Range;

use memchr::{memchr_iter, memmem};

use super::faults::unreadable;
use super::format::{Format, Root};
use crate::support::error::Fault;
use crate::support::limits;
use crate::support::text::decode::Bytes;

/// Large enough to make a useful spill block, small enough to stay in the processor's cache.
const CHUNK_BYTES: usize = 2 << 20;

pub struct Chunk<'a> {
    pub bytes: &'a [u8],
    /// Where it starts in the decompressed file.
    pub offset: u64,
    pub is_last: bool,
}

pub struct Chunker<'a> {
    source: Bytes<'a>,
    /// Openings of the elements that a chunk may start with; the first is that of a scan.
    openings: Vec<String>,
    /// Read from the source, and in no chunk yet.
    carried: Vec<u8>,
    offset: u64,
    next_index: usize,
    stopped: bool,
}

impl<'a> Chunker<'a> {
    pub fn new(source: Bytes<'a>, root: &Root) -> Self {
        let names: &[&str] = match root.format {
            Format::Mzml => &["spectrum", "chromatogram", "offset"],
            Format::Mzxml => &["scan", "offset"],
        };
        let openings = names.iter().map(|name| format!("<{}{name}", root.prefix)).collect();
        Self { source, openings, carried: Vec::new(), offset: 0, next_index: 0, stopped: false }
    }

    /// All that precedes the first scan. It stays part of the first chunk.
    pub fn head(&mut self) -> Result<Chunk<'_>, Fault> {
        let mut bytes = Vec::new();
        let mut length = 0;
        let mut wanted = 1 << 16;
        let end = loop {
            let has_more = self.fill(&mut bytes, &mut length, wanted)?;
            match self.cuts(&bytes[..length]).next() {
                None if has_more => wanted = 2 * length,
                cut => break cut,
            }
        };
        bytes.truncate(length);
        self.carried = bytes;
        Ok(Chunk {
            bytes: &self.carried[..end.unwrap_or(length)],
            offset: 0,
            is_last: end.is_none(),
        })
    }

    /// The next chunk, read into `bytes`, and its index.
    pub fn next<'b>(
        &mut self,
        bytes: &'b mut Vec<u8>,
    ) -> Option<(usize, Result<Chunk<'b>, Fault>)> {
        if self.stopped {
            return None;
        }
        self.next_index += 1;
        let chunk = self.read_chunk(bytes);
        self.stopped = chunk.as_ref().map_or(true, |chunk| chunk.is_last);
        Some((self.next_index - 1, chunk))
    }

    pub fn stop(&mut self) {
        self.stopped = true;
    }

    fn read_chunk<'b>(&mut self, bytes: &'b mut Vec<u8>) -> Result<Chunk<'b>, Fault> {
        let mut length = self.carried.len();
        bytes.resize(bytes.len().max(length), 0);
        bytes[..length].copy_from_slice(&self.carried);
        let mut wanted = length + CHUNK_BYTES;
        let (end, is_last) = loop {
            if !self.fill(bytes, &mut length, wanted)? {
                break (length, true);
            }
            match self.cuts(&bytes[..length]).next_back() {
                Some(cut) if cut > 0 => break (cut, false),
                _ => wanted = 2 * length,
            }
        };
        bytes[end..length].clone_into(&mut self.carried);
        let offset = self.offset;
        self.offset += end as u64;
        Ok(Chunk { bytes: &bytes[..end], offset, is_last })
    }

    /// Reads until `length` is `wanted`. False if the file ends first.
    fn fill(
        &mut self,
        bytes: &mut Vec<u8>,
        length: &mut usize,
        wanted: usize,
    ) -> Result<bool, Fault> {
        if *length >= limits::RECORD_BYTES {
            let cause = format!(
                "one element is larger than the limit of {} MiB",
                limits::RECORD_BYTES >> 20
            );
            let fault =
                Fault::new(cause, "Check that the file is not damaged, or centroid the run");
            return Err(fault.at(format_args!("byte {}", self.offset)));
        }
        let wanted = wanted.min(limits::RECORD_BYTES);
        while *length < wanted {
            // Growing with the data spares a small file the cost of a large buffer.
            let end = wanted.min(bytes.len().max(2 * *length).max(1 << 16));
            bytes.resize(bytes.len().max(end), 0);
            match self.source.read(&mut bytes[*length..end]) {
                Ok(0) => return Ok(false),
                Ok(count) => *length += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(unreadable(&error)),
            }
        }
        Ok(true)
    }

    /// The places in `bytes` where a chunk may start.
    fn cuts<'s>(&'s self, bytes: &'s [u8]) -> impl DoubleEndedIterator<Item = usize> + 's {
        let hidden = comments_and_cdata(bytes);
        memchr_iter(b'<', bytes).filter(move |&at| {
            let opens = |opening: &String| {
                let after = bytes[at..].strip_prefix(opening.as_bytes()).and_then(<[u8]>::first);
                after.is_some_and(u8::is_ascii_whitespace)
            };
            let enclosing = || hidden.get(hidden.partition_point(|range| range.end <= at));
            self.openings.iter().any(opens) && enclosing().is_none_or(|range| !range.contains(&at))
        })
    }
}

fn comments_and_cdata(bytes: &[u8]) -> Vec<Range<usize>> {
    let mut ranges: Vec<Range<usize>> = Vec::new();
    for start in memchr_iter(b'!', bytes).filter_map(|at| at.checked_sub(1)) {
        let closing: &[u8] = match &bytes[start..] {
            _ if ranges.last().is_some_and(|last| start < last.end) => continue,
            [b'<', b'!', b'-', b'-', ..] => b"-->",
            [b'<', b'!', b'[', ..] => b"]]>",
            _ => continue,
        };
        ranges.push(
            start..memmem::find(&bytes[start..], closing).map_or(bytes.len(), |end| start + end),
        );
    }
    ranges
}
