//! Puts a run's matches on its scans, and checks each against its precursor.

mod precursor;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::labels::{self, Unlabelled};
use super::ledger::{Ledger, Reason};
use super::matches::{Match, Reported, Source};
use super::placement::Placer;
use crate::calibrate::{HeavyIon, Seed};
use crate::model::{Design, RunId, chemistry};
use crate::spectra::Scan;
use crate::store::{Parents, Run};
use crate::support::error::Error;
use crate::support::observer::lock;
use precursor::{Checker, Verdict};

/// A reported peptide as the job will have it.
pub struct Form {
    pub reported: Arc<Reported>,
    pub bare: Unlabelled,
}

/// Holds each form once, under its reported peptide's address and its mass.
#[derive(Default)]
pub struct Forms(Mutex<HashMap<(usize, u64), Arc<Form>>>);

/// A match as the job will have it.
pub struct Placed {
    pub form: Arc<Form>,
    pub scan: Option<u32>,
    /// In seconds.
    pub time: Option<f32>,
    pub charge: u8,
    /// Its place among the sources.
    pub source: u32,
}

#[derive(Default)]
pub struct Placing {
    pub placed: Vec<Placed>,
    pub seeds: Vec<Seed>,
    pub heavy_ions: Vec<HeavyIon>,
    pub reports: Vec<String>,
    pub failures: Vec<Error>,
    /// Each with the place of its source.
    pub dropped: Vec<(usize, Ledger)>,
}

/// `own` are the run's matches, each list with the place of its source.
pub fn place(
    sources: &[Source],
    own: &[(usize, Vec<Match>)],
    (id, run): (RunId, &Run),
    scans: &[Scan],
    design: &Design,
    forms: &Forms,
) -> Placing {
    let placer = Placer::new(scans);
    let parents = Parents::new(&run.channels, scans);
    let mut placing = Placing::default();
    let name = &design.runs[id].id;
    for &(number, ref matches) in own {
        let source = &sources[number];
        let mut dropped = Ledger::default();
        let Some((found, way)) =
            placer.place(matches, |at, mz| precursor::could_be(&matches[at], mz, &design.labels))
        else {
            let cause = format!(
                "cannot place its {} matches in run {name}: their scans are missing or have other precursors",
                matches.len()
            );
            placing.failures.push(Error::new(
                &source.path,
                cause,
                "Check that this is the run that was searched, and whether --label is needed",
            ));
            dropped.add(Reason::Unplaced, matches.len());
            placing.dropped.push((number, dropped));
            continue;
        };
        let checker = Checker::new(matches, &found, &design.labels);
        let mut lost = Vec::new();
        for (one, &index) in matches.iter().zip(&found) {
            let fragment = index.and_then(|index| scans[index].fragment());
            let is_timeless = one.peptide.hit.free_mods.is_some() && one.spectrum.scan.is_none();
            let verdict = if fragment.is_some() || is_timeless {
                checker.check(one, index, fragment.map(|fragment| fragment.1.mz))
            } else {
                Err(Reason::Unplaced)
            };
            let (form, Verdict { charge, mz, .. }) =
                match verdict.and_then(|verdict| Ok((forms.of(one, &verdict, design)?, verdict))) {
                    Ok(accepted) => accepted,
                    Err(reason) => {
                        dropped.add(reason, 1);
                        lost.extend((reason == Reason::Unplaced).then_some(one));
                        continue;
                    }
                };
            if let Some((time, precursor)) = fragment {
                let seed = Seed {
                    mz,
                    time,
                    channel: parents.channel(time, precursor),
                    mobility: precursor.mobility,
                };
                placing.seeds.push(seed);
                placing.heavy_ions.extend(heavy_ions(&form.bare, seed, charge, design));
            }
            let scan = index.map(|index| placer.numbering.number(index, scans));
            let time = fragment.map(|fragment| fragment.0.seconds() as f32);
            placing.placed.push(Placed { form, scan, time, charge, source: number as u32 });
        }
        placing.reports.push(format!(
            "{name}: {} matches of {} placed by {way}",
            matches.len() - lost.len(),
            source.path.display()
        ));
        if !lost.is_empty() {
            let named: Vec<_> = lost
                .iter()
                .take(5)
                .map(|one| format!("{} at {}", one.peptide.hit.form.sequence, one.spectrum))
                .collect();
            let cause = format!(
                "cannot place {} matches on an MS2 scan of run {name}, such as {}",
                lost.len(),
                named.join(", ")
            );
            placing.failures.push(Error::new(&source.path, cause, "They are left out"));
        }
        placing.dropped.push((number, dropped));
    }
    placing.placed.shrink_to_fit();
    placing
}

/// The partners whose label has a heavy arginine, which cells may turn into heavy proline.
fn heavy_ions(bare: &Unlabelled, seed: Seed, charge: u8, design: &Design) -> Vec<HeavyIon> {
    let ion = |(label, shift): (usize, &f64)| {
        let step = design.labels[label].heavy_proline()? / f64::from(charge);
        Some(HeavyIon {
            label,
            seed: Seed { mz: chemistry::mz(bare.mh + shift, charge), ..seed },
            step,
            prolines: bare.form.sequence.matches('P').count(),
        })
    };
    bare.shifts.iter().enumerate().filter_map(ion).collect()
}

impl Forms {
    fn of(&self, one: &Match, verdict: &Verdict, design: &Design) -> Result<Arc<Form>, Reason> {
        let key = (Arc::as_ptr(&one.peptide).addr(), verdict.reading.mh.to_bits());
        if let Some(known) = lock(&self.0).get(&key) {
            return Ok(Arc::clone(known));
        }
        let mut bare = labels::unlabelled(&verdict.reading, &design.labels)?;
        // A peptide file's own mass stands, as it does in a job.
        let stated = one
            .peptide
            .hit
            .stated_mh
            .filter(|_| one.peptide.hit.free_mods.is_some() && design.labels.is_empty());
        bare.mh = stated.unwrap_or((bare.mh * 1e6).round() / 1e6);
        Ok(Arc::clone(
            lock(&self.0)
                .entry(key)
                .or_insert(Arc::new(Form { reported: Arc::clone(&one.peptide), bare })),
        ))
    }
}
