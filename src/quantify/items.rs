//! What a `quantify` element asks for, an XIC to each item.

use std::ops::Range;

use rayon::prelude::*;

use serde::{Deserialize, Serialize};

use super::experiment::GroupRuns;
use crate::job::{PeptideRequest, Quantify};
use crate::model::chemistry::{self, Formula, NaturalIsotope};
use crate::model::{AlignedTime, MobilityRange, PeptideId, PerPeptide};
use crate::signal::Tolerance;
use crate::support::error::Result;
use crate::support::observer::Log;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Item {
    pub mz: f64,
    pub subject: Subject,
    /// The kind of MS1 scan to use, where runs have several.
    pub kind: Option<u16>,
    /// Of its ion in the group, before any run's shift.
    pub mobility: Option<MobilityRange>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Subject {
    Ion(Ion, Option<NaturalIsotope>),
    /// From an `mz_list`.
    Mz,
    /// From an `mzrt_list`.
    MzAt(AlignedTime),
}

/// A peptide at one charge, with one label or none.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ion {
    pub peptide: PeptideId,
    pub charge: u8,
    pub label: Option<u32>,
}

impl Item {
    /// Of any kind of scan, and at any mobility.
    pub fn new(mz: f64, subject: Subject) -> Self {
        Self { mz, subject, kind: None, mobility: None }
    }

    /// Its theoretical share of its ion.
    pub fn share(&self) -> f64 {
        self.isotope().map_or(1.0, |isotope| isotope.share)
    }

    pub fn ion(&self) -> Option<Ion> {
        if let Subject::Ion(ion, _) = self.subject { Some(ion) } else { None }
    }

    pub fn isotope(&self) -> Option<NaturalIsotope> {
        if let Subject::Ion(_, isotope) = self.subject { isotope } else { None }
    }
}

impl Ion {
    /// Of the monoisotopic peak.
    pub fn mz(&self, runs: &GroupRuns) -> f64 {
        let peptide = &runs.peptides[self.peptide];
        let shift = self.label.map_or(0.0, |label| peptide.shift(&runs.labels[label as usize]));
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
    let lead = of_ion.clone().max_by(|&a, &b| items[a].share().total_cmp(&items[b].share()));
    lead.unwrap_or(of_ion.start)
}

/// By peptide, charge, label and natural isotope; then the listed values.
pub fn list(
    runs: &GroupRuns,
    request: &Quantify,
    tolerance: Tolerance,
    times: &[Option<AlignedTime>],
    log: &Log,
) -> Result<Vec<Item>> {
    let id = &request.id;
    let mut items = Vec::new();
    if let Some(peptides) = &request.peptides {
        let charges = observed_charges(runs)?;
        let timeless = charges
            .iter()
            .zip(times)
            .filter(|(charges, time)| **charges != 0 && time.is_none())
            .count();
        if timeless > 0 {
            let text = format!(
                "quantification '{id}': {timeless} peptides have only scan -1, so no time to look at"
            );
            log.warn("peptides without a time", text);
        }
        let observed = charges.par_iter().enumerate().filter(|(_, charges)| **charges != 0);
        items = observed
            .flat_map_iter(|(peptide, charges)| {
                of_peptide(runs, peptides, PeptideId::new(peptide), *charges, tolerance)
            })
            .collect();
    }
    items.extend(request.mz_list.iter().map(|&mz| Item::new(mz, Subject::Mz)));
    items.extend(
        request.mzrt_list.iter().map(|value| Item::new(value.mz, Subject::MzAt(value.time))),
    );
    if items.is_empty() {
        log.warn("empty quantifications", format!("quantification '{id}' has nothing to quantify"));
    }
    Ok(items)
}

/// For each peptide, a bit for each charge at which the group observed it.
fn observed_charges(runs: &GroupRuns) -> Result<PerPeptide<u128>> {
    let mut charges = runs.peptides.map(|_| 0);
    for member in &runs.members {
        for event in member.run.load_events()?.all() {
            charges[event.peptide] |= 1 << event.charge;
        }
        for &(peptide, charge) in &member.run.untimed {
            charges[peptide] |= 1 << charge;
        }
    }
    Ok(charges)
}

fn of_peptide(
    runs: &GroupRuns,
    request: &PeptideRequest,
    peptide: PeptideId,
    charges: u128,
    tolerance: Tolerance,
) -> Vec<Item> {
    let labels = request.labels_or_none();
    let envelope =
        request.min_abundance.map(|abundance| (runs.peptides[peptide].formula(), abundance));
    let mut items = Vec::new();
    for charge in (1..=charges.ilog2() as u8).filter(|charge| charges >> charge & 1 == 1) {
        for &label in &labels {
            let ion = Ion { peptide, charge, label };
            let mz = ion.mz(runs);
            let Some((formula, abundance)) = envelope else {
                items.push(Item::new(mz, Subject::Ion(ion, None)));
                continue;
            };
            let charge = f64::from(charge);
            for isotope in natural_isotopes(formula, abundance, mz, charge, tolerance) {
                items.push(Item::new(
                    mz + isotope.mass_offset / charge,
                    Subject::Ion(ion, Some(isotope)),
                ));
            }
        }
    }
    items
}

fn natural_isotopes(
    mut formula: Formula,
    abundance: f64,
    mz: f64,
    charge: f64,
    tolerance: Tolerance,
) -> Vec<NaturalIsotope> {
    // The charging protons count as hydrogen.
    formula[1] += charge;
    chemistry::quantified_isotopes(formula, abundance, |offset: f64| {
        let (low, high) = tolerance.limits(mz + offset / charge);
        charge * (high - low) / 2.0
    })
}
