//! From scores to q-values.
//!
//! Trees learn to tell targets from the wrong transfers that decoys led to. Along their score, the
//! decoys for each target are its probability of being foreign signal. The errors that no decoy can
//! show are added to that, which gives its posterior error probability. Transfers are ranked by that
//! and by how well they fit, and a q-value is the mean error probability of all that rank as high.

use rayon::prelude::*;

use super::cases::{self, Case};
use super::errors::{doubt, unseen_error};
use super::messages::Counts;
use super::trees::{Bins, Example, Forest};
use super::trials::Search;
use crate::quantify::evidence::GroupModel;
use crate::support::{hash, stats};

/// With fewer, no rate can be told.
const FEWEST_TARGETS: usize = 5;
/// With fewer of either kind, trees would learn noise, and the fixed weights decide alone.
const FEWEST_EXAMPLES: usize = 300;
/// Peptides are split in folds, each scored by trees grown on the others.
const FOLDS: u64 = 3;
/// Of either kind, for each fold.
const MOST_EXAMPLES: usize = 12_000;
/// Decoys miss some harm, such as a centroid that a neighbour pulls out of the window.
const DECOY_ALLOWANCE: f64 = 1.35;
/// What doubt counts for in the ranking, beside the error probability.
const DOUBT_WEIGHT: f64 = 0.3;
/// From the score on fixed weights to the log odds of being a decoy, where the trees start.
const PRIOR_INTERCEPT: f32 = -0.5;
const PRIOR_SLOPE: f32 = 0.5;

#[derive(Clone, Copy)]
pub struct Verdict {
    pub is_accepted: bool,
    pub qvalue: Option<f64>,
}

/// For each search, the verdict on its target if it has one.
pub fn judge(
    model: &GroupModel,

    searches: &[Vec<Search>],
    max_qvalue: f64,
    counts: &mut Counts,
) -> Vec<Vec<Option<Verdict>>> {
    let cases = cases::gather(model, searches);
    let targets = || cases.iter().filter(|case| !case.is_decoy);
    let obstacle =
        match (targets().count(), targets().filter(|case| case.search.decoys > 0).count()) {
            (..FEWEST_TARGETS, _) => {
                Some("there are too few peaks to estimate the error of transfers")
            }
            (all, with_decoys) if 2 * with_decoys < all => {
                Some("the scanned range of m/z is too narrow to hold decoys")
            }
            _ => None,
        };
    let qvalues = obstacle.is_none().then(|| qvalues(&cases, &decoy_log_odds(&cases, model)));
    let mut verdicts: Vec<_> = searches.iter().map(|searches| vec![None; searches.len()]).collect();
    for (at, case) in targets().enumerate() {
        let qvalue = qvalues.as_ref().map(|qvalues| qvalues[at]);
        let looks_right = || case.score > 0.0 && unseen_error(case.candidate) < 0.5;
        let is_accepted = qvalue.map_or_else(looks_right, |qvalue| qvalue <= max_qvalue);
        counts.add(qvalue, is_accepted, obstacle);
        verdicts[case.run][case.index] = Some(Verdict { is_accepted, qvalue });
    }
    verdicts
}

fn decoy_log_odds(cases: &[Case], model: &GroupModel) -> Vec<f32> {
    let prior = |case: &Case| (PRIOR_INTERCEPT - PRIOR_SLOPE * case.score).min(0.0);
    let decoys = cases.iter().filter(|case| case.is_decoy).count();
    if decoys.min(cases.len() - decoys) < FEWEST_EXAMPLES {
        return cases.iter().map(|case| -case.score).collect();
    }
    let bins = Bins::fit(&Vec::from_iter(cases.iter().map(|case| case.features)));
    let rows: Vec<_> = cases.par_iter().map(|case| bins.of(&case.features)).collect();
    let fold = |case: &Case| hash::mixed(!model.ions[case.search.ion].peptide_hash) % FOLDS;
    let train = |held_out: u64| {
        let examples = [false, true].into_iter().flat_map(|is_decoy| {
            let is_wanted = move |case: &Case| case.is_decoy == is_decoy && fold(case) != held_out;
            let of_kind = cases.iter().zip(&rows).filter(move |(case, _)| is_wanted(case));
            let step = of_kind.clone().count() / MOST_EXAMPLES + 1;
            of_kind.step_by(step).map(move |(case, bins)| Example {
                bins,
                is_positive: is_decoy,
                weight: step as f32 * case.weight() as f32,
                prior: prior(case),
            })
        });
        Forest::train(&examples.collect::<Vec<_>>())
    };
    let forests: Vec<_> = (0..FOLDS).into_par_iter().map(train).collect();
    let scored = cases.par_iter().zip(&rows);
    scored
        .map(|(case, row)| prior(case) + forests[fold(case) as usize].log_odds(row.as_slice()))
        .collect()
}

