//! A group's ions, and each run's calibration from the peaks that the job's detector found.

use rayon::prelude::*;

use super::ions::SoughtIon;
use super::probe::Probe;
use super::retention::{Landmark, Retention};
use crate::calibrate::{Calibration, Profile};
use crate::model::{MemberId, PerMember};
use crate::quantify::experiment::Experiment;
use crate::quantify::peaks::{Quantified, peaks_of};
use crate::quantify::search::RunSearch;
use crate::support::error::Result;

/// A run with fewer identified peaks borrows what the whole group teaches.
const FEWEST_PEAKS: usize = 10;
/// More would tell no more about a run.
const MOST_PEAKS: usize = 5000;
/// Single points scatter by more ppm than this only at low resolution.
const LOW_RESOLUTION_SCATTER: f64 = 30.0;

pub struct GroupModel {
    pub ions: Vec<SoughtIon>,
    pub peptides: usize,
    /// In the order of their runs' ids.
    pub members: Vec<MemberId>,
    calibrations: PerMember<Calibration>,
}

impl GroupModel {
    /// `quantified` has the peaks of the identified ions.
    pub fn learn(experiment: Experiment, quantified: &Quantified) -> Result<Self> {
        let ions = SoughtIon::list(experiment.peptides, &quantified.items);
        let runs = &quantified.group.runs;
        let mut members: Vec<_> = runs.ids().collect();
        members.sort_by_key(|&member| &experiment.design.runs[runs[member]].id);
        let profile = |&member: &MemberId| {
            let peaks = quantified.peaks[member].try_load()?;
            let leads = ions.iter().filter_map(|ion| peaks_of(&peaks, ion.lead).first().copied());
            let leads: Vec<_> = leads.clone().step_by(leads.count() / MOST_PEAKS + 1).collect();
            let profiles = RunSearch::new(experiment, quantified, runs[member]).profiles(&leads)?;
            let with_mz = leads.iter().zip(profiles);
            Ok(Vec::from_iter(with_mz.filter_map(|(peak, profile)| {
                Some((quantified.items[peak.item as usize].mz, profile?))
            })))
        };
        let mut own = runs.map(|_| None);
        let mut pooled = Vec::<(f64, Profile)>::new();
        experiment.stages.each("profiles", &members, profile, |&member, peaks| {
            pooled.extend(peaks.iter().step_by(peaks.len() * runs.len() / MOST_PEAKS + 1));
            own[member] = (peaks.len() >= FEWEST_PEAKS).then(|| Calibration::fit(&peaks));
            Ok(())
        })?;
        let borrowed = || {
            let mut calibration = Calibration::fit(&pooled);
            // Its own bias is unknown, so its windows must not be narrowed.
            calibration.ppm_scatter = None;
            calibration
        };
        let calibrations: Vec<_> =
            Vec::from_iter(own).into_par_iter().map(|own| own.unwrap_or_else(borrowed)).collect();
        let peptides = ions.last().map_or(0, |ion| ion.peptide_rank + 1);
        Ok(Self { ions, peptides, members, calibrations: calibrations.into() })
    }

    pub fn probe<'a>(
        &'a self,
        experiment: Experiment<'a>,
        quantified: &'a Quantified,
        member: MemberId,
    ) -> Probe<'a> {
        let search = RunSearch::new(experiment, quantified, quantified.group.runs[member]);
        Probe { extent: search.run.spill.extent(), search, calibration: &self.calibrations[member] }
    }

    /// `name` tells these landmarks from others of the same quantification.
    pub fn retention<'a>(
        &self,
        experiment: Experiment<'a>,
        quantified: &Quantified,
        name: &str,
        landmarks: impl Fn(MemberId) -> Vec<Landmark> + Sync,
    ) -> Result<Retention<'a>> {
        let warps = quantified.group.runs.map(|&run| &experiment.warps[run]);
        Retention::learn(
            (experiment.stages.given(|| ("retention", name)), experiment.shelf),
            landmarks,
            warps,
            self.peptides,
        )
    }

    pub fn calibration(&self, member: MemberId) -> &Calibration {
        &self.calibrations[member]
    }

    pub fn is_low_resolution(&self) -> bool {
        let scatters = self.calibrations.iter().filter_map(|run| run.ppm_scatter);
        crate::support::stats::median(scatters).is_some_and(|ppm| ppm > LOW_RESOLUTION_SCATTER)
    }

    /// The indices of a peptide's ions.
    pub fn ions_of(&self, peptide_rank: usize) -> std::ops::Range<usize> {
        let first = |rank: usize| self.ions.partition_point(|ion| ion.peptide_rank < rank);
        first(peptide_rank)..first(peptide_rank + 1)
    }
}
