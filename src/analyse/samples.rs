//! From runs to samples: repeated injections are averaged, and fractions added.

use std::collections::{BTreeMap, BTreeSet};

use super::dataset::Dataset;
use super::design::Sample;
use super::scaling::Normalised;
use crate::support::numbering::grouped;
use crate::support::observer::Log;
use crate::support::stats::{Mean, mean};
use crate::support::text::some_of;

/// A sample that lacks a fraction has no amount for an ion that has more than this share there.
const NEGLIGIBLE_SHARE: f64 = 0.02;

#[derive(Clone, Copy, PartialEq)]
pub enum Average {
    Arithmetic,
    Geometric,
}

pub struct SampleAmounts<'a> {
    pub normalised: Normalised<'a>,
    pub samples: &'a [Sample],
    average: Average,
    /// By sample, then by fraction.
    parts: Vec<Part<'a>>,
    /// The fractions that samples lack.
    lost: BTreeMap<usize, BTreeSet<usize>>,
}

/// The injections of one fraction of one sample.
struct Part<'a> {
    sample: usize,
    fraction: usize,
    /// In the order of their names. The others are moved to the first.
    batches: Vec<Injections<'a>>,
}

struct Injections<'a> {
    batch: &'a str,
    runs: Vec<usize>,
}

pub struct IonInSamples {
    /// 0 where it is missing.
    pub amounts: Vec<f64>,
    /// The samples in which it is unknown, since they lack a fraction that holds it.
    pub unknown_in: Vec<usize>,
}

/// By fraction and two batches, the log2 of an ion's amount in the first over that in the second.
type BatchOffsets<'a> = BTreeMap<(usize, &'a str, &'a str), Mean>;

impl<'a> SampleAmounts<'a> {
    pub fn new(normalised: Normalised<'a>, samples: &'a [Sample], average: Average) -> Self {
        let mut parts = Vec::new();
        for (index, sample) in samples.iter().enumerate() {
            parts.extend(parts_of(normalised.dataset, index, sample));
        }
        let lost = lost_fractions(&parts, samples.len());
        Self { normalised, samples, average, parts, lost }
    }

    pub fn of_ion(&self, ion: usize) -> IonInSamples {
        let offsets = self.batch_offsets(ion);
        let in_parts = self.parts.iter().map(|part| self.in_part(part, ion, &offsets));
        let in_parts = Vec::from_iter(in_parts.map(|amount| amount.unwrap_or(0.0)));
        let mut amounts = vec![0.0; self.samples.len()];
        for (part, amount) in self.parts.iter().zip(&in_parts) {
            amounts[part.sample] += amount;
        }

        let mut unknown_in = Vec::new();
        for (&sample, lost) in &self.lost {
            let shares = lost.iter().map(|&fraction| self.share_in(fraction, &in_parts, &amounts));
            if shares.sum::<f64>() > NEGLIGIBLE_SHARE {
                unknown_in.push(sample);
            }
        }
        for &sample in &unknown_in {
            amounts[sample] = 0.0;
        }
        IonInSamples { amounts, unknown_in }
    }

    /// For a protein that has ions which are unknown in these samples.
    pub fn note_on_lost(&self, samples: &BTreeSet<usize>) -> String {
        let notes = samples.iter().map(|&sample| self.what_it_lacks(sample));
        Vec::from_iter(notes).join("; ")
    }

    fn what_it_lacks(&self, sample: usize) -> String {
        let names = &self.normalised.dataset.fractions.names;
        let lost = self.lost[&sample].iter().map(|&fraction| &names[fraction]);
        format!("{} lacks fraction {}", self.samples[sample].name, some_of(lost))
    }

    /// How much of an ion is in a fraction, in the samples that have that fraction.
    fn share_in(&self, fraction: usize, in_parts: &[f64], in_samples: &[f64]) -> f64 {
        let mut there = 0.0;
        let mut whole = 0.0;
        for (part, amount) in self.parts.iter().zip(in_parts) {
            if part.fraction == fraction {
                there += amount;
                whole += in_samples[part.sample];
            }
        }
        if whole > 0.0 { there / whole } else { 0.0 }
    }

