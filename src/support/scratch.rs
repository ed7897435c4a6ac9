//! Temporary folders, which go even if their process is interrupted or killed.

mod owner;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::support::error::{Error, Result};
use crate::support::observer::lock;
use crate::support::paths::with_suffix;

/// The folders that exist now. Whoever holds this lock cannot be interrupted.
static LIVE_FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A folder that is removed, with all it holds, when dropped.
pub(crate) struct ScratchFolder {
    path: PathBuf,
    /// Shows other jobs that the folder is in use.
    owner: Option<File>,
}

impl ScratchFolder {
    /// Also clears the folders of that `prefix` that killed jobs have left in `parent`.
    pub fn create(parent: &Path, prefix: &str) -> io::Result<Self> {
        owner::clear_abandoned(parent, prefix);
        let mut live = lock(&LIVE_FOLDERS);
        let path = tempfile::Builder::new().prefix(prefix).tempdir_in(parent)?.keep();
        live.push(path.clone());
        Ok(Self { owner: owner::mark(&path), path })
    }

    /// A folder for spill files in `parent`, or in the working directory.
    pub fn for_spills(parent: Option<&Path>) -> Result<Self> {
        let parent = parent.unwrap_or(Path::new("."));
        let created =
            fs::create_dir_all(parent).and_then(|()| Self::create(parent, "masschroq_tmp_"));
        created.map_err(|error| {
            Error::new(
                parent,
                format!("cannot put spill files in this folder: {error}"),
                "Choose another with --tmp-dir",
            )
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The bytes that its disk has left, where that can be known.
    pub fn free_bytes(&self) -> Option<u64> {
        fs4::available_space(&self.path).ok()
    }

    pub fn create_file(&self, name: &str) -> io::Result<(PathBuf, File)> {
        let path = self.path.join(name);
        let file = uninterrupted(|| File::create(&path))?;
        Ok((path, file))
    }
}

impl Drop for ScratchFolder {
    fn drop(&mut self) {
        let mut live = lock(&LIVE_FOLDERS);
        // An open file would keep its folder from going on a network disk.
        self.owner = None;
        // Nothing more can be done about a folder that cannot be removed.
        let _ = fs::remove_dir_all(&self.path);
        live.retain(|path| *path != self.path);
    }
}

/// Runs `work` wholly before [`abandon_all_jobs`], or never.
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _live = lock(&LIVE_FOLDERS);
    work()
}

/// Removes the spill files and unfinished results of every job in this process, for a program
/// that is about to exit on a signal.
///
/// Results already being moved into place are finished first. Afterwards, any job blocks for good
/// as soon as it touches a temporary file, so call this only on the way out.
pub fn abandon_all_jobs() {
    let live = lock(&LIVE_FOLDERS);
    for folder in live.iter() {
        if cfg!(windows) {
            remove_open_files(folder);
        }
        let _ = fs::remove_dir_all(folder);
    }
    std::mem::forget(live);
}

/// On some Windows disks a deleted file stays until it is closed, and keeps its folder there. So
/// each file is moved out of the folder first.
fn remove_open_files(folder: &Path) {
    for (number, entry) in fs::read_dir(folder).into_iter().flatten().flatten().enumerate() {
        let outside = with_suffix(folder, &format!(".{number}"));
        if entry.path().is_file() && fs::rename(entry.path(), &outside).is_ok() {
            let _ = fs::remove_file(outside);
        }
    }
}

/// Asks the system to fetch a file into its cache, and does not wait. It is only a hint, so nothing can fail.
#[cfg(target_os = "linux")]
pub fn read_ahead(path: &Path, bytes: u64) {
    // The kernel cuts one request to what the disk takes at once.
    const STEP: u64 = 1 << 20;
    let Ok(file) = File::open(path) else { return };
    for start in (0..bytes).step_by(STEP as usize) {
        _ = rustix::fs::fadvise(
            &file,
            start,
            std::num::NonZeroU64::new(STEP),
            rustix::fs::Advice::WillNeed,
        );
    }
}

#[cfg(not(target_os = "linux"))]
pub fn read_ahead(_: &Path, _: u64) {}
