//! One amount for each ion and run of a quantification, and the factors that make runs comparable.

use std::ops::Range;

use rayon::prelude::*;

use super::normalisation::{Logs, WEAKEST_SCALED, normalise};
use crate::job::Alignments;
use crate::model::{MemberId, Peptide, PerMember, PerPeptide, folded};
use crate::quantify::{Ion, MatchedPeak, Quantified, ion_ranges, peaks_in};
use crate::support::error::Result;
use crate::support::stats::median;

pub struct IonTable {
    /// Each with its items, which are its natural isotopes.
    pub ions: Vec<(Ion, Range<usize>)>,
    /// For each run of the group, each ion's amount; 0 where it is missing.
    pub amounts: PerMember<Vec<f64>>,
    /// For each run, how many times more intense it is than the reference; `None` if it shares no ion with the reference.
    pub factors: PerMember<Option<f64>>,
    /// The factor of a typical run.
    typical_factor: f64,
    /// Peaks that do not count, since an isomer of their peptide has them too.
    pub counted_once: usize,
}

impl IonTable {
    pub fn new(
        quantified: &Quantified,
        peptides: &PerPeptide<Peptide>,
        alignments: &Alignments,
    ) -> Result<Self> {
        let ions: Vec<_> = ion_ranges(&quantified.items).collect();
        let of_run = |member: MemberId| {
            let peaks = quantified.peaks[member].load()?;
            Ok(ions
                .iter()
                .map(|(_, items)| amount(quantified, peaks_in(&peaks, items.clone())))
                .collect::<Vec<_>>())
        };
        let members: Vec<_> = quantified.peaks.ids().collect();
        let mut amounts =
            PerMember::from(members.into_par_iter().map(of_run).collect::<Result<Vec<_>>>()?);
        let counted_once = count_isomers_once(quantified, peptides, &ions, &mut amounts)?;
        let reference = &amounts[reference(quantified, alignments, &amounts)];
        let factor = |run: &Vec<f64>| {
            let shared =
                run.iter().zip(reference).filter(|(own, other)| **own > 0.0 && **other > 0.0);
            median(shared.map(|(own, other)| own / other))
        };
        let factors: Vec<_> = amounts.par_iter().map(factor).collect();
        let mut known: Vec<_> = factors.iter().flatten().copied().collect();
        known.sort_by(f64::total_cmp);
        let typical_factor = known.get(known.len() / 2).copied().unwrap_or(1.0);
        Ok(Self { factors: factors.into(), typical_factor, counted_once, ions, amounts })
    }

    pub fn raw(&self, member: MemberId, ion: usize) -> Option<f64> {
        Some(self.amounts[member][ion]).filter(|&amount| amount > 0.0)
    }

    pub fn normalised(&self, member: MemberId, ion: usize) -> Option<f64> {
        Some(self.raw(member, ion)? / self.divisor(member))
    }

    /// Each run's log2 amounts, normalised by the proteins that do not change, and whether it was too
    /// weak for that.
    pub fn stable_logs(
        &self,
        quantified: &Quantified,
        peptides: &PerPeptide<Peptide>,
        along_time: bool,
    ) -> PerMember<(Logs, bool)> {
        let mut logs = self.amounts.map(|amounts| {
            Vec::from_iter(
                amounts
                    .iter()
                    .map(|&amount| if amount > 0.0 { amount.log2() as f32 } else { f32::NAN }),
            )
        });
        let mut proteins = std::collections::BTreeMap::<_, Vec<_>>::new();
        for (index, (ion, _)) in self.ions.iter().enumerate() {
            proteins
                .entry((peptides[ion.peptide].only_protein().ok_or(ion.peptide), ion.label))
                .or_default()
                .push(index);
        }
        let times: Vec<_> = self
            .ions
            .iter()
            .map(|(ion, _)| {
                quantified.transfer_times[ion.peptide].map_or(f64::NAN, |time| time.seconds())
            })
            .collect();
        let shifts = normalise(
            &mut Vec::from_iter(logs.iter_mut()),
            &Vec::from_iter(proteins.into_values()),
            along_time.then_some(&times),
        );
        logs.into_iter().zip(shifts).map(|(logs, shift)| (logs, shift.is_none())).collect()
    }

    fn divisor(&self, member: MemberId) -> f64 {
        if self.is_too_weak(member) {
            self.typical_factor
        } else {
            self.factors[member].unwrap_or(1.0)
        }
    }

    /// Such a run is not scaled up.
    pub fn is_too_weak(&self, member: MemberId) -> bool {
        self.factors[member].is_some_and(|factor| factor < WEAKEST_SCALED * self.typical_factor)
    }
}

/// The areas of the isotopes found, over their theoretical shares. That estimates the whole
/// envelope from any part of it, so a missing isotope does not bias its run.
fn amount(quantified: &Quantified, peaks: &[MatchedPeak]) -> f64 {
    let share =
        |item: u32| quantified.items[item as usize].isotope().map_or(1.0, |isotope| isotope.share);
    // The window of a lesser peak of the same number mostly catches the main one again.
    let is_main = |peak: &&MatchedPeak| {
        quantified.items[peak.item as usize].isotope().is_none_or(|isotope| isotope.rank == 1)
    };
    let (areas, shares) = peaks
        .iter()
        .filter(is_main)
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

/// Where forms of one sequence are on the same peak, leaves it to the first. Returns how many lost it.
fn count_isomers_once(
    quantified: &Quantified,
    peptides: &PerPeptide<Peptide>,
    ions: &[(Ion, Range<usize>)],
    amounts: &mut PerMember<Vec<f64>>,
) -> Result<usize> {
    let mut count = 0;
    for (member, peaks) in quantified.peaks.with_ids().filter(|_| !quantified.request.is_faithful())
    {
        let peaks = peaks.load()?;
        let mut taken = std::collections::HashMap::<_, Vec<&MatchedPeak>>::new();
        for peak in peaks.iter().filter(|peak| peak.flags.is_shared) {
            let index = ions.partition_point(|(_, items)| items.end <= peak.item as usize);
            let ion = ions[index].0;
            let item = &quantified.items[peak.item as usize];
            let key = (
                folded(&peptides[ion.peptide].sequence),
                (10.0 * item.mz).round() as u64,
                ion.charge,
            );
            let earlier = taken.entry(key).or_default();
            if earlier.iter().any(|other| peak.is_on(other)) {
                count += usize::from(std::mem::take(&mut amounts[member][index]) > 0.0);
            } else {
                earlier.push(peak);
            }
        }
    }
    Ok(count)
}
