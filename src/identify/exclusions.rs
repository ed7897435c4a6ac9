//! The proteins, peptides and matches that the user distrusts.

use std::cell::Cell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::fasta;
use crate::model::{Design, Peptide, Peptidoform, RunId, folded, normal_sequence};
use crate::support::error::{Fault, Result};
use crate::support::observer::Log;
use crate::support::paths::run_name;
use crate::support::text::table::read_line;
use crate::support::text::{decode, excerpt, number, some_of};

const SEPARATORS: [char; 5] = [' ', '\t', ',', ';', '\u{a0}'];

/// What a line may mean.
#[derive(PartialEq, Eq, Hash)]
enum Target {
    Protein(String),
    /// Every form of it. With L for I, as is the next.
    Sequence(String),
    Peptidoform(String),
    /// Any peptide on that scan, if the sequence is empty.
    Match {
        run: RunId,
        scan: u32,
        sequence: String,
    },
}

struct Line {
    text: String,
    was_used: Cell<bool>,
}

#[derive(Default)]
pub struct Exclusions {
    path: PathBuf,
    lines: Vec<Line>,
    /// Each with the places of its lines.
    targets: HashMap<Target, Vec<usize>>,
}

impl Exclusions {
    pub fn read(path: &Path, design: &Design, log: &Log) -> Result<Self> {
        let mut source = decode::open(path)?;
        let mut exclusions = Self { path: path.into(), ..Self::default() };
        let mut line = String::new();
        let mut number = 0;
        while read_line(&mut source, &mut line).map_err(|fault| fault.in_file(path))? {
            number += 1;
            let text = line.replace('"', "");
            let text = text.trim().trim_matches(SEPARATORS);
            if text.is_empty() || text.starts_with('#') {
                continue;
            }
            for target in
                targets(text, design).map_err(|fault| fault.at_line(number).in_file(path))?
            {
                exclusions.targets.entry(target).or_default().push(exclusions.lines.len());
            }
            exclusions.lines.push(Line { text: excerpt(text), was_used: Cell::new(false) });
        }
        source.warn_of_guess(path, log);
        if exclusions.is_empty() {
            log.warn_always(format!("{} lists nothing to leave out", path.display()));
        }
        Ok(exclusions)
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// Whether any of `targets` is listed. All their lines count as used.
    fn lists(&self, targets: impl IntoIterator<Item = Target>) -> bool {
        let mut is_listed = false;
        for &line in targets.into_iter().filter_map(|target| self.targets.get(&target)).flatten() {
            self.lines[line].was_used.set(true);
            is_listed = true;
        }
        is_listed
    }

    /// `name` may be an accession, or a peptide file's free text.
    pub fn has_protein(&self, name: &str) -> bool {
        let accession = name.split_whitespace().next().unwrap_or(name);
        let names = fasta::names(accession).chain([name]);
        self.lists(names.map(|name| Target::Protein(name.to_lowercase())))
    }

    pub fn has_peptide(&self, peptide: &Peptide) -> bool {
        let sequence = Target::Sequence(folded(&peptide.sequence));
        self.lists([sequence, peptidoform(peptide.peptidoform())])
    }

    pub fn has_match(&self, run: RunId, scan: u32, sequence: &str) -> bool {
        self.lists([folded(sequence), String::new()].map(|sequence| Target::Match {
            run,
            scan,
            sequence,
        }))
    }

    pub fn warn_of_unused(&self, log: &Log) {
        let unused = Vec::from_iter(self.lines.iter().filter(|line| !line.was_used.get()));
        if !unused.is_empty() {
            log.warn_always(format!(
                "{}: {} of its {} lines name nothing that was identified: {}. Name a protein by its accession, since ids such as P1.1 change with the grouping",
                self.path.display(),
                unused.len(),
                self.lines.len(),
                some_of(unused.iter().map(|line| &line.text))
            ));
        }
    }
}

fn peptidoform(mut form: Peptidoform) -> Target {
    form.normalise();
    form.sequence = folded(&form.sequence);
    Target::Peptidoform(form.to_string())
}

/// Every form of a bare sequence, or just the one that is written.
fn peptide(text: &str, is_exact: bool) -> Option<Target> {
    let is_bare = text.chars().all(|letter| letter.is_ascii_alphabetic());
    match (is_bare, is_exact) {
        (true, false) => Some(Target::Sequence(folded(&normal_sequence(text)))),
        (true, true) => Peptidoform::parse(&normal_sequence(text)).map(peptidoform),
        (false, _) => Peptidoform::parse(text).map(peptidoform),
    }
}

fn targets(text: &str, design: &Design) -> Result<Vec<Target>, Fault> {
    let (kind, rest) = text.split_once(SEPARATORS).unwrap_or((text, ""));
    let rest = rest.trim_matches(SEPARATORS);
    let unreadable =
        |remedy: &str| Fault::new(format!("cannot understand \"{}\"", excerpt(text)), remedy);
    match kind.to_lowercase().as_str() {
        "protein" if !rest.is_empty() => Ok(vec![Target::Protein(rest.to_lowercase())]),
        kind @ ("peptide" | "peptidoform") if !rest.is_empty() => {
            let target = peptide(rest, kind == "peptidoform");
            Ok(vec![target.ok_or_else(|| unreadable("Write a sequence, or ProForma such as PEPT[Phospho]IDE"))?])
        }
        "match" => Ok(vec![of_match(rest, design).ok_or_else(|| {
            unreadable("Write match, the id of one of the runs given, a scan number, and perhaps a sequence")
        })?]),
        _ => Ok([Target::Protein(text.to_lowercase())].into_iter().chain(peptide(text, false)).collect()),
    }
}

fn of_match(text: &str, design: &Design) -> Option<Target> {
    // A run's id may hold a comma, but no white space.
    let spaced = Vec::from_iter(text.split_whitespace());
    let words = if spaced.len() > 1 { spaced } else { text.split(SEPARATORS).collect() };
    let (name, scan, sequence) = match words[..] {
        [name, scan] => (name, scan, ""),
        [name, scan, sequence] => (name, scan, sequence),
        _ => return None,
    };
    let by_id = |name: &str| design.runs.with_ids().find(|(_, run)| run.id == name);
    let (run, _) =
        by_id(name).or_else(|| by_id(&run_name(Path::new(name.trim_matches(SEPARATORS)))))?;
    let scan = u32::try_from(number::whole(scan.trim_matches(SEPARATORS))?).ok()?;
    Some(Target::Match { run, scan, sequence: folded(&normal_sequence(sequence)) })
}