    fn averaged(&self, amounts: impl Iterator<Item = f64>) -> Option<f64> {
        match self.average {
            Average::Arithmetic => mean(amounts),
            Average::Geometric => mean(amounts.map(f64::log2)).map(f64::exp2),
        }
    }

    fn amounts_in(&self, injections: &Injections, ion: usize) -> impl Iterator<Item = f64> {
        injections.runs.iter().filter_map(move |&run| self.normalised.get(run, ion))
    }

    fn in_part(&self, part: &Part, ion: usize, offsets: &BatchOffsets) -> Option<f64> {
        let home = &part.batches[0];
        if let [run] = home.runs[..]
            && part.batches.len() == 1
        {
            return self.normalised.get(run, ion);
        }
        let mut amounts = Vec::from_iter(self.amounts_in(home, ion));
        for other in &part.batches[1..] {
            // Where no sample shows what the batch does to the ion, the value cannot be compared.
            let offset = offsets.get(&(part.fraction, home.batch, other.batch));
            if let Some(offset) = offset.and_then(|offset| offset.value()) {
                amounts.extend(self.amounts_in(other, ion).map(|amount| amount * offset.exp2()));
            }
        }
        self.averaged(amounts.into_iter())
    }

    /// From the samples that were injected in several batches.
    fn batch_offsets(&self, ion: usize) -> BatchOffsets<'a> {
        let level = |injections: &Injections| mean(self.amounts_in(injections, ion).map(f64::log2));
        let mut offsets = BatchOffsets::new();
        for part in &self.parts {
            let home = &part.batches[0];
            for other in &part.batches[1..] {
                if let Some((here, there)) = level(home).zip(level(other)) {
                    let key = (part.fraction, home.batch, other.batch);
                    offsets.entry(key).or_default().add(here - there);
                }
            }
        }
        offsets
    }
}

pub fn warn_of_lost_fractions(normalised: Normalised, log: &Log) {
    let amounts =
        SampleAmounts::new(normalised, &normalised.dataset.layout.samples, Average::Geometric);
    for &sample in amounts.lost.keys() {
        let text = format!(
            "sample {}. The ions that other samples have there are left out of it, so that it is not compared as if it were whole",
            amounts.what_it_lacks(sample)
        );
        log.warn("samples that lack a fraction", text);
    }
}

fn parts_of<'a>(dataset: &'a Dataset, index: usize, sample: &Sample) -> Vec<Part<'a>> {
    let batch_of = |run: usize| dataset.layout.runs[run].batch_name();
    let mut parts = Vec::new();
    for runs in grouped(sample.runs.iter().copied(), |&run| dataset.fractions.of_run[run]) {
        let fraction = dataset.fractions.of_run[runs[0]];
        let by_batch = grouped(runs, |&run| batch_of(run)).into_iter();
        let mut batches =
            Vec::from_iter(by_batch.map(|runs| Injections { batch: batch_of(runs[0]), runs }));
        batches.sort_by_key(|injections| injections.batch);
        parts.push(Part { sample: index, fraction, batches });
    }
    parts.sort_by_key(|part| part.fraction);
    parts
}

/// A sample lacks the fractions that half the samples have, if any has them beside one of its own.
/// So a fractionated library takes nothing from samples that were run whole.
fn lost_fractions(parts: &[Part], samples: usize) -> BTreeMap<usize, BTreeSet<usize>> {
    let mut owned = vec![BTreeSet::new(); samples];
    let mut owners = BTreeMap::<usize, usize>::new();
    for part in parts {
        owned[part.sample].insert(part.fraction);
        *owners.entry(part.fraction).or_default() += 1;
    }

    let patterns = BTreeSet::from_iter(&owned);
    let mut lost = BTreeMap::new();
    for (sample, fractions) in owned.iter().enumerate() {
        let related = patterns.iter().filter(|other| !other.is_disjoint(fractions));
        let absent = related.flat_map(|other| other.difference(fractions)).copied();
        let usual = BTreeSet::from_iter(absent.filter(|fraction| 2 * owners[fraction] >= samples));
        if !usual.is_empty() {
            lost.insert(sample, usual);
        }
    }
    lost
}
