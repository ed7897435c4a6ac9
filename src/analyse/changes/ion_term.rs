//! The error of a ratio that replicates do not show.
//!
//! Interference or a wrong match shifts an ion in every replicate of a condition alike. It shows only
//! in that a protein's ions disagree about its ratio more than their own replicates explain. That
//! excess, moderated, is added to the ratio's variance. What a usual protein has of it is also taken
//! to move all ions together, since the conditions then differ in their whole background.

use rayon::prelude::*;

use super::contrast::Contrast;
use super::model::{Estimate, Terms};
use super::moderation::{Variance, moderate};
use crate::analyse::profiles::{Profile, ProfileIon};
use crate::support::stats::{Mean, mean};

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

pub struct IonTerm {
    /// For each protein, the whole variance of its ratio.
    pub variances: Vec<Option<Variance>>,
    /// How many times more the ions of a usual protein disagree than replicates explain.
    pub usual_excess: f64,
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
    let mut freedom = 0.0;
    for (ion, independence) in profile.ions.iter().zip(independences(profile)) {
        let gaps = ion.logs.iter().zip(&levels).map(|(&log, level)| f64::from(log) - level);
        let model = terms.fit(&Vec::from_iter(gaps), weights);
        squares += ion.precision * model.squares;
        degrees += independence * model.degrees as f64;
        freedom += independence;
        for (shifts, contrast) in shifts.iter_mut().zip(contrasts) {
            if let Some(Estimate { value, unscaled }) = model.estimate(&contrast.coefficients) {
                shifts.push(Estimate { value, unscaled: unscaled / ion.precision });
            }
        }
    }

    let within = variance_of(squares, degrees);

    let whole = terms.fit(&levels, weights);
    let precision: f64 = profile.ions.iter().map(|ion| ion.precision).sum();
    let of_contrast = shifts.iter().zip(contrasts).map(|(shifts, contrast)| {
        let unscaled = whole.estimate(&contrast.coefficients).map_or(0.0, |one| one.unscaled);
        Disagreement::new(shifts, freedom, within, unscaled / precision)
    });
    of_contrast.collect()
}

impl Disagreement {
    /// `freedom` sums the independence of its ions. `usual_scale` is for a protein of which no single ion has a ratio.
    fn new(shifts: &[Estimate], freedom: f64, within: Variance, usual_scale: f64) -> Self {
        let mut centre = Mean::default();
        for shift in shifts {
            centre.add_weighted(shift.value, 1.0 / shift.unscaled);
        }
        let middle = centre.value().unwrap_or(0.0);
        let squares: f64 =
            shifts.iter().map(|shift| (shift.value - middle).powi(2) / shift.unscaled).sum();
        let degrees = freedom.min(shifts.len().saturating_sub(1) as f64);
        Self {
            between: variance_of(squares, degrees),
            within,
            ions: shifts.len(),
            scale: if shifts.is_empty() { usual_scale } else { 1.0 / centre.weight },
        }
    }
}

impl IonTerm {
    /// `by_replicates` is the variance that they give each ratio. `rests_on_one` says which have a
    /// single sample on a side. `None` if too few proteins have two ions.
    pub fn new(
        disagreements: &[Disagreement],
        by_replicates: &[Option<Variance>],
        rests_on_one: &[bool],
    ) -> Option<Self> {
        let between = Moderated::new(disagreements.iter().map(|one| one.between))?;
        let within = Moderated::new(disagreements.iter().map(|one| one.within))?;
        let common = (between.prior - within.prior).max(0.0);
        let mut variances = Vec::new();
        for (protein, disagreement) in disagreements.iter().enumerate() {
            let Variance { value, degrees } = between.variances[protein];
            let excess = (value - within.variances[protein].value).max(0.0);
            let of_its_ions = Variance { value: excess * disagreement.scale, degrees };
            let of_one_ion = disagreement.scale * disagreement.ions.max(1) as f64;
            let of_background = Variance { value: common * of_one_ion, degrees: f64::INFINITY };
            let mut whole =
                by_replicates[protein].map(|variance| sum([variance, of_its_ions, of_background]));
            // Nothing confirms a lone value, so it is wrong as often as single ions are.
            if let Some(whole) = whole.as_mut().filter(|_| rests_on_one[protein]) {
                whole.degrees = whole.degrees.min(degrees);
            }
            variances.push(whole);
        }
        Some(Self { variances, usual_excess: between.prior / within.prior })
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

/// With Satterthwaite's degrees of freedom.
fn sum(parts: [Variance; 3]) -> Variance {
    let value: f64 = parts.iter().map(|part| part.value).sum();
    let uncertainty: f64 = parts.iter().map(|part| part.value.powi(2) / part.degrees).sum();
    Variance { value, degrees: (value.powi(2) / uncertainty).min(1e6) }
}

/// Less than half a degree of freedom says nothing.
fn variance_of(squares: f64, degrees: f64) -> Variance {
    let is_known = squares > 1e-6 && degrees >= 0.5;
    Variance { value: squares / degrees, degrees: if is_known { degrees } else { 0.0 } }
}

/// For each ion, how far its protein's levels come from other ions: 0 if it sets them alone.
fn independences(profile: &Profile) -> Vec<f64> {
    let mut precisions = vec![0.0; profile.levels.len()];
    for ion in &profile.ions {
        for (sample, _) in ion.present() {
            precisions[sample] += ion.precision;
        }
    }
    let of_ion = |ion: &ProfileIon| {
        mean(ion.present().map(|(sample, _)| 1.0 - ion.precision / precisions[sample]))
    };
    profile.ions.iter().map(|ion| of_ion(ion).unwrap_or(0.0)).collect()
}
