//! Warns of what makes a comparison doubtful. Nothing is relabelled or dropped.

use rayon::prelude::*;

use super::outcome::Comparison;
use crate::analyse::design::Layout;
use crate::analyse::profiles::Profile;
use crate::support::observer::Log;
use crate::support::stats::{mean, median};
use crate::support::text::some_of;

/// Samples are compared by the proteins that vary most for their precision.
const TELLING_PROTEINS: usize = 50;
/// A sample looks like another condition if it is this many times further from its own.
const CLEARLY_CLOSER: f64 = 1.5;
/// In standard errors.
const NEGLIGIBLE_DISTANCE: f64 = 0.5;
/// Normalisation is in doubt if this share of the proteins changes by as much as `CLEAR_CHANGE`.
const MOST_CHANGING: f64 = 0.3;
const CLEAR_CHANGE: f64 = 0.4;

pub fn of_weights(layout: &Layout, weights: &[f64], log: &Log) {
    let mut lowered =
        Vec::from_iter(layout.samples.iter().zip(weights).filter(|(_, weight)| **weight < 1.0));
    if lowered.is_empty() {
        return;
    }
    lowered.sort_by(|(_, a), (_, b)| a.total_cmp(b));
    let names = lowered.iter().map(|(sample, weight)| format!("{} ({weight:.2})", sample.name));
    log.warn_always(format!(
        "{} of {} samples scatter far more than the others, and get a lower weight in the tests: {}",
        lowered.len(),
        weights.len(),
        some_of(names)
    ));
}

/// If the changed proteins are the majority, they were taken for the steady ones.
pub fn of_normalisation(comparison: &Comparison, log: &Log) {
    let tested =
        Vec::from_iter(comparison.outcomes.iter().filter(|outcome| outcome.qvalue.is_some()));
    let called = tested.iter().filter(|outcome| outcome.is_called());
    let clear =
        called.filter(|outcome| outcome.log2_ratio.is_none_or(|ratio| ratio.abs() >= CLEAR_CHANGE));
    let changed = clear.count();
    if comparison.has_sides && changed > 2 && changed as f64 > MOST_CHANGING * tested.len() as f64 {
        let text = format!(
            "{}: {changed} of {} proteins clearly change, so the normalisation is in doubt: it takes the largest set that agrees for steady. If most may change, as in a pull-down, use --normalize none, or name steady proteins with --normalize-on",
            comparison.name,
            tested.len()
        );
        log.warn("comparisons in which much changes", text);
    }
}

pub fn of_conditions(layout: &Layout, profiles: &[Profile], log: &Log) {
    let telling = telling_levels(profiles);
    if telling.len() < TELLING_PROTEINS / 5 {
        return;
    }
    let likenesses: Vec<_> = (0..layout.samples.len())
        .into_par_iter()
        .map(|sample| looks_like(layout, &telling, sample))
        .collect();
    for (sample, likeness) in layout.samples.iter().zip(likenesses) {
        let Some(other) = likeness else { continue };
        let text = format!(
            "sample {} is in condition {}, but looks like {}. It is tested as given; check whether samples were swapped",
            sample.name, layout.conditions[sample.condition], layout.conditions[other]
        );
        log.warn("samples that look like another condition", text);
    }
}

/// For each telling protein, its levels in units of its ions' scatter.
fn telling_levels(profiles: &[Profile]) -> Vec<Vec<f64>> {
    let mut scored = Vec::new();
    for profile in profiles.iter().filter(|profile| profile.peptides > 1) {
        let precision: f64 = profile.ions.iter().map(|ion| ion.precision).sum();
        let levels =
            Vec::from_iter(profile.linked_levels().iter().map(|level| level * precision.sqrt()));
        let known = || levels.iter().copied().filter(|level| !level.is_nan());
        let Some(centre) = mean(known()).filter(|_| 4 * known().count() >= 3 * levels.len()) else {
            continue;
        };
        let spread = median(known().map(|level| (level - centre).abs())).unwrap_or(0.0);
        scored.push((spread, levels));
    }
    scored.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    scored.into_iter().take(TELLING_PROTEINS).map(|(_, levels)| levels).collect()
}

/// The condition that a sample is clearly closer to than to its own.
fn looks_like(layout: &Layout, telling: &[Vec<f64>], index: usize) -> Option<usize> {
    let sample = &layout.samples[index];
    let mut distances = vec![Vec::new(); layout.conditions.len()];
    for (other_index, other) in layout.samples.iter().enumerate() {
        // Batches and partners are alike for reasons of their own.
        if other.batch == sample.batch && other.subject != sample.subject {
            let gaps = telling.iter().map(|levels| (levels[index] - levels[other_index]).abs());
            distances[other.condition].extend(mean(gaps.filter(|gap| !gap.is_nan())));
        }
    }
    let typical = |condition: usize| {
        let distances = &distances[condition];
        median(distances.iter().copied()).filter(|_| distances.len() > 1)
    };
    let from_its_own = typical(sample.condition)?;
    let all = (0..distances.len()).filter_map(|condition| Some((condition, typical(condition)?)));
    let (nearest, distance) = all.min_by(|(_, a), (_, b)| a.total_cmp(b))?;
    (from_its_own > CLEARLY_CLOSER * distance.max(NEGLIGIBLE_DISTANCE)).then_some(nearest)
}
