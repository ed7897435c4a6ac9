//! Reads each run once, to place its matches and, for some runs, to measure its signal.

use std::path::PathBuf;

use crate::calibrate::{self, RunSurvey};
use crate::identify::pairing::Matches;
use crate::identify::placed::{Placed, place};
use crate::model::{Design, PerRun, RunId};
use crate::store::Run;
use crate::support::error::{Error, Result};
use crate::support::observer::Log;
use crate::support::parallel::in_order;
use crate::support::paths::total_bytes;
use crate::support::scratch::ScratchFolder;

/// Of each group, this many runs are measured, spread evenly.
const MEASURED_PER_GROUP: usize = 8;

pub fn study(
    design: &Design,
    paths: &PerRun<PathBuf>,
    paired: &PerRun<Vec<Matches>>,
    scratch: &ScratchFolder,
    log: &Log,
) -> Result<(PerRun<Vec<Placed>>, PerRun<RunSurvey>)> {
    let mut is_measured = paths.map(|_| false);
    for group in &design.groups {
        let identified: Vec<_> =
            group.runs.iter().filter(|&&run| !paired[run].is_empty()).collect();
        let mut candidates =
            if identified.is_empty() { group.runs.iter().collect() } else { identified };
        candidates.sort_by_key(|&&run| &design.runs[run].id);
        candidates
            .iter()
            .step_by(candidates.len().div_ceil(MEASURED_PER_GROUP))
            .for_each(|&&run| is_measured[run] = true);
    }
    log.observer.stage("Reading runs", total_bytes(paths));
    let read = |&id: &RunId| {
        let (run, contents) =
            Run::read(&paths[id], scratch, &format!("{}.spill", id.index()), log.observer)?;
        let placing =
            place(&paired[id], &run, &contents.scans, &design.labels, &design.runs[id].id);
        let extents = contents.scans.iter().filter_map(|scan| scan.survey()?.extent);
        let extent = extents.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let measurements = extent
            .filter(|_| is_measured[id])
            .map(|extent| calibrate::measure(&run, &placing.seeds, extent))
            .transpose()?;
        Ok((placing, RunSurvey { extent, measurements: measurements.flatten() }))
    };
    let (mut placed, mut surveys, mut failures) =
        (PerRun::default(), PerRun::default(), Vec::new());
    in_order(&Vec::from_iter(paths.ids()), read, |_, (placing, survey)| {
        placing.reports.iter().for_each(|line| log.say(line));
        failures.extend(placing.failures);
        placed.push(placing.placed);
        surveys.push(survey);
        Ok(())
    })?;
    if placed.iter().all(Vec::is_empty) {
        return Error::check_all(failures).map(|()| (placed, surveys));
    }
    failures.iter().for_each(|failure| log.warn_always(failure.to_string()));
    Ok((placed, surveys))
}
