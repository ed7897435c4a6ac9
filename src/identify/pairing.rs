//! Reads each file of identifications, and finds the run of each match by name.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use super::fdr::Filters;
use crate::identify::search::{Engine, Psm};
use crate::model::{PerRun, RunId};
use crate::support::error::{Error, Result};
use crate::support::observer::Log;
use crate::support::parallel::in_order;
use crate::support::paths::{folder_of, identity, run_name};
use crate::support::text::{decode, percent_decoded};

/// What tools add to a run's name, besides extensions.
const ADDED_SUFFIXES: [&str; 4] = ["_uncalibrated", "_calibrated", "-calib", "_peptides"];

/// The kept matches that one file has for one run.
pub struct Matches {
    pub file: PathBuf,
    pub engine: Engine,
    pub psms: Vec<Psm>,
}

/// For each run, its matches.
pub fn read_and_pair(
    searches: &[(PathBuf, Engine)],
    runs: &PerRun<PathBuf>,
    filters: &Filters,
    log: &Log,
) -> Result<PerRun<Vec<Matches>>> {
    let names = Names::new(runs);
    let mut by_run = runs.map(|_| Vec::new());
    let mut unpaired = Vec::new();
    log.observer.stage("Reading identifications", searches.len() as u64);
    let read = |(path, engine): &(PathBuf, Engine)| {
        let mut text = decode::open(path)?;
        let mut psms = engine.read(&mut text).map_err(|faults| Error::all(path, faults))?;
        let has_one_source = psms.windows(2).all(|pair| pair[0].source == pair[1].source);
        let outcome = filters.apply(&mut psms, *engine);
        log.observer.advance(1);
        Ok((text, psms, has_one_source, outcome))
    };
    in_order(searches, read, |(path, engine), (text, psms, has_one_source, outcome)| {
        text.warn_of_guess(path, log);
        log.say(format!("{} ({engine}): {}", path.display(), outcome.steps.join(", ")));
        outcome.warnings.iter().for_each(|text| {
            log.warn("searches without an FDR", format!("{}: {text}", path.display()))
        });
        let mut by_source = BTreeMap::<_, Vec<_>>::new();
        psms.into_iter().for_each(|mut psm| {
            by_source.entry(std::mem::take(&mut psm.source)).or_default().push(psm)
        });
        for (source, psms) in by_source {
            // The file's own name tells only if all its matches are for one run.
            let by_own_name = || {
                names
                    .find(&path.to_string_lossy(), path)
                    .or_else(|| names.starting(path))
                    .filter(|_| has_one_source)
            };
            match names.find(&source, path).or_else(by_own_name) {
                Some(run) => {
                    by_run[run].push(Matches { file: path.clone(), engine: *engine, psms })
                }
                None => {
                    let name = if source.is_empty() { run_name(path) } else { source };
                    let cause = format!(
                        "cannot pair {} matches: no single run given is named like \"{name}\"",
                        psms.len()
                    );
                    unpaired.push(Error::new(
                        path,
                        cause,
                        "Add that run, or name this file after its run",
                    ));
                }
            }
        }
        Ok(())
    })?;
    if by_run.iter().all(Vec::is_empty) {
        return Error::check_all(unpaired).map(|()| by_run);
    }
    unpaired.iter().for_each(|error| log.warn_always(error.to_string()));
    for (run, _) in runs.iter().zip(&by_run).filter(|(_, matches)| matches.is_empty()) {
        log.warn_always(format!(
            "{} has no identifications: it gets only peaks transferred from other runs",
            run.display()
        ));
    }
    Ok(by_run)
}

/// The runs, by their names in lower case.
pub struct Names<'a> {
    paths: &'a PerRun<PathBuf>,
    runs: HashMap<String, Vec<RunId>>,
}

impl<'a> Names<'a> {
    pub fn new(paths: &'a PerRun<PathBuf>) -> Self {
        let mut runs = HashMap::<_, Vec<_>>::new();
        paths.with_ids().for_each(|(index, path)| {
            runs.entry(run_name(path).to_lowercase()).or_default().push(index)
        });
        Self { paths, runs }
    }

    /// The run that `recorded` means, whatever folders and extensions it has. `holder` is the file
    /// that recorded it.
    pub fn find(&self, recorded: &str, holder: &Path) -> Option<RunId> {
        let recorded = recorded.trim().trim_end_matches(['/', '\\']);
        let name = recorded.rsplit(['/', '\\']).next()?.to_lowercase();
        let spellings =
            [name.clone(), percent_decoded(&name), name.trim_start_matches("interact-").to_owned()];
        let found = spellings.iter().find_map(|name| {
            std::iter::successors(Some(name.as_str()), |name| shortened(name))
                .find_map(|name| self.runs.get(name))
        })?;
        // Between runs of one name, the path recorded decides, or else the holder's folder.
        let only = |test: &dyn Fn(&Path) -> bool| match found
            .iter()
            .filter(|&&run| test(&self.paths[run]))
            .collect::<Vec<_>>()[..]
        {
            [&run] => Some(run),
            _ => None,
        };
        only(&|_| true)
            .or_else(|| only(&|path| path.ends_with(recorded)))
            .or_else(|| only(&|path| identity(folder_of(path)) == identity(folder_of(holder))))
    }

    /// The run whose name, followed by words, is the name of `file`.
    fn starting(&self, file: &Path) -> Option<RunId> {
        let name = file.file_name()?.to_string_lossy();
        let mut starts = name
            .rmatch_indices(['_', '-', '.', ' '])
            .filter(|(at, _)| !name[*at..].contains(char::is_numeric));
        starts.find_map(|(at, _)| self.find(&name[..at], file))
    }
}

/// `name` without one more extension or added suffix.
fn shortened(name: &str) -> Option<&str> {
    let without_extension = name.rsplit_once('.').filter(|(_, extension)| {
        extension.starts_with(char::is_alphabetic) && extension.len() <= 9
    });
    ADDED_SUFFIXES
        .iter()
        .find_map(|suffix| name.strip_suffix(suffix))
        .or(without_extension.map(|(stem, _)| stem))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_pair_through_folders_extensions_and_case() {
        let paths = ["d/A 1.mzML.gz", "d/A 10.mzXML", "d/x.v2.mzML", "d/twin.mzML", "e/twin.mzML"]
            .iter()
            .map(PathBuf::from)
            .collect();
        let (names, holder) = (Names::new(&paths), Path::new("e/results.xml"));
        let cases = [
            (r"C:\data\a 1.RAW", Some(0)),
            ("file:///data/A%2010.mgf", Some(1)),
            ("/data/A 1.d/", Some(0)),
            ("interact-x.v2_calibrated.pep.xml", Some(2)),
            ("twin", Some(4)),
            ("d/twin.mzML", Some(3)),
            ("A 1.2", None),
            ("", None),
        ];
        cases.into_iter().for_each(|(recorded, run)| {
            assert_eq!(names.find(recorded, holder), run.map(RunId::new), "{recorded}")
        });
        assert_eq!(names.starting(Path::new("A 10_final_ids.txt")), Some(RunId::new(1)));
        assert_eq!(names.starting(Path::new("A 1_2_ids.txt")), None);
    }
}
