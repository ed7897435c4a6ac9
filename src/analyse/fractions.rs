//! Which runs are the same fraction of their samples.
//!
//! The names in a design do not settle that. A job's group may be a fraction or a condition, a table
//! may number its fractions through all samples, and it may not name them at all. The ions tell.

use std::collections::{BTreeMap, BTreeSet};

use super::amounts::Amounts;
use super::design::Layout;
use crate::support::numbering::{Numbering, grouped};
use crate::support::observer::Log;
use crate::support::stats::median;
use crate::support::text::some_of;

/// Runs are of one kind if they share this much of the ions of the poorer one.
const LEAST_OVERLAP: f64 = 0.5;
/// With fewer ions, a small overlap may be chance.
const FEWEST_IONS: u32 = 20;

#[derive(Default)]
pub struct Fractions {
    /// For each run.
    pub of_run: Vec<usize>,
    pub names: Vec<String>,
}

/// A bit for each ion that has an amount.
#[derive(Clone)]
struct IonSet(Vec<u64>);

/// Runs that are taken for one fraction.
struct Pool {
    runs: Vec<usize>,
    samples: BTreeSet<usize>,
    /// Of the runs that it started from.
    ions: IonSet,
}

impl Fractions {
    pub fn new(layout: &Layout, amounts: &Amounts, log: &Log) -> Self {
        let ions = Vec::from_iter((0..layout.runs.len()).map(|run| IonSet::of(amounts, run)));
        let pools = merged(named_pools(layout, &ions, log), layout);
        let mut pool_of_run = vec![0; layout.runs.len()];
        for (index, pool) in pools.iter().enumerate() {
            for &run in &pool.runs {
                pool_of_run[run] = index;
            }
        }

        let mut numbering = Numbering::default();
        let of_run = Vec::from_iter(pool_of_run.into_iter().map(|pool| numbering.number(pool)));
        let names = numbering.into_keys().into_iter().map(|pool| pools[pool].name(layout));
        let fractions = Self { of_run, names: names.collect() };
        fractions.tell_of_merges(layout, log);
        fractions
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    pub fn runs_in(&self, fraction: usize) -> impl Iterator<Item = usize> {
        (0..self.of_run.len()).filter(move |&run| self.of_run[run] == fraction)
    }

    fn tell_of_merges(&self, layout: &Layout, log: &Log) {
        for fraction in 0..self.count() {
            let names = self.runs_in(fraction).map(|run| &layout.runs[run].fraction);
            let names = BTreeSet::from_iter(names);
            if names.len() > 1 {
                log.say(format!(
                    "Note: {} groups or fractions share no sample, so they are normalised together and compared: {}",
                    names.len(),
                    some_of(names)
                ));
            }
        }
    }
}

/// A pool for each name of a fraction, and one for each supposed reinjection that cannot be one.
fn named_pools(layout: &Layout, ions: &[IonSet], log: &Log) -> Vec<Pool> {
    let mut runs_by_name = BTreeMap::<_, Vec<usize>>::new();
    let mut split_samples = BTreeSet::new();
    for sample in &layout.samples {
        let runs = sample.runs.iter().copied();
        for injections in grouped(runs, |&run| &layout.runs[run].fraction) {
            let are_fractions = share_few_ions(&injections, ions);
            if are_fractions {
                split_samples.insert(&sample.name);
            }
            for run in injections {
                let design = &layout.runs[run];
                let name = (&design.fraction, are_fractions.then(|| design.injection()));
                runs_by_name.entry(name).or_default().push(run);
            }
        }
    }
    if !split_samples.is_empty() {
        log.warn_always(format!(
            "{} samples have repeated injections that share under half of their ions, so these are taken for fractions, and added up: {}. Name them in a column fraction, or give each run a replicate of its own if they are different samples",
            split_samples.len(),
            some_of(split_samples)
        ));
    }
    runs_by_name.into_values().map(|runs| Pool::new(runs, layout, ions)).collect()
}

fn share_few_ions(runs: &[usize], ions: &[IonSet]) -> bool {
    let judged = runs.iter().map(|&run| &ions[run]).filter(|ions| ions.count() >= FEWEST_IONS);
    let judged = Vec::from_iter(judged);
    let mut overlaps = Vec::new();
    for (index, run) in judged.iter().enumerate() {
        overlaps.extend(judged[..index].iter().map(|other| run.overlap(other)));
    }
    median(overlaps).is_some_and(|overlap| overlap < LEAST_OVERLAP)
}

/// Joins each pool to the most similar one that has none of its samples.
fn merged(mut pools: Vec<Pool>, layout: &Layout) -> Vec<Pool> {
    let mut pools_of_sample = vec![0; layout.samples.len()];
    for &sample in pools.iter().flat_map(|pool| &pool.samples) {
        pools_of_sample[sample] += 1;
    }
    let most_fractions =
        |pool: &Pool| pool.samples.iter().map(|&sample| pools_of_sample[sample]).max().unwrap_or(0);
    // The sample with the most fractions sets the pattern.
    let fullest = (0..layout.samples.len()).max_by_key(|&sample| {
        let first_name =
            layout.samples[sample].runs.iter().map(|&run| &layout.runs[run].name).min();
        (pools_of_sample[sample], first_name)
    });
    pools.sort_by_key(|pool| fullest.is_none_or(|sample| !pool.samples.contains(&sample)));

    let mut kept = Vec::<Pool>::new();
    for pool in pools {
        let is_fraction = most_fractions(&pool) > 1;
        let free = kept.iter_mut().filter(|other| other.samples.is_disjoint(&pool.samples));
        let suitable = free.filter(|other| is_fraction || pool.is_comparable_to(other, layout));
        let likeness = |other: &Pool| pool.ions.likeness(&other.ions);
        match suitable.max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
            Some(other) => {
                other.runs.extend(pool.runs);
                other.samples.extend(pool.samples);
            }
            None => kept.push(pool),
        }
    }
    kept
}

