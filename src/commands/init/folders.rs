//! A folder among `init`'s files stands for those in it that `init` can use.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::Request;
use super::kind::{Kind, head_of, recognise};
use crate::identify::search::Engine;
use crate::output::is_our_mztab;
use crate::spectra;
use crate::support::error::{Error, Result};
use crate::support::observer::Log;
use crate::support::paths::{file_name, identity, join, run_name};
use crate::support::text::some_of;

/// A file with one of these is meant to be read, so its faults are errors.
const TELLING_ENDS: [&str; 9] =
    [".mzml", ".mzxml", ".raw", ".pep.xml", ".pepxml", ".mzid", ".idxml", ".mztab", ".fasta"];

/// The request's files, with each plain folder replaced by its files.
pub fn expand(request: &Request, log: &Log) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in &request.files {
        if path.is_dir() && !spectra::is_run_folder(path) {
            files.extend(files_in(path, request, log)?);
        } else {
            files.push(path.clone());
        }
    }
    Ok(files)
}

fn files_in(folder: &Path, request: &Request, log: &Log) -> Result<Vec<PathBuf>> {
    let named: HashSet<_> = request.named_files().map(|path| identity(path)).collect();
    let mut listed = list(folder).map_err(|error| Error::io(folder, "list this folder", &error))?;
    listed.retain(|path| !named.contains(&identity(path)));
    let (mut taken, others): (Vec<_>, Vec<_>) =
        listed.into_iter().partition(|path| is_input(path, request));

    // The search has most likely read the converted run.
    let converted = taken.iter().filter(|path| is_converted_run(path));
    let converted: HashSet<_> = converted.map(|path| run_name(path).to_lowercase()).collect();
    let is_twin = |path: &mut PathBuf| {
        is_vendors_run(path) && converted.contains(&run_name(path).to_lowercase())
    };
    let twins = Vec::from_iter(taken.extract_if(.., is_twin));

    log.say(format!("{}: taking {} files", folder.display(), taken.len()));
    tell_of_left_out(&others, "that are no runs, search results or FASTA files", log);
    tell_of_left_out(&twins, "whose conversions are there too", log);
    Ok(taken)
}

/// In the order of their names, without hidden ones.
fn list(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let name = entry?.file_name();
        if !name.to_string_lossy().starts_with('.') {
            paths.push(join(folder, name));
        }
    }
    paths.sort();
    Ok(paths)
}

fn is_input(path: &Path, request: &Request) -> bool {
    if path.is_dir() {
        return spectra::is_run_folder(path);
    }
    match recognise(path) {
        // An earlier job's export would bring every match a second time.
        Ok(Kind::Search(Engine::MzTab)) => !head_of(path).is_ok_and(|head| is_our_mztab(&head)),
        Ok(Kind::Sdrf) => request.samples.is_none(),
        Ok(_) => true,
        Err(_) => {
            let name = file_name(path).to_lowercase();
            TELLING_ENDS.iter().any(|end| name.trim_end_matches(".gz").ends_with(end))
        }
    }
}

fn is_vendors_run(path: &Path) -> bool {
    path.is_dir() || spectra::thermo::is_thermo(path)
}

fn is_converted_run(path: &Path) -> bool {
    !is_vendors_run(path) && matches!(recognise(path), Ok(Kind::Run))
}

fn tell_of_left_out(paths: &[PathBuf], reason: &str, log: &Log) {
    if !paths.is_empty() {
        let names = some_of(paths.iter().map(|path| file_name(path)));
        log.say(format!("  leaving out {} {reason}: {names}", paths.len()));
    }
}
