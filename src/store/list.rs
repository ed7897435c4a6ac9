//! A run's peaks, or any such list, which goes to disk once a job has many.

use std::collections::VecDeque;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Store;
use super::key::Key;
use crate::support::error::{Error, Result};
use crate::support::observer::lock;

/// Up to here a job's lists stay in memory, which is quicker.
const MOST_BYTES_IN_MEMORY: usize = 48 << 20;
const MOST_LISTS_IN_MEMORY: usize = 256;
/// Threads that write a table are at work on neighbouring runs.
const RECENT_LISTS_PER_THREAD: usize = 2;

/// Where the parts of a job share their lists. A part is a process of its own, so it has only one.
static SHARED_FOLDER: OnceLock<PathBuf> = OnceLock::new();

#[derive(Default)]
pub struct ListsInMemory {
    count: usize,
    bytes: usize,
}

pub struct StoredList<T> {
    number: usize,
    length: usize,
    place: Place<T>,
}

enum Place<T> {
    Memory {
        entries: Arc<Vec<T>>,
        checksum: OnceLock<Key>,
        store: Arc<Store>,
    },
    Disk {
        path: PathBuf,
        bytes: u64,
        checksum: Key,
        store: Arc<Store>,
    },
    /// In the shared folder, under its checksum.
    Shared {
        checksum: Key,
    },
}

impl Store {
    /// A list that finds no room on disk stays in memory.
    pub fn put<T: Serialize>(self: &Arc<Self>, entries: Vec<T>) -> StoredList<T> {
        let number = self.new_number();
        let length = entries.len();
        let place = if self.shares_lists() {
            self.share_list(&entries)
        } else if self.has_memory_for(&entries) {
            None
        } else {
            self.write_list(number, &entries)
        };
        StoredList { number, length, place: place.unwrap_or_else(|| self.hold_list(entries)) }
    }

    /// From now on lists go to the work folder, so that a checkpoint need only name them.
    pub fn share_lists(&self) {
        if let Some(work) = &self.work {
            SHARED_FOLDER.get_or_init(|| work.folder().to_owned());
        }
    }

    fn shares_lists(&self) -> bool {
        self.work
            .as_ref()
            .is_some_and(|work| SHARED_FOLDER.get().is_some_and(|folder| folder == work.folder()))
    }

    fn share_list<T: Serialize>(&self, entries: &[T]) -> Option<Place<T>> {
        let content = postcard::to_stdvec(entries).ok()?;
        let checksum = Key::of_bytes(&content);
        self.work.as_ref()?.save_plain(checksum, &content).ok()?;
        Some(Place::Shared { checksum })
    }

    fn has_memory_for<T>(&self, entries: &[T]) -> bool {
        let held = lock(&self.lists_in_memory);
        let bytes = held.bytes + size_of_val(entries);
        entries.is_empty() || held.count < MOST_LISTS_IN_MEMORY && bytes <= MOST_BYTES_IN_MEMORY
    }

    fn hold_list<T>(self: &Arc<Self>, mut entries: Vec<T>) -> Place<T> {
        entries.shrink_to_fit();
        let mut held = lock(&self.lists_in_memory);
        held.count += usize::from(!entries.is_empty());
        held.bytes += size_of_val(&entries[..]);
        Place::Memory {
            entries: Arc::new(entries),
            checksum: OnceLock::new(),
            store: Arc::clone(self),
        }
    }

    fn write_list<T: Serialize>(
        self: &Arc<Self>,
        number: usize,
        entries: &[T],
    ) -> Option<Place<T>> {
        let content = postcard::to_stdvec(entries).ok()?;
        let bytes = content.len() as u64;
        if !self.budget.reserve_for_list(bytes) {
            return None;
        }
        let Ok(path) = self.write_scratch_file(&format!("{number}.peaks"), &content) else {
            self.budget.release_list(bytes);
            return None;
        };
        Some(Place::Disk {
            path,
            bytes,
            checksum: Key::of_bytes(&content),
            store: Arc::clone(self),
        })
    }

    /// The path is absolute: the library's results may be read after the working directory has changed.
    fn write_scratch_file(&self, name: &str, content: &[u8]) -> io::Result<PathBuf> {
        let (path, mut file) = self.scratch.create_file(name)?;
        if let Err(error) = file.write_all(content) {
            fs::remove_file(path)?;
            return Err(error);
        }
        std::path::absolute(path)
    }
}

impl<T> StoredList<T> {
    pub fn len(&self) -> usize {
        self.length
    }
}

