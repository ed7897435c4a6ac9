//! One amount for each ion and run of a quantification, and how intense each run is.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::isomers::Isomers;
use super::normalisation::{WEAKEST_SCALED, upper_median};
use crate::job::Alignments;
use crate::model::{MemberId, PerMember};
use crate::quantify::{Experiment, Ion, MatchedPeak, Quantified, ion_ranges, peaks_in};
use crate::support::error::Result;
use crate::support::observer::Log;
use crate::support::stats::median;

pub struct IonTable {
    /// Each with its items, which are its natural isotopes.
    pub ions: Vec<(Ion, Range<usize>)>,
    /// For each run of the group, each ion's amount; 0 where it is missing.
    pub amounts: PerMember<Arc<[f64]>>,
    /// For each run, how many times more intense it is than the reference; `None` if it shares no ion with the reference.
    pub factors: PerMember<Option<f64>>,
    /// The factor of a typical run.
    typical_factor: f64,
    left_out: LeftOut,
    /// For each ion, in how many runs its amount is of a peak that another peptide has too.
    pub shared_runs: Vec<usize>,
}

struct RunAmounts {
    amounts: Arc<[f64]>,
    left_out: LeftOut,
    /// The ions whose amount is of a peak that another peptide has too.
    shared: Vec<usize>,
}

/// Counts the ions that have a peak in a run, but no amount.
#[derive(Clone, Copy, Default)]
struct LeftOut {
    to_isomers: usize,
    in_conflict: usize,
    cut_off: usize,
}

impl IonTable {
    pub fn new(
        experiment: Experiment,
        quantified: &Quantified,
        alignments: &Alignments,
    ) -> Result<Self> {
        let ions = Vec::from_iter(ion_ranges(&quantified.items));
        let runs = experiment.runs_of(&quantified.group);
        let isomers = Isomers::new(&runs, quantified)?;
        let by_run = quantified
            .peaks
            .par_iter()
            .map(|peaks| Ok(amounts_of_run(quantified, &ions, &peaks.load()?, &isomers)));
        let mut amounts = PerMember::default();
        let mut left_out = LeftOut::default();
        let mut shared_runs = vec![0; ions.len()];
        for of_run in by_run.collect::<Result<Vec<_>>>()? {
            amounts.push(of_run.amounts);
            left_out.add(of_run.left_out);
            for ion in of_run.shared {
                shared_runs[ion] += 1;
            }
        }

        let reference = &amounts[reference(quantified, alignments, &amounts)];
        let factors: Vec<_> = amounts.par_iter().map(|run| median_ratio(run, reference)).collect();
        let typical_factor = upper_median(&Vec::from_iter(factors.iter().flatten().copied()));
        Ok(Self {
            factors: factors.into(),
            typical_factor: typical_factor.unwrap_or(1.0),
            left_out,
            shared_runs,
            ions,
            amounts,
        })
    }

    pub fn raw(&self, member: MemberId, ion: usize) -> Option<f64> {
        Some(self.amounts[member][ion]).filter(|&amount| amount > 0.0)
    }

    /// What brings a run to the reference. A very weak one is not scaled up.
    pub fn divisor(&self, member: MemberId) -> f64 {
        if self.is_too_weak(member) {
            self.typical_factor
        } else {
            self.factors[member].unwrap_or(1.0)
        }
    }

    fn is_too_weak(&self, member: MemberId) -> bool {
        self.factors[member].is_some_and(|factor| factor < WEAKEST_SCALED * self.typical_factor)
    }
}

impl LeftOut {
    fn add(&mut self, other: Self) {
        self.to_isomers += other.to_isomers;
        self.in_conflict += other.in_conflict;
        self.cut_off += other.cut_off;
    }
}

pub fn tell_of_left_out(tables: &[IonTable], log: &Log) {
    let mut all = LeftOut::default();
    for table in tables {
        all.add(table.left_out);
    }
    let counts = [
        ("that isomers share, and that count once in abundances", all.to_isomers),
        ("flagged conflict, which abundances, tests and exports leave out", all.in_conflict),
        ("flagged cut_off, which abundances, tests and exports leave out", all.cut_off),
    ];
    for (which, count) in counts.into_iter().filter(|&(_, count)| count > 0) {
        log.say(format!("Note: peaks {which}: {count}"));
    }
}

