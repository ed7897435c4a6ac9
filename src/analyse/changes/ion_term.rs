//! The error of a ratio that replicates do not show.
//!
//! Interference or a wrong match shifts an ion in every replicate of a condition alike. It shows only
//! in that a protein's ions disagree about its ratio more than their own replicates explain. That
//! excess, moderated, is added to the ratio's variance. Where it is large, part of it is common to a
//! protein's ions and does not average out; the bulk of the proteins tells how much.

use rayon::prelude::*;

use super::contrast::Contrast;
use super::model::{Estimate, Terms};
use super::moderation::{Variance, moderate};
use crate::analyse::profiles::Profile;
use crate::support::stats::{Mean, mean};

/// The shares of the excess that are tried as its common part are this many steps from 0 to 1.
const SHARE_STEPS: usize = 20;
/// The largest share is taken whose log likelihood is within this of the best: a 95% bound.
const LIKELIHOOD_REACH: f64 = 2.0;

/// How far one protein's ions differ from it, in units of their own variances.
#[derive(Clone, Copy)]
pub struct Disagreement {
    /// About the contrast.
    between: Variance,
    /// Among replicates.
    within: Variance,
    /// The ions that have a ratio.
    ions: usize,
    /// What turns such a variance into one of the protein's ratio.
    scale: f64,
}

/// A ratio, with the variance that the replicates give it.
#[derive(Clone, Copy)]
pub struct Ratio {
    pub log2: f64,
    pub variance: Variance,
}

pub struct IonTerm {
    /// For each protein, the whole variance of its ratio.
    pub variances: Vec<Option<Variance>>,
    /// How many times more the ions of a usual protein disagree than replicates explain.
    pub usual_excess: f64,
}

/// The parts of one ratio's variance.
struct Parts {
    ratio: Ratio,
    /// From its own ions.
    excess: Variance,
    /// What it would have if all the usual excess were common to its ions.
    common: f64,
}

/// For each protein, one for each of the `contrasts`, which are of the model `terms`.
pub fn disagreements(
    profiles: &[Profile],
    terms: &Terms,
    weights: &[f64],
    contrasts: &[&Contrast],
) -> Vec<Vec<Disagreement>> {
    profiles.par_iter().map(|profile| of_protein(profile, terms, weights, contrasts)).collect()
}

fn of_protein(
    profile: &Profile,
    terms: &Terms,
    weights: &[f64],
    contrasts: &[&Contrast],
) -> Vec<Disagreement> {
    let levels = profile.linked_levels();
    let mut squares = 0.0;
    let mut degrees = 0.0;
    let mut shifts = vec![Vec::new(); contrasts.len()];
    for ion in &profile.ions {
        let gaps = ion.logs.iter().zip(&levels).map(|(&log, level)| f64::from(log) - level);
        let model = terms.fit(&Vec::from_iter(gaps), weights);
        squares += ion.precision * model.squares;
        degrees += model.degrees as f64;
        for (shifts, contrast) in shifts.iter_mut().zip(contrasts) {
            if let Some(Estimate { value, unscaled }) = model.estimate(&contrast.coefficients) {
                shifts.push(Estimate { value, unscaled: unscaled / ion.precision });
            }
        }
    }
    // The protein's own levels took one ion's worth of freedom.
    degrees *= 1.0 - 1.0 / profile.ions.len().max(1) as f64;
    let within = Variance { value: squares / degrees, degrees };

    let whole = terms.fit(&levels, weights);
    let precision: f64 = profile.ions.iter().map(|ion| ion.precision).sum();
    let of_contrast = shifts.iter().zip(contrasts).map(|(shifts, contrast)| {
        let unscaled = whole.estimate(&contrast.coefficients).map_or(0.0, |one| one.unscaled);
        Disagreement::new(shifts, within, unscaled / precision)
    });
    of_contrast.collect()
}

impl Disagreement {
    /// `usual_scale` is for a protein of which no single ion has a ratio.
    fn new(shifts: &[Estimate], within: Variance, usual_scale: f64) -> Self {
        let mut centre = Mean::default();
        for shift in shifts {
            centre.add_weighted(shift.value, 1.0 / shift.unscaled);
        }
        let middle = centre.value().unwrap_or(0.0);
        let squares: f64 =
            shifts.iter().map(|shift| (shift.value - middle).powi(2) / shift.unscaled).sum();
        let degrees = shifts.len().saturating_sub(1) as f64;
        Self {
            between: Variance { value: squares / degrees, degrees },
            within,
            ions: shifts.len(),
            scale: if shifts.is_empty() { usual_scale } else { 1.0 / centre.weight },
        }
    }
}

