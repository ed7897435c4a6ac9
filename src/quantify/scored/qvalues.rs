//! From scores to q-values.
//!
//! Trees learn to tell targets from the wrong transfers that decoys led to. Along their score, the
//! decoys for each target are its probability of being foreign signal. The errors that no decoy can
//! show are added to that, which gives its posterior error probability. Transfers are ranked by that
//! and by how well they fit, and a q-value is the mean error probability of all that rank as high.

use rayon::prelude::*;

use super::cases::{self, Case, FEATURES};
use super::errors::{doubt, unseen_error};
use super::messages::Counts;
use super::trees::{Bins, Example, Forest};
use super::trials::Transfer;
use crate::quantify::evidence::GroupModel;
use crate::support::hash;
use crate::support::stats::{self, Scored};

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

/// For each transfer, the verdict on its target if it has one.
pub fn judge(
    model: &GroupModel,

    transfers: &[Vec<Transfer>],
    max_qvalue: f64,
    counts: &mut Counts,
) -> Vec<Vec<Option<Verdict>>> {
    let cases = cases::gather(model, transfers);
    let targets: Vec<_> = cases.iter().filter(|case| !case.is_decoy).collect();
    let obstacle = obstacle_to_qvalues(&targets);
    let qvalues = obstacle.is_none().then(|| qvalues(&cases, &decoy_log_odds(&cases, model)));
    let mut verdicts: Vec<_> =
        transfers.iter().map(|transfers| vec![None; transfers.len()]).collect();
    for (index, case) in targets.iter().enumerate() {
        let qvalue = qvalues.as_ref().map(|qvalues| qvalues[index]);
        let is_accepted = match qvalue {
            Some(qvalue) => qvalue <= max_qvalue,
            None => case.score > 0.0 && unseen_error(case.candidate) < 0.5,
        };
        counts.add(qvalue, is_accepted, obstacle);
        verdicts[case.run][case.index] = Some(Verdict { is_accepted, qvalue });
    }
    verdicts
}

fn obstacle_to_qvalues(targets: &[&Case]) -> Option<&'static str> {
    let with_decoys = targets.iter().filter(|case| case.transfer.decoys > 0).count();
    if targets.len() < FEWEST_TARGETS {
        Some("there are too few peaks to estimate the error of transfers")
    } else if 2 * with_decoys < targets.len() {
        Some("the scanned range of m/z is too narrow to hold decoys")
    } else {
        None
    }
}

fn decoy_log_odds(cases: &[Case], model: &GroupModel) -> Vec<f32> {
    let decoys = cases.iter().filter(|case| case.is_decoy).count();
    if decoys.min(cases.len() - decoys) < FEWEST_EXAMPLES {
        return cases.iter().map(|case| -case.score).collect();
    }
    let bins = Bins::fit(&Vec::from_iter(cases.iter().map(|case| case.features)));
    let rows: Vec<_> = cases.par_iter().map(|case| bins.of(&case.features)).collect();
    let forests: Vec<_> =
        (0..FOLDS).into_par_iter().map(|held_out| train(cases, &rows, held_out, model)).collect();
    let binned = cases.par_iter().zip(&rows);
    binned
        .map(|(case, row)| prior(case) + forests[fold(case, model) as usize].log_odds(row))
        .collect()
}

fn prior(case: &Case) -> f32 {
    (PRIOR_INTERCEPT - PRIOR_SLOPE * case.score).min(0.0)
}

fn fold(case: &Case, model: &GroupModel) -> u64 {
    hash::mixed(!model.ions[case.transfer.ion].peptide_hash) % FOLDS
}

/// `rows` are the binned features of the cases.
fn train(cases: &[Case], rows: &[[u8; FEATURES]], held_out: u64, model: &GroupModel) -> Forest {
    let mut examples = Vec::new();
    for is_decoy in [false, true] {
        let of_kind = cases
            .iter()
            .zip(rows)
            .filter(|(case, _)| case.is_decoy == is_decoy && fold(case, model) != held_out);
        let step = of_kind.clone().count() / MOST_EXAMPLES + 1;
        for (case, bins) in of_kind.step_by(step) {
            let weight = step as f32 * case.weight() as f32;
            examples.push(Example { bins, is_positive: is_decoy, weight, prior: prior(case) });
        }
    }
    Forest::train(&examples)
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
    let assumed = 1.0 / cases.iter().map(|case| case.transfer.decoys).max().unwrap_or(1) as f64;
    let ranking = order.iter().map(|&index| cases[index].is_decoy.then(|| cases[index].weight()));
    let mut foreign = vec![0.0; cases.len()];
    let targets = order.iter().filter(|&&index| !cases[index].is_decoy);
    for (&index, share) in targets.zip(decoys_for_each_target(ranking, assumed)) {
        foreign[index] = (DECOY_ALLOWANCE * share).min(1.0);
    }
    let mut entries = Vec::new();
    for (case, foreign) in cases.iter().zip(foreign).filter(|(case, _)| !case.is_decoy) {
        let error = 1.0 - (1.0 - foreign) * (1.0 - unseen_error(case.candidate));
        let rank = -(error + DOUBT_WEIGHT * doubt(case.candidate, case.score));
        entries.push(Scored::with_error_probability(rank, error));
    }
    let mut qvalues = stats::qvalues(&entries);
    // Among many good transfers, the mean would let even one that is surely wrong pass.
    for (qvalue, entry) in qvalues.iter_mut().zip(&entries) {
        if entry.false_count > 0.5 {
            *qvalue = qvalue.max(entry.false_count);
        }
    }
    qvalues
}

/// An isotonic regression along the `ranking`, which has a weight for each decoy and `None` for each
/// target. One decoy of the `assumed` weight comes before all, so that no share is 0.
fn decoys_for_each_target(ranking: impl Iterator<Item = Option<f64>>, assumed: f64) -> Vec<f64> {
    let mut blocks = Vec::<Block>::new();
    let mut decoys = assumed;
    for entry in ranking {
        if let Some(weight) = entry {
            decoys += weight;
            continue;
        }
        let mut block = Block { decoys, targets: 1 };
        decoys = 0.0;
        while let Some(before) = blocks.pop_if(|before| !block.has_more_decoys_than(before)) {
            block.decoys += before.decoys;
            block.targets += before.targets;
        }
        blocks.push(block);
    }
    let mut shares = Vec::new();
    for Block { decoys, targets } in blocks {
        shares.extend(std::iter::repeat_n((decoys / targets as f64).min(1.0), targets));
    }
    shares
}

/// Neighbours in the ranking that get one share.
struct Block {
    decoys: f64,
    targets: usize,
}

impl Block {
    /// For each target.
    fn has_more_decoys_than(&self, other: &Self) -> bool {
        self.decoys * other.targets as f64 > other.decoys * self.targets as f64
    }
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