/// If the median ratio cannot normalise this run.
pub fn warn_of_unscaled(table: &IonTable, member: MemberId, name: &str, log: &Log) {
    if table.is_too_weak(member) {
        let text = format!(
            "run '{name}' has under a tenth of the usual signal{}",
            super::normalisation::LIKE_A_BLANK
        );
        log.warn("very weak runs", text);
    }
    if table.factors[member].is_none() && count(&table.amounts[member]) > 0 {
        let text = format!(
            "run '{name}' shares no ion with its group's reference, so it is not normalised"
        );
        log.warn("runs that are not normalised", text);
    }
}

fn amounts_of_run(
    quantified: &Quantified,
    ions: &[(Ion, Range<usize>)],
    peaks: &[MatchedPeak],
    isomers: &Isomers,
) -> RunAmounts {
    let mut shared = Vec::new();
    let mut left_out = LeftOut::default();
    let mut amounts = Vec::with_capacity(ions.len());
    for (index, (_, items)) in ions.iter().enumerate() {
        let isotopes = peaks_in(peaks, items.clone());
        let largest = isotopes.iter().max_by(|a, b| a.area.total_cmp(&b.area));
        if largest.is_some_and(|peak| peak.flags.is_shared) {
            shared.push(index);
        }
        if isotopes.iter().any(|peak| peak.flags.is_in_conflict) {
            left_out.in_conflict += 1;
            amounts.push(0.0);
        } else if isotopes.iter().any(|peak| peak.flags.is_cut_off) {
            left_out.cut_off += 1;
            amounts.push(0.0);
        } else {
            amounts.push(amount(quantified, isotopes));
        }
    }
    for peak in isomers.losers(peaks) {
        let index = ions.partition_point(|(_, items)| items.end <= peak.item as usize);
        left_out.to_isomers += usize::from(amounts[index] > 0.0);
        amounts[index] = 0.0;
    }
    shared.retain(|&index| amounts[index] > 0.0);
    RunAmounts { amounts: amounts.into(), left_out, shared }
}

/// The areas of the isotopes found, over their theoretical shares. That estimates the whole
/// envelope from any part of it, so a missing isotope does not bias its run.
fn amount(quantified: &Quantified, peaks: &[MatchedPeak]) -> f64 {
    let mut areas = 0.0;
    let mut shares = 0.0;
    for peak in peaks {
        let item = &quantified.items[peak.item as usize];
        // The window of a lesser peak of the same number mostly catches the main one again.
        if item.isotope().is_none_or(|isotope| isotope.rank == 1) {
            areas += peak.amount();
            shares += item.share();
        }
    }
    if areas > 0.0 { areas / shares } else { 0.0 }
}

fn count(amounts: &[f64]) -> usize {
    amounts.iter().filter(|&&amount| amount > 0.0).count()
}

fn median_ratio(run: &[f64], reference: &[f64]) -> Option<f64> {
    let shared = run.iter().zip(reference).filter(|(here, there)| **here > 0.0 && **there > 0.0);
    median(shared.map(|(here, there)| here / there))
}

/// The alignment's reference, unless it has under half the ions of the fullest run; otherwise that run.
fn reference(
    quantified: &Quantified,
    alignments: &Alignments,
    amounts: &PerMember<Arc<[f64]>>,
) -> MemberId {
    let ions_in = |member: MemberId| count(&amounts[member]);
    let fullest =
        amounts.ids().rev().max_by_key(|&member| ions_in(member)).unwrap_or(MemberId::new(0));
    let last_step = alignments.steps.iter().rfind(|align| align.group == quantified.request.group);
    let aligned_to = last_step.map(|align| align.reference);
    let member = amounts.ids().find(|&member| Some(quantified.group.runs[member]) == aligned_to);
    member.filter(|&member| 2 * ions_in(member) >= ions_in(fullest)).unwrap_or(fullest)
}
