//! The real transfers of a pool, and the wrong ones that its decoys led to, as the trees see them.

use rayon::prelude::*;

use super::agreement::Tallies;
use super::band::RECORDED;
use super::evidence::{self, Features};
use super::trials::Trials;

pub struct Case<'a> {
    /// Its run in the pool.
    pub run: usize,
    pub search: &'a Trials,
    pub is_decoy: bool,
    pub prior_score: f32,
    pub area_error_probability: f64,
}

impl Case<'_> {
    /// All the decoys of a transfer together count as much as it does.
    pub fn weight(&self) -> f64 {
        if self.is_decoy { 1.0 / self.search.decoys as f64 } else { 1.0 }
    }
}

/// By run, then as in `searches`.
pub fn cases<'a>(
    searches: &'a [Vec<Trials>],
    donors: &[Tallies],
) -> (Vec<Case<'a>>, Vec<Features>) {
    let of_search = |run: usize, search: &'a Trials| {
        search.real_and_wrong().map(move |(trial, measures)| {
            let known = donors[search.ion].donor_profile(trial);
            let prior_score = evidence::prior_score(measures, &known);
            let case = Case {
                run,
                search,
                is_decoy: trial != RECORDED,
                prior_score,
                area_error_probability: evidence::area_error_probability(measures),
            };
            (case, evidence::features(measures, &known, prior_score))
        })
    };
    let of_run = |(run, searches): (usize, &'a Vec<Trials>)| {
        searches.iter().flat_map(move |search| of_search(run, search))
    };
    searches.par_iter().enumerate().flat_map_iter(of_run).unzip()
}