impl IonTerm {
    /// `None` if too few proteins have two ions.
    pub fn new(disagreements: &[Disagreement], ratios: &[Option<Ratio>]) -> Option<Self> {
        let between = Moderated::new(disagreements.iter().map(|one| one.between))?;
        let within = Moderated::new(disagreements.iter().map(|one| one.within))?;
        let usual = (between.prior - within.prior).max(0.0);
        let mut all = Vec::new();
        for (protein, disagreement) in disagreements.iter().enumerate() {
            let Variance { value, degrees } = between.variances[protein];
            let excess = (value - within.variances[protein].value).max(0.0) * disagreement.scale;
            all.push(ratios[protein].map(|ratio| Parts {
                ratio,
                excess: Variance { value: excess, degrees },
                common: usual * disagreement.scale * disagreement.ions as f64,
            }));
        }

        let share =
            if usual > 0.0 { common_share(&Vec::from_iter(all.iter().flatten())) } else { 0.0 };
        Some(Self {
            variances: all.iter().map(|parts| Some(parts.as_ref()?.total(share))).collect(),
            usual_excess: between.prior / within.prior,
        })
    }
}

struct Moderated {
    variances: Vec<Variance>,
    prior: f64,
}

impl Moderated {
    fn new(variances: impl Iterator<Item = Variance>) -> Option<Self> {
        // A protein that has no variance of its own gets the prior.
        let unknown = Variance { value: f64::NAN, degrees: 0.0 };
        let all = Vec::from_iter(variances.chain([unknown]));
        let mut variances = moderate(&all, &vec![0.0; all.len()])?;
        let prior = variances.pop().filter(|prior| prior.degrees > 0.0)?.value;
        Some(Self { variances, prior })
    }
}

impl Parts {
    /// With Satterthwaite's degrees of freedom.
    fn total(&self, common_share: f64) -> Variance {
        let value = self.ratio.variance.value + self.excess.value + common_share * self.common;
        let uncertainty = |part: Variance| part.value.powi(2) / part.degrees;
        let degrees = value.powi(2) / (uncertainty(self.ratio.variance) + uncertainty(self.excess));
        Variance { value, degrees: degrees.min(1e6) }
    }
}

/// The most of the usual excess that can be common to a protein's ions, going by the ratios.
fn common_share(proteins: &[&Parts]) -> f64 {
    let share = |step: usize| step as f64 / SHARE_STEPS as f64;
    let fits: Vec<f64> = (0..=SHARE_STEPS)
        .into_par_iter()
        .map(|step| log_likelihood(proteins, share(step)))
        .collect();
    let best = fits.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    share(fits.iter().rposition(|&fit| fit >= best - LIKELIHOOD_REACH).unwrap_or(0))
}

/// Of a mixture: steady proteins, whose ratios scatter by their errors as Student's t with 8 degrees,
/// and changed ones, whose ratios are Cauchy's.
fn log_likelihood(proteins: &[&Parts], common_share: f64) -> f64 {
    const STUDENT_PEAK: f64 = 0.386_699;
    let mut densities = Vec::new();
    for protein in proteins {
        let square = protein.ratio.log2.powi(2);
        let variance = protein.total(common_share).value;
        let if_steady = STUDENT_PEAK * (1.0 + square / variance / 8.0).powf(-4.5) / variance.sqrt();
        let if_changed = std::f64::consts::FRAC_1_PI / (1.0 + square);
        densities.push((if_steady, if_changed));
    }

    let mut steady = 0.8;
    for _ in 0..20 {
        let chances = densities.iter().map(|(if_steady, if_changed)| {
            steady * if_steady / (steady * if_steady + (1.0 - steady) * if_changed)
        });
        steady = mean(chances).unwrap_or(steady).min(1.0 - 1e-9);
    }
    let mixed = densities
        .iter()
        .map(|(if_steady, if_changed)| steady * if_steady + (1.0 - steady) * if_changed);
    mixed.map(f64::ln).sum()
}
