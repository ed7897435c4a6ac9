//! How an ion's peaks agree over the runs.

use super::look::Look;
use super::trials::{DECOYS, RECORDED, Search};

/// The number of measures that are averaged over the donors.
const MEASURES: usize = 3 + SYMPTOMS;
pub const SYMPTOMS: usize = 7;

/// The first three make the portrait. The others show whether the donors themselves are disturbed.
fn measures(look: &Look) -> [f32; MEASURES] {
    let [lead, first, second, _] = &look.fits;
    [
        look.delay,
        look.log_area,
        look.log_width,
        look.log_strength,
        lead.mass_error,
        first.size,
        second.size,
        look.is_an_isotope(),
        (1.0 - lead.like_bell).max(0.0).sqrt(),
        (1.0 - first.like_lead).max(0.0).sqrt(),
    ]
}

/// What the runs that identified an ion make it look like.
#[derive(Clone, Copy)]
pub struct Portrait {
    /// How far a decoy has moved its expected time.
    pub delay: f32,
    pub log_width: f32,
    pub log_area: Option<f32>,
    pub donors: f32,
    /// NaN without a donor.
    pub symptoms: [f32; SYMPTOMS],
}

/// The measures of some of an ion's peaks, summed.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: f32,
    sums: [f32; MEASURES],
}

impl Tally {
    fn add(&mut self, look: &Look) {
        self.count += 1.0;
        self.sums.iter_mut().zip(measures(look)).for_each(|(sum, value)| *sum += value);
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
    pub fn add(&mut self, search: &Search) {
        for (trial, tally) in self.0.iter_mut().enumerate() {
            search.look(trial).inspect(|look| tally.add(look));
        }
    }

    pub fn portrait(&self, trial: usize) -> Portrait {
        let [delay, log_area, log_width, symptoms @ ..] = self.0[trial].means();
        let known = |mean: f32| Some(mean).filter(|mean| !mean.is_nan());
        Portrait {
            // The expected time was learnt from the recorded peaks, and would have followed these.
            delay: known(delay - self.0[RECORDED].means()[0]).unwrap_or(0.0),
            // Drawn towards the run's usual width, since a few peaks tell it only roughly.
            log_width: known(log_width).map_or(0.0, |width| 0.7 * width.clamp(-0.5, 1.5)),
            log_area: known(log_area),
            donors: self.0[trial].count,
            symptoms,
        }
    }
}
