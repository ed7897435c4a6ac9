//! A run's peaks, or any such list, kept on disk once a job has many.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::depot::Depot;
use crate::support::error::{Error, Result};
use crate::support::observer::lock;
use crate::support::work::{Key, WorkDir};

/// Up to here a job's lists stay in memory, which is quicker.
const MOST_BYTES_HELD: usize = 48 << 20;
const MOST_LISTS_HELD: usize = 256;
/// Threads that write a table are at work on neighbouring runs.
const RECENT_LISTS: usize = 4;

pub struct Shelf {
    depot: Arc<Depot>,
    /// How many lists are in memory, and their bytes.
    held: Mutex<(usize, usize)>,
    /// The first file that could not be read back, and why.
    loss: Mutex<Option<(PathBuf, String)>>,
}

pub struct Shelved<T> {
    length: usize,
    place: Place<T>,
    shelf: Arc<Shelf>,
}

enum Place<T> {
    Memory(Arc<Vec<T>>),
    Disk { path: PathBuf, bytes: u64, checksum: Key },
}

impl Shelf {
    pub fn new(depot: &Arc<Depot>) -> Arc<Self> {
        Arc::new(Self { depot: Arc::clone(depot), held: Mutex::default(), loss: Mutex::default() })
    }

    /// A list that finds no room on disk stays in memory.
    pub fn put<T: Serialize>(self: &Arc<Self>, mut list: Vec<T>) -> Shelved<T> {
        let length = list.len();
        let (lists, bytes) = *lock(&self.held);
        let is_full = length > 0
            && (lists >= MOST_LISTS_HELD || bytes + size_of_val(&list[..]) > MOST_BYTES_HELD);
        let place = is_full.then(|| self.write(&list)).flatten().unwrap_or_else(|| {
            let held = &mut *lock(&self.held);
            *held = (held.0 + usize::from(length > 0), held.1 + size_of_val(&list[..]));
            list.shrink_to_fit();
            Place::Memory(Arc::new(list))
        });
        Shelved { length, place, shelf: Arc::clone(self) }
    }

    fn write<T: Serialize>(&self, list: &[T]) -> Option<Place<T>> {
        let content = postcard::to_stdvec(list)
            .ok()
            .filter(|content| self.depot.reserve_for_list(content.len() as u64))?;
        let (path, mut file) =
            self.depot.scratch.create_file(&format!("{}.peaks", self.depot.new_number())).ok()?;
        // The library's results may be read after the working directory has changed.
        match file.write_all(&content).and_then(|()| std::path::absolute(&path)) {
            Ok(path) => Some(Place::Disk {
                path,
                bytes: content.len() as u64,
                checksum: Key::default().and_bytes(&content),
            }),
            Err(_) => std::fs::remove_file(path).ok().and(None),
        }
    }

    /// Fails if any list was lost. Nothing made from the lists may be kept before this has passed.
    pub fn check(&self) -> Result<()> {
        lock(&self.loss).as_ref().map_or(Ok(()), |(path, why)| {
            Err(Error::new(
                path,
                format!("cannot read back these peaks: {why}"),
                "Leave the temporary folder alone while a job runs",
            ))
        })
    }
}

impl<T: DeserializeOwned> Shelved<T> {
    pub fn len(&self) -> usize {
        self.length
    }

    pub fn try_load(&self) -> Result<Arc<Vec<T>>> {
        let list = self.load();
        self.shelf.check().map(|()| list)
    }

    /// For where no error can be returned: a lost list is empty, and fails [`Shelf::check`].
    pub fn load(&self) -> Arc<Vec<T>> {
        let (path, checksum) = match &self.place {
            Place::Memory(list) => return Arc::clone(list),
            Place::Disk { path, checksum, .. } => (path, *checksum),
        };
        let decode = |content: Vec<u8>| {
            postcard::from_bytes(&content)
                .ok()
                .filter(|_| Key::default().and_bytes(&content) == checksum)
                .ok_or_else(|| io::Error::other("it was altered"))
        };
        Arc::new(std::fs::read(path).and_then(decode).unwrap_or_else(|error| {
            self.shelf.depot.work.iter().for_each(WorkDir::seal);
            lock(&self.shelf.loss).get_or_insert((path.clone(), error.to_string()));
            Vec::new()
        }))
    }
}

impl<T: Serialize + DeserializeOwned + Clone> Shelved<T> {
    pub fn update<R>(&mut self, change: impl FnOnce(&mut Vec<T>) -> R) -> Result<R> {
        let mut list = Arc::unwrap_or_clone(self.try_load()?);
        let shelf = Arc::clone(&self.shelf);
        let outcome = change(&mut list);
        // The old list makes room for the new.
        *self = shelf.put(Vec::new());
        *self = shelf.put(list);
        Ok(outcome)
    }
}

impl<T> Drop for Shelved<T> {
    fn drop(&mut self) {
        match &self.place {
            Place::Memory(list) => {
                let held = &mut *lock(&self.shelf.held);
                *held = (held.0 - usize::from(self.length > 0), held.1 - size_of_val(&list[..]));
            }
            Place::Disk { path, bytes, .. } => {
                // If this fails, the file goes with its scratch folder.
                let _ = std::fs::remove_file(path);
                self.shelf.depot.release_list(*bytes);
            }
        }
    }
}

/// Gives single entries of lists that are gone through in order.
pub struct Cursor<T>(Mutex<Vec<(usize, Arc<Vec<T>>)>>);

impl<T: DeserializeOwned + Copy> Cursor<T> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    /// `None` only if the list was lost.
    pub fn get(&self, list: &Shelved<T>, index: usize) -> Option<T> {
        if let Place::Memory(list) = &list.place {
            return list.get(index).copied();
        }
        let address = std::ptr::from_ref(list).addr();
        let mut recent = lock(&self.0);
        let at = recent.iter().position(|entry| entry.0 == address).unwrap_or_else(|| {
            recent.truncate(RECENT_LISTS.max(2 * rayon::current_num_threads()));
            recent.insert(0, (address, list.load()));
            0
        });
        recent[at].1.get(index).copied()
    }
}
