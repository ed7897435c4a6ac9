//! Keys of 128 bits, which stand for whatever went into them.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

const READ_BUFFER_BYTES: usize = 1 << 18;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Key(u128);

/// Makes a key of the bytes written to it.
#[derive(Default)]
pub struct Hasher(XxHash3_128);

impl Hasher {
    pub fn add(&mut self, bytes: &[u8]) {
        self.0.write(bytes);
    }

    pub fn key(&self) -> Key {
        Key(self.0.finish_128())
    }
}

impl Write for Hasher {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.add(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Key {
    pub fn of(value: &(impl Serialize + ?Sized)) -> Self {
        let mut hasher = Hasher::default();
        let is_whole = postcard::to_io(value, BufWriter::new(&mut hasher)).is_ok();
        // Only a list of unknown length could fail, and then different values would share a key.
        assert!(is_whole, "plain data always serialises");
        hasher.key()
    }

    pub fn of_bytes(bytes: &[u8]) -> Self {
        let mut hasher = Hasher::default();
        hasher.add(bytes);
        hasher.key()
    }

    pub fn of_content(path: &Path) -> io::Result<Self> {
        let mut hasher = Hasher::default();
        let mut file = BufReader::with_capacity(READ_BUFFER_BYTES, File::open(path)?);
        io::copy(&mut file, &mut hasher)?;
        Ok(hasher.key())
    }

    pub fn and(self, more: &(impl Serialize + ?Sized)) -> Self {
        Self::of(&(self, more))
    }

    pub fn bytes(self) -> [u8; 16] {
        self.0.to_le_bytes()
    }

    pub fn name(self) -> String {
        format!("{:032x}", self.0)
    }
}
