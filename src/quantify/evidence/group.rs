//! A group's ions, and each run's calibration from the peaks that the job's detector found.

use std::ops::Range;

use rayon::prelude::*;
use serde::Serialize;

use super::ions::SoughtIon;
use super::reader::XicReader;
use crate::calibrate::{Calibration, MassOffset, Profile};
use crate::model::{MemberId, PerMember};
use crate::quantify::experiment::GroupRuns;
use crate::quantify::peaks::{Quantified, peaks_of};
use crate::quantify::search::RunSearch;
use crate::support::error::Result;
use crate::support::stats::median;

/// A run with fewer identified peaks borrows what the whole group teaches.
const FEWEST_PEAKS: usize = 10;
/// More would tell no more about a run.
const MOST_PEAKS: usize = 5000;
/// Single points scatter by more ppm than this only at low resolution.
const LOW_RESOLUTION_SCATTER: f64 = 30.0;

/// What every stage of consensus peaks and of scored transfers starts from.
#[derive(Clone, Copy, Serialize)]
pub struct Evidence<'a> {
    pub runs: &'a GroupRuns<'a>,
    pub quantified: &'a Quantified,
    pub model: &'a GroupModel,
}

impl<'a> Evidence<'a> {
    pub fn reader(self, member: MemberId) -> Result<XicReader<'a>> {
        let search = RunSearch::new(self.runs, self.quantified, member)?;
        let extent = search.run.spill.extent();
        Ok(XicReader { search, extent, calibration: self.model.calibration(member) })
    }
}

#[derive(Serialize)]
pub struct GroupModel {
    pub ions: Vec<SoughtIon>,
    pub peptides: usize,
    /// In the order of their runs' ids.
    pub members: Vec<MemberId>,
    calibrations: PerMember<Calibration>,
}

impl GroupModel {
    pub fn new(
        ions: Vec<SoughtIon>,
        members: Vec<MemberId>,
        calibrations: Calibrations,
        offsets: &PerMember<Option<MassOffset>>,
    ) -> Self {
        let peptides = ions.last().map_or(0, |ion| ion.peptide_rank + 1);
        let mut calibrations = calibrations.finish();
        for (calibration, offset) in calibrations.iter_mut().zip(offsets) {
            if let Some(offset) = offset {
                calibration.ppm_offset = offset.by_time.clone();
            }
        }
        Self { ions, peptides, members, calibrations }
    }

    pub fn calibration(&self, member: MemberId) -> &Calibration {
        &self.calibrations[member]
    }

    pub fn is_low_resolution(&self) -> bool {
        let scatters = self.calibrations.iter().filter_map(|run| run.ppm_scatter);
        median(scatters).is_some_and(|ppm| ppm > LOW_RESOLUTION_SCATTER)
    }

    /// The indices of a peptide's ions.
    pub fn ions_of(&self, peptide_rank: usize) -> Range<usize> {
        let start = self.ions.partition_point(|ion| ion.peptide_rank < peptide_rank);
        let end = self.ions.partition_point(|ion| ion.peptide_rank <= peptide_rank);
        start..end
    }
}

#[derive(Serialize)]
pub struct ProfileInput<'a> {
    pub runs: &'a GroupRuns<'a>,
    pub quantified: &'a Quantified,
    pub ions: &'a [SoughtIon],
}

/// An even sample of a run's identified peaks, each with its m/z.
pub fn profile_peaks(input: &ProfileInput, &member: &MemberId) -> Result<Vec<(f64, Profile)>> {
    let peaks = input.quantified.peaks[member].load()?;
    let leads = input.ions.iter().filter_map(|ion| peaks_of(&peaks, ion.lead).first().copied());
    let sampled: Vec<_> = leads.clone().step_by(leads.count() / MOST_PEAKS + 1).collect();
    let search = RunSearch::new(input.runs, input.quantified, member)?;
    let mut profiles = Vec::new();
    for (peak, profile) in sampled.iter().zip(search.profiles(&sampled)?) {
        let mz = search.item(peak.item as usize).mz;
        let Some(mut profile) = profile else { continue };
        if let Some(offset) = &input.quantified.mass_offsets[member] {
            profile.ppm -= offset.by_time.at(profile.centre.seconds()).unwrap_or(0.0);
        }
        profiles.push((mz, profile));
    }
    Ok(profiles)
}

/// Gathers the calibrations of a group, run by run.
pub struct Calibrations {
    fitted: PerMember<Option<Calibration>>,
    /// Some peaks of every run.
    pooled: Vec<(f64, Profile)>,
}

impl Calibrations {
    pub fn new(runs: usize) -> Self {
        Self { fitted: (0..runs).map(|_| None).collect(), pooled: Vec::new() }
    }

    pub fn add(&mut self, member: MemberId, peaks: &[(f64, Profile)]) {
        let step = peaks.len() * self.fitted.len() / MOST_PEAKS + 1;
        self.pooled.extend(peaks.iter().step_by(step));
        self.fitted[member] = (peaks.len() >= FEWEST_PEAKS).then(|| Calibration::fit(peaks));
    }

    fn finish(self) -> PerMember<Calibration> {
        let fitted = Vec::from_iter(self.fitted).into_par_iter();
        let complete =
            fitted.map(|calibration| calibration.unwrap_or_else(|| borrowed(&self.pooled)));
        complete.collect::<Vec<_>>().into()
    }
}

fn borrowed(pooled: &[(f64, Profile)]) -> Calibration {
    let mut calibration = Calibration::fit(pooled);
    // The run's own bias is unknown, so its windows must not be narrowed.
    calibration.ppm_scatter = None;
    calibration
}
