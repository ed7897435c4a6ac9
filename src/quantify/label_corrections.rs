//! Corrects the areas of labelled peptides for what else lies under them, and for what they lack.

use super::experiment::Experiment;
use super::items::Item;
use super::peaks::{Absence, Found, Missing, Quantified};
use crate::model::chemistry::Envelope;
use crate::signal::Tolerance;
use crate::support::error::Result;

/// An isotope's share is known to about this much of itself, so a smaller remainder is no signal.
const OVERLAP_UNCERTAINTY: f64 = 0.25;
const FLAGGED_SHARE: f64 = 0.1;

/// Returns how many peaks were nothing but overlap.
pub fn correct(experiment: Experiment, quantified: &mut Quantified) -> Result<usize> {
    let Quantified { request, method, items, peaks, missing, .. } = quantified;
    let subtracts = request.peptides.as_ref().is_some_and(|peptides| peptides.subtracts_overlap);
    let mut removed = 0;
    for (peaks, missing) in peaks.iter_mut().zip(missing.iter_mut()) {
        if subtracts {
            let form =
                |peak: &Found| items[peak.item as usize].ion().map(|ion| (ion.peptide, ion.charge));
            let emptied = peaks.update(|peaks| {
                for partners in peaks.chunk_by_mut(|a, b| form(a).is_some() && form(a) == form(b)) {
                    subtract_overlap(experiment, partners, items, method.tolerance);
                }
                Vec::from_iter(
                    peaks.extract_if(.., |peak| peak.flags.had_overlap && peak.area <= 0.0),
                )
            })?;
            removed += emptied.len();
            missing.update(|missing| {
                missing.extend(
                    emptied
                        .iter()
                        .map(|peak| Missing { item: peak.item, absence: Absence::Overlap }),
                );
                missing.sort_by_key(|missing| missing.item);
            })?;
        }
        if experiment.design.labels.iter().any(|label| label.proline_conversion.is_some()) {
            peaks.update(|peaks| {
                for peak in peaks.iter_mut() {
                    peak.area /= unconverted_share(experiment, &items[peak.item as usize]);
                }
            })?;
        }
    }
    Ok(removed)
}

/// The share of an ion that has no heavy proline, and so lies at the label's m/z.
fn unconverted_share(experiment: Experiment, item: &Item) -> f64 {
    let share = item.ion().and_then(|ion| {
        let conversion = experiment.design.labels[ion.label? as usize].proline_conversion?;
        Some(
            (1.0 - conversion)
                .powi(experiment.peptides[ion.peptide].sequence.matches('P').count() as i32),
        )
    });
    share.unwrap_or(1.0)
}

/// `partners` are the peaks of one peptide and charge.
fn subtract_overlap(
    experiment: Experiment,
    partners: &mut [Found],
    items: &[Item],
    tolerance: Tolerance,
) {
    let item = |peak: &Found| &items[peak.item as usize];
    let Some(ion) = item(&partners[0]).ion().filter(|_| partners.len() > 1) else { return };
    let peptide = &experiment.peptides[ion.peptide];
    let Envelope(isotopes) = Envelope::new(&peptide.sequence, peptide.mh);
    let mut order: Vec<_> = (0..partners.len()).collect();
    order.sort_by(|&a, &b| item(&partners[a]).mz.total_cmp(&item(&partners[b]).mz));
    // Each lighter label's monoisotopic m/z, whole area and apex, from its lightest peak.
    let mut lighter = Vec::<(Option<u32>, f64, f64, crate::model::AlignedTime)>::new();
    for at in order {
        let own = item(&partners[at]);
        let peak = &mut partners[at];
        let (Some(own_ion), (low, high)) = (own.ion(), tolerance.limits(own.mz)) else { continue };
        let mut overlap = 0.0;
        for &(_, mz, whole, _) in lighter.iter().filter(|&&(label, .., apex)| {
            label != own_ion.label && (peak.begin..=peak.end).contains(&apex)
        }) {
            let within = isotopes.iter().filter(|isotope| {
                (low..=high).contains(&(mz + isotope.mass_offset / f64::from(ion.charge)))
            });
            overlap += within.map(|isotope| whole * isotope.share).sum::<f64>();
        }
        peak.flags.had_overlap = overlap > FLAGGED_SHARE * peak.area;
        peak.area = Some(peak.area - overlap)
            .filter(|&rest| rest > OVERLAP_UNCERTAINTY * overlap)
            .unwrap_or(0.0);
        if lighter.iter().all(|other| other.0 != own_ion.label) {
            let share = own.isotope().map_or(isotopes[0].share, |isotope| isotope.share);
            lighter.push((own_ion.label, own_ion.mz(experiment), peak.area / share, peak.apex));
        }
    }
}
