//! The targets of a pool and the wrong transfers that its decoys led to, with the evidence that other
//! charges and other runs add.

use rayon::prelude::*;

use super::trials::{Candidate, Transfer};
use crate::quantify::evidence::GroupModel;

pub const FEATURES: usize = 45;
/// Two charges whose peaks lie within about this many widths elute together.
const COELUTION_WIDTHS: f32 = 0.2;
/// What the score of another charge counts for, with this peak and against it.
const SUPPORT_WEIGHT: f32 = 0.5;
const DISCORD_WEIGHT: f32 = 0.3;

pub struct Case<'a> {
    /// Its run in the pool, and its place among that run's transfers.
    pub run: usize,
    pub index: usize,
    pub transfer: &'a Transfer,
    pub candidate: &'a Candidate,
    pub is_decoy: bool,
    /// With the evidence of other charges.
    pub score: f32,
    pub features: [f32; FEATURES],
}

impl Case<'_> {
    /// All the decoys of a transfer together count as much as it does.
    pub fn weight(&self) -> f64 {
        if self.is_decoy { 1.0 / self.transfer.decoys as f64 } else { 1.0 }
    }
}

/// By run, then as in `transfers`. A decoy meets the same decoy in other charges and runs, just as a
/// foreign peptide would be in them too.
pub fn gather<'a>(model: &GroupModel, transfers: &'a [Vec<Transfer>]) -> Vec<Case<'a>> {
    let by_run = (0..transfers.len()).into_par_iter().flat_map(|run| {
        let indices = (0..transfers[run].len()).into_par_iter();
        indices.flat_map_iter(move |index| cases_of(model, transfers, run, index))
    });
    by_run.collect()
}

/// The target of one transfer, and its trials that went wrong.
fn cases_of<'a>(
    model: &GroupModel,
    transfers: &'a [Vec<Transfer>],
    run: usize,
    index: usize,
) -> Vec<Case<'a>> {
    let transfer = &transfers[run][index];
    let relatives = Relatives::new(model, transfers, run, transfer.ion);
    let wrong =
        transfer.trials.iter().filter(|trial| trial.is_wrong).map(|trial| Some(trial.decoy));
    let mut cases = Vec::new();
    for decoy in [None].into_iter().chain(wrong) {
        let Some(candidate) = transfer.candidate(decoy) else { continue };
        let context = relatives.context(candidate, decoy);
        let features = features(candidate, &context);
        cases.push(Case {
            run,
            index,
            transfer,
            candidate,
            is_decoy: decoy.is_some(),
            score: context.score,
            features,
        });
    }
    cases
}

/// The transfers that bear on one.
struct Relatives<'a> {
    other_charges: Vec<&'a Transfer>,
    other_runs: Vec<&'a Transfer>,
}

/// What they say of one of its candidates.
struct Context {
    /// The candidate's, with the next two taken into account.
    score: f32,
    /// The best score of another charge on this peak, and on another one.
    support: f32,
    discord: f32,
    /// How well other runs have a good peak at the same time.
    agreement: f32,
}

impl<'a> Relatives<'a> {
    fn new(model: &GroupModel, transfers: &'a [Vec<Transfer>], run: usize, ion: usize) -> Self {
        let other_ions = model.ions_of(model.ions[ion].peptide_rank).filter(|&other| other != ion);
        let other_runs = (0..transfers.len()).filter(|&other| other != run);
        Self {
            other_charges: other_ions
                .filter_map(|other| transfer_of(&transfers[run], other))
                .collect(),
            other_runs: other_runs
                .filter_map(|other| transfer_of(&transfers[other], ion))
                .collect(),
        }
    }

    fn context(&self, candidate: &Candidate, decoy: Option<u8>) -> Context {
        let mut support = 0.0_f32;
        let mut discord = 0.0_f32;
        for other in self.other_charges.iter().filter_map(|other| other.candidate(decoy)) {
            let together =
                (-0.5 * ((other.delay - candidate.delay) / COELUTION_WIDTHS).powi(2)).exp();
            support = support.max(together * other.score);
            discord = discord.max((1.0 - together).powi(4) * other.score);
        }
        let mut agreement = 0.0;
        for other in self.other_runs.iter().filter_map(|other| other.candidate(decoy)) {
            let apart = other.features.time_error - candidate.features.time_error;
            agreement += other.score.max(0.0) / (1.0 + apart * apart / 2.0);
        }
        Context {
            score: candidate.score + SUPPORT_WEIGHT * support - DISCORD_WEIGHT * discord,
            support,
            discord,
            agreement: agreement / self.other_runs.len() as f32,
        }
    }
}

fn transfer_of(transfers: &[Transfer], ion: usize) -> Option<&Transfer> {
    let index = transfers.binary_search_by_key(&ion, |transfer| transfer.ion).ok()?;
    Some(&transfers[index])
}

/// For the trees. None may show a decoy by anything that real interference would not cause too.
fn features(candidate: &Candidate, context: &Context) -> [f32; FEATURES] {
    let peak = &candidate.features;
    [
        context.score,
        context.support,
        context.discord,
        context.agreement,
        candidate.donor_runs,
        candidate.rival_probability,
        f32::from(candidate.is_taken),
        peak.time_error.abs(),
        peak.mass_error,
        peak.mass_scatter,
        peak.mass_slope,
        peak.isotope_lag,
        peak.isotope_mass_error,
        peak.isotope_log_sizes[0],
        peak.isotope_log_sizes[1],
        peak.isotope_coelutions[0],
        peak.isotope_coelutions[1],
        peak.isotope_visibility,
        peak.like_isotope,
        peak.like_higher_charge,
        peak.log_area,
        peak.log_width,
        peak.log_signal_to_floor,
        peak.like_bell,
        peak.cover,
        peak.ends[0],
        peak.ends[1],
        peak.time_error,
        candidate.like_neighbour,
        peak.plain_mass_error,
        peak.plain_isotope_log_sizes[0],
        peak.plain_isotope_log_sizes[1],
        peak.plain_like_isotope,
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
        peak.mobility_error,
    ]
}
