//! Output files that appear together and whole, or not at all.

mod placing;

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::support::error::{Error, Result};
use crate::support::observer::lock;
use crate::support::paths::{folder_of, identity};

use crate::support::scratch::{ScratchFolder, uninterrupted};
pub use placing::KeptFile;
use placing::{HELD_OPEN, StagedFile, is_held_open, keep_replaced, put_in_place};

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
    files: Vec<StagedFile>,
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
        self.check_path(destination)?;
        if is_held_open(destination) {
            return Err(Error::new(destination, HELD_OPEN, "Close it there, and run again"));
        }
        Ok(())
    }

    fn check_path(&self, destination: &Path) -> Result<()> {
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
        self.check_path(destination)?;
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
        state.files.push(StagedFile { temporary, destination: destination.to_owned() });
        Ok(file)
    }

    /// Moves every file into place, and returns their paths in sorted order.
    pub fn commit(&self) -> Result<Vec<PathBuf>> {
        let files = std::mem::take(&mut lock(&self.state).files);
        uninterrupted(|| put_in_place(&files))?;
        let mut written = Vec::from_iter(files.into_iter().map(|file| file.destination));
        written.sort();
        written.dedup();
        Ok(written)
    }

    /// Renames each file that [`Staging::commit`] would replace by other content.
    pub fn keep_replaced(&self) -> Result<Vec<KeptFile>> {
        let mut kept = Vec::new();
        for file in &lock(&self.state).files {
            kept.extend(keep_replaced(file)?);
        }
        Ok(kept)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_finished_file_that_cannot_go_to_its_place_is_saved_beside_it() {
        let folder = tempfile::tempdir().unwrap();
        let destination = folder.path().join("result.tsv");
        let staging = Staging::new(&[]);
        staging.write(&destination, |out| out.write_all(b"hours of work")).unwrap();
        fs::create_dir(&destination).unwrap();
        assert!(staging.commit().unwrap_err().to_string().contains("new_results"));
        drop(staging);
        let saved = fs::read(folder.path().join("new_results/result.tsv")).unwrap();
        assert_eq!(saved, b"hours of work");
    }
}
