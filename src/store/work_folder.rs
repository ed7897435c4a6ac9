//! The work folder: a cache of spills and of the results of stages, each under its key.
//!
//! An entry is written under another name and then renamed, and ends in a checksum. So a job that is
//! killed, another job at the same time, and a damaged file can only cause work to be done again.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::key::Key;
use crate::support::error::{Error, Result};
use crate::support::observer::Log;
use crate::support::scratch::ScratchFolder;

/// Tells backup programs, and people, that the folder is a cache.
const TAG: &str = "Signature: 8a477f597d28d172789f06886806bc55\n# A cache of masschroq. It may be deleted whenever no job is using it.\n";

/// Another build of the program may store or compute differently, so it gets a folder of its own.
static BUILD: LazyLock<Key> = LazyLock::new(|| {
    let program = std::env::current_exe().and_then(|path| Key::of_content(&path));
    program.unwrap_or_default().and(env!("CARGO_PKG_VERSION"))
});

pub struct WorkFolder {
    entries: PathBuf,
    unfinished: ScratchFolder,
    written: AtomicUsize,
    reused: AtomicUsize,
}

impl WorkFolder {
    pub fn open(parent: &Path) -> Result<Self> {
        Self::create(&parent.join("masschroq_cache"))
            .map_err(|error| Error::io(parent, "use this work folder", &error))
    }

    fn create(cache: &Path) -> io::Result<Self> {
        let entries = cache.join(&BUILD.name()[..16]);
        fs::create_dir_all(&entries)?;
        fs::write(cache.join("CACHEDIR.TAG"), TAG)?;
        Ok(Self {
            entries,
            unfinished: ScratchFolder::create(cache, "unfinished_")?,
            written: AtomicUsize::new(0),
            reused: AtomicUsize::new(0),
        })
    }

    pub fn folder(&self) -> &Path {
        &self.entries
    }

    pub fn path(&self, key: Key) -> PathBuf {
        self.entries.join(key.name())
    }

    /// The entry may still turn out to be damaged.
    pub fn has(&self, key: Key) -> bool {
        self.path(key).exists()
    }

    /// A file to be renamed to [`WorkFolder::path`] once it is whole.
    pub fn create_file(&self) -> io::Result<(PathBuf, File)> {
        let number = self.written.fetch_add(1, Ordering::Relaxed);
        self.unfinished.create_file(&format!("{number}.part"))
    }

    /// `None` if it is missing or damaged.
    pub fn load<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        let bytes = fs::read(self.path(key)).ok()?;
        let (content, stated) = bytes.split_last_chunk()?;
        if checksum(key, content) != *stated {
            return None;
        }
        let value = postcard::from_bytes(content).ok()?;
        self.reused.fetch_add(1, Ordering::Relaxed);
        Some(value)
    }

    pub fn save(&self, key: Key, value: &impl Serialize) -> Result<()> {
        self.write(key, value).map_err(|error| self.unwritable(key, &error))
    }

    fn write(&self, key: Key, value: &impl Serialize) -> io::Result<()> {
        let mut content = postcard::to_stdvec(value).map_err(io::Error::other)?;
        content.extend(checksum(key, &content));
        self.save_plain(key, &content)
    }

    /// Without a checksum, for content whose key is one.
    pub fn save_plain(&self, key: Key, content: &[u8]) -> io::Result<()> {
        let (path, mut file) = self.create_file()?;
        file.write_all(content)?;
        drop(file);
        fs::rename(path, self.path(key))
    }

    /// Waits until no other process holds the lock of `key`. Where locks fail, work is only done twice.
    pub fn lock(&self, key: Key) -> Option<File> {
        let file = File::create(self.path(key).with_extension("lock")).ok()?;
        fs4::FileExt::lock(&file).ok()?;
        Some(file)
    }

    /// The entry under `key`, which is made first if there is none.
    pub fn load_or_make<T: Serialize + DeserializeOwned>(
        &self,
        key: Key,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        if let Some(value) = self.load(key) {
            return Ok(value);
        }
        let value = make()?;
        self.save(key, &value)?;
        Ok(value)
    }

    pub fn unwritable(&self, key: Key, error: &io::Error) -> Error {
        Error::io(&self.path(key), "write this file of the work folder", error)
    }

    pub fn report(&self, log: &Log) {
        let reused = self.reused.load(Ordering::Relaxed);
        let written = self.written.load(Ordering::Relaxed);
        log.say(format!(
            "Work folder: {reused} entries reused, {written} written. It is a cache, and may be deleted"
        ));
    }
}

fn checksum(key: Key, content: &[u8]) -> [u8; 16] {
    key.and(&Key::of_bytes(content)).bytes()
}
