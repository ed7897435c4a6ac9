//! What an ion looks like in the runs that identified it.

use serde::{Deserialize, Serialize};

use super::group::GroupModel;
use super::measures::PeakMeasures;
use crate::calibrate::Calibration;
use crate::model::{MemberId, PerMember};
use crate::support::error::Result;
use crate::support::parallel::in_order;
use crate::support::stats::{Mean, median};

/// The peak of an ion in a run that identified it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct IdentifiedPeak {
    pub ion: usize,
    pub peak: PeakMeasures,
    /// Seconds before and after its centre.
    pub extent: [f64; 2],
}

/// Means over an ion's identified peaks. All 0 if it has none.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Donor {
    pub runs: f32,
    /// Seconds after the ion's own time, for a peak that is not just the ion's.
    pub delay: f32,
    /// Without the runs' loadings.
    pub log_area: f32,
    /// Beyond the runs' biases.
    pub ppm: f32,
    pub ppm_error: f32,
    /// Beside the runs' usual peaks.
    pub log_width: f32,
    pub isotope_log_sizes: [f32; 2],
    pub like_isotope: f32,
    pub like_higher_charge: f32,
    pub mobility_offset: f32,
    /// Signs of a foreign ion on the peak: its likeness to a bell, the first isotope's coelution and
    /// lag, and the slope and scatter of its m/z. They are not averaged.
    pub purity: [f32; 5],
    /// Seconds before and after its centre.
    pub extent: [f32; 2],
}

#[derive(Serialize, Deserialize)]
pub struct Donors {
    /// One for each ion.
    pub of_ion: Vec<Donor>,
    /// The logarithm of the factor by which each run is more intense than the others.
    pub log_loadings: PerMember<f64>,
}

impl Donor {
    /// From a single peak, of an ion at `mz`.
    pub fn of(
        peak: &PeakMeasures,
        extent: [f64; 2],
        mz: f64,
        run: &Calibration,
        log_loading: f64,
    ) -> Self {
        Self {
            runs: 1.0,
            delay: 0.0,
            log_area: (peak.shape.area.ln() - log_loading) as f32,
            ppm: peak.ppm - run.ppm_bias(mz, peak.centre) as f32,
            ppm_error: run.ppm_error(peak.height) as f32,
            log_width: run
                .width(peak.centre)
                .map_or(0.0, |usual| (peak.width() / usual).ln() as f32),
            isotope_log_sizes: peak.isotopes.map(|isotope| isotope.log_size),
            like_isotope: peak.like_isotope,
            like_higher_charge: peak.like_higher_charge,
            mobility_offset: peak.mobility_offset,
            purity: [
                peak.like_bell,
                peak.isotopes[0].coelution,
                peak.isotopes[0].lag.abs().max(0.0),
                peak.ppm_slope / run.ppm_error(peak.height) as f32,
                peak.ppm_scatter / run.ppm_error(peak.height) as f32,
            ],
            extent: extent.map(|seconds| seconds as f32),
        }
    }

    /// These means, had every peak changed as one did from `before` to `after`.
    pub fn changed(&self, before: &Self, after: &Self) -> Self {
        let moved = |of: &dyn Fn(&Self) -> f32| of(self) + of(after) - of(before);
        Self {
            runs: self.runs,
            delay: moved(&|donor| donor.delay),
            log_area: moved(&|donor| donor.log_area),
            ppm: moved(&|donor| donor.ppm),
            ppm_error: self.ppm_error * after.ppm_error / before.ppm_error,
            log_width: moved(&|donor| donor.log_width),
            isotope_log_sizes: [0, 1].map(|at| moved(&|donor| donor.isotope_log_sizes[at])),
            like_isotope: moved(&|donor| donor.like_isotope),
            like_higher_charge: moved(&|donor| donor.like_higher_charge),
            mobility_offset: moved(&|donor| donor.mobility_offset),
            purity: self.purity,
            extent: [0, 1].map(|side| moved(&|donor| donor.extent[side])),
        }
    }

    pub fn usual_extent(&self) -> Option<[f64; 2]> {
        (self.runs > 0.0).then_some(self.extent.map(f64::from))
    }

    fn add(&mut self, single: Self) {
        self.runs += 1.0;
        let runs = self.runs;
        update_mean(&mut self.log_area, single.log_area, runs);
        update_mean(&mut self.log_width, single.log_width, runs);
        update_mean(&mut self.mobility_offset, single.mobility_offset, runs);
        update_mean(&mut self.like_isotope, single.like_isotope, runs);
        update_mean(&mut self.like_higher_charge, single.like_higher_charge, runs);
        for side in 0..2 {
            update_mean(&mut self.isotope_log_sizes[side], single.isotope_log_sizes[side], runs);
            update_mean(&mut self.extent[side], single.extent[side], runs);
        }
        // A strong peak tells the m/z far better than a faint one.
        let so_far = self.ppm_precision();
        let added = single.ppm_precision();
        if added > 0.0 {
            self.ppm += (single.ppm - self.ppm) * added / (so_far + added);
            self.ppm_error = (so_far + added).powf(-0.5);
        }
    }

    fn ppm_precision(&self) -> f32 {
        if self.ppm_error > 0.0 { self.ppm_error.powi(-2) } else { 0.0 }
    }
}

/// `count` includes the new `value`.
fn update_mean(mean: &mut f32, value: f32, count: f32) {
    *mean += (value - *mean) / count;
}

impl Donors {
    /// `peaks_in` gives the identified peaks of a run.
    pub fn learn(
        model: &GroupModel,
        peaks_in: impl Fn(MemberId) -> Result<Vec<IdentifiedPeak>> + Sync,
    ) -> Result<Self> {
        let mut log_areas = vec![Mean::default(); model.ions.len()];
        in_order(
            &model.members,
            |&member| peaks_in(member),
            |_, peaks| {
                for identified in peaks {
                    log_areas[identified.ion].add(identified.peak.shape.area.ln());
                }
                Ok(())
            },
        )?;
        let mut donors = Self {
            of_ion: vec![Donor::default(); model.ions.len()],
            log_loadings: vec![0.0; model.members.len()].into(),
        };
        in_order(
            &model.members,
            |&member| Ok(RunDonors::new(model, member, &peaks_in(member)?, &log_areas)),
            |&member, run| {
                donors.log_loadings[member] = run.log_loading;
                for (ion, single) in run.by_ion {
                    donors.of_ion[ion].add(single);
                }
                Ok(())
            },
        )?;
        Ok(donors)
    }
}

/// What one run adds.
struct RunDonors {
    log_loading: f64,
    by_ion: Vec<(usize, Donor)>,
}

impl RunDonors {
    /// `log_areas` are each ion's over all runs.
    fn new(
        model: &GroupModel,
        member: MemberId,
        peaks: &[IdentifiedPeak],
        log_areas: &[Mean],
    ) -> Self {
        let excesses = peaks.iter().filter_map(|identified| {
            Some(identified.peak.shape.area.ln() - log_areas[identified.ion].of_several()?)
        });
        let log_loading = median(excesses).unwrap_or(0.0);
        let calibration = model.calibration(member);
        let mut by_ion = Vec::with_capacity(peaks.len());
        for &IdentifiedPeak { ion, ref peak, extent } in peaks {
            by_ion
                .push((ion, Donor::of(peak, extent, model.ions[ion].mz, calibration, log_loading)));
        }
        Self { log_loading, by_ion }
    }
}
