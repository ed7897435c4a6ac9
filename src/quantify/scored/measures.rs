//! What can be measured on one candidate peak and its isotopes.

use super::band::Decoy;
use super::calibration::Expectation;
use super::query::{Isotope, Query};
use crate::calibrate::Profile;
use crate::model::RawTime;

/// The area over the height of a normal curve, in standard deviations.
const WIDTH_IN_DEVIATIONS: f64 = 2.5;

/// How one isotopic peak goes with the candidate.
#[derive(Clone, Copy, Default)]
pub struct Fit {
    /// The logarithm of its size over the expected one.
    pub size: f32,
    /// In standard errors, like the next two.
    pub mass_error: f32,
    /// How much its m/z moves across the peak, as when two ions overlap.
    pub mass_slope: f32,
    pub mass_scatter: f32,
    /// How much later than the candidate it elutes, in standard deviations of the peak.
    pub lag: f32,
    /// The cosines with a bell of the usual width and with the candidate.
    pub like_bell: f32,
    pub like_lead: f32,
}

#[derive(Clone, Copy)]
pub struct Measures {
    /// Seconds after the expected time.
    pub delay: f32,
    pub time_error: f32,
    /// Without the run's loading.
    pub log_area: f32,
    /// Beside the run's strong peaks at that time.
    pub log_width: f32,
    /// Its height beside the run's identified peaks: a strong ion would seldom have escaped MS2.
    pub log_strength: f32,
    /// The lowest intensity recorded, as a share of its height.
    pub floor: f32,
    /// How far its points stray from a smooth curve.
    pub roughness: f32,
    /// The share of its middle that has signal.
    pub cover: f32,
    /// The deviation in time of the signal around its middle, beside the run's peak width.
    pub spread: f32,
    /// The logarithm of the area of a bell fitted to it, over its own.
    pub shortfall: f32,
    /// It is the peak, or an isotope, of another peptide identified in this run.
    pub is_claimed: bool,
    /// In the order of `Isotope::ALL`.
    pub fits: [Fit; 4],
    /// The size that each companion should have, relative to the lead.
    pub shares: [f32; 2],
}

/// One scan of one trace.
#[derive(Clone, Copy, Default)]
struct Sample {
    intensity: f32,
    /// Intensity times the error in ppm.
    moment: f32,
}

/// The scans across the middle of a candidate. Its buffers are reused.
#[derive(Default)]
pub struct Core {
    /// Each scan's distance from the middle in standard deviations, and the height of a bell there.
    bell: Vec<(f32, f32)>,
    traces: [Vec<Sample>; 4],
}

/// A candidate, with what is known before its isotopes are looked at.
pub struct Candidate {
    pub profile: Profile,
    pub area: f64,
    /// That the ion should have, in seconds.
    pub usual_width: f64,
    pub is_claimed: bool,
}

impl Core {
    fn read(&mut self, query: &Query, decoy: Option<Decoy>, centre: RawTime, width: f64) {
        let points = query.channel.points_within(centre, width);
        let place = |&time: &RawTime| ((time - centre) / width * WIDTH_IN_DEVIATIONS) as f32;
        let places = query.channel.times[points.clone()].iter().map(place);
        self.bell.clear();
        self.bell.extend(places.map(|place| (place, (-place * place / 2.0).exp())));
        for (samples, trace) in self.traces.iter_mut().zip(Isotope::ALL) {
            samples.clear();
            samples.resize(points.len(), Sample::default());
            let window = query.window(trace);
            let (middle, per_ppm) = (window.middle(), 1e6 / window.middle());
            query.band(trace).visit(decoy, window, points.clone(), |at, mz, intensity| {
                samples[at].intensity += intensity as f32;
                samples[at].moment += (intensity * (mz - middle) * per_ppm) as f32;
            });
        }
    }

    fn lead(&self) -> impl Iterator<Item = (f32, f32, f32)> {
        let scans = self.bell.iter().zip(&self.traces[0]);
        scans.map(|(&(place, bell), sample)| (place, bell, sample.intensity))
    }

    fn sums(&self, samples: &[Sample]) -> Sums {
        let mut sums = Sums::default();
        for ((place, bell, lead), sample) in self.lead().zip(samples) {
            let [place, bell, lead, intensity, moment] =
                [place, bell, lead, sample.intensity, sample.moment].map(f64::from);
            if intensity > 0.0 {
                sums.weight += bell * intensity;
                sums.place += bell * intensity * place;
                sums.ppm += bell * moment;
                sums.ppm_by_place += bell * moment * place;
                sums.ppm_squared += bell * moment * moment / intensity;
                sums.by_lead += intensity * lead;
                sums.squared += intensity * intensity;
            }
        }
        sums
    }

