//! What an ion looks like in the runs that identified it.

use serde::{Deserialize, Serialize};

use super::group::GroupModel;
use super::measures::Measures;
use crate::calibrate::Calibration;
use crate::model::{MemberId, PerMember};
use crate::support::parallel::mapped;
use crate::support::stats::median;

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
        peak: &Measures,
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

    fn add(&mut self, one: Self) {
        self.runs += 1.0;
        let runs = self.runs;
        let towards = |mean: &mut f32, value: f32| *mean += (value - *mean) / runs;
        towards(&mut self.log_area, one.log_area);
        towards(&mut self.log_width, one.log_width);
        towards(&mut self.mobility_offset, one.mobility_offset);
        towards(&mut self.like_isotope, one.like_isotope);
        towards(&mut self.like_higher_charge, one.like_higher_charge);

        for side in 0..2 {
            towards(&mut self.isotope_log_sizes[side], one.isotope_log_sizes[side]);
            towards(&mut self.extent[side], one.extent[side]);
        }
        // A strong peak tells the m/z far better than a faint one.
        let [own, more] = [self.ppm_error, one.ppm_error]
            .map(|error| if error > 0.0 { error.powi(-2) } else { 0.0 });
        if more > 0.0 {
            self.ppm += (one.ppm - self.ppm) * more / (own + more);
            self.ppm_error = (own + more).powf(-0.5);
        }
    }
}

impl Donors {
    /// `peaks` gives a run's identified peaks, each with the index of its ion and its extent.
    pub fn learn(
        model: &GroupModel,
        peaks: impl Fn(MemberId) -> Vec<(usize, Measures, [f64; 2])> + Sync,
    ) -> Self {
        let log_areas = |&member: &MemberId| {
            Vec::from_iter(peaks(member).iter().map(|(ion, peak, _)| (*ion, peak.shape.area.ln())))
        };
        let mut sums = vec![(0.0, 0.0); model.ions.len()];
        for (ion, log_area) in mapped(&model.members, log_areas).flatten() {
            sums[ion] = (sums[ion].0 + log_area, sums[ion].1 + 1.0);
        }
        let of_run = |&member: &MemberId| {
            let peaks = peaks(member);
            let run = model.calibration(member);
            let shared = peaks.iter().filter(|(ion, ..)| sums[*ion].1 > 1.0);
            let loading = median(
                shared.map(|(ion, peak, _)| peak.shape.area.ln() - sums[*ion].0 / sums[*ion].1),
            )
            .unwrap_or(0.0);
            let donors = peaks.iter().map(|&(ion, ref peak, extent)| {
                (ion, Donor::of(peak, extent, model.ions[ion].mz, run, loading))
            });
            (member, loading, Vec::from_iter(donors))
        };
        let mut log_loadings = PerMember::from(vec![0.0; model.members.len()]);
        let mut of_ion = vec![Donor::default(); model.ions.len()];
        for (member, loading, donors) in mapped(&model.members, of_run) {
            log_loadings[member] = loading;
            for (ion, donor) in donors {
                of_ion[ion].add(donor);
            }
        }
        Self { of_ion, log_loadings }
    }
}
