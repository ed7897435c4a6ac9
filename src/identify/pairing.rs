//! Finds the run that a file of identifications or a sample table means by a name.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::model::{PerRun, RunId};
use crate::support::paths::TIMS_FILES;
use crate::support::paths::{folder_of, identity, run_name};
use crate::support::text::percent_decoded;

/// What tools add to a run's name, besides extensions.
const ADDED_SUFFIXES: [&str; 5] =
    ["_uncalibrated", "_calibrated", "-calib", "_peptides", "_msgfplus"];
/// Of runs, peak lists and results. Anything else after a dot is part of the name.
const EXTENSIONS: &str = "raw d wiff wiff2 scan mzml mzxml mzmlb mz5 mzdata mgf ms2 cms2 dta pkl apl baf tdf gz zip xml pep pepxml mzid mzidentml \
    idxml mztab dat txt tsv csv tab psmtsv parquet pin pout psm psms t tandem xtandem comet sage msgf target targets decoy decoys percolator mokapot ms2rescore msms";

/// The runs, by their names in lower case.
pub struct Names<'a> {
    paths: &'a PerRun<PathBuf>,
    runs: HashMap<String, Vec<RunId>>,
}

impl<'a> Names<'a> {
    pub fn new(paths: &'a PerRun<PathBuf>) -> Self {
        let mut runs = HashMap::<_, Vec<_>>::new();
        let mut plainer = HashMap::<_, Vec<_>>::new();
        for (run, path) in paths.with_ids() {
            let name = run_name(path).to_lowercase();
            for name in std::iter::successors(shortened(&name), |name| shortened(name)) {
                plainer.entry(name.to_owned()).or_default().push(run);
            }
            runs.entry(name).or_default().push(run);
        }
        // A run's very name comes before another's shortened one.
        plainer.extend(runs);
        Self { paths, runs: plainer }
    }

    fn candidates(&self, recorded: &str) -> &[RunId] {
        // A timsTOF run is named after its folder.
        let name = parts_from_last(recorded)
            .find(|part| !TIMS_FILES.contains(&part.as_str()))
            .unwrap_or_default();
        let spellings =
            [name.clone(), percent_decoded(&name), name.trim_start_matches("interact-").to_owned()];
        let found = spellings.iter().find_map(|name| {
            std::iter::successors(Some(name.as_str()), |name| shortened(name))
                .find_map(|name| self.runs.get(name))
        });
        found.map_or(&[], Vec::as_slice)
    }

    /// The run that `recorded` means, whatever folders and extensions it has. `holder` is the file
    /// that recorded it.
    pub fn find(&self, recorded: &str, holder: &Path) -> Option<RunId> {
        let found = self.candidates(recorded);
        // Between runs of one name, the longest common end of the folders decides.
        let nearest = |guide: &str| {
            let shared = |&run: &RunId| {
                let folder = identity(folder_of(&self.paths[run])).to_string_lossy().into_owned();
                parts_from_last(&folder)
                    .zip(parts_from_last(guide).skip(1))
                    .take_while(|(a, b)| a == b)
                    .count()
            };
            let most = found.iter().map(shared).max()?;
            let mut best = found.iter().filter(|run| shared(run) == most);
            best.next().copied().filter(|_| best.next().is_none())
        };
        nearest(recorded).or_else(|| nearest(&identity(holder).to_string_lossy()))
    }

    /// The run that `file` is named after. One that `names_no_run` within is for the only run, if
    /// there is only one.
    pub fn of_file(&self, file: &Path, names_no_run: bool) -> Option<RunId> {
        let only = self.paths.ids().next().filter(|_| names_no_run && self.paths.len() == 1);
        self.find(&file.to_string_lossy(), file).or_else(|| self.starting(file)).or(only)
    }

    /// The run that was given in that place, from 0.
    pub fn at(&self, index: usize) -> Option<RunId> {
        self.paths.ids().nth(index)
    }

    /// The cause and the remedy.
    pub fn why_not_found(&self, name: &str) -> (String, &'static str) {
        match Vec::from_iter(
            self.candidates(name).iter().map(|&run| self.paths[run].display().to_string()),
        ) {
            none if none.is_empty() => (
                format!("no single run given is named like \"{name}\""),
                "Add that run, or name this file after its run",
            ),
            several => (
                format!("\"{name}\" could be {}", several.join(" or ")),
                "Put each file of identifications beside its run, or give the runs different names",
            ),
        }
    }

    /// The run whose name, followed by words, is the name of `file`.
    fn starting(&self, file: &Path) -> Option<RunId> {
        let name = file.file_name()?.to_string_lossy();
        let is_run_name = |at: usize| {
            name[at..].starts_with('.')
                && shortened(&name[at..].to_lowercase()).is_none_or(|rest| !is_all_extensions(rest))
        };
        let mut starts = name
            .rmatch_indices(['_', '-', '.', ' '])
            .filter(|&(at, _)| !name[at..].contains(char::is_numeric) && !is_run_name(at));
        starts.find_map(|(at, _)| self.find(&name[..at], file))
    }
}

fn is_all_extensions(end: &str) -> bool {
    std::iter::successors(Some(end), |end| shortened(end)).any(str::is_empty)
}

/// The name and then the folders, in lower case, of a path from any system.
fn parts_from_last(path: &str) -> impl Iterator<Item = String> {
    path.trim().rsplit(['/', '\\']).filter(|part| !part.is_empty()).map(str::to_lowercase)
}

/// `name` without one more extension or added suffix.
fn shortened(name: &str) -> Option<&str> {
    let without_extension = name
        .rsplit_once('.')
        .filter(|(_, extension)| EXTENSIONS.split_whitespace().any(|known| known == *extension));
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
        let paths = [
            "d/A 1.mzML.gz",
            "d/A 10.mzXML",
            "d/x.v2.mzML",
            "d/twin.mzML",
            "e/twin.mzML",
            "B_uncalibrated.mzML",
        ]
        .iter()
        .map(PathBuf::from)
        .collect();
        let names = Names::new(&paths);
        let holder = Path::new("e/results.xml");
        let cases = [
            (r"C:\data\a 1.RAW", Some(0)),
            ("file:///data/A%2010.mgf", Some(1)),
            ("/data/A 1.d/", Some(0)),
            ("interact-x.v2_calibrated.pep.xml", Some(2)),
            ("twin", Some(4)),
            ("d/twin.mzML", Some(3)),
            ("A 1.2", None),
            ("A 1.rep", None),
            ("B.raw", Some(5)),
            ("B_calibrated.mzML", Some(5)),
            (r"C:\old\d\twin.raw", Some(3)),
            ("", None),
        ];
        for (recorded, run) in cases {
            assert_eq!(names.find(recorded, holder), run.map(RunId::new), "{recorded}");
        }
        assert_eq!(names.starting(Path::new("A 10_final_ids.txt")), Some(RunId::new(1)));
        assert_eq!(names.starting(Path::new("A 1_2_ids.txt")), None);
    }
}
