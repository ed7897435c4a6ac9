//! Runs the program in a scratch folder, and reads what it writes.

pub mod tiny;

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs;
use std::ops::Index;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::simulator::{Design, Experiment, Settings};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_masschroq");

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A path in the reference data, which must exist.
pub fn shared(path: &str) -> String {
    let path = project("../shared").join(path);
    path.canonicalize()
        .unwrap_or_else(|error| panic!("{}: {error}", path.display()))
        .display()
        .to_string()
}

/// What a command printed, and how it ended.
pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }

    /// The standard output of a command that succeeded, whatever its standard error.
    #[track_caller]
    pub fn output(self) -> String {
        assert_eq!(self.code, Some(0), "{}{}", self.out, self.err);
        self.out
    }

    /// The standard output of a job that succeeded with nothing on standard error.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.err, "");
        self.output()
    }

    #[track_caller]
    pub fn fails_with(self, words: &[&str]) {
        assert_eq!(self.code, Some(1), "{}{}", self.out, self.err);
        assert!(!self.out.contains("DONE"));
        assert_has(&self.err, words);
    }
}

#[track_caller]
pub fn assert_has(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "no {word:?} in:\n{text}");
    }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

#[derive(Debug, Clone, PartialEq)]
pub struct Row(pub HashMap<String, String>);

impl Index<&str> for Row {
    type Output = String;

    fn index(&self, column: &str) -> &String {
        self.0.get(column).unwrap_or_else(|| panic!("no column {column} in {self:?}"))
    }
}

impl Row {
    #[track_caller]
    pub fn number(&self, column: &str) -> f64 {
        self[column].parse().unwrap_or_else(|_| panic!("{column} is no number in {self:?}"))
    }

    pub fn key(&self, columns: &[&str]) -> String {
        columns.iter().map(|column| self[column].as_str()).collect::<Vec<_>>().join(" ")
    }

    /// Whether this row of a `_pep` table is the ion's own peak.
    pub fn is_right(&self, experiment: &Experiment) -> bool {
        experiment.is_right(
            experiment.run_index(&self["msrun"]),
            &self["sequence"],
            self.number("z") as u8,
            self.number("area"),
        )
    }
}

pub fn parse_table(text: &str, separator: u8) -> Vec<Row> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .comment(Some(b'#'))
        .from_reader(text.as_bytes());
    let header = reader.headers().unwrap().clone();
    let row = |record: csv::StringRecord| {
        Row(header.iter().map(String::from).zip(record.iter().map(String::from)).collect())
    };
    reader.records().map(|record| row(record.unwrap())).collect()
}

pub fn read_table(path: impl AsRef<Path>) -> Vec<Row> {
    let text = fs::read_to_string(&path)
        .unwrap_or_else(|error| panic!("{}: {error}", path.as_ref().display()));
    parse_table(&text, b'\t')
}

/// Two tables hold the same peaks: areas and heights within 1e-6, times within a millisecond.
#[track_caller]
pub fn assert_same_peaks(ours: &[Row], expected: &[Row], key: &[&str]) {
    let by_key: HashMap<_, _> = ours.iter().map(|row| (row.key(key), row)).collect();
    for theirs in expected {
        let row = by_key.get(&theirs.key(key)).unwrap_or_else(|| panic!("missing: {theirs:?}"));
        for column in ["area", "maxintensity", "rt", "rtbegin", "rtend"] {
            let tolerance =
                if column.starts_with("rt") { 1e-3 } else { 1e-6 * theirs.number(column) };
            assert!(
                (row.number(column) - theirs.number(column)).abs() <= tolerance,
                "{column} of {row:?} against {theirs:?}"
            );
        }
    }
    assert_eq!(ours.len(), expected.len());
    assert!(!ours.is_empty());
}

#[track_caller]
pub fn assert_same_times(ours: &[Row], expected: &[Row]) {
    assert_eq!(ours.len(), expected.len());
    for (ours, theirs) in ours.iter().zip(expected) {
        for column in ["old_rt", "new_rt"].iter() {
            assert_near(ours.number(column), theirs.number(column), 1e-3);
        }
    }
}

/// A scratch working directory.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn simulated(design: Design) -> (Self, Experiment) {
        let folder = Self::new();
        let experiment = Experiment::simulate(design, folder.0.path());
        (folder, experiment)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// It must have rows, or a check of all of them could not fail.
    #[track_caller]
    pub fn table(&self, name: &str) -> Vec<Row> {
        let rows = read_table(self.path(name));
        assert!(!rows.is_empty(), "{name} has no rows");
        rows
    }

    /// The names in a subfolder, sorted.
    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env_remove("MASSCHROQ_COMPAT");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        Ran::of(self.command(PROGRAM).args(arguments))
    }

    /// Saves `job` as `job.masschroqML` and runs it.
    pub fn run_job(&self, job: impl AsRef<[u8]>) -> Ran {
        self.write("job.masschroqML", job);
        self.run(&["job.masschroqML"])
    }

    #[track_caller]
    pub fn peaks_of(&self, job: impl AsRef<[u8]>) -> Vec<Row> {
        self.run_job(job).ok();
        self.table("result_pep.tsv")
    }

    #[track_caller]
    pub fn assert_valid(&self, name: &str) {
        Ran::of(
            self.command("xmllint")
                .args(["--noout", "--huge", "--schema"])
                .arg(project("schema/masschroq.xsd"))
                .arg(name),
        )
        .output();
    }
}

/// The BSA job, with absolute paths to its runs and its `.time` files in the output folder.
pub fn bsa_job() -> String {
    let job = fs::read_to_string(shared("bsa/bsa.masschroqML")).unwrap();
    job.replace("path=\"", &format!("path=\"{}/", shared("bsa")))
        .replace("<rawdata>", r#"<rawdata time_values_dir="times">"#)
}

/// `text` with an element, from its opening tag to its closing tag, replaced.
pub fn replace_element(text: &str, name: &str, replacement: &str) -> String {
    let start = text.find(&format!("<{name}>")).unwrap();
    let closing = format!("</{name}>");
    format!(
        "{}{replacement}{}",
        &text[..start],
        &text[text.find(&closing).unwrap() + closing.len()..]
    )
}

/// A job without alignment on the files at `paths`, whose ids are `r1`, `r2` and so on.
pub fn job_on(paths: &[&str], settings: &Settings, identifications: &str) -> String {
    let runs: Vec<_> = paths
        .iter()
        .zip(1..)
        .map(|(path, number)| (format!("r{number}"), (*path).to_owned()))
        .collect();
    settings.job(&runs, identifications)
}

/// Settings with no alignment, no filter and low thresholds.
pub fn plain_settings() -> Settings {
    Settings {
        alignment: String::new(),
        filters: String::new(),
        detection: Settings::zivy([0, 1, 0], 10.0, 10.0),
        ..Settings::advised(&Design::small(0))
    }
}
