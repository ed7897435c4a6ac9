//! The lines that close a job.

use std::collections::BTreeMap;

use crate::observer::Log;
use crate::paths::folder_of;
use crate::quantify::Match;
use crate::results::Results;

/// More files of one type in one folder are counted, not listed.
const MOST_FILES_LISTED: usize = 8;

pub fn report(results: &Results, log: &Log) {
    let job = &results.job;
    for (quantification, run, peaks) in results.by_run() {
        let items = || peaks.chunk_by(|a, b| a.item == b.item);
        let transferred = items().filter(|peaks| peaks[0].matched == Match::Transferred).count();
        log.say(format!(
            "  {}, {}: {} of {} items quantified, {transferred} of them transferred",
            job.quantifications[quantification].id,
            job.runs[run].id,
            items().count(),
            results.quantified[quantification].items.len(),
        ));
    }
    let mut alike = BTreeMap::<_, Vec<_>>::new();
    results
        .files
        .iter()
        .for_each(|file| alike.entry((folder_of(file), file.extension())).or_default().push(file));
    for ((folder, extension), files) in alike {
        if files.len() > MOST_FILES_LISTED {
            log.say(format!(
                "Wrote {} .{} files in {}",
                files.len(),
                extension.unwrap_or_default().display(),
                folder.display()
            ));
        } else {
            files.iter().for_each(|file| log.say(format!("Wrote {}", file.display())));
        }
    }
    if job.results.is_empty() && !job.quantifications.is_empty() {
        log.warn(
            "missing results",
            "the job has no <quantification_result>, so no table was written",
        );
    }
    log.sum_up_warnings();
}
