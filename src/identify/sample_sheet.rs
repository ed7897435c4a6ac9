//! Reads a sample table: our own, or SDRF-Proteomics (Dai et al., Nat. Commun. 2021, 12:5854).

mod openms;

use std::collections::{BTreeSet, HashMap};

use std::path::Path;

use crate::model::{Covariates, Spellings};
use crate::support::error::{Fault, Result};
use crate::support::numbering::grouped;
use crate::support::observer::Log;
use crate::support::text::table::{Row, Table, header_separator};
use crate::support::text::{decode, number};

const COLUMNS: [&str; 7] =
    ["group", "fraction", "sample", "condition", "replicate", "pair", "batch"];
const SDRF_COLUMNS: [&str; 2] = ["source name", "comment[data file]"];

const SDRF_BATCHES: [&str; 3] =
    ["comment[sample preparation batch]", "comment[batch]", "characteristics[batch]"];

/// What a table says of one run.
#[derive(Debug, Default, PartialEq)]
pub struct RunRow {
    pub line: u64,
    pub run: String,
    pub group: Option<String>,
    pub sample: Option<String>,
    pub condition: Option<String>,
    pub replicate: Option<String>,
    /// Whether the replicate is known to be a pair.
    pub is_paired: bool,
    pub batch: Option<String>,
    pub covariates: Covariates,
}

pub fn is_sdrf(head: &str) -> bool {
    head.lines().take(20).any(|line| header_separator(line, &SDRF_COLUMNS).is_some())
}

/// `covariates` are the further columns to keep.
pub fn read_file(path: &Path, covariates: &[String], log: &Log) -> Result<Vec<RunRow>> {
    let mut text = decode::open(path)?;
    let whole = std::io::read_to_string(&mut text)
        .map_err(|error| Fault::io("read this file", &error).in_file(path))?;
    text.warn_of_guess(path, log);
    let (rows, warnings) = read(&whole, covariates).map_err(|fault| fault.in_file(path))?;
    for text in warnings {
        log.warn_always(format!("{}: {text}", path.display()));
    }
    Ok(rows)
}

/// The rows, and any warnings.
pub fn read(text: &str, covariates: &[String]) -> Result<(Vec<RunRow>, Vec<String>), Fault> {
    let covariates = Vec::from_iter(covariates.iter().map(|name| name.to_lowercase()));
    let read = if is_sdrf(text) { sdrf } else { own_table };
    let (rows, warnings) = if openms::is_design(text) {
        (openms::read(text)?, Vec::new())
    } else {
        read(text.as_bytes(), &covariates)?
    };
    check(&rows)?;
    Ok((rows, warnings))
}

/// The column of each covariate. In SDRF, `age` also stands for `characteristics[age]`.
fn covariate_columns<'a>(
    table: &Table,
    names: &'a [String],
) -> Result<Vec<(&'a String, usize)>, Fault> {
    let mut columns = Vec::new();
    for name in names {
        let spellings =
            [name.clone(), format!("characteristics[{name}]"), format!("factor value[{name}]")];
        let column =
            spellings.iter().find_map(|spelling| table.column(spelling)).ok_or_else(|| {
                Fault::new(
                    format!("it has no column {name}"),
                    format!("Name one of its columns: {}", table.columns().join(", ")),
                )
            })?;
        columns.push((name, column));
    }
    Ok(columns)
}

fn covariates_in(row: &Row, columns: &[(&String, usize)]) -> Result<Covariates, Fault> {
    let mut covariates = Covariates::new();
    for &(name, column) in columns {
        let value = row.parse(column, "a number or a name", |text| {
            Some(text.to_owned()).filter(|text| !["", "NA"].contains(&text.as_str()))
        })?;
        covariates.insert(name.clone(), value);
    }
    Ok(covariates)
}

fn warnings_on_columns(table: &Table, covariates: &[(&String, usize)]) -> Vec<String> {
    let mut unknown = Vec::new();
    for (column, name) in table.columns().iter().enumerate() {
        let is_known = ["", "run"].contains(&name.as_str()) || COLUMNS.contains(&name.as_str());
        if !is_known && covariates.iter().all(|&(_, used)| used != column) {
            unknown.push(name.as_str());
        }
    }
    let mut warnings = Vec::new();
    if !unknown.is_empty() {
        warnings.push(format!("these columns are not used: {}. The known ones are run, {}; --covariate and --trend take others", unknown.join(", "), COLUMNS.join(", ")));
    }
    if table.column("group").is_some() && table.column("condition").is_none() {
        warnings.push("the column group is read as fractions: groups are aligned apart, and a sample's runs in different groups are added up. If it holds what you compare, such as control and treated, call it condition".into());
    }
    warnings
}

fn cell(row: &Row, name: &str) -> Option<String> {
    Some(row.named(name).to_owned()).filter(|text| !text.is_empty())
}

/// A column that is empty in every row counts as absent.
fn filled_columns(text: &[u8]) -> Result<BTreeSet<&'static str>, Fault> {
    let mut table = Table::open(text, &["run"])?;
    let mut filled = BTreeSet::new();
    while let Some(row) = table.next_row()? {
        filled.extend(COLUMNS.iter().filter(|name| cell(&row, name).is_some()));
    }
    Ok(filled)
}

