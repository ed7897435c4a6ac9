//! A group's ions, and each run's calibration from the peaks that the job's detector found.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::ions::SoughtIon;
use super::reader::XicReader;
use crate::calibrate::{Calibration, MassOffset, Profile};
use crate::model::{MemberId, PerMember};
use crate::quantify::experiment::GroupRuns;
use crate::quantify::peaks::Quantified;
use crate::quantify::search::RunSearch;
use crate::support::error::Result;
use crate::support::stats::median;

/// A run with fewer identified peaks borrows what the whole group teaches.
const FEWEST_PEAKS: usize = 10;
const MOST_POOLED: usize = 5000;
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
        Ok(XicReader::new(search, self.model.calibration(member)))
    }
}

#[derive(Serialize, Deserialize)]
pub struct GroupModel {
    pub ions: Vec<SoughtIon>,
    pub peptides: usize,
    /// The index of each peptide's first ion, and then the number of ions.
    ion_starts: Vec<usize>,
    /// In the order of their runs' ids.
    pub members: Vec<MemberId>,
    calibrations: PerMember<Calibration>,
}

impl GroupModel {
    /// Its runs are still to be calibrated.
    pub fn new(runs: &GroupRuns, quantified: &Quantified) -> Self {
        let ions = SoughtIon::list(runs.peptides, &quantified.items);
        let peptides = ions.last().map_or(0, |ion| ion.peptide_rank + 1);
        let start_of = |rank| ions.partition_point(|ion| ion.peptide_rank < rank);
        Self {
            ion_starts: (0..=peptides).map(start_of).collect(),
            ions,
            peptides,
            members: runs.sorted_member_ids(),
            calibrations: PerMember::default(),
        }
    }

    pub fn calibrate(
        &mut self,
        calibrations: Calibrations,
        offsets: &PerMember<Option<MassOffset>>,
    ) {
        let pooled = calibrations.pooled;
        let fitted = Vec::from_iter(calibrations.fitted).into_par_iter().zip(offsets.par_iter());
        let complete =
            fitted.map(|(own, offset)| own.unwrap_or_else(|| borrowed(&pooled, offset.as_ref())));
        self.calibrations = complete.collect::<Vec<_>>().into();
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
        self.ion_starts[peptide_rank]..self.ion_starts[peptide_rank + 1]
    }
}

/// Gathers the calibrations of a group, run by run.
pub struct Calibrations {
    fitted: PerMember<Option<Calibration>>,
    /// Some peaks of every run, each with its m/z.
    pooled: Vec<(f64, Profile)>,
}

impl Calibrations {
    pub fn new(runs: usize) -> Self {
        Self { fitted: (0..runs).map(|_| None).collect(), pooled: Vec::new() }
    }

    /// `None` for a run with too few `peaks`.
    pub fn fit(peaks: &[(f64, Profile)], offset: Option<&MassOffset>) -> Option<Calibration> {
        (peaks.len() >= FEWEST_PEAKS).then(|| with_offset(Calibration::fit(peaks), offset))
    }

    /// What one of so many `runs` gives to the pool.
    pub fn share_of(peaks: &[(f64, Profile)], runs: usize) -> Vec<(f64, Profile)> {
        peaks.iter().step_by(peaks.len() * runs / MOST_POOLED + 1).copied().collect()
    }

    pub fn add(&mut self, member: MemberId, own: Option<Calibration>, share: Vec<(f64, Profile)>) {
        self.pooled.extend(share);
        self.fitted[member] = own;
    }
}

fn with_offset(mut calibration: Calibration, offset: Option<&MassOffset>) -> Calibration {
    if let Some(offset) = offset {
        calibration.ppm_offset = offset.by_time.clone();
    }
    calibration
}

fn borrowed(pooled: &[(f64, Profile)], offset: Option<&MassOffset>) -> Calibration {
    let mut calibration = Calibration::fit(pooled);
    // The run's own bias is unknown, so its windows must not be narrowed.
    calibration.ppm_scatter = None;
    with_offset(calibration, offset)
}
