//! A peptide as the matches share it.

use std::collections::BTreeMap;
use std::sync::Mutex;

use super::masses::{self, MassHypothesis};
use super::search::ReportedPeptide;
use crate::model::Position;
use crate::support::observer::lock;

/// A peptide as an engine reported it. It is held once, however many matches it has.
pub struct WeighedPeptide {
    /// Tells it from all others.
    pub number: usize,
    pub reported: ReportedPeptide,
    /// What it may weigh, the likeliest first.
    pub hypotheses: Vec<MassHypothesis>,
    pub is_contaminant: bool,
    localisation: Mutex<Localisation>,
}

/// The highest probability that any match gave each modified residue.
#[derive(Clone, Default)]
pub struct Localisation(pub BTreeMap<usize, f64>);

impl Localisation {
    pub fn add(&mut self, residue: usize, probability: f64) {
        let best = self.0.entry(residue).or_insert(probability);
        *best = probability.max(*best);
    }
}

impl WeighedPeptide {
    pub fn new(number: usize, reported: ReportedPeptide, is_contaminant: bool) -> Self {
        let hypotheses = masses::hypotheses(&reported);
        Self { number, reported, hypotheses, is_contaminant, localisation: Mutex::default() }
    }

    pub fn localisation(&self) -> Localisation {
        lock(&self.localisation).clone()
    }

    pub fn localise(&self, probabilities: &[(usize, f64)]) {
        for &(residue, probability) in probabilities {
            let is_modified =
                self.reported.form.modifications_at(Position::Residue(residue)).next().is_some();
            if is_modified && (0.0..=1.0).contains(&probability) {
                lock(&self.localisation).add(residue, probability);
            }
        }
    }
}
