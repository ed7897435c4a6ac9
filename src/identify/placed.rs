//! Puts a run's matches on its scans, and checks each against its precursor.

mod agreement;
mod precursor;

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use super::dropped::{DropCounts, Reason};
use super::labels::{self, Unlabelled};
use super::match_list::AcceptedPsm;
use super::matches::{FileAccount, RunMatches};
use super::placement::Placer;
use super::weighed::WeighedPeptide;
use crate::calibrate::{HeavyIon, Seed};
use crate::model::{Design, PerRun, Rating, RunId, chemistry};
use crate::spectra::Scan;
use crate::store::{Parents, Run, StoredList};
use crate::support::error::{Error, Result};
use crate::support::observer::lock;
use agreement::Selected;
use precursor::{Checker, PrecursorIon};

/// Of the matches that cannot be placed, this many are named.
const MOST_NAMED: usize = 5;

/// A reported peptide as the job will have it.
pub struct UnlabelledForm {
    /// Its place among all forms.
    pub number: u32,
    pub peptide: Arc<WeighedPeptide>,
    pub bare: Unlabelled,
}

/// Tells a form from all others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct FormKey {
    peptide: usize,
    mh_bits: u64,
}

/// Holds each form once.
#[derive(Default)]
pub struct UnlabelledForms(Mutex<HashMap<FormKey, Arc<UnlabelledForm>>>);

/// A PSM on its scan in a run. It becomes an observation of the job.
#[derive(Serialize, Deserialize)]
pub struct PlacedPsm {
    /// The number of its form.
    pub form: u32,
    pub scan: Option<u32>,
    /// In seconds.
    pub time: Option<f32>,
    pub charge: u8,
    pub rating: Rating,
}

/// The matches of all runs.
#[derive(Default)]
pub struct Placed {
    pub forms: Vec<Arc<UnlabelledForm>>,
    pub by_run: PerRun<StoredList<PlacedPsm>>,
}

#[derive(Default)]
pub struct PlacedRun {
    pub placed: Vec<PlacedPsm>,
    pub seeds: Vec<Seed>,
    pub heavy_ions: Vec<HeavyIon>,
    pub reports: Vec<String>,
    pub failures: Vec<Error>,
    /// Why to stop, unless the user has said which labels there are.
    pub hidden_labels: Option<Error>,
    /// Each with the place of its file's account.
    pub dropped: Vec<(usize, DropCounts)>,
}

pub struct RunPlacer<'a> {
    name: &'a str,
    scans: &'a [Scan],
    placer: Placer<'a>,
    parents: Parents<'a>,
    design: &'a Design,
    forms: &'a UnlabelledForms,
    outcome: PlacedRun,
}

impl<'a> RunPlacer<'a> {
    pub fn new(
        id: RunId,
        run: &'a Run,
        scans: &'a [Scan],
        design: &'a Design,
        forms: &'a UnlabelledForms,
    ) -> Self {
        Self {
            name: &design.runs[id].id,
            scans,
            placer: Placer::new(scans),
            parents: Parents::new(&run.channels, scans),
            design,
            forms,
            outcome: PlacedRun::default(),
        }
    }

    pub fn place(
        mut self,
        by_file: Vec<RunMatches>,
        accounts: &[FileAccount],
    ) -> Result<PlacedRun> {
        for RunMatches { file, matches } in by_file {
            let dropped = self.place_file(file, &accounts[file].path, &mut matches.load()?);
            self.outcome.dropped.push((file, dropped));
        }
        Ok(self.outcome)
    }

    fn place_file(&mut self, file: usize, path: &Path, matches: &mut [AcceptedPsm]) -> DropCounts {
        let name = self.name;
        let labels = &self.design.labels;
        let mut dropped = DropCounts::default();
        let Some((scans, way)) = self
            .placer
            .place(matches, |index, mz| precursor::could_be(&matches[index], mz, labels))
        else {
            let count = matches.len();
            let cause = format!(
                "cannot place its {count} matches in run {name}: their scans are missing or have other precursors"
            );
            let remedy =
                "Check that this is the run that was searched, and whether --label is needed";
            self.outcome.failures.push(Error::new(path, cause, remedy));
            dropped.add(Reason::Unplaced, count);
            return dropped;
        };
        self.compare_with_run(path, matches, &scans);
        let checker = Checker::new(matches, &scans, labels);
        let mut offsets = 0;
        let mut lost = Vec::new();
        for (psm, &scan) in matches.iter().zip(&scans) {
            match self.place_psm(psm, scan, file, &checker) {
                Ok(has_offset) => offsets += usize::from(has_offset),
                Err(reason) => {
                    dropped.add(reason, 1);
                    lost.extend((reason == Reason::Unplaced).then_some(psm));
                }
            }
        }
        let placed = matches.len() - lost.len();
        let mut report = format!("{name}: {placed} matches of {} placed by {way}", path.display());
        if offsets > 0 {
            report += &format!("; {offsets} of them get an unplaced offset to fit their precursor");
        }
        self.outcome.reports.push(report);
        self.name_the_lost(path, &lost);
        dropped
    }

