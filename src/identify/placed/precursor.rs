//! Settles a match's mass and charge by its precursor.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::identify::labels;
use crate::identify::ledger::Reason;
use crate::identify::masses::Reading;
use crate::identify::matches::Match;
use crate::model::chemistry::{self, CARBON_13_STEP, KnownModification};
use crate::model::{Change, Label, Position};
use crate::store::precursor_fits;
use crate::support::stats::quantile;

/// An instrument may pick any of these isotopes.
const ISOTOPES: [f64; 5] = [0.0, 1.0, 2.0, -1.0, 3.0];
/// In Th: the widest isolation that brings another peptide into a spectrum.
const WIDEST_REACH: f64 = 25.0;
const MOST_CHARGE: u8 = 7;

pub struct Verdict<'a> {
    pub reading: Cow<'a, Reading>,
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
fn ions<'a>(one: &'a Match, labels: &[Label]) -> Vec<Verdict<'a>> {
    let mut ions = Vec::new();
    for reading in &one.peptide.readings {
        // Most engines include the label in a mass, but some leave it out.
        let unshown = (!labels.is_empty())
            .then(|| labels::unlabelled(reading, labels).ok().filter(|bare| bare.label.is_none()))
            .flatten();
        for shift in unshown.map_or(vec![0.0], |bare| bare.shifts) {
            let charges = if one.charge == 0 { 1..=MOST_CHARGE } else { one.charge..=one.charge };
            ions.extend(charges.map(|charge| Verdict {
                reading: Cow::Borrowed(reading),
                charge,
                mz: chemistry::mz(reading.mh + shift, charge),
            }));
        }
    }
    ions
}

impl Verdict<'_> {
    /// In Da.
    fn offset(&self, observed: f64) -> f64 {
        (observed - self.mz) * f64::from(self.charge)
    }

    fn fits_exactly(&self, observed: f64, isotope: f64) -> bool {
        (self.offset(observed) - isotope * CARBON_13_STEP).abs() <= 0.05 + 5e-5 * self.reading.mh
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
pub fn could_be(one: &Match, selected: f64, labels: &[Label]) -> bool {
    one.spectrum.precursor_mz.is_some_and(|own| (own - selected).abs() <= 2.0)
        || ions(one, labels).iter().any(|ion| ion.fits_roughly(selected))
}

impl<'a> Checker<'a> {
    /// `scans` are those of the matches.
    pub fn new(matches: &[Match], scans: &[Option<usize>], labels: &'a [Label]) -> Self {
        let error = |one: &Match| {
            let observed = one.spectrum.precursor_mz?;
            let ions = ions(one, labels);
            ions.iter()
                .flat_map(|ion| {
                    ISOTOPES.map(|isotope| (ion.offset(observed) - isotope * CARBON_13_STEP).abs())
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
        one: &'m Match,
        scan: Option<usize>,
        selected: Option<f64>,
    ) -> Result<Verdict<'m>, Reason> {
        let mut ions = ions(one, self.labels);
        let selected = selected.filter(|&mz| mz > 0.0);
        if ions.is_empty() {
            return Err(Reason::NoMass);
        }
        let own = one.spectrum.precursor_mz;
        let Some(observed) = own.or(selected) else {
            return if one.charge == 0 {
                Err(Reason::FarPrecursor)
            } else {
                Ok(ions.swap_remove(0))
            };
        };
        let exact = ISOTOPES
            .iter()
            .find_map(|&isotope| ions.iter().position(|ion| ion.fits_exactly(observed, isotope)));
        let is_measurable = self.is_exact && own.is_some();
        let rough = || ions.iter().position(|ion| !is_measurable && ion.fits_roughly(observed));
        let nearest = (0..ions.len())
            .min_by(|&a, &b| {
                (ions[a].mz - observed).abs().total_cmp(&(ions[b].mz - observed).abs())
            })
            .unwrap_or(0);
        let is_within_reach = |ion: &Verdict| {
            selected.is_none_or(|selected| (ion.mz - selected).abs() <= WIDEST_REACH)
        };
        if one.peptide.hit.free_mods.is_some() {
            return Ok(ions.swap_remove(nearest));
        }
        if let Some(fitting) = exact.or_else(rough) {
            return Some(ions.swap_remove(fitting)).filter(is_within_reach).ok_or(Reason::Unplaced);
        }
        let is_shared =
            self.is_chimeric || scan.is_some_and(|scan| self.matches_by_scan[&scan] > 1);
        let is_selected_ion = selected.is_some_and(|selected| (selected - observed).abs() < 0.02);
        if is_shared && is_selected_ion && is_within_reach(&ions[nearest]) && one.charge > 0 {
            return Ok(ions.swap_remove(nearest));
        }
        // With labels, an offset cannot be told from the wrong partner.
        if !is_measurable || !self.labels.is_empty() || one.charge == 0 {
            return Err(Reason::FarPrecursor);
        }
        Ok(with_offset(ions.swap_remove(0), observed))
    }
}

fn with_offset(ion: Verdict, observed: f64) -> Verdict {
    let offset = ion.offset(observed);
    let change = KnownModification::weighing(offset, 5e-6 * ion.reading.mh)
        .map_or(Change::Mass((offset * 1e4).round() / 1e4), Change::Known);
    let mut reading = ion.reading.into_owned();
    reading.mh += change.mass().unwrap_or(offset);
    reading.form.add(Position::Unknown, change);
    reading.form.modifications.sort_by_key(|one| one.position);
    Verdict {
        mz: chemistry::mz(reading.mh, ion.charge),
        reading: Cow::Owned(reading),
        charge: ion.charge,
    }
}
