//! The work folder: a cache of what each stage made, under a key of all that it depends on.
//!
//! An entry is written under another name and then renamed, and ends in a checksum. So a job that is
//! killed, another job at the same time, and a damaged file can only cause work to be done again.

mod key;
mod stages;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::support::error::{Error, Result};
use crate::support::scratch::ScratchFolder;
pub use key::Key;
pub use stages::Stages;

const UNFINISHED: &str = "unfinished_";
/// A job that has written nothing for this long was killed.
const ABANDONED_AFTER: Duration = Duration::from_secs(7 * 24 * 3600);
/// Tells backup programs, and people, that the folder is a cache.
const TAG: &str = "Signature: 8a477f597d28d172789f06886806bc55\n# A cache of masschroq. It may be deleted whenever no job is using it.\n";

/// One of several processes that share a job.
#[derive(Debug, Clone, Copy)]
pub struct Part {
    /// From 0.
    pub index: usize,
    /// How many there are.
    pub count: usize,
}

pub struct WorkDir {
    folder: PathBuf,
    unfinished: ScratchFolder,
    files: AtomicUsize,
    reused: AtomicUsize,
    part: Option<Part>,
    is_sealed: AtomicBool,
}

impl WorkDir {
    pub fn open(parent: &Path, part: Option<Part>) -> Result<Self> {
        // Another build of the program may store or compute differently, so it gets a folder of its own.
        let own = parent.join("masschroq_cache");
        let folder = own.join(&Key::of_program().name()[..16]);
        let create = || {
            fs::create_dir_all(&folder)?;
            fs::write(own.join("CACHEDIR.TAG"), TAG)?;
            ScratchFolder::create(&own, UNFINISHED)
        };
        let unfinished =
            create().map_err(|error| Error::io(parent, "use this work folder", &error))?;
        for entry in fs::read_dir(&own).into_iter().flatten().flatten() {
            let age = entry
                .metadata()
                .and_then(|metadata| metadata.modified())
                .ok()
                .and_then(|time| time.elapsed().ok());
            if entry.file_name().to_string_lossy().starts_with(UNFINISHED)
                && age.is_some_and(|age| age > ABANDONED_AFTER)
            {
                // It only wastes room, and the next job tries again.
                let _ = fs::remove_dir_all(entry.path());
            }
        }
        Ok(Self {
            folder,
            unfinished,
            files: AtomicUsize::new(0),
            reused: AtomicUsize::new(0),
            part,
            is_sealed: AtomicBool::new(false),
        })
    }

    pub fn path(&self, key: Key) -> PathBuf {
        self.folder.join(key.name())
    }

    /// A file to be renamed to [`WorkDir::path`] once it is whole.
    pub fn create_file(&self) -> io::Result<(PathBuf, fs::File)> {
        self.unfinished.create_file(&format!("{}.part", self.files.fetch_add(1, Ordering::Relaxed)))
    }

    /// `None` if it is missing or damaged.
    pub fn load<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        let bytes = fs::read(self.path(key)).ok()?;
        let (content, checksum) = bytes.split_last_chunk::<16>()?;
        let value = (key.and_bytes(content).bytes() == *checksum)
            .then(|| postcard::from_bytes(content).ok())??;
        self.reused.fetch_add(1, Ordering::Relaxed);
        Some(value)
    }

    /// Nothing more is saved, since the job has lost data and what it makes now may be wrong.
    pub fn seal(&self) {
        self.is_sealed.store(true, Ordering::SeqCst);
    }

    pub fn save<T: Serialize>(&self, key: Key, value: &T) -> Result<()> {
        if self.is_sealed.load(Ordering::SeqCst) {
            return Ok(());
        }
        let write = || {
            let content = postcard::to_stdvec(value).map_err(io::Error::other)?;
            let (path, mut file) = self.create_file()?;
            file.write_all(&content)?;
            file.write_all(&key.and_bytes(&content).bytes())?;
            fs::rename(path, self.path(key))
        };
        write().map_err(|error| {
            Error::io(&self.path(key), "write this file of the work folder", &error)
        })
    }

    /// How many entries were loaded, and how many were written.
    pub fn counts(&self) -> [usize; 2] {
        [&self.reused, &self.files].map(|count| count.load(Ordering::Relaxed))
    }
}
