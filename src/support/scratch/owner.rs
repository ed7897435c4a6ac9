//! Tells the temporary folders of killed jobs from those in use.
//!
//! A job holds a lock on a file in its folder, and the system drops the lock when the job dies. A
//! network disk may not pass locks between machines, so the file also names the job's machine.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

const OWNER_FILE: &str = "owner";

/// The folder is this process's until the file is closed. Without one, no other job clears it.
pub fn mark(folder: &Path) -> Option<File> {
    let mut file = File::create(folder.join(OWNER_FILE)).ok()?;
    // The name comes after the lock, so a folder never looks abandoned in between.
    if !try_lock(&file) {
        return None;
    }
    file.write_all(machine().as_bytes()).ok()?;
    Some(file)
}

pub fn clear_abandoned(parent: &Path, prefix: &str) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let is_of_a_job = entry.file_name().to_string_lossy().starts_with(prefix)
            && entry.file_type().is_ok_and(|kind| kind.is_dir());
        if is_of_a_job && is_abandoned(&entry.path()) {
            // It only wastes room, and the next job tries again.
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

fn is_abandoned(folder: &Path) -> bool {
    let path = folder.join(OWNER_FILE);
    let is_of_this_machine = fs::read_to_string(&path).is_ok_and(|name| name == machine());
    is_of_this_machine && File::options().write(true).open(&path).is_ok_and(|file| try_lock(&file))
}

fn try_lock(file: &File) -> bool {
    fs4::FileExt::try_lock(file).is_ok()
}

fn machine() -> String {
    #[cfg(unix)]
    let name = rustix::system::uname().nodename().to_string_lossy().into_owned();
    #[cfg(not(unix))]
    let name = std::env::var("COMPUTERNAME").unwrap_or_default();
    format!("masschroq on {name}\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_dead_job_of_this_machine_loses_its_folder() {
        let parent = tempfile::tempdir().unwrap();
        let names = ["job_dead", "job_live", "job_remote", "job_unmarked", "other_dead"];
        let folders = names.map(|name| parent.path().join(name));
        for folder in &folders {
            fs::create_dir(folder).unwrap();
        }
        drop(mark(&folders[0]));
        let _live = mark(&folders[1]);
        fs::write(folders[2].join(OWNER_FILE), "masschroq on another machine\n").unwrap();
        drop(mark(&folders[4]));
        clear_abandoned(parent.path(), "job_");
        assert_eq!(folders.map(|folder| folder.exists()), [false, true, true, true, true]);
    }
}
