//! Output files that appear together and whole, or not at all.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::support::error::{Error, Result};
use crate::support::observer::lock;
use crate::support::paths::{folder_of, identity};
use crate::support::scratch::{ScratchFolder, uninterrupted};

/// Smaller files are not worth a flush to disk each: a job may write thousands.
const SYNC_FROM_BYTES: u64 = 1 << 20;

/// Files written under temporary names, each on the disk where it will end up.
pub struct Staging {
    inputs: HashSet<PathBuf>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    folders: HashMap<PathBuf, ScratchFolder>,
    /// Temporary path and destination.
    files: Vec<(PathBuf, PathBuf)>,
}

impl Staging {
    /// No file will be allowed to replace one of `inputs`.
    pub fn new(inputs: &[PathBuf]) -> Self {
        Self {
            inputs: inputs.iter().map(|input| identity(input)).collect(),
            state: Mutex::default(),
        }
    }

    /// Checks that `destination` can be written, without writing it.
    pub fn check(&self, destination: &Path) -> Result<()> {
        if destination.is_dir() {
            let cause = "this output would replace a folder";
            return Err(Error::new(destination, cause, "Choose another output name"));
        }
        if destination.exists() && self.inputs.contains(&identity(destination)) {
            let cause = "this output would overwrite one of the job's inputs";
            return Err(Error::new(destination, cause, "Choose another output name or folder"));
        }
        self.check_folder(folder_of(destination))
    }

    /// Creates `folder` if need be, and checks that files can be written in it.
    pub fn check_folder(&self, folder: &Path) -> Result<()> {
        let mut state = lock(&self.state);
        if !state.folders.contains_key(folder) {
            let scratch = fs::create_dir_all(folder)
                .and_then(|()| ScratchFolder::create(folder, ".masschroq_unfinished_"))
                .map_err(|error| Error::io(folder, "write in this folder", &error))?;
            state.folders.insert(folder.to_owned(), scratch);
        }
        Ok(())
    }

    /// Writes a file that will appear at `destination` on [`Staging::commit`].
    pub fn write(
        &self,
        destination: &Path,
        content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<()> {
        self.check(destination)?;
        let write_all = || {
            let mut out = BufWriter::with_capacity(1 << 16, self.create(destination)?);
            content(&mut out)?;
            let file = out.into_inner().map_err(io::IntoInnerError::into_error)?;
            // Network disks report a full disk only when flushed.
            if file.metadata()?.len() >= SYNC_FROM_BYTES { file.sync_data() } else { Ok(()) }
        };
        write_all().map_err(|error| match error.downcast::<Error>() {
            Ok(ours) => ours,
            Err(error) => Error::io(destination, "write this file", &error),
        })
    }

    fn create(&self, destination: &Path) -> io::Result<File> {
        let mut state = lock(&self.state);
        // The final name is part of the temporary one, so a name too long fails here.
        let name = destination.file_name().unwrap_or_default().to_string_lossy();
        let name = format!("{}.{name}", state.files.len());
        let (temporary, file) = state.folders[folder_of(destination)].create_file(&name)?;
        state.files.push((temporary, destination.to_owned()));
        Ok(file)
    }

    /// Moves every file into place, and returns their paths in sorted order.
    pub fn commit(&self) -> Result<Vec<PathBuf>> {
        let mut state = lock(&self.state);
        uninterrupted(|| {
            state.files.iter().try_for_each(|(temporary, destination)| {
                fs::rename(temporary, destination)
                    .map_err(|error| Error::io(destination, "put this file in place", &error))
            })
        })?;
        let mut written: Vec<_> = state.files.drain(..).map(|(_, path)| path).collect();
        written.sort();
        written.dedup();
        Ok(written)
    }
}
