//! One amount for each ion and run of a quantification, and the factors that make runs comparable.

use std::ops::Range;

use rayon::prelude::*;

use crate::job::{Job, Quantify};
use crate::quantify::{Ion, Quantified, ion_ranges};
use crate::stats::median;

pub struct IonTable {
    /// Each with its items, which are its natural isotopes.
    pub ions: Vec<(Ion, Range<usize>)>,
    /// For each run of the group, each ion's amount; 0 where it is missing.
    pub amounts: Vec<Vec<f64>>,
    /// For each run, what its amounts are divided by; `None` if it shares no ion with the reference.
    pub factors: Vec<Option<f64>>,
}

impl IonTable {
    pub fn new(job: &Job, request: &Quantify, quantified: &Quantified) -> Self {
        let ions: Vec<_> = ion_ranges(&quantified.items).collect();
        let of_run = |member: usize| {
            ions.iter()
                .map(|(_, items)| amount(quantified, member, items.clone()))
                .collect::<Vec<_>>()
        };
        let amounts: Vec<_> = (0..quantified.peaks.len()).into_par_iter().map(of_run).collect();
        let reference = &amounts[reference(job, request, &amounts)];
        let factor = |run: &Vec<f64>| {
            let shared =
                run.iter().zip(reference).filter(|(own, other)| **own > 0.0 && **other > 0.0);
            median(shared.map(|(own, other)| own / other))
        };
        Self { factors: amounts.par_iter().map(factor).collect(), ions, amounts }
    }

    pub fn raw(&self, member: usize, ion: usize) -> Option<f64> {
        Some(self.amounts[member][ion]).filter(|&amount| amount > 0.0)
    }

    pub fn normalised(&self, member: usize, ion: usize) -> Option<f64> {
        Some(self.raw(member, ion)? / self.factors[member].unwrap_or(1.0))
    }
}

/// The areas of the isotopes found, over their theoretical shares. That estimates the whole
/// envelope from any part of it, so a missing isotope does not bias its run.
fn amount(quantified: &Quantified, member: usize, items: Range<usize>) -> f64 {
    let peaks = quantified.peaks_in(member, items);
    let share =
        |item: u32| quantified.items[item as usize].isotope().map_or(1.0, |isotope| isotope.share);
    let (areas, shares) = peaks
        .iter()
        .fold((0.0, 0.0), |(areas, shares), peak| (areas + peak.area, shares + share(peak.item)));
    if areas > 0.0 { areas / shares } else { 0.0 }
}

/// The alignment's reference, unless it has under half the ions of the fullest run; otherwise that run.
fn reference(job: &Job, request: &Quantify, amounts: &[Vec<f64>]) -> usize {
    let count = |member: usize| amounts[member].iter().filter(|&&amount| amount > 0.0).count();
    let fullest = (0..amounts.len()).rev().max_by_key(|&member| count(member)).unwrap_or(0);
    let aligned_to = job
        .alignments
        .iter()
        .rfind(|align| align.group == request.group)
        .map(|align| align.reference);
    let member = job.groups[request.group].runs.iter().position(|&run| Some(run) == aligned_to);
    member.filter(|&member| 2 * count(member) >= count(fullest)).unwrap_or(fullest)
}
