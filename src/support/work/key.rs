//! Keys of 128 bits, which stand for whatever went into them.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Key(u128);

/// Makes a key of the bytes written to it.
#[derive(Default)]
struct Checksum(XxHash3_128);

impl Write for Checksum {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.add(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Checksum {
    fn add(&mut self, bytes: &[u8]) {
        self.0.write(bytes);
    }

    fn key(&self) -> Key {
        Key(self.0.finish_128())
    }
}

impl Key {
    pub fn and(self, value: &(impl Serialize + ?Sized)) -> Self {
        // Plain data always serialises.
        self.and_bytes(&postcard::to_stdvec(value).unwrap_or_default())
    }

    pub fn and_bytes(self, bytes: &[u8]) -> Self {
        let mut checksum = Checksum::default();
        checksum.add(&self.bytes());
        checksum.add(bytes);
        checksum.key()
    }

    pub fn bytes(self) -> [u8; 16] {
        self.0.to_le_bytes()
    }

    pub fn name(self) -> String {
        format!("{:032x}", self.0)
    }

    pub fn of_content(path: &Path) -> io::Result<Self> {
        let mut checksum = Checksum::default();
        io::copy(&mut io::BufReader::with_capacity(1 << 18, File::open(path)?), &mut checksum)?;
        Ok(checksum.key())
    }

    pub fn of_program() -> Self {
        static KEY: LazyLock<Key> = LazyLock::new(|| {
            std::env::current_exe()
                .and_then(|path| Key::of_content(&path))
                .unwrap_or_default()
                .and(env!("CARGO_PKG_VERSION"))
        });
        *KEY
    }

    /// Changes whenever the file does, without reading more than its start.
    pub fn of_file(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let mut head = Vec::new();
        let metadata = file.metadata()?;
        file.take(1 << 16).read_to_end(&mut head)?;
        let key = Self::default().and_bytes(&head).and(&(
            path.canonicalize()?.to_string_lossy(),
            metadata.len(),
            metadata.modified()?.duration_since(std::time::UNIX_EPOCH).ok(),
        ));
        // A copy can keep a file's time of modification, but not this one.
        #[cfg(unix)]
        let key = key.and(&(
            std::os::unix::fs::MetadataExt::ctime(&metadata),
            std::os::unix::fs::MetadataExt::ctime_nsec(&metadata),
        ));
        Ok(key)
    }
}
