//! A run's calibration, from the profiles of its peaks.

use serde::{Deserialize, Serialize};

use super::profile::Profile;
use super::trend::Trend;
use crate::model::RawTime;
use crate::support::stats::{median, quantile, quantile_in_place};

/// No m/z is trusted to better than this.
const LEAST_PPM_ERROR: f64 = 0.25;

#[derive(Serialize, Deserialize)]
pub struct Calibration {
    /// Of a run that is far off, by time. The other curves are of what that leaves.
    pub ppm_offset: Trend,
    ppm_by_mz: Trend,
    ppm_by_time: Trend,
    ppm_error_by_log_height: Trend,
    /// The deviation of the single points of a faint peak, in ppm.
    pub ppm_scatter: Option<f64>,
    /// Of strong peaks, whose feet are not lost in the noise.
    width_by_time: Trend,
}

impl Calibration {
    /// Each peak comes with its expected m/z.
    pub fn fit(peaks: &[(f64, Profile)]) -> Self {
        let profiles = || peaks.iter().map(|(_, profile)| profile);
        let ppm_by_mz = Trend::fit(peaks.iter().map(|(mz, peak)| (*mz, peak.ppm)), 200);
        let after_mz = |(mz, peak): &(f64, Profile)| peak.ppm - ppm_by_mz.at(*mz).unwrap_or(0.0);
        let ppm_by_time =
            Trend::fit(peaks.iter().map(|peak| (peak.1.centre.seconds(), after_mz(peak))), 200);
        let residual = |peak: &(f64, Profile)| {
            after_mz(peak) - ppm_by_time.at(peak.1.centre.seconds()).unwrap_or(0.0)
        };
        let ppm_error_by_log_height =
            Trend::of_spread(peaks.iter().map(|peak| (peak.1.height.ln(), residual(peak))));

        let [faint, strong] = [0.1, 0.5]
            .map(|share| quantile(profiles().map(|peak| peak.height), share).unwrap_or(0.0));
        let scatter =
            median(profiles().filter(|peak| peak.height <= faint).map(|peak| peak.ppm_scatter));
        let widths = profiles().filter(|peak| peak.height >= strong);
        Self {
            ppm_offset: Trend::default(),
            ppm_scatter: scatter
                .zip(ppm_error_by_log_height.at(faint.ln()))
                .map(|(scatter, error)| scatter.hypot(error.max(LEAST_PPM_ERROR))),
            width_by_time: Trend::fit(widths.map(|peak| (peak.centre.seconds(), peak.width)), 100),
            ppm_by_mz,
            ppm_by_time,
            ppm_error_by_log_height,
        }
    }

    pub fn ppm_bias(&self, mz: f64, time: RawTime) -> f64 {
        let curves = [
            self.ppm_by_mz.at(mz),
            self.ppm_by_time.at(time.seconds()),
            self.ppm_offset.at(time.seconds()),
        ];
        curves.into_iter().flatten().sum()
    }

    /// The standard error of the m/z of a peak that high.
    pub fn ppm_error(&self, height: f64) -> f64 {
        self.ppm_error_by_log_height.at(height.ln()).unwrap_or(f64::INFINITY).max(LEAST_PPM_ERROR)
    }

    /// Area over height, in seconds. `None` if there were no peaks.
    pub fn width(&self, time: RawTime) -> Option<f64> {
        self.width_by_time.at(time.seconds())
    }
}

/// The 5th, 25th, 50th, 75th and 95th percentiles.
pub type Spread = Option<[f64; 5]>;

pub fn spread(values: impl Iterator<Item = f64>) -> Spread {
    let mut values: Vec<_> = values.filter(|value| value.is_finite()).collect();
    let percentiles =
        [0.05, 0.25, 0.5, 0.75, 0.95].map(|share| quantile_in_place(&mut values, share));
    percentiles[0].map(|_| percentiles.map(Option::unwrap_or_default))
}

/// The same measures over a whole run, for judging it beside others.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Spreads {
    pub ppm_errors: Spread,
    pub widths: Spread,
}

impl Spreads {
    pub fn of(peaks: &[Profile]) -> Self {
        Self {
            ppm_errors: spread(peaks.iter().map(|peak| peak.ppm)),
            widths: spread(peaks.iter().map(|peak| peak.width)),
        }
    }
}