impl<T: DeserializeOwned> StoredList<T> {
    pub fn load(&self) -> Result<Arc<Vec<T>>> {
        match &self.place {
            Place::Memory { entries, .. } => Ok(Arc::clone(entries)),
            Place::Shared { checksum } => {
                let path = SHARED_FOLDER.get().cloned().unwrap_or_default().join(checksum.name());
                read_list(&path, *checksum).map(Arc::new).map_err(|error| {
                    let cause = format!("cannot read this file of the work folder: {error}");
                    Error::new(
                        &path,
                        cause,
                        "Run the job without --part, which makes again whatever is damaged",
                    )
                })
            }
            Place::Disk { path, checksum, .. } => {
                read_list(path, *checksum).map(Arc::new).map_err(|error| {
                    let cause = format!("cannot read back these peaks: {error}");
                    Error::new(path, cause, "Leave the temporary folder alone while a job runs")
                })
            }
        }
    }
}

fn read_list<T: DeserializeOwned>(path: &Path, checksum: Key) -> io::Result<Vec<T>> {
    let content = fs::read(path)?;
    if Key::of_bytes(&content) != checksum {
        return Err(io::Error::other("it was altered"));
    }
    postcard::from_bytes(&content).map_err(io::Error::other)
}

impl<T: Serialize + DeserializeOwned + Clone> StoredList<T> {
    pub fn into_entries(self) -> Result<Vec<T>> {
        let entries = self.load()?;
        drop(self);
        Ok(Arc::unwrap_or_clone(entries))
    }

    /// Only for a whole job. A part stops before any list is changed.
    pub fn update<R>(&mut self, change: impl FnOnce(&mut Vec<T>) -> R) -> Result<R> {
        let mut entries = Arc::unwrap_or_clone(self.load()?);
        let outcome = change(&mut entries);
        if let Place::Memory { store, .. } | Place::Disk { store, .. } = &self.place {
            *self = store.put(entries);
        }
        Ok(outcome)
    }
}

/// In the input of a stage, a list's checksum stands for it.
impl<T: Serialize> Serialize for StoredList<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let checksum = match &self.place {
            Place::Memory { entries, checksum, .. } => {
                checksum.get_or_init(|| Key::of(&entries[..]))
            }
            Place::Disk { checksum, .. } | Place::Shared { checksum } => checksum,
        };
        (checksum, self.length).serialize(out)
    }
}

/// A checkpoint names the lists that it shares.
impl<'de, T> Deserialize<'de> for StoredList<T> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        let (checksum, length) = Deserialize::deserialize(source)?;
        Ok(Self { number: 0, length, place: Place::Shared { checksum } })
    }
}

impl<T> Drop for StoredList<T> {
    fn drop(&mut self) {
        match &self.place {
            Place::Shared { .. } => {}
            Place::Memory { entries, store, .. } => {
                let mut held = lock(&store.lists_in_memory);
                held.count -= usize::from(!entries.is_empty());
                held.bytes -= size_of_val(&entries[..]);
            }
            Place::Disk { path, bytes, store, .. } => {
                // If this fails, the file goes with its scratch folder.
                let _ = fs::remove_file(path);
                store.budget.release_list(*bytes);
            }
        }
    }
}

/// Gives single entries of lists that are gone through in order.
pub struct Cursor<T> {
    /// The newest first.
    recent: Mutex<VecDeque<LoadedList<T>>>,
}

struct LoadedList<T> {
    number: usize,
    entries: Arc<Vec<T>>,
}

impl<T: DeserializeOwned + Copy> Cursor<T> {
    pub fn new() -> Self {
        Self { recent: Mutex::default() }
    }

    pub fn get(&self, list: &StoredList<T>, index: usize) -> Result<T> {
        if let Place::Memory { entries, .. } = &list.place {
            return Ok(entries[index]);
        }
        let mut recent = lock(&self.recent);
        if let Some(loaded) = recent.iter().find(|loaded| loaded.number == list.number) {
            return Ok(loaded.entries[index]);
        }
        recent.truncate(RECENT_LISTS_PER_THREAD * rayon::current_num_threads().max(2));
        recent.push_front(LoadedList { number: list.number, entries: list.load()? });
        Ok(recent[0].entries[index])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::StoreSettings;

    #[test]
    fn a_list_has_one_key_in_memory_and_on_disk_and_its_loss_is_an_error() {
        let folder = tempfile::tempdir().unwrap();
        let settings = StoreSettings { tmp_dir: Some(folder.path()), ..StoreSettings::default() };
        let store = Store::open(&settings).unwrap();
        let lists: Vec<_> = (0..=MOST_LISTS_IN_MEMORY).map(|_| store.put(vec![7_u32, 8])).collect();
        let last = &lists[MOST_LISTS_IN_MEMORY];
        let Place::Disk { path, .. } = &last.place else { panic!("it stayed in memory") };
        assert_eq!(*last.load().unwrap(), [7, 8]);
        assert_eq!(Key::of(last), Key::of(&lists[0]));
        fs::write(path, [2, 7, 9]).unwrap();
        assert!(last.load().unwrap_err().to_string().contains("altered"));
        assert!(Cursor::new().get(last, 0).is_err());
    }
}
