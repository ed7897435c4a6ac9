//! The one error type: what went wrong, where, and what to do about it.

use std::fmt;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Past this many, a list of problems is only counted.
const MOST_PROBLEMS_SHOWN: usize = 100;

/// Why a job failed. It displays as one line for each problem, naming the file, the place, the
/// cause and the remedy.
#[derive(Debug, thiserror::Error)]
pub struct Error {
    problems: Vec<Problem>,
}

#[derive(Debug)]
struct Problem {
    file: PathBuf,
    fault: Fault,
}

/// A problem found by code that does not know which file it is reading.
#[derive(Debug, Clone)]
pub(crate) struct Fault {
    place: Option<String>,
    cause: String,
    remedy: String,
}

impl Fault {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { place: None, cause: cause.into(), remedy: remedy.into() }
    }

    /// Sets the place, unless a more exact one is already known.
    pub fn at(mut self, place: impl fmt::Display) -> Self {
        self.place.get_or_insert_with(|| place.to_string());
        self
    }

    pub fn at_line(self, line: impl fmt::Display) -> Self {
        self.at(format_args!("line {line}"))
    }

    pub fn in_file(self, file: &Path) -> Error {
        Error::all(file, [self])
    }

    pub fn io(action: &str, error: &io::Error) -> Self {
        let remedy = match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => "Check the path",
            ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
                "Check the permissions, or choose another folder"
            }
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                "Free some disk space, or point --tmp-dir and --output-dir at a larger disk"
            }
            ErrorKind::IsADirectory => "Name a file, not a folder",
            _ => "Check the file and its disk, then try again",
        };
        Self::new(format!("cannot {action}: {error}"), remedy)
    }
}

impl Error {
    pub(crate) fn new(file: &Path, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Fault::new(cause, remedy).in_file(file)
    }

    pub(crate) fn io(file: &Path, action: &str, error: &io::Error) -> Self {
        Fault::io(action, error).in_file(file)
    }

    pub(crate) fn all(file: &Path, faults: impl IntoIterator<Item = Fault>) -> Self {
        let problem = |fault| Problem { file: file.to_owned(), fault };
        Self { problems: faults.into_iter().map(problem).collect() }
    }

    /// Fails with every given error at once, if there is any.
    pub(crate) fn check_all(errors: impl IntoIterator<Item = Error>) -> Result<()> {
        let problems: Vec<_> = errors.into_iter().flat_map(|error| error.problems).collect();
        if problems.is_empty() { Ok(()) } else { Err(Self { problems }) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, problem) in self.problems.iter().take(MOST_PROBLEMS_SHOWN).enumerate() {
            let separator = if index == 0 { "" } else { "\n" };
            write!(f, "{separator}{}: {}", problem.file.display(), problem.fault)?;
        }
        match self.problems.len().saturating_sub(MOST_PROBLEMS_SHOWN) {
            0 => Ok(()),
            hidden => write!(f, "\nand {hidden} more problems"),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        let stop = if self.remedy.ends_with('?') { "" } else { "." };
        write!(f, "{}. {}{stop}", self.cause, self.remedy)
    }
}
