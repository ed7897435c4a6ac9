//! A protein's level in each sample, which one wrong peptide or peak hardly moves.
//!
//! An ion's log amount is its own level plus the sample's. That is fitted with weights: less for faint
//! ions, for ions that do not follow the others, and for single values far off (Huber's).

use rayon::prelude::*;

use super::amounts::Amounts;
use super::layout::Layout;
use crate::support::sets::Sets;
use crate::support::stats::{interpolate, mean, median};

/// Past this many standard deviations, a value's pull grows no more.
const HUBER: f64 = 1.3;
/// The usual variance at an ion's intensity counts as much as this many of its own residuals.
const PRIOR_DEGREES: f64 = 16.0;
const ROUNDS: usize = 12;
/// For data with too few ions to tell, in squared log2.
const USUAL_VARIANCE: f64 = 0.04;

#[derive(Default)]
pub struct Profile {
    /// For each sample, in log2; NaN where it has no ion.
    pub levels: Vec<f64>,
    /// The samples that no chain of shared ions links to most of the others.
    pub unlinked: Vec<usize>,
    pub peptides: usize,
    /// Each ion's name and its log2 amounts.
    pub ions: Vec<(String, Vec<f32>)>,
}

impl Profile {
    pub fn linked_levels(&self) -> Vec<f64> {
        let mut levels = self.levels.clone();
        for &sample in self.unlinked.iter() {
            levels[sample] = f64::NAN;
        }
        levels
    }
}

struct Fit {
    ions: Vec<f64>,
    samples: Vec<f64>,
}

pub fn fit(amounts: &Amounts, layout: &Layout) -> Vec<Profile> {
    let mut runs_by_part = std::collections::BTreeMap::<_, Vec<_>>::new();
    for (&place, logs) in layout.places.iter().zip(&amounts.logs) {
        runs_by_part.entry(place).or_default().push(logs);
    }
    // Technical replicates are averaged, and fractions added.
    let in_samples = |ion: usize| {
        let mut sums = vec![0.0; layout.samples.len()];
        for (&(sample, _), runs) in &runs_by_part {
            sums[sample] +=
                mean(runs.iter().map(|logs| f64::from(logs[ion])).filter(|log| !log.is_nan()))
                    .map_or(0.0, f64::exp2);
        }
        Vec::from_iter(
            sums.into_iter().map(|sum| if sum > 0.0 { sum.log2() as f32 } else { f32::NAN }),
        )
    };
    let start = |ions: &Vec<usize>| {
        let rows: Vec<_> = ions
            .iter()
            .map(|&ion| (&amounts.ions[ion], in_samples(ion)))
            .filter(|(_, logs)| logs.iter().any(|log| !log.is_nan()))
            .collect();
        let peptides = rows
            .iter()
            .map(|(ion, _)| &ion.peptide)
            .collect::<std::collections::HashSet<_>>()
            .len();
        let profile = Profile {
            peptides,
            ions: rows
                .into_iter()
                .map(|(ion, logs)| (format!("{} {}", ion.peptide, ion.form), logs))
                .collect(),
            ..Profile::default()
        };
        let mut fit = Fit::by_medians(&profile, layout.samples.len());
        fit.refine(&profile, &|_| USUAL_VARIANCE, 3);
        (profile, fit)
    };
    let started: Vec<_> = amounts.ions_by_protein().par_iter().map(start).collect();
    let (levels, variances) = usual_variances(&started);
    let usual = |level: f64| {
        if levels.is_empty() {
            USUAL_VARIANCE
        } else {
            interpolate(&levels, &variances, level.clamp(levels[0], levels[levels.len() - 1]))
                .max(1e-6)
        }
    };
    let finish = |(profile, mut fit): (Profile, Fit)| {
        fit.refine(&profile, &usual, ROUNDS);
        let total = fit.ions.iter().map(|level| level.exp2()).sum::<f64>().log2();
        Profile {
            levels: fit.samples.iter().map(|level| level + total).collect(),
            unlinked: unlinked(&profile, layout.samples.len()),
            ..profile
        }
    };
    started.into_par_iter().map(finish).collect()
}

/// Each sample that has a value, with that value.
fn present(logs: &[f32]) -> impl Iterator<Item = (usize, f64)> {
    logs.iter().map(|&log| f64::from(log)).enumerate().filter(|(_, log)| !log.is_nan())
}