fn own_table(text: &[u8], covariates: &[String]) -> Result<(Vec<RunRow>, Vec<String>), Fault> {
    let mut table = Table::open(text, &["run"])?;
    let covariates = covariate_columns(&table, covariates)?;
    if covariates.is_empty() && COLUMNS.iter().all(|name| table.column(name).is_none()) {
        return Err(Fault::new(
            "it has no column that says anything about the runs",
            format!("Add one of {}", COLUMNS.join(", ")),
        ));
    }
    let mut warnings = warnings_on_columns(&table, &covariates);
    let filled = filled_columns(text)?;
    if filled.is_empty() && covariates.is_empty() {
        warnings.push("it is not filled in, so no conditions are compared".into());
    }
    let grouping = Vec::from_iter(COLUMNS[..2].iter().filter(|name| filled.contains(**name)));
    let mut rows = Vec::new();
    while let Some(row) = table.next_row()? {
        let part = |name: &&&str| {
            cell(&row, name).ok_or_else(|| {
                Fault::new(format!("the {name} is empty"), format!("Give every run a {name}"))
                    .at_line(row.line)
            })
        };
        let parts = grouping.iter().map(part).collect::<Result<Vec<_>, _>>()?;
        rows.push(RunRow {
            line: row.line,
            run: row.named("run").into(),
            group: (!parts.is_empty()).then(|| parts.join("_")),
            sample: cell(&row, "sample"),
            condition: cell(&row, "condition"),
            replicate: cell(&row, "pair").or_else(|| cell(&row, "replicate")),
            is_paired: cell(&row, "pair").is_some(),
            batch: cell(&row, "batch"),
            covariates: covariates_in(&row, &covariates)?,
        });
    }
    Ok((rows, warnings))
}

fn sdrf(text: &[u8], covariates: &[String]) -> Result<(Vec<RunRow>, Vec<String>), Fault> {
    let mut table = Table::open(text, &SDRF_COLUMNS)?;
    let factors: Vec<_> = table
        .columns()
        .iter()
        .enumerate()
        .filter(|(_, name)| name.starts_with("factor value"))
        .map(|(column, _)| column)
        .collect();
    let fraction = table.column("comment[fraction identifier]");
    let covariates = covariate_columns(&table, covariates)?;
    let mut rows = Vec::<RunRow>::new();

    while let Some(row) = table.next_row()? {
        let is_given = |text: &&str| {
            !["", "not available", "not applicable"].contains(&text.to_lowercase().as_str())
        };
        let given = |name: &str| Some(row.named(name)).filter(is_given).map(String::from);
        let levels: Vec<_> =
            factors.iter().map(|&column| row.text(column)).filter(is_given).collect();
        let new = RunRow {
            line: row.line,
            run: row.named(SDRF_COLUMNS[1]).into(),
            group: fraction
                .filter(|&column| is_given(&row.text(column)))
                .map(|column| row.parse(column, "a whole number", number::whole))
                .transpose()?
                .map(|number| format!("F{number}")),
            sample: given(SDRF_COLUMNS[0]),
            condition: (!levels.is_empty()).then(|| levels.join("_")),
            // Its biological replicates are numbered within each condition, which would pair them.
            replicate: given("characteristics[individual]"),
            is_paired: given("characteristics[individual]").is_some(),
            covariates: covariates_in(&row, &covariates)?,
            batch: SDRF_BATCHES.iter().find_map(|name| given(name)),
        };
        rows.push(new);
    }

    let count = rows.len();
    let mut runs =
        Vec::from_iter(grouped(rows, |row| row.run.clone()).into_iter().filter_map(merged));
    split_sources(&mut runs);
    let warning = "runs have a row for each label, or for each part of a mixture; each run is named after its first sample, and keeps a condition only if all its rows share it";
    let warnings = Vec::from_iter((runs.len() < count).then(|| warning.into()));
    Ok((runs, warnings))
}

/// One row for all those of a run.
fn merged(rows: Vec<RunRow>) -> Option<RunRow> {
    let mut rows = rows.into_iter();
    let mut first = rows.next()?;
    for other in rows {
        first.condition =
            first.condition.filter(|condition| Some(condition) == other.condition.as_ref());
        first.replicate = None;
        first.is_paired = false;
    }
    Some(first)
}

/// A source that was treated in several ways gives a sample for each.
fn split_sources(rows: &mut [RunRow]) {
    let mut conditions = HashMap::<_, BTreeSet<_>>::new();
    for row in rows.iter() {
        conditions.entry(row.sample.clone()).or_default().insert(row.condition.clone());
    }
    for row in rows.iter_mut().filter(|row| conditions[&row.sample].len() > 1) {
        if let Some((sample, condition)) = row.sample.as_mut().zip(row.condition.as_ref()) {
            *sample = format!("{sample}_{condition}");
        }
    }
}

fn check(rows: &[RunRow]) -> Result<(), Fault> {
    let mut spellings = Spellings::default();
    let mut conditions = HashMap::new();
    for row in rows {
        if row.group.is_some() != rows[0].group.is_some() {
            return Err(Fault::new("only some of the runs have a fraction", "Give every run one")
                .at_line(row.line));
        }
        let condition = row.condition.as_deref().unwrap_or("");
        spellings.check(condition).map_err(|fault| fault.at_line(row.line))?;
        let Some(sample) = &row.sample else { continue };
        let first = *conditions.entry(sample).or_insert(condition);
        if first != condition {
            let cause = format!(
                "sample \"{sample}\" is in two conditions, \"{first}\" and \"{condition}\""
            );
            return Err(Fault::new(cause, "Give each sample a name of its own; a number that repeats between conditions goes in the column replicate").at_line(row.line));
        }
    }
    Ok(())
}
