//! From scores to q-values.
//!
//! A decoy counts as an error if the transfer would have gone wrong had the decoy's peak been at the
//! target: it outscores the target's best peak, or would swamp it. The density of such decoys along
//! the score gives each transfer its chance of being the wrong peak. Adding the doubt about its area
//! gives its chance of being wrong, and its q-value is the mean chance among all as good or better.

use rayon::prelude::*;

use super::candidates::{Candidate, DECOYS, Search};
use super::scorer::Scorer;
use crate::quantify::Found;

/// With fewer transfers than this, a rate of 1% cannot be told from none.
const FEWEST_TRANSFERS: usize = 100;
/// Peptides are split in folds, each scored with weights learnt on the others.
const FOLDS: usize = 3;
/// Transfers with a lower chance of being the wrong peak serve as examples of right ones.
const CONFIDENT: f64 = 0.2;
/// Of either kind, for each fold.
const MOST_EXAMPLES: usize = 8000;

#[derive(Clone, Copy)]
pub enum Verdict {
    Accepted(Found),
    Rejected(Option<f64>),
}

/// The best candidate at a target.
struct Transfer<'a> {
    /// Its run in the pool.
    run: usize,
    search: &'a Search,
    candidate: &'a Candidate,
    score: f64,
    /// That it is another ion's peak.
    chance: f64,
}

/// For each run, the verdict on each ion that has a candidate, by ion; and whether these have q-values.
pub fn judge(
    searches: &[Vec<Search>],
    has_landmarks: bool,
    max_qvalue: f64,
) -> (Vec<Vec<(usize, Verdict)>>, bool) {
    let mut transfers = rank(searches, &[Scorer::default(); FOLDS]);
    let with_decoys = transfers.iter().filter(|transfer| transfer.search.decoys > 0).count();
    let has_qvalues = has_landmarks && with_decoys >= FEWEST_TRANSFERS;
    let mut verdicts = vec![Vec::new(); searches.len()];
    if has_qvalues {
        for _ in 0..2 {
            transfers = rank(searches, &train(searches, &transfers));
        }
        let error = |transfer: &Transfer| {
            1.0 - (1.0 - transfer.chance) * (1.0 - transfer.candidate.doubt_about_area)
        };
        transfers.sort_by(|a, b| error(a).total_cmp(&error(b)));
        let mut errors = 0.0;
        for (transfer, count) in transfers.iter().zip(1..) {
            errors += error(transfer);
            let qvalue = Some(errors / f64::from(count));
            let verdict = if qvalue <= Some(max_qvalue) {
                Verdict::Accepted(Found { qvalue, ..transfer.candidate.found })
            } else {
                Verdict::Rejected(qvalue)
            };
            verdicts[transfer.run].push((transfer.search.ion, verdict));
        }
    } else {
        for Transfer { run, search, candidate, score, .. } in transfers {
            verdicts[run].push((
                search.ion,
                if score > 0.0 {
                    Verdict::Accepted(candidate.found)
                } else {
                    Verdict::Rejected(None)
                },
            ));
        }
    }
    verdicts.iter_mut().for_each(|verdicts| verdicts.sort_by_key(|(ion, _)| *ion));
    (verdicts, has_qvalues)
}

fn best_at<'a>(search: &'a Search, place: u8, scorer: &Scorer) -> Option<(&'a Candidate, f64)> {
    let there = search.candidates.iter().filter(|candidate| candidate.place == place);
    there
        .map(|candidate| (candidate, scorer.score(&candidate.features)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
}

/// The transfers, best score first, each with its chance.
fn rank<'a>(searches: &'a [Vec<Search>], scorers: &[Scorer; FOLDS]) -> Vec<Transfer<'a>> {
    let (mut transfers, mut decoys, mut places) = (Vec::new(), Vec::new(), 0.0);
    for (run, search) in searches
        .iter()
        .enumerate()
        .flat_map(|(run, searches)| searches.iter().map(move |search| (run, search)))
    {
        let scorer = &scorers[search.peptide % FOLDS];
        let target = best_at(search, 0, scorer);
        transfers.extend(target.map(|(candidate, score)| Transfer {
            run,
            search,
            candidate,
            score,
            chance: 1.0,
        }));
        for (decoy, score) in (1..=search.decoys).filter_map(|place| best_at(search, place, scorer))
        {
            let (is_error, score) = match target {
                // Merged with the ion's own peak, it would also look more like it.
                Some((target, target_score)) if decoy.swamps(target) => {
                    let own_share = target.found.area / (target.found.area + decoy.found.area);
                    (true, score + (target_score - score).max(0.0) * own_share * (2.0 - own_share))
                }
                _ => (target.is_none_or(|(_, target_score)| score > target_score), score),
            };
            decoys.push((score, f64::from(is_error) / f64::from(search.decoys)));
        }
        places += f64::from(search.decoys);
    }
    transfers.sort_by(|a, b| b.score.total_cmp(&a.score));
    decoys.sort_by(|a, b| b.0.total_cmp(&a.0));
    // A decoy also loses to chance peaks at the target, which are errors all the same.
    decoys
        .iter_mut()
        .zip(0..)
        .for_each(|(decoy, better)| decoy.1 /= 1.0 - f64::from(better) / places);
    assign_chances(&mut transfers, &decoys);
    transfers
}

/// Isotonic regression of decoy errors for each transfer, along the falling score.
fn assign_chances(transfers: &mut [Transfer], decoys: &[(f64, f64)]) {
    // Each block is its errors and its transfers. One decoy is assumed above all, so no chance is 0.
    let mut blocks: Vec<(f64, usize)> = Vec::new();
    let (mut decoys, mut errors) = (decoys.iter().peekable(), 1.0 / DECOYS as f64);
    for transfer in transfers.iter() {
        errors += std::iter::from_fn(|| decoys.next_if(|decoy| decoy.0 >= transfer.score))
            .map(|decoy| decoy.1)
            .sum::<f64>();
        let mut block = (std::mem::take(&mut errors), 1);
        while let Some(before) =
            blocks.pop_if(|before| before.0 * block.1 as f64 >= block.0 * before.1 as f64)
        {
            block = (block.0 + before.0, block.1 + before.1);
        }
        blocks.push(block);
    }
    let chances = blocks
        .iter()
        .flat_map(|&(errors, count)| std::iter::repeat_n((errors / count as f64).min(1.0), count));
    transfers.iter_mut().zip(chances).for_each(|(transfer, chance)| transfer.chance = chance);
}

fn train(searches: &[Vec<Search>], transfers: &[Transfer]) -> [Scorer; FOLDS] {
    let right = transfers
        .iter()
        .filter(|transfer| transfer.chance <= CONFIDENT)
        .map(|transfer| (transfer.search.peptide, transfer.candidate));
    let all = searches
        .iter()
        .flatten()
        .flat_map(|search| search.candidates.iter().map(|candidate| (search.peptide, candidate)));
    let kinds: [Vec<_>; 2] =
        [all.filter(|(_, candidate)| candidate.place > 0).collect(), right.collect()];
    let of_fold = |fold: usize| {
        let examples = kinds.iter().zip([false, true]).flat_map(|(kind, is_right)| {
            let others = kind.iter().filter(move |(peptide, _)| peptide % FOLDS != fold);
            others
                .step_by(kind.len() / MOST_EXAMPLES + 1)
                .map(move |(_, candidate)| (candidate.features, is_right))
        });
        Scorer::train(&examples.collect::<Vec<_>>())
    };
    let scorers: Vec<_> = (0..FOLDS).into_par_iter().map(of_fold).collect();
    std::array::from_fn(|fold| scorers[fold])
}