impl Fit {
    fn by_medians(profile: &Profile, samples: usize) -> Self {
        let mut fit = Self { ions: Vec::new(), samples: vec![0.0; samples] };
        for _ in 0..3 {
            fit.ions = profile
                .ions
                .iter()
                .map(|(_, logs)| {
                    median(present(logs).map(|(sample, log)| log - fit.samples[sample]))
                        .unwrap_or(0.0)
                })
                .collect();
            let level = |sample: usize| {
                median(
                    profile
                        .ions
                        .iter()
                        .zip(&fit.ions)
                        .map(|((_, logs), level)| f64::from(logs[sample]) - level)
                        .filter(|gap| !gap.is_nan()),
                )
            };
            fit.samples = (0..samples).map(|sample| level(sample).unwrap_or(f64::NAN)).collect();
        }
        fit
    }

    /// An ion's sum of squared residuals, and their degrees of freedom.
    fn scatter(&self, profile: &Profile, ion: usize) -> (f64, f64) {
        let (squares, count) =
            present(&profile.ions[ion].1).fold((0.0, 0.0), |(squares, count), (sample, log)| {
                (squares + (log - self.ions[ion] - self.samples[sample]).powi(2), count + 1.0)
            });
        (squares, (count - 1.0) * (1.0 - 1.0 / self.ions.len() as f64))
    }

    fn refine(&mut self, profile: &Profile, usual: &(dyn Fn(f64) -> f64 + Sync), rounds: usize) {
        for _ in 0..rounds {
            let mut sums = vec![(0.0, 0.0); self.samples.len()];
            for (ion, (_, logs)) in profile.ions.iter().enumerate() {
                let usual = usual(self.ions[ion]);
                let (squares, degrees) = self.scatter(profile, ion);
                let precision = (PRIOR_DEGREES + degrees) / (PRIOR_DEGREES * usual + squares);
                let reach = HUBER * usual.sqrt();
                let weighted = |level: f64| {
                    present(logs).map(move |(sample, log)| (sample, log, level)).map(
                        |(sample, log, level)| {
                            (
                                sample,
                                log,
                                precision
                                    * (reach / (log - level - self.samples[sample]).abs()).min(1.0),
                            )
                        },
                    )
                };
                let (moment, total) =
                    weighted(self.ions[ion]).fold((0.0, 0.0), |sums, (sample, log, weight)| {
                        (sums.0 + weight * (log - self.samples[sample]), sums.1 + weight)
                    });
                let level = moment / total;
                for (sample, log, weight) in weighted(level) {
                    sums[sample] =
                        (sums[sample].0 + weight * (log - level), sums[sample].1 + weight);
                }
                self.ions[ion] = level;
            }
            self.samples = sums.into_iter().map(|(moment, total)| moment / total).collect();
        }
    }
}

/// Ions' levels, and the median variance of those around each.
fn usual_variances(fits: &[(Profile, Fit)]) -> (Vec<f64>, Vec<f64>) {
    let mut points = Vec::new();
    for (profile, fit) in fits.iter().filter(|(_, fit)| fit.ions.len() >= 4) {
        let scatters = (0..fit.ions.len()).map(|ion| (fit.ions[ion], fit.scatter(profile, ion)));
        points.extend(
            scatters
                .filter(|(_, (_, degrees))| *degrees > 2.0)
                .map(|(level, (squares, degrees))| (level, squares / degrees)),
        );
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let bins = (points.len() / 50).clamp(1, 10);
    points
        .chunks(points.len().div_ceil(bins).max(1))
        .filter_map(|bin| Some((bin[bin.len() / 2].0, median(bin.iter().map(|point| point.1))?)))
        .unzip()
}

fn unlinked(profile: &Profile, samples: usize) -> Vec<usize> {
    let mut sets = Sets::new(samples);
    let mut has_ion = vec![false; samples];
    for (_, logs) in &profile.ions {
        let mut first = None;
        for (sample, _) in present(logs) {
            sets.join(*first.get_or_insert(sample), sample);
            has_ion[sample] = true;
        }
    }
    let mut lists = sets.into_lists();
    lists.retain(|list| has_ion[list[0]]);
    lists.sort_by_key(|list| std::cmp::Reverse(list.len()));
    lists.into_iter().skip(1).flatten().collect()
}