    fn roughness(&self, squared: f64) -> f32 {
        let bend = |three: &[Sample]| {
            f64::from(three[0].intensity - 2.0 * three[1].intensity + three[2].intensity).powi(2)
        };
        (self.traces[0].windows(3).map(bend).sum::<f64>() / 6.0 / squared).sqrt() as f32
    }

    /// The height of the bell that fits the lead, whose empty scans were somewhere below `floor`.
    fn fitted_height(&self, first_guess: f32, floor: f32, norm: f32) -> f32 {
        (0..4).fold(first_guess, |height, _| {
            let filled = |(_, bell, lead): (f32, f32, f32)| {
                bell * if lead > 0.0 { lead } else { (height * bell).min(0.75 * floor) }
            };
            self.lead().map(filled).sum::<f32>() / norm
        })
    }
}

/// Over a trace's scans. All but the last two are weighted by the bell.
#[derive(Default)]
struct Sums {
    weight: f64,
    place: f64,
    ppm: f64,
    ppm_by_place: f64,
    ppm_squared: f64,
    by_lead: f64,
    squared: f64,
}

impl Measures {
    /// `None` if there is no signal around the candidate's middle.
    pub fn new(
        query: &Query,
        decoy: Option<Decoy>,
        candidate: &Candidate,
        core: &mut Core,
    ) -> Option<Self> {
        let Candidate { profile, area, usual_width, is_claimed } = *candidate;
        let (run, &Expectation { time, time_error, width, .. }) = (query.run, query.expected);
        core.read(query, decoy, profile.centre, usual_width);
        let sums = core.traces.each_ref().map(|samples| core.sums(samples));
        let lead = Some(&sums[0]).filter(|lead| lead.weight > 0.0)?;
        let recorded = core.traces.iter().flatten().map(|sample| f64::from(sample.intensity));
        let floor = recorded.filter(|&intensity| intensity > 0.0).fold(profile.height, f64::min);
        let norm = f64::from(core.bell.iter().map(|(_, bell)| bell * bell).sum::<f32>());
        let (lead_lag, shares) = (lead.place / lead.weight, Isotope::ALL.map(|at| query.share(at)));
        let fit = |trace: usize| {
            // Without the slack, an isotope that is below the floor would count as missing.
            let (sums, slack) = (&sums[trace], 0.2 * floor * norm);
            let size =
                (((sums.weight + slack) / (lead.weight * shares[trace] + slack)) as f32).ln();
            if sums.weight <= 0.0 {
                return Fit { size, ..Fit::default() };
            }
            let error = run.curves.ppm_error(profile.height * sums.weight / lead.weight);
            let (ppm, lag) = (sums.ppm / sums.weight, sums.place / sums.weight);
            let variance = (sums.ppm_squared / sums.weight - ppm * ppm).max(0.0);
            Fit {
                size,
                mass_error: (ppm / error) as f32,
                mass_slope: ((sums.ppm_by_place / sums.weight - ppm * lag).abs() / error) as f32,
                mass_scatter: (variance.sqrt() / error) as f32,
                lag: (lag - if trace == 0 { 0.0 } else { lead_lag }) as f32,
                like_bell: (sums.weight / (sums.squared * norm).sqrt()) as f32,
                like_lead: (sums.by_lead / (sums.squared * lead.squared).sqrt()) as f32,
            }
        };
        let total = |of: &dyn Fn((f32, f32, f32)) -> f32| core.lead().map(of).sum::<f32>();
        let variance = total(&|(place, _, lead)| lead * (place - lead_lag as f32).powi(2))
            / total(&|(.., lead)| lead);
        let height = core.fitted_height(profile.height as f32, floor as f32, norm as f32);
        Some(Self {
            delay: (profile.centre - time) as f32,
            time_error: time_error as f32,
            log_area: (area.ln() - run.log_loading) as f32,
            log_width: ((profile.width / width) as f32).ln(),
            log_strength: ((profile.height / run.curves.typical_height) as f32).ln(),
            floor: (floor / profile.height) as f32,
            roughness: core.roughness(lead.squared),
            cover: total(&|(_, bell, lead)| bell * f32::from(lead > 0.0)) / total(&|scan| scan.1),
            spread: variance.sqrt() * (usual_width / width) as f32,
            shortfall: (height * (usual_width / area) as f32).ln(),
            is_claimed,
            fits: std::array::from_fn(fit),
            shares: [shares[1] as f32, shares[2] as f32],
        })
    }

    /// From 0 to 1: how much it looks like the second isotope of a lighter ion.
    pub fn is_an_isotope(&self) -> f32 {
        let below = &self.fits[Isotope::Below as usize];
        (2.0 * below.size.exp()).min(1.0) * below.like_lead.powi(4)
    }
}
