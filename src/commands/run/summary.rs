//! The lines that close a job.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::job::Settings;
use crate::output::Results;
use crate::quantify::Match;
use crate::support::error::Result;
use crate::support::observer::Log;
use crate::support::paths::folder_of;

/// More files of one type in one folder are counted, not listed.
const MOST_FILES_LISTED: usize = 8;

/// A line for each run of each quantification.
pub fn counts_by_run(results: &Results) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for (quantified, run, peaks) in results.by_run() {
        let mut found = 0;
        let mut transferred = 0;
        for of_item in peaks.load()?.chunk_by(|a, b| a.item == b.item) {
            found += 1;
            transferred += usize::from(of_item[0].matched == Match::Transferred);
        }
        let id = &quantified.request.id;
        let run = &results.design.runs[run].id;
        let items = quantified.items.len();
        lines.push(format!(
            "  {id}, {run}: {found} of {items} items quantified, {transferred} of them transferred"
        ));
    }
    Ok(lines)
}

pub fn report(counts: &[String], written: &[PathBuf], settings: &Settings, log: &Log) {
    for line in counts {
        log.say(line);
    }
    let mut alike = BTreeMap::<_, Vec<_>>::new();
    for file in written {
        alike.entry((folder_of(file), file.extension())).or_default().push(file);
    }
    for ((folder, extension), files) in alike {
        if files.len() > MOST_FILES_LISTED {
            log.say(format!(
                "Wrote {} .{} files in {}",
                files.len(),
                extension.unwrap_or_default().display(),
                folder.display()
            ));
        } else {
            for file in files.iter() {
                log.say(format!("Wrote {}", file.display()));
            }
        }
    }
    if settings.results.is_empty() && !settings.quantifications.is_empty() {
        log.warn(
            "missing results",
            "the job has no <quantification_result>, so no table was written",
        );
    }
    log.sum_up_warnings();
}
