//! The targets of a pool and the wrong transfers that its decoys led to, with the evidence that other
//! charges and other runs add.

use rayon::prelude::*;

use super::trials::{Candidate, Search};
use crate::quantify::evidence::GroupModel;

pub const FEATURES: usize = 45;
/// Two charges whose peaks lie within about this many widths elute together.
const COELUTION_WIDTHS: f32 = 0.2;
/// What the score of another charge counts for, with this peak and against it.
const SUPPORT_WEIGHT: f32 = 0.5;
const DISCORD_WEIGHT: f32 = 0.3;

pub struct Case<'a> {
    /// Its run in the pool, and its place among that run's searches.
    pub run: usize,
    pub index: usize,
    pub search: &'a Search,
    pub candidate: &'a Candidate,
    pub is_decoy: bool,
    /// With the evidence of other charges.
    pub score: f32,
    pub features: [f32; FEATURES],
}

impl Case<'_> {
    /// All the decoys of a transfer together count as much as it does.
    pub fn weight(&self) -> f64 {
        if self.is_decoy { 1.0 / self.search.decoys as f64 } else { 1.0 }
    }
}

/// By run, then as in `searches`. A decoy meets the same decoy in other charges and runs, just as a
/// foreign peptide would be in them too.
pub fn gather<'a>(model: &GroupModel, searches: &'a [Vec<Search>]) -> Vec<Case<'a>> {
    let find = |run: usize, ion: usize| {
        Some(&searches[run][searches[run].binary_search_by_key(&ion, |search| search.ion).ok()?])
    };
    let of_search = |run: usize, index: usize, search: &'a Search| {
        let siblings =
            model.ions_of(model.ions[search.ion].peptide_rank).filter(|&ion| ion != search.ion);
        let siblings: Vec<_> = siblings.filter_map(|ion| find(run, ion)).collect();
        let elsewhere: Vec<_> = (0..searches.len())
            .filter(|&other| other != run)
            .filter_map(|other| find(other, search.ion))
            .collect();
        let wrong =
            search.trials.iter().filter(|trial| trial.is_wrong).map(|trial| Some(trial.decoy));
        let case = |decoy: Option<u8>| {
            let candidate = search.candidate(decoy)?;
            let mut support = 0.0_f32;
            let mut discord = 0.0_f32;
            for other in siblings.iter().filter_map(|sibling| sibling.candidate(decoy)) {
                let together =
                    (-0.5 * ((other.delay - candidate.delay) / COELUTION_WIDTHS).powi(2)).exp();
                support = support.max(together * other.score);
                discord = discord.max((1.0 - together).powi(4) * other.score);
            }
            let agreeing =
                elsewhere.iter().filter_map(|other| other.candidate(decoy)).map(|other| {
                    let apart = other.features.time_error - candidate.features.time_error;
                    other.score.max(0.0) / (1.0 + apart * apart / 2.0)
                });
            let agreement = agreeing.sum::<f32>() / elsewhere.len() as f32;
            let score = candidate.score + SUPPORT_WEIGHT * support - DISCORD_WEIGHT * discord;
            let context = [score, support, discord, agreement, candidate.donor_runs];
            Some(Case {
                run,
                index,
                search,
                candidate,
                is_decoy: decoy.is_some(),
                score,
                features: features(candidate, context),
            })
        };
        Vec::from_iter([None].into_iter().chain(wrong).filter_map(case))
    };
    let of_run = |(run, searches): (usize, &'a Vec<Search>)| {
        searches
            .par_iter()
            .enumerate()
            .flat_map_iter(move |(index, search)| of_search(run, index, search))
    };
    searches.par_iter().enumerate().flat_map(of_run).collect()
}

/// For the trees. None may show a decoy by anything that real interference would not cause too.
fn features(
    candidate: &Candidate,
    [score, support, discord, agreement, donors]: [f32; 5],
) -> [f32; FEATURES] {
    let own = &candidate.features;
    [
        score,
        support,
        discord,
        agreement,
        donors,
        candidate.rival_probability,
        f32::from(candidate.is_claimed),
        own.time_error.abs(),
        own.mass_error,
        own.mass_scatter,
        own.mass_slope,
        own.isotope_lag,
        own.isotope_mass_error,
        own.isotope_log_sizes[0],
        own.isotope_log_sizes[1],
        own.isotope_coelutions[0],
        own.isotope_coelutions[1],
        own.isotope_visibility,
        own.like_isotope,
        own.like_higher_charge,
        own.log_area,
        own.log_width,
        own.log_signal_to_floor,
        own.like_bell,
        own.cover,
        own.ends[0],
        own.ends[1],
        own.time_error,
        candidate.like_neighbour,
        own.plain_mass_error,
        own.plain_isotope_log_sizes[0],
        own.plain_isotope_log_sizes[1],
        own.plain_like_isotope,
        (candidate.donor.ppm / candidate.donor.ppm_error).abs(),
        candidate.donor.isotope_log_sizes[0],
        candidate.donor.like_isotope,
        candidate.donor.log_width,
        candidate.donor.isotope_log_sizes[1],
        candidate.donor.purity[0],
        candidate.donor.purity[1],
        candidate.donor.purity[2],
        candidate.donor.purity[3],
        candidate.donor.purity[4],
        candidate.scan_delay.abs(),
        own.mobility_error,
    ]
}
