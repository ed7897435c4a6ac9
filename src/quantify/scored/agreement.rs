//! How an ion's peaks agree over the runs.

use super::band::{DECOYS, RECORDED};
use super::measures::Measures;

/// The number of measures that are averaged over the donors.
const MEASURES: usize = 3 + DONOR_FEATURES;
pub const DONOR_FEATURES: usize = 7;

/// The first three make the donor_profile. The others show whether the donors themselves are disturbed.
fn donor_measures(measures: &Measures) -> [f32; MEASURES] {
    let [lead, first, second, _] = &measures.fits;
    [
        measures.delay,
        measures.log_area,
        measures.log_width,
        measures.log_strength,
        lead.mass_error,
        first.size,
        second.size,
        measures.is_an_isotope(),
        (1.0 - lead.like_bell).max(0.0).sqrt(),
        (1.0 - first.like_lead).max(0.0).sqrt(),
    ]
}

/// What the runs that identified an ion make it look like.
#[derive(Clone, Copy)]
pub struct DonorProfile {
    /// How far a decoy has moved its expected time.
    pub delay: f32,
    pub log_width: f32,
    pub log_area: Option<f32>,
    pub donors: f32,
    /// NaN without a donor.
    pub donor_features: [f32; DONOR_FEATURES],
}

/// The measures of some of an ion's peaks, summed.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: f32,
    sums: [f32; MEASURES],
}

impl Tally {
    fn add(&mut self, measures: &Measures) {
        self.count += 1.0;
        self.sums.iter_mut().zip(donor_measures(measures)).for_each(|(sum, value)| *sum += value);
    }

    /// NaN without a peak.
    fn means(&self) -> [f32; MEASURES] {
        self.sums.map(|sum| sum / self.count)
    }
}

/// An ion's peaks in its donor runs, in each trial. A foreign ion that sits on it there, too, makes
/// a wrong transfer look right, so each decoy must get the same chance.
#[derive(Clone, Copy, Default)]
pub struct Tallies([Tally; DECOYS + 1]);

impl Tallies {
    pub fn add(&mut self, in_trial: impl Fn(usize) -> Option<Measures>) {
        for (trial, tally) in self.0.iter_mut().enumerate() {
            in_trial(trial).inspect(|measures| tally.add(measures));
        }
    }

    pub fn donor_profile(&self, trial: usize) -> DonorProfile {
        let [delay, log_area, log_width, donor_features @ ..] = self.0[trial].means();
        let known = |mean: f32| Some(mean).filter(|mean| !mean.is_nan());
        DonorProfile {
            // The expected time was learnt from the recorded peaks, and would have followed these.
            delay: known(delay - self.0[RECORDED].means()[0]).unwrap_or(0.0),
            // Drawn towards the run's usual width, since a few peaks tell it only roughly.
            log_width: known(log_width).map_or(0.0, |width| 0.7 * width.clamp(-0.5, 1.5)),
            log_area: known(log_area),
            donors: self.0[trial].count,
            donor_features,
        }
    }
}
