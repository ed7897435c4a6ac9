//! The lines that close a job.

use std::collections::BTreeMap;

use crate::job::Settings;
use crate::output::Results;
use crate::quantify::Match;
use crate::support::observer::Log;
use crate::support::paths::folder_of;

/// More files of one type in one folder are counted, not listed.
const MOST_FILES_LISTED: usize = 8;

pub fn report(results: &Results, settings: &Settings, log: &Log) {
    for (quantified, run, peaks) in results.by_run() {
        let peaks = peaks.load();
        let items = || peaks.chunk_by(|a, b| a.item == b.item);
        let transferred = items().filter(|peaks| peaks[0].matched == Match::Transferred).count();
        log.say(format!(
            "  {}, {}: {} of {} items quantified, {transferred} of them transferred",
            quantified.request.id,
            results.design.runs[run].id,
            items().count(),
            quantified.items.len(),
        ));
    }
    let mut alike = BTreeMap::<_, Vec<_>>::new();
    for file in results.files.iter() {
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
