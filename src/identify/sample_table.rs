//! The job's runs and groups, from an optional table with a row for each run.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::pairing::Names;
use crate::model::{DataFile, Group};
use crate::model::{Design, PerRun};
use crate::support::error::{Error, Fault, Result};
use crate::support::observer::Log;
use crate::support::paths::run_name;
use crate::support::text::decode;
use crate::support::text::table::Table;

const ONLY_GROUP: &str = "G1";

fn as_id(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join("_")
}

/// A design without labels.
pub fn runs_and_groups(paths: &PerRun<PathBuf>, table: Option<&Path>, log: &Log) -> Result<Design> {
    let mut taken = HashSet::new();
    let data_file = |path: &PathBuf| {
        let name =
            Some(as_id(&run_name(path))).filter(|name| !name.is_empty()).unwrap_or("run".into());
        let mut candidates =
            [name.clone()].into_iter().chain((2..).map(|copy| format!("{name}_{copy}")));
        let id = candidates.find(|id| taken.insert(id.clone())).unwrap_or_default();
        DataFile { id, path: path.to_string_lossy().into(), ..DataFile::default() }
    };
    let mut design = Design { runs: paths.iter().map(data_file).collect(), ..Design::default() };
    let group_ids = match table {
        Some(table) => read(table, paths, &mut design.runs, log)?,
        None => paths.map(|_| ONLY_GROUP.to_owned()),
    };
    for (run, id) in paths.ids().zip(group_ids) {
        match design.groups.iter_mut().find(|group| group.id == id) {
            Some(group) => _ = group.runs.push(run),
            None => design.groups.push(Group { id, runs: vec![run].into() }),
        }
    }
    Ok(design)
}

/// Describes the `runs`, and returns the id of each one's group.
fn read(
    path: &Path,
    paths: &PerRun<PathBuf>,
    runs: &mut PerRun<DataFile>,
    log: &Log,
) -> Result<PerRun<String>> {
    const KNOWN: [&str; 4] = ["group", "sample", "condition", "replicate"];
    let in_file = |fault: Fault| fault.in_file(path);
    let mut text = decode::open(path)?;
    let mut table = Table::open(&mut text, &["run"]).map_err(in_file)?;
    if KNOWN.iter().all(|name| table.column(name).is_none()) {
        return Err(Error::new(
            path,
            "it has no column that says anything about the runs",
            format!("Add one of {}", KNOWN.join(", ")),
        ));
    }
    let (names, mut groups, has_groups) =
        (Names::new(paths), runs.map(|_| None), table.column("group").is_some());
    while let Some(row) = table.next_row().map_err(in_file)? {
        let Some(run) = names.find(row.named("run"), path) else {
            log.warn_always(format!(
                "{}: line {}: no single run given is named \"{}\"",
                path.display(),
                row.line,
                row.named("run")
            ));
            continue;
        };
        let [group, sample, condition, replicate] =
            KNOWN.map(|name| Some(row.named(name).to_owned()).filter(|text| !text.is_empty()));
        if has_groups && group.is_none() {
            return Err(in_file(
                Fault::new("the group is empty", "Give every run a group").at_line(row.line),
            ));
        }
        if groups[run].replace(group.as_deref().map_or(ONLY_GROUP.into(), as_id)).is_some() {
            return Err(in_file(
                Fault::new(
                    format!("{} is listed again", runs[run].id),
                    "Keep one row for each run",
                )
                .at_line(row.line),
            ));
        }
        (runs[run].sample, runs[run].condition, runs[run].replicate) =
            (sample, condition, replicate);
    }
    drop(table);
    text.warn_of_guess(path, log);
    let unlisted = groups.iter().zip(paths).filter(|(group, _)| group.is_none());
    Error::check_all(unlisted.map(|(_, run)| {
        Error::new(
            path,
            format!("it has no row for {}", run.display()),
            "Add one, or leave that run out",
        )
    }))?;
    Ok(groups.into_iter().flatten().collect())
}
