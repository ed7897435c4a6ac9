//! Finds a fixed modification that a file leaves out of both its sequences and its masses.
//!
//! Match by match, it would pass for a different unknown offset under each error of isotope. Over
//! the whole file, every peptide with one kind of residue lacks the same mass for each of them.

use super::masses::positions;
use super::search::Psm;
use crate::model::chemistry::{CARBON_13_STEP, KnownModification, PROTON};
use crate::model::{Change, Position, Site};

/// Of a file's matches, about this many are looked at.
const MOST_JUDGED: usize = 2000;
const FEWEST_BEARERS: usize = 3;
/// The share of a residue's bearers that the modification must explain.
const LEAST_EXPLAINED: f64 = 0.7;
/// In Da.
const TOLERANCE: f64 = 0.04;
const ISOTOPES: [f64; 5] = [0.0, 1.0, 2.0, -1.0, 3.0];

/// By how much a precursor outweighs its peptide.
struct Gap {
    mass: f64,
    /// The residues of one kind that could bear it.
    sites: f64,
}

/// Adds such modifications to the matches, and says what it added.
pub fn add_omitted(psms: &mut [Psm]) -> Vec<String> {
    let mut notes = Vec::new();
    for residue in 'A'..='Z' {
        let Some(known) = omitted_on(residue, psms) else { continue };
        let mut count = 0;
        for psm in psms.iter_mut() {
            let free = free_sites(psm, residue);
            count += usize::from(!free.is_empty());
            psm.peptide.stated_mh =
                psm.peptide.stated_mh.map(|mh| mh + known.mass() * free.len() as f64);
            for position in free {
                psm.peptide.form.add(position, Change::Known(known));
            }
        }
        let name = Change::Known(known).name();
        notes.push(format!("its precursors show {name} on every {residue}, which it does not list; that is added to {count} matches"));
    }
    notes
}

fn free_sites(psm: &Psm, residue: char) -> Vec<Position> {
    let form = &psm.peptide.form;
    let mut sites = positions(&form.sequence, Site::Residue(residue));
    sites.retain(|&position| form.modifications_at(position).next().is_none());
    sites
}

fn gap(psm: &Psm, residue: char) -> Option<Gap> {
    let observed = (psm.spectrum.precursor_mz? - PROTON) * f64::from(psm.charge) + PROTON;
    let mh = psm.peptide.stated_mh.or_else(|| psm.peptide.form.mh())?;
    let is_usable = psm.charge > 0 && psm.peptide.free_mods.is_none();
    is_usable.then(|| Gap { mass: observed - mh, sites: free_sites(psm, residue).len() as f64 })
}

impl Gap {
    /// The error of isotope with which `mass` on each site closes it.
    fn isotope_under(&self, mass: f64) -> Option<f64> {
        let rest = self.mass - mass * self.sites;
        ISOTOPES.into_iter().find(|isotope| (rest - isotope * CARBON_13_STEP).abs() <= TOLERANCE)
    }
}

fn omitted_on(residue: char, psms: &[Psm]) -> Option<&'static KnownModification> {
    let sampled = psms.iter().step_by(psms.len() / MOST_JUDGED + 1);
    let (bearers, others): (Vec<_>, Vec<_>) =
        sampled.filter_map(|psm| gap(psm, residue)).partition(|gap| gap.sites > 0.0);
    let share_explained = |gaps: &[Gap], mass: f64| {
        gaps.iter().filter(|gap| gap.isotope_under(mass).is_some()).count() as f64
            / gaps.len() as f64
    };
    // If the others are off too, the precursors are to blame.
    if bearers.len() < FEWEST_BEARERS
        || share_explained(&bearers, 0.0) > 0.2
        || share_explained(&others, 0.0) < 0.5
    {
        return None;
    }

    let candidates = bearers
        .iter()
        .take(50)
        .filter_map(|gap| KnownModification::weighing(gap.mass / gap.sites, TOLERANCE));
    // A label is the user's to name.
    let candidates = candidates.filter(|&known| !Change::Known(known).name().starts_with("Label:"));
    // One that is a neutron heavier explains as many, but needs more errors of isotope.
    let exact = |known: &&KnownModification| {
        bearers.iter().filter(|gap| gap.isotope_under(known.mass()) == Some(0.0)).count()
    };
    let is_alkyl =
        |known: &&'static KnownModification| Change::Known(known).name() == "Carbamidomethyl";
    let explaining =
        candidates.filter(|known| share_explained(&bearers, known.mass()) >= LEAST_EXPLAINED);
    explaining
        .max_by_key(|known| (exact(known) * if is_alkyl(known) { 3 } else { 1 }, is_alkyl(known)))
}
