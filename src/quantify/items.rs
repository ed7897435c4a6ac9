//! What a `quantify` element asks for, an XIC to each item.

use std::ops::Range;

use rayon::prelude::*;

use super::experiment::Experiment;
use crate::job::{PeptideRequest, Quantify};
use crate::model::chemistry::{self, NaturalIsotope};
use crate::model::{AlignedTime, MobilityRange, PeptideId, PerPeptide};
use crate::signal::Tolerance;
use crate::support::observer::Log;

#[derive(Debug, Clone, Copy)]
pub struct Item {
    pub mz: f64,
    pub subject: Subject,
    /// The kind of MS1 scan to use, where runs have several.
    pub kind: Option<u16>,
    /// Of its ion in the group, before any run's shift.
    pub mobility: Option<MobilityRange>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Subject {
    Ion(Ion, Option<NaturalIsotope>),
    /// From an `mz_list`.
    Mz,
    /// From an `mzrt_list`.
    MzAt(AlignedTime),
}

/// A peptide at one charge, with one label or none.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ion {
    pub peptide: PeptideId,
    pub charge: u8,
    pub label: Option<u32>,
}

impl Item {
    pub fn ion(&self) -> Option<Ion> {
        if let Subject::Ion(ion, _) = self.subject { Some(ion) } else { None }
    }

    pub fn isotope(&self) -> Option<NaturalIsotope> {
        if let Subject::Ion(_, isotope) = self.subject { isotope } else { None }
    }
}

impl Ion {
    /// Of the monoisotopic peak.
    pub fn mz(&self, experiment: Experiment) -> f64 {
        let peptide = &experiment.peptides[self.peptide];
        let shift = self
            .label
            .map_or(0.0, |label| peptide.shift(&experiment.design.labels[label as usize]));
        chemistry::mz(peptide.mh + shift, self.charge)
    }
}

/// Each ion with the range of its items, which are its natural isotopes.
pub fn ion_ranges(items: &[Item]) -> impl Iterator<Item = (Ion, Range<usize>)> {
    let mut end = 0;
    items.chunk_by(|a, b| a.ion() == b.ion()).filter_map(move |same| {
        end += same.len();
        Some((same[0].ion()?, end - same.len()..end))
    })
}

/// The most abundant of an ion's items.
pub fn lead_item(items: &[Item], of_ion: Range<usize>) -> usize {
    let share = |item: usize| items[item].isotope().map_or(1.0, |isotope| isotope.share);
    of_ion.clone().max_by(|&a, &b| share(a).total_cmp(&share(b))).unwrap_or(of_ion.start)
}

/// By peptide, charge, label and natural isotope; then the listed values.
pub fn list(
    experiment: Experiment,
    request: &Quantify,
    tolerance: Tolerance,
    times: &[Option<AlignedTime>],
    log: &Log,
) -> Vec<Item> {
    let mut items = Vec::new();
    if let Some(peptides) = &request.peptides {
        let charges = observed_charges(experiment, request);
        let timeless = charges
            .iter()
            .zip(times)
            .filter(|(charges, time)| **charges != 0 && time.is_none())
            .count();
        if timeless > 0 {
            let text = format!(
                "quantification '{}': {timeless} peptides have only scan -1, so no time to look at",
                request.id
            );
            log.warn("peptides without a time", text);
        }
        let observed = charges.par_iter().enumerate().filter(|(_, charges)| **charges != 0);
        items = observed
            .flat_map_iter(|(peptide, charges)| {
                of_peptide(experiment, peptides, PeptideId::new(peptide), *charges, tolerance)
            })
            .collect();
    }
    let listed = |mz, subject| Item { mz, subject, kind: None, mobility: None };
    items.extend(request.mz_list.iter().map(|&mz| listed(mz, Subject::Mz)));
    items.extend(request.mzrt_list.iter().map(|value| listed(value.mz, Subject::MzAt(value.time))));
    if items.is_empty() {
        log.warn(
            "empty quantifications",
            format!("quantification '{}' has nothing to quantify", request.id),
        );
    }
    items
}

/// For each peptide, a bit for each charge at which the group observed it.
fn observed_charges(experiment: Experiment, request: &Quantify) -> PerPeptide<u128> {
    let mut charges = experiment.peptides.map(|_| 0);
    for &run in &experiment.design.groups[request.group].runs {
        let sightings = experiment.runs[run].sightings();
        let timed = sightings.0.iter().map(|seen| (seen.peptide, seen.charge));
        for (peptide, charge) in timed.chain(experiment.runs[run].untimed.iter().copied()) {
            charges[peptide] |= 1 << charge;
        }
    }
    charges
}

fn of_peptide(
    experiment: Experiment,
    request: &PeptideRequest,
    peptide: PeptideId,
    charges: u128,
    tolerance: Tolerance,
) -> Vec<Item> {
    let labels = request.labels_or_none();
    let formula =
        request.min_abundance.map(|abundance| (experiment.peptides[peptide].formula(), abundance));
    let mut items = Vec::new();
    for charge in (1..=charges.ilog2() as u8).filter(|charge| charges >> charge & 1 == 1) {
        for ion in labels.iter().map(|&label| Ion { peptide, charge, label }) {
            let isotopes = formula.map_or(vec![None], |(mut formula, abundance)| {
                let mz = ion.mz(experiment);
                let charge = f64::from(charge);
                let reach = |offset: f64| {
                    let (low, high) = tolerance.limits(mz + offset / charge);
                    charge * (high - low) / 2.0
                };
                // The charging protons count as hydrogen.
                formula[1] += charge;
                chemistry::quantified_isotopes(formula, abundance, reach)
                    .into_iter()
                    .map(Some)
                    .collect()
            });
            items.extend(isotopes.iter().map(|&isotope| Item {
                mz: ion.mz(experiment)
                    + isotope.map_or(0.0, |isotope| isotope.mass_offset / f64::from(charge)),
                subject: Subject::Ion(ion, isotope),
                kind: None,
                mobility: None,
            }));
        }
    }
    items
}
