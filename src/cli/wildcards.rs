//! Expands `*` and `?` in file names, since no shell of Windows does.

use std::path::{Path, PathBuf};

use glob::{MatchOptions, glob_with};

/// A pattern that matches nothing stays, and is then reported as a missing file.
pub fn expand(arguments: &[PathBuf]) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for argument in arguments {
        let found = matches(argument).unwrap_or_default();
        if found.is_empty() {
            paths.push(argument.clone());
        }
        paths.extend(found);
    }
    paths
}

fn matches(argument: &Path) -> Option<Vec<PathBuf>> {
    let text = argument.to_str()?;
    if !text.contains(['*', '?']) || argument.exists() {
        return None;
    }
    // Brackets are common in the names of folders, and mean nothing on Windows.
    let pattern = text.replace('[', "[[]");
    let options = MatchOptions {
        case_sensitive: !cfg!(windows),
        require_literal_separator: true,
        require_literal_leading_dot: true,
    };
    Some(glob_with(&pattern, options).ok()?.flatten().collect())
}
