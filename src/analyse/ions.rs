//! One amount for each ion and run of a quantification, and the factors that make runs comparable.

use std::ops::Range;

use rayon::prelude::*;

use crate::job::Alignments;
use crate::model::{MemberId, PerMember};
use crate::quantify::{Ion, Quantified, ion_ranges};
use crate::support::stats::median;

pub struct IonTable {
    /// Each with its items, which are its natural isotopes.
    pub ions: Vec<(Ion, Range<usize>)>,
    /// For each run of the group, each ion's amount; 0 where it is missing.
    pub amounts: PerMember<Vec<f64>>,
    /// For each run, what its amounts are divided by; `None` if it shares no ion with the reference.
    pub factors: PerMember<Option<f64>>,
}

impl IonTable {
    pub fn new(quantified: &Quantified, alignments: &Alignments) -> Self {
        let ions: Vec<_> = ion_ranges(&quantified.items).collect();
        let of_run = |member: MemberId| {
            ions.iter()
                .map(|(_, items)| amount(quantified, member, items.clone()))
                .collect::<Vec<_>>()
        };
        let members = Vec::from_iter(quantified.peaks.ids());
        let amounts = PerMember::from(members.into_par_iter().map(of_run).collect::<Vec<_>>());
        let reference = &amounts[reference(quantified, alignments, &amounts)];
        let factor = |run: &Vec<f64>| {
            let shared =
                run.iter().zip(reference).filter(|(own, other)| **own > 0.0 && **other > 0.0);
            median(shared.map(|(own, other)| own / other))
        };
        Self { factors: amounts.par_iter().map(factor).collect::<Vec<_>>().into(), ions, amounts }
    }

    pub fn raw(&self, member: MemberId, ion: usize) -> Option<f64> {
        Some(self.amounts[member][ion]).filter(|&amount| amount > 0.0)
    }

    pub fn normalised(&self, member: MemberId, ion: usize) -> Option<f64> {
        Some(self.raw(member, ion)? / self.factors[member].unwrap_or(1.0))
    }
}

/// The areas of the isotopes found, over their theoretical shares. That estimates the whole
/// envelope from any part of it, so a missing isotope does not bias its run.
fn amount(quantified: &Quantified, member: MemberId, items: Range<usize>) -> f64 {
    let peaks = quantified.peaks_in(member, items);
    let share =
        |item: u32| quantified.items[item as usize].isotope().map_or(1.0, |isotope| isotope.share);
    let (areas, shares) = peaks
        .iter()
        .fold((0.0, 0.0), |(areas, shares), peak| (areas + peak.area, shares + share(peak.item)));
    if areas > 0.0 { areas / shares } else { 0.0 }
}

/// The alignment's reference, unless it has under half the ions of the fullest run; otherwise that run.
fn reference(
    quantified: &Quantified,
    alignments: &Alignments,
    amounts: &PerMember<Vec<f64>>,
) -> MemberId {
    let count = |member: MemberId| amounts[member].iter().filter(|&&amount| amount > 0.0).count();
    let fullest =
        amounts.ids().rev().max_by_key(|&member| count(member)).unwrap_or(MemberId::new(0));
    let aligned_to = alignments
        .steps
        .iter()
        .rfind(|align| align.group == quantified.request.group)
        .map(|align| align.reference);
    let member = amounts.ids().find(|&member| Some(quantified.group.runs[member]) == aligned_to);
    member.filter(|&member| 2 * count(member) >= count(fullest)).unwrap_or(fullest)
}
