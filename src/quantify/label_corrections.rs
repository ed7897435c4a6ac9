//! Corrects the areas of labelled peptides for what else lies under them, and for what they lack.

use super::experiment::GroupRuns;
use super::items::Item;
use super::peaks::{Absence, MatchedPeak, Missing, Quantified};
use crate::model::chemistry::Envelope;
use crate::model::{AlignedTime, PeptideId};
use crate::signal::Tolerance;
use crate::support::error::Result;
use crate::support::observer::Log;

/// An isotope's share is known to about this much of itself, so a smaller remainder is no signal.
const OVERLAP_UNCERTAINTY: f64 = 0.25;
const FLAGGED_SHARE: f64 = 0.1;

pub fn correct(runs: &GroupRuns, quantified: &mut Quantified, log: &Log) -> Result<()> {
    if quantified.request.peptides.as_ref().is_some_and(|peptides| peptides.subtracts_overlap) {
        let removed = subtract_overlaps(runs, quantified)?;
        if removed > 0 {
            let id = &quantified.request.id;
            log.say(format!("Note: quantification '{id}': peaks left out as nothing but the overlap of a lighter label: {removed}"));
        }
    }
    if runs.labels.iter().any(|label| label.proline_conversion.is_some()) {
        let Quantified { items, peaks, .. } = quantified;
        for list in peaks.iter_mut() {
            list.update(|peaks| {
                for peak in peaks {
                    peak.area /= unconverted_share(runs, &items[peak.item as usize]).unwrap_or(1.0);
                }
            })?;
        }
    }
    Ok(())
}

/// The share of an ion that has no heavy proline, and so lies at the label's m/z.
fn unconverted_share(runs: &GroupRuns, item: &Item) -> Option<f64> {
    let ion = item.ion()?;
    let conversion = runs.labels[ion.label? as usize].proline_conversion?;
    let prolines = runs.peptides[ion.peptide].sequence.matches('P').count();
    Some((1.0 - conversion).powi(prolines as i32))
}

/// Returns how many peaks were nothing but overlap.
fn subtract_overlaps(runs: &GroupRuns, quantified: &mut Quantified) -> Result<usize> {
    let Quantified { method, items, peaks, missing, .. } = quantified;
    let mut removed = 0;
    for (peaks, missing) in peaks.iter_mut().zip(missing.iter_mut()) {
        let emptied =
            peaks.update(|peaks| subtract_in_run(runs, peaks, items, method.tolerance))?;
        removed += emptied.len();
        missing.update(|missing| {
            missing.extend(emptied);
            missing.sort_by_key(|missing| missing.item);
        })?;
    }
    Ok(removed)
}

/// Takes out the peaks of which nothing is left, and gives them as missing.
fn subtract_in_run(
    runs: &GroupRuns,
    peaks: &mut Vec<MatchedPeak>,
    items: &[Item],
    tolerance: Tolerance,
) -> Vec<Missing> {
    for partners in peaks.chunk_by_mut(|a, b| are_partners(a, b, items)) {
        subtract_among(runs, partners, items, tolerance);
    }
    let emptied = peaks.extract_if(.., |peak| peak.flags.had_overlap && peak.area <= 0.0);
    emptied.map(|peak| Missing { item: peak.item, absence: Absence::Overlap }).collect()
}

fn peptide_and_charge(peak: &MatchedPeak, items: &[Item]) -> Option<(PeptideId, u8)> {
    items[peak.item as usize].ion().map(|ion| (ion.peptide, ion.charge))
}

fn are_partners(a: &MatchedPeak, b: &MatchedPeak, items: &[Item]) -> bool {
    peptide_and_charge(a, items).is_some_and(|first| Some(first) == peptide_and_charge(b, items))
}

/// A label's whole envelope, as its lightest peak shows it.
struct LighterPartner {
    label: Option<u32>,
    monoisotopic_mz: f64,
    area: f64,
    apex: AlignedTime,
}

/// `partners` are the peaks of one peptide and charge.
fn subtract_among(
    runs: &GroupRuns,
    partners: &mut [MatchedPeak],
    items: &[Item],
    tolerance: Tolerance,
) {
    let Some((peptide, charge)) = peptide_and_charge(&partners[0], items) else { return };
    if partners.len() < 2 {
        return;
    }
    let peptide = &runs.peptides[peptide];
    let Envelope(isotopes) = Envelope::new(&peptide.sequence, peptide.mh);
    let mut by_mz: Vec<_> =
        partners.iter_mut().map(|peak| (&items[peak.item as usize], peak)).collect();
    by_mz.sort_by(|(a, _), (b, _)| a.mz.total_cmp(&b.mz));
    let mut lighter = Vec::<LighterPartner>::new();
    for (item, peak) in by_mz {
        let Some(ion) = item.ion() else { continue };
        let (low, high) = tolerance.limits(item.mz);
        let mut overlap = 0.0;
        for partner in &lighter {
            if partner.label == ion.label || !(peak.begin..=peak.end).contains(&partner.apex) {
                continue;
            }
            let within = isotopes.iter().filter(|isotope| {
                (low..=high)
                    .contains(&(partner.monoisotopic_mz + isotope.mass_offset / f64::from(charge)))
            });
            overlap += within.map(|isotope| partner.area * isotope.share).sum::<f64>();
        }
        peak.flags.had_overlap = overlap > FLAGGED_SHARE * peak.area;
        let rest = peak.area - overlap;
        peak.area = if rest > OVERLAP_UNCERTAINTY * overlap { rest } else { 0.0 };
        if lighter.iter().all(|partner| partner.label != ion.label) {
            let share = item.isotope().map_or(isotopes[0].share, |isotope| isotope.share);
            lighter.push(LighterPartner {
                label: ion.label,
                monoisotopic_mz: ion.mz(runs),
                area: peak.area / share,
                apex: peak.apex,
            });
        }
    }
}
