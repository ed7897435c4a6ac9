//! The job's runs and groups, from an optional table with a row for each run.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::pairing::Names;
use super::sample_sheet::{self, RunRow};
use crate::model::{DataFile, Group};
use crate::model::{Design, PerRun};
use crate::support::error::{Error, Fault, Result};
use crate::support::observer::Log;
use crate::support::paths::run_name;

const ONLY_GROUP: &str = "G1";

fn as_id(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join("_")
}

/// A design without labels.
pub fn runs_and_groups(
    paths: &PerRun<PathBuf>,
    table: Option<&Path>,
    covariates: &[String],
    log: &Log,
) -> Result<Design> {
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
        Some(table) => read(table, paths, &mut design.runs, covariates, log)?,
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
    covariates: &[String],
    log: &Log,
) -> Result<PerRun<String>> {
    let names = Names::new(paths);
    let mut groups = runs.map(|_| None);
    let sheet = sample_sheet::read_file(path, covariates, log)?;
    for row in sheet {
        let Some(run) = names.find(&row.run, path) else {
            log.warn(
                "rows of the sample table",
                format!(
                    "{}: line {}: {}",
                    path.display(),
                    row.line,
                    names.why_not_found(&row.run).0
                ),
            );
            continue;
        };
        if groups[run].replace(row.group.as_deref().map_or(ONLY_GROUP.into(), as_id)).is_some() {
            return Err(Fault::new(
                format!("{} is listed again", runs[run].id),
                "Keep one row for each run",
            )
            .at_line(row.line)
            .in_file(path));
        }
        let RunRow { sample, condition, replicate, is_paired, batch, covariates, .. } = row;
        runs[run] = DataFile {
            sample,
            condition,
            replicate,
            is_paired,
            batch,
            covariates,
            ..runs[run].clone()
        };
    }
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
