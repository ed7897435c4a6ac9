//! Puts a run's matches on its scans.

use super::masses;
use super::pairing::Matches;
use super::placement::Placer;
use super::search::{Engine, Psm};
use crate::calibrate::Seed;
use crate::model::Label;
use crate::spectra::Scan;
use crate::store::{Parents, Run};
use crate::support::error::Error;

/// A match as the job will have it.
pub struct Placed {
    pub psm: Psm,
    /// Without a label.
    pub mh: f64,
    pub scan: Option<u32>,
}

#[derive(Default)]
pub struct Placing {
    pub placed: Vec<Placed>,
    pub seeds: Vec<Seed>,
    pub reports: Vec<String>,
    pub failures: Vec<Error>,
}

pub fn place(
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
                    .map(|shift| crate::model::chemistry::mz(mh + shift, psm.charge));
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
