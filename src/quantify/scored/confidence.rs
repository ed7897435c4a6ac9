//! From evidence to q-values.
//!
//! Trees learn to tell the real transfers from the wrong ones that decoys led to. Along their score,
//! the number of wrong ones for each real one is the chance that foreign signal has spoilt it. With
//! the doubt about its area, that is its chance of being wrong, and its q-value is the mean chance
//! among all as good or better.

use rayon::prelude::*;

use super::agreement::Tallies;
use super::band::DECOYS;
use super::cases::{Case, cases};
use super::evidence::Features;
use super::ions::ScoredIon;
use super::trees::{Bins, Example, Forest};
use super::trials::Trials;
use crate::quantify::Found;

/// With fewer transfers than this, a rate of 1% cannot be told from none.
const FEWEST_TRANSFERS: usize = 100;
/// Peptides are split in folds, each scored by trees grown on the others.
const FOLDS: usize = 3;
/// From the prior score to the log odds of being a decoy.
const PRIOR_INTERCEPT: f32 = -1.5;
const PRIOR_SLOPE: f32 = 0.5;
/// Of either kind, for each fold.
const MOST_EXAMPLES: usize = 16_000;

#[derive(Clone, Copy)]
pub enum Verdict {
    Accepted(Found),
    Rejected(Option<f64>),
}

/// For each run, the verdict on each ion that has a candidate, by ion; and whether these have q-values.
pub fn judge(
    searches: &[Vec<Trials>],
    ions: &[ScoredIon],
    donors: &[Tallies],
    has_landmarks: bool,
    max_qvalue: f64,
) -> (Vec<Vec<(usize, Verdict)>>, bool) {
    let (cases, features) = cases(searches, donors);
    let with_decoys = cases.iter().filter(|case| !case.is_decoy && case.search.decoys > 0).count();
    let qvalues = (has_landmarks && with_decoys >= FEWEST_TRANSFERS)
        .then(|| qvalues(&cases, &decoy_log_odds(&cases, &features, ions)));
    let mut verdicts = vec![Vec::new(); searches.len()];
    for (index, case) in cases.iter().enumerate().filter(|(_, case)| !case.is_decoy) {
        let qvalue = qvalues.as_ref().map(|qvalues| qvalues[index]);
        let passes = qvalue.map_or(case.prior_score > 0.0, |qvalue| qvalue <= max_qvalue);
        let verdict = match case.search.recorded {
            Some((found, _)) if passes => Verdict::Accepted(Found { qvalue, ..found }),
            _ => Verdict::Rejected(qvalue),
        };
        verdicts[case.run].push((case.search.ion, verdict));
    }
    (verdicts, qvalues.is_some())
}

/// For each case, the log odds that it comes from a decoy.
fn decoy_log_odds(cases: &[Case], features: &[Features], ions: &[ScoredIon]) -> Vec<f32> {
    let bins = Bins::fit(features);
    let rows: Vec<_> = features.par_iter().map(|features| bins.of(features)).collect();
    let fold = |case: &Case| ions[case.search.ion].peptide.index() % FOLDS;
    // With few examples the trees add little, and the fixed weights decide.
    let prior = |case: &Case| (PRIOR_INTERCEPT - PRIOR_SLOPE * case.prior_score).min(0.0);
    let train = |held_out: usize| {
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
    scored.map(|(case, row)| prior(case) + forests[fold(case)].log_odds(row.as_slice())).collect()
}

/// For each case; only those of real transfers mean anything.
fn qvalues(cases: &[Case], decoy_log_odds: &[f32]) -> Vec<f64> {
    let mut order: Vec<_> = (0..cases.len()).collect();
    order.sort_by(|&a, &b| decoy_log_odds[a].total_cmp(&decoy_log_odds[b]));
    let error_probabilities =
        error_probabilities(order.iter().map(|&at| cases[at].is_decoy.then(|| cases[at].weight())));
    let real = order.into_iter().filter(|&at| !cases[at].is_decoy);
    let with_doubt = |(at, chance): (usize, f64)| {
        (1.0 - (1.0 - chance) * (1.0 - cases[at].area_error_probability), at)
    };
    let mut errors: Vec<_> = real.zip(error_probabilities).map(with_doubt).collect();
    errors.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut qvalues, mut sum) = (vec![1.0; cases.len()], 0.0);
    for ((error, at), count) in errors.into_iter().zip(1..) {
        sum += error;
        qvalues[at] = sum / f64::from(count);
    }
    qvalues
}

/// The decoys for each real transfer, never falling along the `ranking` (an isotonic regression).
/// That has a weight for each decoy, and `None` for each real transfer.
fn error_probabilities(ranking: impl Iterator<Item = Option<f64>>) -> Vec<f64> {
    // Each block is its decoys and its transfers. One decoy is assumed above all, so no chance is 0.
    let (mut blocks, mut decoys) = (Vec::<(f64, usize)>::new(), 1.0 / DECOYS as f64);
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
    fn chances_pool_neighbours_until_they_rise_and_are_never_0_or_above_1() {
        let (real, assumed) = (None, 1.0 / DECOYS as f64);
        let ranking = [real, real, Some(0.75), real, real, Some(0.5), real, Some(3.0), real];
        let expected = [assumed / 2.0, assumed / 2.0, 0.375, 0.375, 0.5, 1.0];
        assert_eq!(error_probabilities(ranking.into_iter()), expected);
    }
}
