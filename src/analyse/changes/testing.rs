//! Moderated t and F tests of every protein, and their false discovery rates.

use rayon::prelude::*;

use super::layout::{Contrast, Layout};
use super::model::Model;
use super::moderation::{Variance, moderate};
use super::profiles::Profile;
use crate::support::distributions::{f_tail, inverse_of_falling};

pub struct Comparison {
    pub name: String,
    /// Whether it is of two conditions, and so has ratios.
    pub is_contrast: bool,
    /// For each protein.
    pub outcomes: Vec<Outcome>,
}

#[derive(Default)]
pub struct Outcome {
    pub log2_ratio: Option<f64>,
    /// Half the width of its 95% confidence interval.
    pub margin: Option<f64>,
    pub pvalue: Option<f64>,
    pub qvalue: Option<f64>,
    /// How many have an abundance, in the numerator and in the denominator; or all, then 0.
    pub samples: [usize; 2],
    pub note: String,
}

type Fits = Vec<(Model, Option<Variance>)>;

pub fn test(profiles: &[Profile], layout: &Layout) -> Vec<Comparison> {
    let fits = [false, true].map(|is_paired| {
        let is_needed = layout.contrasts.iter().any(|contrast| contrast.is_paired == is_paired);
        if is_needed { fit_all(profiles, layout, is_paired) } else { Vec::new() }
    });
    let comparison = |name: String, contrast: Option<&Contrast>, is_paired: bool| {
        let each = profiles.par_iter().zip(&fits[usize::from(is_paired)]);
        let mut outcomes: Vec<_> = each
            .map(|(profile, (model, variance))| {
                outcome(profile, model, *variance, contrast, layout)
            })
            .collect();
        add_qvalues(&mut outcomes);
        Comparison { name, is_contrast: contrast.is_some(), outcomes }
    };
    let name = |contrast: &Contrast| {
        format!(
            "{}/{}",
            layout.conditions[contrast.numerator], layout.conditions[contrast.denominator]
        )
    };
    let contrasts = layout
        .contrasts
        .iter()
        .map(|contrast| comparison(name(contrast), Some(contrast), contrast.is_paired));
    contrasts
        .chain(layout.overall.map(|is_paired| comparison("overall".into(), None, is_paired)))
        .collect()
}

fn fit_all(profiles: &[Profile], layout: &Layout, is_paired: bool) -> Fits {
    let models: Vec<_> = profiles
        .par_iter()
        .map(|profile| Model::fit(&layout.factors, &profile.linked_levels(), is_paired))
        .collect();
    let own: Vec<_> = models
        .iter()
        .map(|model| Variance { value: model.variance, degrees: model.degrees as f64 })
        .collect();
    let moderated = moderate(
        &own,
        &Vec::from_iter(profiles.iter().map(|profile| (profile.peptides.max(1) as f64).ln())),
    );
    let usable = |protein: usize| {
        moderated
            .as_ref()
            .map(|all| all[protein])
            .filter(|variance| variance.value > 0.0 && variance.degrees > 0.0)
    };
    models.into_iter().enumerate().map(|(protein, model)| (model, usable(protein))).collect()
}

fn outcome(
    profile: &Profile,
    model: &Model,
    variance: Option<Variance>,
    contrast: Option<&Contrast>,
    layout: &Layout,
) -> Outcome {
    let count = |condition: usize| {
        layout
            .factors
            .iter()
            .zip(&profile.levels)
            .filter(|(own, level)| own.condition == condition && !level.is_nan())
            .count()
    };
    let conditions = contrast.map_or_else(
        || (0..layout.conditions.len()).collect(),
        |contrast| vec![contrast.numerator, contrast.denominator],
    );
    let counts: Vec<_> = conditions.iter().map(|&condition| count(condition)).collect();
    let mut outcome = Outcome {
        samples: if contrast.is_some() { [counts[0], counts[1]] } else { [counts.iter().sum(), 0] },
        ..Outcome::default()
    };
    let square = match contrast {
        Some(contrast) => {
            model.difference(contrast.numerator, contrast.denominator).map(|(ratio, unscaled)| {
                outcome.log2_ratio = Some(ratio);
                outcome.margin = variance.map(|variance| {
                    (inverse_of_falling(|f| f_tail(f, 1.0, variance.degrees), 0.05)
                        * unscaled
                        * variance.value)
                        .sqrt()
                });
                (ratio * ratio / unscaled, 1.0)
            })
        }
        None => model.overall(),
    };
    outcome.pvalue = square.zip(variance).map(|((square, degrees), variance)| {
        f_tail(square / variance.value, degrees, variance.degrees)
    });
    let seen: Vec<_> = conditions
        .iter()
        .zip(&counts)
        .filter(|(_, count)| **count > 0)
        .map(|(&condition, _)| &layout.conditions[condition])
        .collect();
    outcome.note = match seen[..] {
        [] => "not seen in these conditions".into(),
        [only] => format!("only in {only}"),
        _ if !profile.unlinked.is_empty() => {
            format!("samples left out since no shared ion links them: {}", profile.unlinked.len())
        }
        _ if square.is_none() => "no pair or batch has it in both conditions".into(),
        _ if variance.is_none() => "no variance can be estimated".into(),
        _ if model.degrees == 0 => "no replicates: the variance is that of similar proteins".into(),
        _ if seen.len() < conditions.len() => {
            format!("seen in {} of the {} conditions", seen.len(), conditions.len())
        }
        _ => String::new(),
    };
    outcome
}

/// Benjamini and Hochberg's, among the proteins that were tested.
fn add_qvalues(outcomes: &mut [Outcome]) {
    let mut tested: Vec<_> = outcomes
        .iter_mut()
        .filter_map(|outcome| Some((outcome.pvalue?, &mut outcome.qvalue)))
        .collect();
    tested.sort_by(|a, b| a.0.total_cmp(&b.0));
    let count = tested.len() as f64;
    let mut lowest = 1.0_f64;
    for (rank, (pvalue, qvalue)) in tested.into_iter().enumerate().rev() {
        lowest = lowest.min(pvalue * count / (rank + 1) as f64);
        *qvalue = Some(lowest);
    }
}
