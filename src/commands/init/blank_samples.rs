//! A sample table for the user to fill in.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::model::PerRun;
use crate::support::error::Result;
use crate::support::observer::Log;
use crate::support::paths::{file_name, run_name};
use crate::support::staging::Staging;

const BLANK_COLUMNS: [&str; 5] = ["condition", "sample", "fraction", "pair", "batch"];

pub fn write(runs: &PerRun<PathBuf>, path: &Path, staging: &Staging, log: &Log) -> Result<()> {
    let is_csv = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
    staging.write(path, |out| write_rows(runs, if is_csv { b',' } else { b'\t' }, out))?;
    staging.commit()?;
    let path = path.display();
    log.say(format!("Wrote {path}, with {} runs", runs.len()));
    log.say("Fill in each run's condition. Runs of one sample share a name under sample; other columns may stay empty");
    log.say(format!("Then give it to init with: --samples {path}"));
    Ok(())
}

fn write_rows(runs: &PerRun<PathBuf>, separator: u8, out: impl Write) -> io::Result<()> {
    let names: HashSet<_> = runs.iter().map(|run| run_name(run).to_lowercase()).collect();
    let needs_folders = names.len() < runs.len();
    let mut table = csv::WriterBuilder::new().delimiter(separator).from_writer(out);
    table.write_record(["run"].iter().chain(&BLANK_COLUMNS))?;
    for run in runs {
        let name = if needs_folders { run.display().to_string() } else { file_name(run) };
        table.write_field(name)?;
        table.write_record(BLANK_COLUMNS.map(|_| ""))?;
    }
    table.flush()
}
