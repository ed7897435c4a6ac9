//! Moves finished files into place, and loses nothing if that place is taken.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::error::{Error, Result};
use crate::support::paths::{folder_of, join};

pub const HELD_OPEN: &str = "another program, such as a spreadsheet, holds this file open";

pub struct StagedFile {
    pub temporary: PathBuf,
    pub destination: PathBuf,
}

/// A file that was renamed, so as not to be replaced.
pub struct KeptFile {
    pub was: PathBuf,
    pub is: PathBuf,
}

pub fn put_in_place(files: &[StagedFile]) -> Result<()> {
    if let Some(held) = files.iter().find(|file| is_held_open(&file.destination)) {
        return Err(rescue(files, &held.destination, HELD_OPEN));
    }
    for (done, file) in files.iter().enumerate() {
        if let Err(error) = fs::rename(&file.temporary, &file.destination) {
            let cause = format!("cannot put this file in place: {error}");
            return Err(rescue(&files[done..], &file.destination, &cause));
        }
    }
    Ok(())
}

/// Saves finished `files` that cannot go to their places, since they may have cost hours.
fn rescue(files: &[StagedFile], obstacle: &Path, cause: &str) -> Error {
    let name = free_name(|number| folder_of(obstacle).join(format!("new_results{number}")));
    let name = name.file_name().unwrap_or_default();
    let mut folders = BTreeSet::new();
    for file in files {
        let folder = join(folder_of(&file.destination), name);
        let path = folder.join(file.destination.file_name().unwrap_or_default());
        if fs::create_dir_all(&folder).and_then(|()| fs::rename(&file.temporary, path)).is_ok() {
            folders.insert(folder.display().to_string());
        }
    }
    if folders.is_empty() {
        return Error::new(obstacle, cause, "Free the file, and run again");
    }
    let remedy = format!(
        "The new files are in {}. Free this one and move them up a folder, or run again",
        Vec::from_iter(folders).join(", ")
    );
    Error::new(obstacle, cause, remedy)
}

/// The first path that is not taken, with nothing or with a number from 2 in its name.
fn free_name(path_with: impl Fn(&str) -> PathBuf) -> PathBuf {
    let mut path = path_with("");
    let mut number = 1;
    while path.symlink_metadata().is_ok() {
        number += 1;
        path = path_with(&number.to_string());
    }
    path
}

/// Renames what `file` would replace, unless that has the same content.
pub fn keep_replaced(file: &StagedFile) -> Result<Option<KeptFile>> {
    let StagedFile { temporary, destination } = file;
    if !destination.exists() || have_same_content(temporary, destination) {
        return Ok(None);
    }
    let other_name = name_for_previous(destination);
    fs::rename(destination, &other_name)
        .map_err(|error| Error::io(destination, "keep this file", &error))?;
    Ok(Some(KeptFile { was: destination.clone(), is: other_name }))
}

fn name_for_previous(file: &Path) -> PathBuf {
    let extension = file.extension().unwrap_or_default().display();
    free_name(|number| file.with_extension(format!("previous{number}.{extension}")))
}

fn have_same_content(one: &Path, other: &Path) -> bool {
    matches!((fs::read(one), fs::read(other)), (Ok(one), Ok(other)) if one == other)
}

/// Windows replaces no file that a program has opened without leave to delete it.
#[cfg(windows)]
pub fn is_held_open(file: &Path) -> bool {
    use std::os::windows::fs::OpenOptionsExt;
    const DELETE: u32 = 0x0001_0000;
    const ERROR_SHARING_VIOLATION: i32 = 32;
    let opened = fs::File::options().access_mode(DELETE).open(file);
    opened.is_err_and(|error| error.raw_os_error() == Some(ERROR_SHARING_VIOLATION))
}

#[cfg(not(windows))]
pub fn is_held_open(_: &Path) -> bool {
    false
}