/// For each target.
fn qvalues(cases: &[Case], decoy_log_odds: &[f32]) -> Vec<f64> {
    let mut order: Vec<_> = (0..cases.len()).collect();
    // Among equals the decoys come first, so that they count against the targets.
    order.sort_by(|&a, &b| {
        decoy_log_odds[a]
            .total_cmp(&decoy_log_odds[b])
            .then(cases[b].is_decoy.cmp(&cases[a].is_decoy))
    });
    let assumed = 1.0 / cases.iter().map(|case| case.search.decoys).max().unwrap_or(1) as f64;
    let ranking = order.iter().map(|&at| cases[at].is_decoy.then(|| cases[at].weight()));
    let mut foreign = vec![0.0; cases.len()];
    let targets = order.iter().filter(|&&at| !cases[at].is_decoy);
    for (&at, share) in targets.zip(decoys_for_each_target(ranking, assumed)) {
        foreign[at] = (DECOY_ALLOWANCE * share).min(1.0);
    }
    let entries =
        cases.iter().zip(foreign).filter(|(case, _)| !case.is_decoy).map(|(case, foreign)| {
            let error = 1.0 - (1.0 - foreign) * (1.0 - unseen_error(case.candidate));
            (-(error + DOUBT_WEIGHT * doubt(case.candidate, case.score)), (error, 1.0))
        });
    let entries: Vec<_> = entries.collect();
    // Among many good transfers, the mean would let even one that is surely wrong pass.
    let at_least_own = |(qvalue, (_, (error, _))): (f64, &(f64, (f64, f64)))| {
        if *error > 0.5 { qvalue.max(*error) } else { qvalue }
    };
    stats::qvalues(&entries, 0.0).into_iter().zip(&entries).map(at_least_own).collect()
}

/// An isotonic regression along the `ranking`, which has a weight for each decoy and `None` for each
/// target. One decoy of the `assumed` weight comes before all, so that no share is 0.
fn decoys_for_each_target(ranking: impl Iterator<Item = Option<f64>>, assumed: f64) -> Vec<f64> {
    // Each block is its decoys and its targets.
    let mut blocks = Vec::<(f64, usize)>::new();
    let mut decoys = assumed;
    for entry in ranking {
        if let Some(weight) = entry {
            decoys += weight;
            continue;
        }
        let mut block = (std::mem::take(&mut decoys), 1);
        while let Some(before) =
            blocks.pop_if(|before| before.0 * block.1 as f64 >= block.0 * before.1 as f64)
        {
            block = (block.0 + before.0, block.1 + before.1);
        }
        blocks.push(block);
    }
    let of_block = |(decoys, count): (f64, usize)| {
        std::iter::repeat_n((decoys / count as f64).min(1.0), count)
    };
    blocks.into_iter().flat_map(of_block).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_pool_neighbours_until_they_rise_and_are_never_0_or_above_1() {
        let ranking = [None, None, Some(0.75), None, None, Some(0.5), None, Some(3.0), None];
        assert_eq!(
            decoys_for_each_target(ranking.into_iter(), 0.25),
            [0.125, 0.125, 0.375, 0.375, 0.5, 1.0]
        );
    }
}
