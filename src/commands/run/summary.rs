//! The lines that close a job.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use crate::analyse::Analysis;
use crate::job::Settings;
use crate::model::PerPeptide;
use crate::output::{Plan, Results};
use crate::quantify::Match;
use crate::support::error::Result;
use crate::support::observer::Log;
use crate::support::paths::folder_of;

/// More files of one type in one folder are counted, not listed.
const MOST_FILES_LISTED: usize = 8;

/// What a job found.
#[derive(Default)]
pub struct Summary {
    /// A line for each run of each quantification.
    by_run: Vec<String>,
    findings: Vec<String>,
}

impl Summary {
    pub fn new(results: &Results, analysis: &Analysis) -> Result<Self> {
        let mut summary = Self::default();
        let mut has_peak = results.known.peptides.map(|_| false);
        for (quantified, run, peaks) in results.by_run() {
            let mut found = 0;
            let mut transferred = 0;
            for of_item in peaks.load()?.chunk_by(|a, b| a.item == b.item) {
                found += 1;
                transferred += usize::from(of_item[0].matched == Match::Transferred);
                if let Some(ion) = quantified.items[of_item[0].item as usize].ion() {
                    has_peak[ion.peptide] = true;
                }
            }
            let id = &quantified.request.id;
            let run = &results.design.runs[run].id;
            let items = quantified.items.len();
            summary.by_run.push(format!(
                "  {id}, {run}: {found} of {items} items quantified, {transferred} of them transferred"
            ));
        }
        summary.findings.extend(peptides_found(results, &has_peak));
        let of_sites = analysis.sites.iter().filter_map(|sites| sites.changes.as_ref());
        for changes in analysis.changes.iter().chain(of_sites) {
            summary.findings.extend(changes.headlines());
        }
        Ok(summary)
    }

    pub fn report(&self, written: &[PathBuf], plan: &Plan, settings: &Settings, log: &Log) {
        for line in &self.by_run {
            log.say(line);
        }
        list_files(written, log);
        if settings.results.is_empty() && !settings.quantifications.is_empty() {
            log.warn(
                "missing results",
                "the job has no <quantification_result>, so no table was written",
            );
        }
        log.sum_up_warnings();
        for line in &self.findings {
            log.say(line);
        }
        if let Some((path, content)) = plan.first_to_open() {
            log.say(format!("Open {} first: it {content}", path.display()));
        }
    }
}

fn peptides_found(results: &Results, has_peak: &PerPeptide<bool>) -> Option<String> {
    let peptides = results.known.peptides.iter().zip(has_peak);
    let found = Vec::from_iter(peptides.filter(|(_, has_peak)| **has_peak));
    let proteins: HashSet<_> = found.iter().flat_map(|(peptide, _)| &peptide.proteins).collect();
    let all = results.known.peptides.len();
    let line = format!(
        "Found peaks of {} of {all} peptides, from {} proteins",
        found.len(),
        proteins.len()
    );
    (all > 0).then_some(line)
}

fn list_files(written: &[PathBuf], log: &Log) {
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
}
