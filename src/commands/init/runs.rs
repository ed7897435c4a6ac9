//! Reads each run once, to place its matches and, for some runs, to measure its signal.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use crate::calibrate::{self, RunSurvey};
use crate::identify::matches::Source;
use crate::identify::placed::{Forms, Placed, place};
use crate::model::{Design, PerRun, RunId};
use crate::spectra::size_of_runs;
use crate::store::{Depot, Run};
use crate::support::error::{Error, Result};
use crate::support::observer::{Log, lock};
use crate::support::parallel::in_order;

/// Of each group, this many runs are measured, spread evenly.
const MEASURED_PER_GROUP: usize = 8;

/// Less heavy proline than this cannot be told from noise.
const LEAST_CONVERSION: f64 = 0.01;

/// Also notes in `design` how much proline is heavy, and in `sources` what was dropped.
pub fn study(
    design: &mut Design,
    paths: &PerRun<PathBuf>,
    sources: &mut [Source],
    depot: &Arc<Depot>,
    log: &Log,
) -> Result<(PerRun<Vec<Placed>>, PerRun<RunSurvey>)> {
    // Each run's matches are let go once they are placed.
    let matches = paths.map(|_| Mutex::new(Vec::new()));
    for (number, source) in sources.iter_mut().enumerate() {
        for (run, own) in
            std::mem::take(&mut source.matches).into_iter().filter(|own| !own.1.is_empty())
        {
            lock(&matches[run]).push((number, own));
        }
    }
    let mut is_measured = paths.map(|_| false);
    for group in &design.groups {
        let identified: Vec<_> =
            group.runs.iter().filter(|&&run| !lock(&matches[run]).is_empty()).collect();
        let mut candidates =
            if identified.is_empty() { group.runs.iter().collect() } else { identified };
        candidates.sort_by_key(|&&run| &design.runs[run].id);
        for &&run in candidates.iter().step_by(candidates.len().div_ceil(MEASURED_PER_GROUP)) {
            is_measured[run] = true;
        }
    }
    log.observer.stage("Reading runs", size_of_runs(paths));
    let forms = Forms::default();
    let read = |&id: &RunId| {
        let (run, contents) = Run::read(&paths[id], depot, log.observer)?;
        let own = std::mem::take(&mut *lock(&matches[id]));
        let placing = place(sources, &own, (id, &run), &contents.scans, design, &forms);
        let extents = contents.scans.iter().filter_map(|scan| scan.survey()?.extent);
        let extent = extents.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let measurements = extent
            .filter(|_| is_measured[id])
            .map(|extent| calibrate::measure(&run, &placing.seeds, extent))
            .transpose()?;
        let measurements = measurements.flatten();
        let is_sharp = measurements.is_some_and(|measured| measured.is_high_resolution);
        let satellites =
            calibrate::satellites(&run, if is_sharp { &placing.heavy_ions } else { &[] })?;
        Ok((placing, RunSurvey { extent, measurements }, satellites))
    };
    let mut placed = PerRun::default();
    let mut surveys = PerRun::default();
    let mut failures = Vec::new();
    let mut dropped = Vec::new();
    let mut satellites = Vec::new();
    in_order(&Vec::from_iter(paths.ids()), read, |_, (placing, survey, own_satellites)| {
        dropped.extend(placing.dropped);
        satellites.extend(own_satellites);
        for line in placing.reports.iter() {
            log.say(line);
        }
        failures.extend(placing.failures);
        placed.push(placing.placed);
        surveys.push(survey);
        Ok(())
    })?;
    for (source, ledger) in dropped {
        sources[source].dropped.merge(ledger);
    }

    for (index, label) in design.labels.iter_mut().enumerate() {
        let Some((share, ions)) = calibrate::conversion(&satellites, index) else { continue };
        label.proline_conversion =
            (LEAST_CONVERSION..0.9).contains(&share).then_some((share * 1e3).round() / 1e3);
        let action = if label.proline_conversion.is_some() {
            "areas are corrected for it"
        } else {
            "no correction is made"
        };
        log.say(format!(
            "Label {}: {:.1}% of prolines are heavy, measured on {ions} ions; {action}",
            label.id,
            100.0 * share
        ));
    }
    if placed.iter().all(Vec::is_empty) {
        return Error::check_all(failures).map(|()| (placed, surveys));
    }
    for failure in failures.iter() {
        log.warn_always(failure.to_string());
    }
    Ok((placed, surveys))
}
