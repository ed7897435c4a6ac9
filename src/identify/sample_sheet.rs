//! Reads a sample table: our own, or SDRF-Proteomics (Dai et al., Nat. Commun. 2021, 12:5854).

use std::collections::HashMap;
use std::io::BufRead;
use std::path::Path;

use crate::support::error::{Fault, Result};
use crate::support::observer::Log;
use crate::support::text::table::{Row, Table, header_separator};
use crate::support::text::{decode, number};

const COLUMNS: [&str; 7] =
    ["group", "fraction", "sample", "condition", "replicate", "pair", "batch"];
const SDRF_COLUMNS: [&str; 2] = ["source name", "comment[data file]"];

/// What a table says of one run.
#[derive(Debug, Default, PartialEq)]
pub struct RunRow {
    pub line: u64,
    pub run: String,
    pub group: Option<String>,
    pub sample: Option<String>,
    pub condition: Option<String>,
    pub replicate: Option<String>,
    pub batch: Option<String>,
}

pub fn is_sdrf(head: &str) -> bool {
    head.lines().take(20).any(|line| header_separator(line, &SDRF_COLUMNS).is_some())
}

pub fn read_file(path: &Path, log: &Log) -> Result<Vec<RunRow>> {
    let mut text = decode::open(path)?;
    let whole = std::io::read_to_string(&mut text)
        .map_err(|error| Fault::io("read this file", &error).in_file(path))?;
    text.warn_of_guess(path, log);
    let (rows, warnings) = read(&whole).map_err(|fault| fault.in_file(path))?;
    for text in warnings {
        log.warn_always(format!("{}: {text}", path.display()));
    }
    Ok(rows)
}

/// The rows, and any warnings.
pub fn read(text: &str) -> Result<(Vec<RunRow>, Vec<String>), Fault> {
    let (rows, warnings) =
        if is_sdrf(text) { sdrf(text.as_bytes()) } else { own_table(text.as_bytes()) }?;
    check(&rows)?;
    Ok((rows, warnings))
}

fn cell(row: &Row, name: &str) -> Option<String> {
    Some(row.named(name).to_owned()).filter(|text| !text.is_empty())
}

fn own_table(text: impl BufRead) -> Result<(Vec<RunRow>, Vec<String>), Fault> {
    let mut table = Table::open(text, &["run"])?;
    if COLUMNS.iter().all(|name| table.column(name).is_none()) {
        return Err(Fault::new(
            "it has no column that says anything about the runs",
            format!("Add one of {}", COLUMNS.join(", ")),
        ));
    }
    let unknown: Vec<_> = table
        .columns()
        .iter()
        .filter(|name| !name.is_empty() && *name != "run" && !COLUMNS.contains(&name.as_str()))
        .cloned()
        .collect();
    let warning = (!unknown.is_empty()).then(|| {
        format!(
            "these columns are not used: {}. The known ones are run, {}",
            unknown.join(", "),
            COLUMNS.join(", ")
        )
    });
    let grouping: Vec<_> =
        COLUMNS[..2].iter().filter(|name| table.column(name).is_some()).collect();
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
            batch: cell(&row, "batch"),
        });
    }
    Ok((rows, Vec::from_iter(warning)))
}

fn sdrf(text: impl BufRead) -> Result<(Vec<RunRow>, Vec<String>), Fault> {
    let mut table = Table::open(text, &SDRF_COLUMNS)?;
    let factors: Vec<_> = table
        .columns()
        .iter()
        .enumerate()
        .filter(|(_, name)| name.starts_with("factor value"))
        .map(|(column, _)| column)
        .collect();
    let fraction = table.column("comment[fraction identifier]");
    let mut rows = Vec::<RunRow>::new();
    let mut labels_by_run = HashMap::new();
    let mut is_multiplexed = false;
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
            batch: given("comment[batch]").or_else(|| given("characteristics[batch]")),
        };
        // A labelled run has a row for each label.
        match labels_by_run.entry(new.run.clone()).or_insert((rows.len(), given("comment[label]")))
        {
            (first, label) if *first < rows.len() && *label != given("comment[label]") => {
                let first = &mut rows[*first];
                first.condition =
                    first.condition.take().filter(|own| Some(own) == new.condition.as_ref());
                first.replicate = None;
                is_multiplexed = true;
            }
            _ => rows.push(new),
        }
    }
    let warning = "runs have a row for each label; each run is named after its first sample, and keeps a condition only if all its labels share it";
    Ok((rows, Vec::from_iter(is_multiplexed.then(|| warning.into()))))
}

fn check(rows: &[RunRow]) -> Result<(), Fault> {
    let mut spellings = HashMap::new();
    let mut conditions = HashMap::new();
    for row in rows {
        if row.group.is_some() != rows[0].group.is_some() {
            return Err(Fault::new("only some of the runs have a fraction", "Give every run one")
                .at_line(row.line));
        }
        let condition = row.condition.as_deref().unwrap_or("");
        let first = *spellings
            .entry(condition.to_lowercase().split_whitespace().collect::<String>())
            .or_insert(condition);
        if first != condition {
            let cause = format!(
                "the conditions \"{first}\" and \"{condition}\" differ only in case or spaces"
            );
            return Err(Fault::new(cause, "Spell them alike, or give them different names")
                .at_line(row.line));
        }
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
