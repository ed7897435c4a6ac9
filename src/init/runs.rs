//! Reads each run once, to place its matches and, for some runs, to measure its signal.

use std::path::PathBuf;

use super::masses;
use super::measure::{self, Measurements, Seed};
use super::pairing::Matches;
use super::placement::Placer;
use crate::error::{Error, Result};
use crate::job::{Job, Label};
use crate::observer::Log;
use crate::parallel::in_order;
use crate::peptides::search::{Engine, Psm};
use crate::run::{Parents, Run};
use crate::scratch::ScratchFolder;
use crate::spectra::Scan;

/// Of each group, this many runs are measured, spread evenly.
const MEASURED_PER_GROUP: usize = 8;

/// A match as the job will have it.
pub struct Placed {
    pub psm: Psm,
    /// Without a label.
    pub mh: f64,
    pub scan: Option<u32>,
}

pub struct Studied {
    pub placed: Vec<Placed>,
    /// Its lowest and highest m/z; `None` for a blank run.
    pub extent: Option<(f64, f64)>,
    pub measurements: Option<Measurements>,
}

#[derive(Default)]
struct Placing {
    placed: Vec<Placed>,
    seeds: Vec<Seed>,
    reports: Vec<String>,
    failures: Vec<Error>,
}

pub fn study(
    job: &Job,
    paths: &[PathBuf],
    paired: &[Vec<Matches>],
    scratch: &ScratchFolder,
    log: &Log,
) -> Result<Vec<Studied>> {
    let mut is_measured = vec![false; paths.len()];
    for group in &job.groups {
        let identified: Vec<_> =
            group.runs.iter().filter(|&&run| !paired[run].is_empty()).collect();
        let candidates =
            if identified.is_empty() { group.runs.iter().collect() } else { identified };
        candidates
            .iter()
            .step_by(candidates.len().div_ceil(MEASURED_PER_GROUP))
            .for_each(|&&run| is_measured[run] = true);
    }
    log.observer.stage("Reading runs", crate::paths::total_bytes(paths));
    let read = |&index: &usize| {
        let (run, contents) =
            Run::read(&paths[index], scratch, &format!("{index}.spill"), log.observer)?;
        let placing =
            place(&paired[index], &run, &contents.scans, &job.labels, &job.runs[index].id);
        let extents = contents.scans.iter().filter_map(|scan| scan.survey()?.extent);
        let extent = extents.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let measurements = extent
            .filter(|_| is_measured[index])
            .map(|extent| measure::measure(&run, &placing.seeds, extent))
            .transpose()?;
        Ok((placing, extent, measurements.flatten()))
    };
    let (mut studied, mut failures) = (Vec::new(), Vec::new());
    in_order(&Vec::from_iter(0..paths.len()), read, |_, (placing, extent, measurements)| {
        placing.reports.iter().for_each(|line| log.say(line));
        failures.extend(placing.failures);
        studied.push(Studied { placed: placing.placed, extent, measurements });
        Ok(())
    })?;
    if studied.iter().all(|run| run.placed.is_empty()) {
        return Error::check_all(failures).map(|()| studied);
    }
    failures.iter().for_each(|failure| log.warn_always(failure.to_string()));
    Ok(studied)
}

fn place(
    all_matches: &[Matches],
    run: &Run,
    scans: &[Scan],
    labels: &[Label],
    id: &str,
) -> Placing {
    let (placer, parents, mut placing) =
        (Placer::new(scans), Parents::new(&run.channels, scans), Placing::default());
    for Matches { file, engine, psms } in all_matches {
        // Most engines include the label in a mass, but MaxQuant and peptide files do not.
        let shifts = |psm: &Psm| {
            labels.iter().map(|label| label.shift(&psm.sequence)).chain([0.0]).collect::<Vec<_>>()
        };
        let Some((found, way)) = placer.place(psms, shifts) else {
            let cause = format!(
                "cannot place its {} matches in run {id}: their scans are missing or have other precursors",
                psms.len()
            );
            placing.failures.push(Error::new(
                file,
                cause,
                "Check that this is the run that was searched, and whether --label is needed",
            ));
            continue;
        };
        let mut lost = Vec::new();
        for (psm, index) in psms.iter().zip(found) {
            let is_peptide_file = *engine == Engine::PeptideFile;
            if index.is_none() && !(is_peptide_file && psm.spectrum.scan.is_none()) {
                lost.push(psm);
                continue;
            }
            let mh = if is_peptide_file && labels.is_empty() {
                psm.mh
            } else {
                masses::unlabelled_mh(psm, labels)
            };
            if let Some((time, precursor)) = index.and_then(|index| scans[index].fragment()) {
                let partners = shifts(psm)
                    .into_iter()
                    .map(|shift| crate::chemistry::mz(mh + shift, psm.charge));
                let mz = partners
                    .min_by(|a, b| (a - precursor.mz).abs().total_cmp(&(b - precursor.mz).abs()))
                    .unwrap_or(psm.mz());
                placing.seeds.push(Seed { mz, time, channel: parents.channel(time, precursor) });
            }
            placing.placed.push(Placed {
                psm: psm.clone(),
                mh,
                scan: index.map(|index| placer.numbering.number(index, scans)),
            });
        }
        placing.reports.push(format!(
            "{id}: {} matches of {} placed by {way}",
            psms.len() - lost.len(),
            file.display()
        ));
        if !lost.is_empty() {
            let named: Vec<_> = lost
                .iter()
                .take(5)
                .map(|psm| format!("{} at {}", psm.sequence, psm.spectrum))
                .collect();
            let cause = format!(
                "cannot place {} matches on an MS2 scan of run {id}, such as {}",
                lost.len(),
                named.join(", ")
            );
            placing.failures.push(Error::new(file, cause, "They are left out"));
        }
    }
    placing
}
