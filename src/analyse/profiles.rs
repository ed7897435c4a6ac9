//! A protein's level in each sample, which one wrong peptide or peak hardly moves.
//!
//! An ion's log amount is its own level plus the sample's. That is fitted with weights: less for faint
//! ions, for ions that do not follow the others, and for single values far off (Huber's).

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rayon::prelude::*;

use super::samples::SampleAmounts;
use crate::job::TestMethod;
use crate::support::numbering::Numbering;
use crate::support::sets::Sets;
use crate::support::stats::{Mean, interpolate, mean, median};

/// Past this many standard deviations, a value's pull grows no more.
const HUBER: f64 = 1.3;
/// The usual variance at an ion's intensity counts as much as this many of its own residuals.
const PRIOR_DEGREES: f64 = 16.0;
const FIRST_ROUNDS: usize = 3;
const ROUNDS: usize = 12;
/// For data with too few ions to tell, in squared log2.
const USUAL_VARIANCE: f64 = 0.04;

#[derive(Clone, Default)]
pub struct Profile {
    /// For each sample, in log2; NaN where it has no ion.
    pub levels: Vec<f64>,
    /// The samples that no chain of shared ions links to most of the others.
    pub unlinked: Vec<usize>,
    /// The samples that lack a fraction with some of its ions.
    pub incomplete: BTreeSet<usize>,
    pub peptides: usize,
    pub ions: Vec<ProfileIon>,
    /// What a reader of its row must know.
    pub note: String,
}

#[derive(Clone)]
pub struct ProfileIon {
    pub name: String,
    /// Its peptide's number within the protein.
    pub peptide: usize,
    /// For each sample, in log2; NaN where it is missing.
    pub logs: Vec<f32>,
    /// Its weight in the fit: one over its variance.
    pub precision: f64,
}

struct Fit {
    profile: Profile,
    ion_levels: Vec<f64>,
}

/// The sum of an ion's squared residuals.
struct Scatter {
    squares: f64,
    degrees: f64,
}

/// The median variance of ions, by their level.
#[derive(Default)]
struct UsualVariance {
    levels: Vec<f64>,
    variances: Vec<f64>,
}

/// A profile for each list of ions.
pub fn fit(amounts: &SampleAmounts, subjects: &[Vec<usize>], method: TestMethod) -> Vec<Profile> {
    let started: Vec<Fit> = subjects.par_iter().map(|ions| Fit::start(amounts, ions)).collect();
    let usual = UsualVariance::of(&started);
    started.into_par_iter().map(|fit| fit.finish(&usual, method)).collect()
}

impl Profile {
    pub fn linked_levels(&self) -> Vec<f64> {
        let mut levels = self.levels.clone();
        for &sample in &self.unlinked {
            levels[sample] = f64::NAN;
        }
        levels
    }

    /// Takes out how the `reference` levels vary. A sample without one keeps no value.
    pub fn divide_by(&mut self, reference: &[f64]) {
        let centre = mean(reference.iter().copied().filter(|level| !level.is_nan()));
        for (sample, level) in reference.iter().enumerate() {
            let shift = level - centre.unwrap_or(f64::NAN);
            self.levels[sample] -= shift;
            for ion in &mut self.ions {
                ion.logs[sample] -= shift as f32;
            }
        }
    }

    fn find_unlinked(&self, method: TestMethod) -> Vec<usize> {
        let mut sets = Sets::new(self.levels.len());
        for ion in &self.ions {
            let mut first = None;
            for (sample, _) in ion.present() {
                sets.join(*first.get_or_insert(sample), sample);
            }
        }
        let mut lists = sets.into_lists();
        lists.retain(|list| !self.levels[list[0]].is_nan());
        // Of two sets of one size the stronger is kept, whatever the order of the runs; under limma, the first.
        if method != TestMethod::Limma {
            let strength =
                |list: &[usize]| list.iter().map(|&sample| self.signal_in(sample)).sum::<f64>();
            lists.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
        }
        lists.sort_by_key(|list| Reverse(list.len()));
        lists.into_iter().skip(1).flatten().collect()
    }

    /// The plain sum of its ions.
    pub fn signal_in(&self, sample: usize) -> f64 {
        let logs = self.ions.iter().map(|ion| f64::from(ion.logs[sample]));
        logs.filter(|log| !log.is_nan()).map(f64::exp2).sum()
    }
}

impl ProfileIon {
    /// Each sample that has a value, with that value.
    pub fn present(&self) -> impl Iterator<Item = (usize, f64)> {
        self.logs.iter().map(|&log| f64::from(log)).enumerate().filter(|(_, log)| !log.is_nan())
    }
}

