//! The report's data on each run's acquisition and identifications.

use serde::Serialize;

use super::json::{Heights, Rounded, rounded};
use crate::model::{PerPeptide, RunId};
use crate::output::Sources;
use crate::support::error::Result;
use crate::support::stats::median;

const ERROR_BINS: usize = 41;
/// The last bin of each takes all that is higher.
const CHARGES: usize = 6;
const MISSED_CLEAVAGES: usize = 4;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Acquisitions<'a> {
    /// In ppm, on either side of 0.
    error_reach: Rounded,
    runs: Vec<Acquisition<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Acquisition<'a> {
    id: &'a str,
    condition: Option<&'a str>,
    ms2_scans: usize,
    identified_scans: usize,
    /// The total ion current, between these times.
    from: Rounded,
    to: Rounded,
    current: Heights,
    /// Counts of matches.
    errors: Vec<usize>,
    charges: [usize; CHARGES],
    missed_cleavages: [usize; MISSED_CLEAVAGES],
}

impl<'a> Acquisitions<'a> {
    pub fn new(sources: &Sources<'a>) -> Result<Self> {
        let usual = median(sources.records.iter().filter_map(|record| record.usual_error));
        let reach = (1.5 * usual.unwrap_or(0.0)).max(2.0).ceil();
        let missed = sources.results.known.peptides.map(|peptide| peptide.missed_cleavages());
        let runs = sources.records.ids().map(|run| Acquisition::new(sources, run, reach, &missed));
        Ok(Self { error_reach: rounded(reach, 9), runs: runs.collect::<Result<_>>()? })
    }
}

impl<'a> Acquisition<'a> {
    fn new(
        sources: &Sources<'a>,
        run: RunId,
        reach: f64,
        missed: &PerPeptide<usize>,
    ) -> Result<Self> {
        let file = &sources.results.design.runs[run];
        let record = &sources.records[run];
        let matches = record.matches.load()?;
        let mut errors = vec![0; ERROR_BINS];
        let mut charges = [0; CHARGES];
        let mut missed_cleavages = [0; MISSED_CLEAVAGES];
        for matched in matches.iter() {
            if let Some(ppm) = matched.error_ppm() {
                let bin = ERROR_BINS as f64 * (ppm + reach) / (2.0 * reach);
                errors[(bin as usize).min(ERROR_BINS - 1)] += 1;
            }
            charges[usize::from(matched.charge).clamp(1, CHARGES) - 1] += 1;
            missed_cleavages[missed[matched.peptide].min(MISSED_CLEAVAGES - 1)] += 1;
        }
        Ok(Self {
            id: &file.id,
            condition: file.condition.as_deref(),
            ms2_scans: record.ms2_scans,
            identified_scans: matches.chunk_by(|a, b| a.index == b.index).count(),
            from: rounded(record.current.from, 5),
            to: rounded(record.current.to, 5),
            current: Heights::new(&record.current.levels),
            errors,
            charges,
            missed_cleavages,
        })
    }
}
