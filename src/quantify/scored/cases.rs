//! The real transfers of a pool, and the wrong ones that its decoys led to, as the trees see them.

use rayon::prelude::*;

use super::agreement::Tallies;
use super::evidence::{self, Features};
use super::trials::{RECORDED, Search};

pub struct Case<'a> {
    /// Its run in the pool.
    pub run: usize,
    pub search: &'a Search,
    pub is_decoy: bool,
    pub plausibility: f32,
    pub doubt_about_area: f64,
}

impl Case<'_> {
    /// All the decoys of a transfer together count as much as it does.
    pub fn weight(&self) -> f64 {
        if self.is_decoy { 1.0 / self.search.decoys as f64 } else { 1.0 }
    }
}

/// By run, then as in `searches`.
pub fn cases<'a>(
    searches: &'a [Vec<Search>],
    donors: &[Tallies],
) -> (Vec<Case<'a>>, Vec<Features>) {
    let of_search = |run: usize, search: &'a Search| {
        search.real_and_wrong().map(move |(trial, look)| {
            let known = donors[search.ion].portrait(trial);
            let plausibility = evidence::plausibility(look, &known);
            let case = Case {
                run,
                search,
                is_decoy: trial != RECORDED,
                plausibility,
                doubt_about_area: evidence::doubt_about_area(look),
            };
            (case, evidence::features(look, &known, plausibility))
        })
    };
    let of_run = |(run, searches): (usize, &'a Vec<Search>)| {
        searches.iter().flat_map(move |search| of_search(run, search))
    };
    searches.par_iter().enumerate().flat_map_iter(of_run).unzip()
}
