//! Reads little-endian values at any address, and never past the end of the file.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use super::faults::{self, ensure};
use crate::support::error::Fault;

/// No name or label is nearly this long.
const MOST_TEXT_UNITS: u32 = 1 << 16;

pub struct Cursor<R> {
    reader: BufReader<R>,
    address: u64,
    length: u64,
}

impl<R: Read + Seek> Cursor<R> {
    pub fn new(mut source: R) -> io::Result<Self> {
        let length = source.seek(SeekFrom::End(0))?;
        source.rewind()?;
        Ok(Self { reader: BufReader::new(source), address: 0, length })
    }

    pub fn address(&self) -> u64 {
        self.address
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    /// The address `bytes` after `start`, if the file reaches that far.
    pub fn end_of(&self, start: u64, bytes: u64) -> Result<u64, Fault> {
        let end = start.checked_add(bytes).filter(|&end| end <= self.length);
        end.ok_or_else(|| faults::cut_off(self.length))
    }

    pub fn at(&mut self, address: u64) -> Result<&mut Self, Fault> {
        self.end_of(address, 0)?;
        let distance = address as i64 - self.address as i64;
        self.reader.seek_relative(distance).map_err(faults::unreadable)?;
        self.address = address;
        Ok(self)
    }

    pub fn skip(&mut self, bytes: u64) -> Result<(), Fault> {
        self.at(self.end_of(self.address, bytes)?)?;
        Ok(())
    }

    pub fn fill(&mut self, buffer: &mut [u8]) -> Result<(), Fault> {
        self.address = self.end_of(self.address, buffer.len() as u64)?;
        self.reader.read_exact(buffer).map_err(faults::unreadable)
    }

    /// Makes `buffer` hold the next `bytes`.
    pub fn read_into(&mut self, bytes: u64, buffer: &mut Vec<u8>) -> Result<(), Fault> {
        self.end_of(self.address, bytes)?;
        buffer.resize(bytes as usize, 0);
        self.fill(buffer)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        let mut bytes = [0; N];
        self.fill(&mut bytes)?;
        Ok(bytes)
    }

    pub fn u32(&mut self) -> Result<u32, Fault> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Result<u64, Fault> {
        self.array().map(u64::from_le_bytes)
    }

    pub fn f64(&mut self) -> Result<f64, Fault> {
        self.array().map(f64::from_le_bytes)
    }

    /// The length of a list, whose items of at least `item_bytes` must fit in the file.
    pub fn count(&mut self, item_bytes: u64) -> Result<u32, Fault> {
        let count = self.u32()?;
        self.end_of(self.address, u64::from(count) * item_bytes)?;
        Ok(count)
    }

    pub fn skip_list(&mut self, item_bytes: u64) -> Result<(), Fault> {
        let count = self.u32()?;
        self.skip(u64::from(count) * item_bytes)
    }

    pub fn skip_texts(&mut self, count: usize) -> Result<(), Fault> {
        (0..count).try_for_each(|_| self.skip_list(2))
    }

    pub fn text(&mut self) -> Result<String, Fault> {
        let count = self.count(2)?;
        ensure(count <= MOST_TEXT_UNITS, "a name is far too long")?;
        let mut units = Vec::new();
        for _ in 0..count {
            units.push(u16::from_le_bytes(self.array()?));
        }
        Ok(String::from_utf16_lossy(&units))
    }
}
