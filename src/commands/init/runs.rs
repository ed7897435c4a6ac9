//! Reads each run once, to place its matches and, for some runs, to measure its signal.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use crate::calibrate::{self, HeavyIon, RunSurvey};
use crate::identify::matches::{FileAccount, RunMatches};
use crate::identify::placed::{Placed, PlacedRun, RunPlacer, UnlabelledForms};
use crate::model::{Design, Label, PerRun, RunId};
use crate::spectra::size_of_runs;
use crate::store::{HandedRun, Run, Store};
use crate::support::error::{Error, Result};
use crate::support::observer::{Log, lock};
use crate::support::parallel::in_order_of;

/// Of each group, this many runs are measured, spread evenly.
const MEASURED_PER_GROUP: usize = 8;
/// Less heavy proline than this cannot be told from noise, and more is no conversion.
const CONVERSIONS: std::ops::Range<f64> = 0.01..0.9;

/// What the runs showed.
#[derive(Default)]
pub struct Study {
    pub placed: Placed,
    pub surveys: PerRun<RunSurvey>,
    /// Heavy ions, each with the size of its form with a heavy proline.
    pub satellites: Vec<(HeavyIon, f64)>,
    /// Why to stop, unless the user has said which labels there are.
    pub hidden_labels: Option<Error>,
    /// Empty unless they are kept.
    pub handed: PerRun<HandedRun>,
}

/// Also notes in `accounts` what was dropped.
pub fn study(
    design: &Design,
    paths: &PerRun<PathBuf>,
    matches: PerRun<Vec<RunMatches>>,
    accounts: &mut [FileAccount],
    store: &Arc<Store>,
    keeps_runs: bool,
    log: &Log,
) -> Result<Study> {
    log.observer.stage("Reading runs", size_of_runs(paths));
    let reader = RunReader {
        design,
        paths,
        is_measured: choose_measured(design, &matches),
        matches: matches.into_iter().map(Mutex::new).collect(),
        accounts,
        forms: UnlabelledForms::default(),
        keeps_runs,
        store,
        log,
    };
    let mut study = Study::default();
    let mut failures = Vec::new();
    let mut dropped = Vec::new();
    in_order_of(
        store.runs_at_once(),
        &Vec::from_iter(paths.ids()),
        |&run| reader.read(run),
        |&id, run| {
            for warning in &run.warnings {
                log.warn("flawed run files", format!("{}: {warning}", paths[id].display()));
            }
            for line in &run.placed.reports {
                log.say(line);
            }
            dropped.extend(run.placed.dropped);
            failures.extend(run.placed.failures);
            study.hidden_labels = study.hidden_labels.take().or(run.placed.hidden_labels);
            study.placed.by_run.push(store.put(run.placed.placed));
            study.surveys.push(run.survey);
            if let Some(handed) = run.handed {
                study.handed.push(handed);
            }
            study.satellites.extend(run.satellites);
            Ok(())
        },
    )?;
    study.placed.forms = reader.forms.into_list();
    for (file, counts) in dropped {
        accounts[file].dropped.merge(counts);
    }
    if study.placed.forms.is_empty() {
        Error::check_all(failures)?;
    } else {
        for failure in failures {
            log.warn_always(failure.to_string());
        }
    }
    Ok(study)
}

fn choose_measured(design: &Design, matches: &PerRun<Vec<RunMatches>>) -> PerRun<bool> {
    let mut is_measured = design.runs.map(|_| false);
    for group in &design.groups {
        let mut candidates = group.runs.to_vec();
        if candidates.iter().any(|&run| !matches[run].is_empty()) {
            candidates.retain(|&run| !matches[run].is_empty());
        }
        candidates.sort_by_key(|&run| &design.runs[run].id);
        for &run in candidates.iter().step_by(candidates.len().div_ceil(MEASURED_PER_GROUP)) {
            is_measured[run] = true;
        }
    }
    is_measured
}

struct RunReader<'a> {
    design: &'a Design,
    paths: &'a PerRun<PathBuf>,
    is_measured: PerRun<bool>,
    /// A run's are handed over when it is read, and let go once they are placed.
    matches: PerRun<Mutex<Vec<RunMatches>>>,
    accounts: &'a [FileAccount],
    forms: UnlabelledForms,
    keeps_runs: bool,
    store: &'a Arc<Store>,
    log: &'a Log<'a>,
}

struct StudiedRun {
    warnings: Vec<String>,
    handed: Option<HandedRun>,
    placed: PlacedRun,
    survey: RunSurvey,
    satellites: Vec<(HeavyIon, f64)>,
}

impl RunReader<'_> {
    fn read(&self, id: RunId) -> Result<StudiedRun> {
        let (run, contents) = Run::read(&self.paths[id], self.store, self.log.observer)?;
        let matches = std::mem::take(&mut *lock(&self.matches[id]));
        let placer = RunPlacer::new(id, &run, &contents.scans, self.design, &self.forms);
        let placed = placer.place(matches, self.accounts)?;
        let extents = contents.scans.iter().filter_map(|scan| scan.survey()?.extent);
        let extent = extents.reduce(|(low, high), (from, to)| (low.min(from), high.max(to)));
        let measurements = match extent {
            Some(extent) if self.is_measured[id] => {
                calibrate::measure(&run, &placed.seeds, extent)?
            }
            _ => None,
        };
        let is_sharp = measurements.is_some_and(|measured| measured.is_high_resolution);
        let satellites =
            calibrate::satellites(&run, if is_sharp { &placed.heavy_ions } else { &[] })?;
        // A job that follows gives the warnings itself.
        let (warnings, handed) = if self.keeps_runs {
            (Vec::new(), Some(HandedRun::new(run, contents, self.store)))
        } else {
            (contents.warnings, None)
        };
        Ok(StudiedRun {
            warnings,
            handed,
            placed,
            survey: RunSurvey { extent, measurements },
            satellites,
        })
    }
}

/// Notes in each label how much of its proline is heavy.
pub fn set_proline_conversions(labels: &mut [Label], satellites: &[(HeavyIon, f64)], log: &Log) {
    for (index, label) in labels.iter_mut().enumerate() {
        let Some((share, ions)) = calibrate::conversion(satellites, index) else { continue };
        let is_corrected = CONVERSIONS.contains(&share);
        label.proline_conversion = is_corrected.then_some((share * 1e3).round() / 1e3);
        let action =
            if is_corrected { "areas are corrected for it" } else { "no correction is made" };
        let percent = 100.0 * share;
        log.say(format!(
            "Label {}: {percent:.1}% of prolines are heavy, measured on {ions} ions; {action}",
            label.id
        ));
    }
}