    fn name_the_lost(&mut self, path: &Path, lost: &[&AcceptedPsm]) {
        if lost.is_empty() {
            return;
        }
        let named = lost.iter().take(MOST_NAMED).map(|psm| {
            format!("{} at {}", psm.peptide.reported.form.sequence, psm.details.spectrum)
        });
        let cause = format!(
            "cannot place {} matches on an MS2 scan of run {}, such as {}",
            lost.len(),
            self.name,
            Vec::from_iter(named).join(", ")
        );
        self.outcome.failures.push(Error::new(path, cause, "They are left out"));
    }

    /// Explains a disagreement once for the file, before any match is judged on its own.
    fn compare_with_run(
        &mut self,
        path: &Path,
        matches: &mut [AcceptedPsm],
        scans: &[Option<usize>],
    ) {
        let mut selected = Vec::new();
        for (psm, scan) in matches.iter().zip(scans) {
            let fragment = scan.and_then(|scan| self.scans[scan].fragment());
            selected.extend(fragment.map(|(_, precursor)| Selected { psm, mz: precursor.mz }));
        }
        if let Some((preset, count)) = agreement::hidden_labels(&selected) {
            let cause = format!(
                "{count} of its {} precursors in run {} are those of labelled partners, and no --label is given",
                selected.len(),
                self.name
            );
            let remedy = format!(
                "Use --label {}, or --label none to quantify the peptides as they are written",
                preset.name
            );
            self.outcome.hidden_labels.get_or_insert(Error::new(path, cause, remedy));
        }
        if agreement::are_stated_precursors_wrong(&selected) {
            self.outcome.reports.push(format!("{}: the m/z that {} states are not those of its peptides, so the run's own are used", self.name, path.display()));
            for psm in matches {
                psm.details.spectrum.precursor_mz = None;
            }
        }
    }

    /// `index` is that of its scan in the run. Says whether it took an unplaced offset.
    fn place_psm(
        &mut self,
        psm: &AcceptedPsm,
        index: Option<usize>,
        file: usize,
        checker: &Checker,
    ) -> Result<bool, Reason> {
        let fragment = index.and_then(|index| self.scans[index].fragment());
        let is_timeless =
            psm.peptide.reported.free_mods.is_some() && psm.details.spectrum.scan.is_none();
        if fragment.is_none() && !is_timeless {
            return Err(Reason::Unplaced);
        }
        let ion = checker.check(psm, index, fragment.map(|(_, precursor)| precursor.mz))?;
        let form = self.forms.of(psm, &ion, self.design)?;
        if let Some((time, precursor)) = fragment {
            let channel = self.parents.channel(time, precursor);
            let seed = Seed { mz: ion.mz, time, channel, mobility: precursor.mobility };
            self.outcome.seeds.push(seed);
            self.outcome.heavy_ions.extend(heavy_ions(&form.bare, seed, ion.charge, self.design));
        }
        self.outcome.placed.push(PlacedPsm {
            form: form.number,
            scan: index.map(|index| self.placer.numbering.number(index, self.scans)),
            time: fragment.map(|(time, _)| time.seconds() as f32),
            charge: ion.charge,
            rating: Rating::new(file as u32 + 1, psm.details.score, psm.details.qvalue),
        });
        Ok(matches!(ion.hypothesis, Cow::Owned(_)))
    }
}

/// The partners whose label has a heavy arginine, which cells may turn into heavy proline.
fn heavy_ions(bare: &Unlabelled, seed: Seed, charge: u8, design: &Design) -> Vec<HeavyIon> {
    let mut ions = Vec::new();
    for (label, shift) in bare.shifts.iter().enumerate() {
        let Some(proline) = design.labels[label].heavy_proline() else { continue };
        ions.push(HeavyIon {
            label,
            seed: Seed { mz: chemistry::mz(bare.mh + shift, charge), ..seed },
            step: proline / f64::from(charge),
            prolines: bare.form.sequence.matches('P').count(),
        });
    }
    ions
}

impl UnlabelledForms {
    fn of(
        &self,
        psm: &AcceptedPsm,
        ion: &PrecursorIon,
        design: &Design,
    ) -> Result<Arc<UnlabelledForm>, Reason> {
        let key = FormKey { peptide: psm.peptide.number, mh_bits: ion.hypothesis.mh.to_bits() };
        if let Some(known) = lock(&self.0).get(&key) {
            return Ok(Arc::clone(known));
        }
        let mut bare = labels::unlabelled(&ion.hypothesis, &design.labels)?;
        // A peptide file's own mass stands, as it does in a job.
        let reported = &psm.peptide.reported;
        let stated =
            reported.stated_mh.filter(|_| reported.free_mods.is_some() && design.labels.is_empty());
        bare.mh = stated.unwrap_or((bare.mh * 1e6).round() / 1e6);
        let mut forms = lock(&self.0);
        let form =
            UnlabelledForm { number: forms.len() as u32, peptide: Arc::clone(&psm.peptide), bare };
        Ok(Arc::clone(forms.entry(key).or_insert(Arc::new(form))))
    }

    /// By their numbers.
    pub fn into_list(self) -> Vec<Arc<UnlabelledForm>> {
        let mut forms = Vec::from_iter(lock(&self.0).drain().map(|(_, form)| form));
        forms.sort_by_key(|form| form.number);
        forms
    }
}
