//! Settles a match's mass and charge by its precursor.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::identify::dropped::Reason;
use crate::identify::labels;
use crate::identify::masses::MassHypothesis;
use crate::identify::match_list::AcceptedPsm;
use crate::model::chemistry::{self, CARBON_13_STEP, KnownModification, SELECTED_ISOTOPES};
use crate::model::{Change, Label, Position};
use crate::store::precursor_fits;
use crate::support::stats::quantile;

/// In Th: the widest isolation that brings another peptide into a spectrum.
const WIDEST_REACH: f64 = 25.0;
const MOST_CHARGE: u8 = 7;

pub struct PrecursorIon<'a> {
    pub hypothesis: Cow<'a, MassHypothesis>,
    pub charge: u8,
    /// Of the ion that was fragmented.
    pub mz: f64,
}

/// Knows what is usual among the matches of one file and run.
pub struct Checker<'a> {
    labels: &'a [Label],
    /// Whether precursors are known to some ppm, so that an offset can be measured.
    is_exact: bool,
    matches_by_scan: HashMap<usize, usize>,
    is_chimeric: bool,
}

/// Every reading, charge and label that the match may have.
fn ions<'a>(psm: &'a AcceptedPsm, labels: &[Label]) -> Vec<PrecursorIon<'a>> {
    let mut ions = Vec::new();
    for hypothesis in &psm.peptide.hypotheses {
        // Most engines include the label in a mass, but some leave it out.
        let unshown = (!labels.is_empty())
            .then(|| {
                labels::unlabelled(hypothesis, labels).ok().filter(|bare| bare.label.is_none())
            })
            .flatten();
        for shift in unshown.map_or(vec![0.0], |bare| bare.shifts) {
            let charges = if psm.details.charge == 0 {
                1..=MOST_CHARGE
            } else {
                psm.details.charge..=psm.details.charge
            };
            ions.extend(charges.map(|charge| PrecursorIon {
                hypothesis: Cow::Borrowed(hypothesis),
                charge,
                mz: chemistry::mz(hypothesis.mh + shift, charge),
            }));
        }
    }
    ions
}

impl PrecursorIon<'_> {
    /// In Da.
    fn offset(&self, observed: f64) -> f64 {
        (observed - self.mz) * f64::from(self.charge)
    }

    fn fits_exactly(&self, observed: f64, isotope: i8) -> bool {
        (self.offset(observed) - f64::from(isotope) * CARBON_13_STEP).abs()
            <= 0.05 + 5e-5 * self.hypothesis.mh
    }

    fn fits_roughly(&self, observed: f64) -> bool {
        precursor_fits(
            observed,
            (self.mz - chemistry::PROTON) * f64::from(self.charge) + chemistry::PROTON,
            self.charge,
        )
    }
}

/// Whether a scan with this precursor may be the match's.
pub fn could_be(psm: &AcceptedPsm, selected: f64, labels: &[Label]) -> bool {
    psm.details.spectrum.precursor_mz.is_some_and(|recorded| (recorded - selected).abs() <= 2.0)
        || ions(psm, labels).iter().any(|ion| ion.fits_roughly(selected))
}

impl<'a> Checker<'a> {
    /// `scans` are those of the matches.
    pub fn new(matches: &[AcceptedPsm], scans: &[Option<usize>], labels: &'a [Label]) -> Self {
        let error = |psm: &AcceptedPsm| {
            let observed = psm.details.spectrum.precursor_mz?;
            let ions = ions(psm, labels);
            ions.iter()
                .flat_map(|ion| {
                    SELECTED_ISOTOPES.map(|isotope| {
                        (ion.offset(observed) - f64::from(isotope) * CARBON_13_STEP).abs()
                    })
                })
                .min_by(f64::total_cmp)
        };
        let is_exact =
            quantile(matches.iter().take(2000).filter_map(error).filter(|&error| error < 0.6), 0.5)
                .is_some_and(|error| error < 0.03);
        let mut matches_by_scan = HashMap::new();
        for &scan in scans.iter().flatten() {
            *matches_by_scan.entry(scan).or_default() += 1;
        }
        let is_chimeric = 5 * matches_by_scan.values().filter(|&&count| count > 1).count()
            > matches_by_scan.len();
        Self { labels, is_exact, matches_by_scan, is_chimeric }
    }

    /// `selected` is the precursor that the run gives for the `scan`.
    pub fn check<'m>(
        &self,
        psm: &'m AcceptedPsm,
        scan: Option<usize>,
        selected: Option<f64>,
    ) -> Result<PrecursorIon<'m>, Reason> {
        let mut ions = ions(psm, self.labels);
        let selected = selected.filter(|&mz| mz > 0.0);
        if ions.is_empty() {
            return Err(Reason::NoMass);
        }
        let recorded = psm.details.spectrum.precursor_mz;
        let Some(observed) = recorded.or(selected) else {
            return if psm.details.charge == 0 {
                Err(Reason::FarPrecursor)
            } else {
                Ok(ions.swap_remove(0))
            };
        };
        let exact = SELECTED_ISOTOPES
            .iter()
            .find_map(|&isotope| ions.iter().position(|ion| ion.fits_exactly(observed, isotope)));
        let is_measurable = self.is_exact && recorded.is_some();
        let rough = || ions.iter().position(|ion| !is_measurable && ion.fits_roughly(observed));
        let nearest = (0..ions.len())
            .min_by(|&a, &b| {
                (ions[a].mz - observed).abs().total_cmp(&(ions[b].mz - observed).abs())
            })
            .unwrap_or(0);
        let is_within_reach = |ion: &PrecursorIon| {
            selected.is_none_or(|selected| (ion.mz - selected).abs() <= WIDEST_REACH)
        };
        if psm.peptide.reported.free_mods.is_some() {
            return Ok(ions.swap_remove(nearest));
        }
        if let Some(fitting) = exact.or_else(rough) {
            return Some(ions.swap_remove(fitting)).filter(is_within_reach).ok_or(Reason::Unplaced);
        }
        let is_shared =
            self.is_chimeric || scan.is_some_and(|scan| self.matches_by_scan[&scan] > 1);
        let is_selected_ion = selected.is_some_and(|selected| (selected - observed).abs() < 0.02);
        if is_shared && is_selected_ion && is_within_reach(&ions[nearest]) && psm.details.charge > 0
        {
            return Ok(ions.swap_remove(nearest));
        }
        // With labels, an offset cannot be told from the wrong partner.
        if !is_measurable || !self.labels.is_empty() || psm.details.charge == 0 {
            return Err(Reason::FarPrecursor);
        }
        Ok(with_offset(ions.swap_remove(0), observed))
    }
}

fn with_offset(ion: PrecursorIon, observed: f64) -> PrecursorIon {
    let offset = ion.offset(observed);
    let change = KnownModification::weighing(offset, 5e-6 * ion.hypothesis.mh)
        .map_or(Change::Mass((offset * 1e4).round() / 1e4), Change::Known);
    let mut hypothesis = ion.hypothesis.into_owned();
    hypothesis.mh += change.mass().unwrap_or(offset);
    hypothesis.form.add(Position::Unknown, change);
    hypothesis.form.modifications.sort_by_key(|psm| psm.position);
    PrecursorIon {
        mz: chemistry::mz(hypothesis.mh, ion.charge),
        hypothesis: Cow::Owned(hypothesis),
        charge: ion.charge,
    }
}
