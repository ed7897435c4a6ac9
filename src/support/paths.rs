//! File names and paths.

use std::path::{Component, MAIN_SEPARATOR, Path, PathBuf};

/// The folder that holds `file`; `.` for a bare name.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path` under `base`, without a needless leading `./`.
pub fn join(base: &Path, path: impl AsRef<Path>) -> PathBuf {
    if base == Path::new(".") { path.as_ref().to_owned() } else { base.join(path) }
}

/// A form of `path` that is equal for all the ways to name one file, whether it exists or not.
pub fn identity(path: &Path) -> PathBuf {
    dunce::canonicalize(path).unwrap_or_else(|_| match path.file_name() {
        Some(name) => identity(folder_of(path)).join(name),
        None => path.to_owned(),
    })
}

/// The way to `file` from `folder`, as a job writes it: with slashes, which every system reads.
pub fn written_route(folder: &Path, file: &Path) -> String {
    route(folder, file).to_string_lossy().replace(MAIN_SEPARATOR, "/")
}

/// It is relative if the two are close, and absolute otherwise.
fn route(folder: &Path, file: &Path) -> PathBuf {
    // The file itself may be a link, whose own name and place must be kept.
    let file = identity(folder_of(file)).join(file.file_name().unwrap_or_default());
    let folder = identity(folder);
    let shared = folder.ancestors().take(3).enumerate().find(|(_, up)| file.starts_with(up));
    match shared {
        Some((steps, base)) if base.parent().is_some() => {
            let up = std::iter::repeat_n(Component::ParentDir, steps);
            up.chain(file.components().skip(base.components().count())).collect()
        }
        _ => file,
    }
}

/// A run's file name without its folder, its extension or `.gz`.
pub fn run_name(path: &Path) -> String {
    let path = &run_itself(path);
    let compressed = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let plain = if compressed { path.with_extension("") } else { path.to_owned() };
    plain.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// An id made safe as part of a file name. Different ids stay different.
pub fn file_safe(id: &str) -> String {
    let mut safe = String::with_capacity(id.len());
    for character in id.chars() {
        if character.is_control() || r#"/\:*?"<>|%"#.contains(character) {
            safe.push_str(&format!("%{:02X}", u32::from(character)));
        } else {
            safe.push(character);
        }
    }
    safe
}

/// `path` with `suffix` added to its last component.
pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The size of those files that exist.
pub fn total_bytes(files: &[PathBuf]) -> u64 {
    files.iter().filter_map(|file| file.metadata().ok()).map(|metadata| metadata.len()).sum()
}

/// The files of a timsTOF folder that are read.
pub const TIMS_FILES: [&str; 2] = ["analysis.tdf", "analysis.tdf_bin"];

/// A timsTOF run is its folder, even where a file within it is named.
pub fn run_itself(path: &Path) -> PathBuf {
    let is_within =
        path.file_name().is_some_and(|name| TIMS_FILES.iter().any(|file| name == *file));
    match (is_within, folder_of(path)) {
        (true, folder) if folder.file_name().is_none() => identity(folder),
        (true, folder) => folder.into(),
        (false, _) => path.into(),
    }
}

/// The last component, as text.
pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn run_names_lose_folder_and_extensions() {
        assert_eq!(run_name(Path::new("data/a.b.mzML.gz")), "a.b");
        assert_eq!(run_name(Path::new("a.mzXML")), "a");
    }

    #[test]
    fn ids_cannot_leave_their_folder() {
        assert_eq!(file_safe("../a\\b"), "..%2Fa%5Cb");
    }
}