impl Fit {
    fn start(amounts: &SampleAmounts, ions: &[usize]) -> Self {
        let mut profile =
            Profile { levels: vec![0.0; amounts.samples.len()], ..Profile::default() };
        let mut peptides = Numbering::default();
        for &index in ions {
            let ion = &amounts.normalised.dataset.amounts.ions[index];
            let found = amounts.of_ion(index);
            profile.incomplete.extend(found.unknown_in);
            if found.amounts.iter().all(|&amount| amount == 0.0) {
                continue;
            }
            let log = |&amount: &f64| if amount > 0.0 { amount.log2() as f32 } else { f32::NAN };
            profile.ions.push(ProfileIon {
                name: format!("{} {}", ion.peptide, ion.form),
                peptide: peptides.number(&ion.peptide),
                logs: found.amounts.iter().map(log).collect(),
                precision: 1.0 / USUAL_VARIANCE,
            });
        }
        profile.peptides = peptides.len();
        profile.note = amounts.note_on_lost(&profile.incomplete);

        let mut fit = Self { profile, ion_levels: Vec::new() };
        for _ in 0..FIRST_ROUNDS {
            fit.polish_by_medians();
        }
        for _ in 0..FIRST_ROUNDS {
            fit.reweigh(&UsualVariance::default());
        }
        fit
    }

    fn finish(mut self, usual: &UsualVariance, method: TestMethod) -> Profile {
        for _ in 0..ROUNDS {
            self.reweigh(usual);
        }
        let total = self.ion_levels.iter().map(|level| level.exp2()).sum::<f64>().log2();
        for level in &mut self.profile.levels {
            *level += total;
        }
        self.profile.unlinked = self.profile.find_unlinked(method);
        self.profile
    }

    fn polish_by_medians(&mut self) {
        let Profile { ions, levels, .. } = &mut self.profile;
        self.ion_levels.clear();
        for ion in &*ions {
            let gaps = ion.present().map(|(sample, log)| log - levels[sample]);
            self.ion_levels.push(median(gaps).unwrap_or(0.0));
        }
        for (sample, level) in levels.iter_mut().enumerate() {
            let with_levels = ions.iter().zip(&self.ion_levels);
            let gaps = with_levels.map(|(ion, level)| f64::from(ion.logs[sample]) - level);
            *level = median(gaps.filter(|gap| !gap.is_nan())).unwrap_or(f64::NAN);
        }
    }

    fn scatter(&self, ion: usize) -> Scatter {
        let mut squares = 0.0;
        let mut count = 0.0;
        for (sample, log) in self.profile.ions[ion].present() {
            squares += (log - self.ion_levels[ion] - self.profile.levels[sample]).powi(2);
            count += 1.0;
        }
        Scatter { squares, degrees: (count - 1.0) * (1.0 - 1.0 / self.ion_levels.len() as f64) }
    }

    fn reweigh(&mut self, usual: &UsualVariance) {
        let mut samples = vec![Mean::default(); self.profile.levels.len()];
        for index in 0..self.ion_levels.len() {
            let variance = usual.at(self.ion_levels[index]);
            let Scatter { squares, degrees } = self.scatter(index);
            let precision = (PRIOR_DEGREES + degrees) / (PRIOR_DEGREES * variance + squares);
            let reach = HUBER * variance.sqrt();
            let weight = |residual: f64| precision * (reach / residual.abs()).min(1.0);

            let levels = &self.profile.levels;
            let ion = &mut self.profile.ions[index];
            let mut level = Mean::default();
            for (sample, log) in ion.present() {
                let residual = log - self.ion_levels[index] - levels[sample];
                level.add_weighted(log - levels[sample], weight(residual));
            }
            let level = level.value().unwrap_or(0.0);
            for (sample, log) in ion.present() {
                samples[sample].add_weighted(log - level, weight(log - level - levels[sample]));
            }
            ion.precision = precision;
            self.ion_levels[index] = level;
        }
        self.profile.levels = samples.iter().map(|mean| mean.value().unwrap_or(f64::NAN)).collect();
    }
}

impl UsualVariance {
    /// From the proteins with enough ions to show one's scatter.
    fn of(fits: &[Fit]) -> Self {
        struct Point {
            level: f64,
            variance: f64,
        }
        let mut points = Vec::new();
        for fit in fits.iter().filter(|fit| fit.ion_levels.len() >= 4) {
            for (ion, &level) in fit.ion_levels.iter().enumerate() {
                let Scatter { squares, degrees } = fit.scatter(ion);
                if degrees > 2.0 {
                    points.push(Point { level, variance: squares / degrees });
                }
            }
        }
        points.sort_by(|a, b| a.level.total_cmp(&b.level));

        let bins = (points.len() / 50).clamp(1, 10);
        let mut usual = Self::default();
        for bin in points.chunks(points.len().div_ceil(bins).max(1)) {
            usual.levels.push(bin[bin.len() / 2].level);
            usual.variances.extend(median(bin.iter().map(|point| point.variance)));
        }
        usual
    }

    fn at(&self, level: f64) -> f64 {
        let Some((&lowest, &highest)) = self.levels.first().zip(self.levels.last()) else {
            return USUAL_VARIANCE;
        };
        interpolate(&self.levels, &self.variances, level.clamp(lowest, highest)).max(1e-6)
    }
}
