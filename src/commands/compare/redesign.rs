//! Replaces the design of a table of ions by that of a sample table.

use std::collections::HashMap;
use std::path::Path;

use crate::analyse::amounts::Column;
use crate::analyse::amounts::table::IonFile;
use crate::analyse::design::RunDesign;
use crate::identify::sample_sheet::{self, RunRow};
use crate::support::error::{Fault, Result};
use crate::support::observer::Log;
use crate::support::paths::run_name;

/// Finds a run by its name, or by one that differs in case, folder or extension.
struct RunNames<'a> {
    runs: &'a [RunDesign],
    by_plain_name: HashMap<String, Vec<usize>>,
}

/// `init` writes a space in a run's name as an underscore.
fn plain(name: &str) -> String {
    name.to_lowercase().replace(' ', "_")
}

fn stem(name: &str) -> String {
    plain(&run_name(Path::new(&name.replace('\\', "/"))))
}

impl<'a> RunNames<'a> {
    fn new(runs: &'a [RunDesign]) -> Self {
        let mut by_plain_name = HashMap::<_, Vec<_>>::new();
        for (index, run) in runs.iter().enumerate() {
            by_plain_name.entry(stem(&run.name)).or_default().push(index);
        }
        for (index, run) in runs.iter().enumerate() {
            by_plain_name.insert(plain(&run.name), vec![index]);
        }
        Self { runs, by_plain_name }
    }

    fn find(&self, name: &str) -> Result<usize, Fault> {
        let exact = self.runs.iter().position(|run| run.name == name);
        let near = [plain(name), stem(name)].iter().find_map(|name| self.by_plain_name.get(name));
        let only_near = near.filter(|found| found.len() == 1).map(|found| found[0]);
        exact.or(only_near).ok_or_else(|| {
            Fault::new(
                format!("run \"{name}\" is not in the table of ions"),
                format!("Name it as the column Run does, such as \"{}\"", self.runs[0].name),
            )
        })
    }
}

/// Keeps the runs that the sample table lists, in its order and as it describes them.
pub fn apply(file: &mut IonFile, path: &Path, covariates: &[String], log: &Log) -> Result<()> {
    let names = RunNames::new(&file.runs);
    let mut kept = Vec::new();
    let mut runs = Vec::new();
    for row in sample_sheet::read_file(path, covariates, log)? {
        let line = row.line;
        let index = names.find(&row.run).map_err(|fault| fault.at_line(line).in_file(path))?;
        if kept.contains(&index) {
            let fault = Fault::new(
                format!("run \"{}\" is listed again", row.run),
                "Keep one row for each run",
            );
            return Err(fault.at_line(line).in_file(path));
        }
        kept.push(index);
        runs.push(redescribed(&file.runs[index], row));
    }

    let unlisted = (0..file.runs.len()).filter(|index| !kept.contains(index));
    let dropped = Vec::from_iter(unlisted.map(|index| file.runs[index].name.as_str()));
    if !dropped.is_empty() {
        log.say(format!(
            "Runs left out since {} does not list them: {} ({})",
            path.display(),
            dropped.len(),
            dropped.join(", ")
        ));
    }

    let select =
        |columns: &[Column]| Vec::from_iter(kept.iter().map(|&index| columns[index].clone()));
    file.runs = runs;
    file.amounts.columns = select(&file.amounts.columns);
    file.factors = file.factors.as_deref().map(select);
    file.proteins_of_sites = file.proteins_of_sites.as_deref().map(select);
    Ok(())
}

fn redescribed(run: &RunDesign, row: RunRow) -> RunDesign {
    // Unless the sample table says which runs belong together, technical replicates stay what they were.
    let earlier_sample =
        run.replicate.as_ref().map(|replicate| format!("{}_{replicate}", run.condition_name()));
    let keeps_earlier = row.replicate.is_none();
    RunDesign {
        fraction: row.group.unwrap_or_else(|| run.fraction.clone()),
        sample: row.sample.or(earlier_sample.filter(|_| keeps_earlier)),
        condition: row.condition,
        replicate: row.replicate,
        is_paired: row.is_paired,
        batch: row.batch,
        covariates: row.covariates,
        ..run.clone()
    }
}

/// Without a sample table, covariates must be in the table of ions, and it must have conditions.
pub fn check_covariates(file: &IonFile, covariates: &[String]) -> Result<(), Fault> {
    let is_absent = |name: &&String| {
        file.runs.iter().all(|run| !run.covariates.contains_key(&name.to_lowercase()))
    };
    match covariates.iter().find(is_absent) {
        Some(name) => Err(Fault::new(
            format!("it has no column Covariate_{name}"),
            format!("Give a sample table that has a column {name}, with --samples"),
        )),
        None => Ok(()),
    }
}