impl Pool {
    fn new(runs: Vec<usize>, layout: &Layout, ions: &[IonSet]) -> Self {
        let mut union = ions[runs[0]].clone();
        for &run in &runs[1..] {
            union.add(&ions[run]);
        }
        Self { samples: runs.iter().map(|&run| layout.sample_of[run]).collect(), runs, ions: union }
    }

    /// Pools of different conditions must be scaled to each other, however little they share.
    fn is_comparable_to(&self, other: &Self, layout: &Layout) -> bool {
        self.ions.overlap(&other.ions) >= LEAST_OVERLAP
            || self.conditions(layout).is_disjoint(&other.conditions(layout))
    }

    fn conditions(&self, layout: &Layout) -> BTreeSet<usize> {
        self.samples.iter().map(|&sample| layout.samples[sample].condition).collect()
    }

    fn name(&self, layout: &Layout) -> String {
        let first = &layout.runs[self.runs[0]];
        let is_named = self.runs.iter().all(|&run| layout.runs[run].fraction == first.fraction);
        if is_named && !first.fraction.is_empty() {
            first.fraction.clone()
        } else {
            format!("like {}", first.name)
        }
    }
}

impl IonSet {
    fn of(amounts: &Amounts, run: usize) -> Self {
        let mut bits = vec![0; amounts.ions.len().div_ceil(64)];
        for ion in 0..amounts.ions.len() {
            // A table of ions lists only these, and must give what its job gives.
            if amounts.ions[ion].protein.is_some() && amounts.get(run, ion).is_some() {
                bits[ion / 64] |= 1 << (ion % 64);
            }
        }
        Self(bits)
    }

    fn add(&mut self, other: &Self) {
        for (bits, more) in self.0.iter_mut().zip(&other.0) {
            *bits |= more;
        }
    }

    fn count(&self) -> u32 {
        self.0.iter().map(|bits| bits.count_ones()).sum()
    }

    fn shared(&self, other: &Self) -> u32 {
        self.0.iter().zip(&other.0).map(|(a, b)| (a & b).count_ones()).sum()
    }

    /// The share of the smaller set that the larger has too.
    fn overlap(&self, other: &Self) -> f64 {
        f64::from(self.shared(other)) / f64::from(self.count().min(other.count()).max(1))
    }

    /// Jaccard's index.
    fn likeness(&self, other: &Self) -> f64 {
        let shared = self.shared(other);
        f64::from(shared) / f64::from((self.count() + other.count() - shared).max(1))
    }
}
