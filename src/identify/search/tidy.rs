//! Mends what real files get wrong about single matches, whichever format they come in.

use std::collections::BTreeMap;

use super::matches::{Psm, Search, average_masses};
use crate::model::{Change, Modification, Position};
use crate::support::error::Fault;
use crate::support::limits;

const PHOSPHO: f64 = 79.966_331;
const METHIONINE: f64 = 131.040_485;
const ACETYL: f64 = 42.010_565;
/// An average mass exceeds the monoisotopic one by this share of it.
const AVERAGE_EXCESS: std::ops::Range<f64> = 4.5e-4..9e-4;

pub fn tidy(search: &mut Search) -> Result<(), Fault> {
    for psm in &mut search.psms {
        forget_impossible_numbers(psm);
        move_to_localised_sites(psm);
        cut_off_lost_methionine(psm);
    }
    if has_average_masses(&search.psms) { Err(average_masses()) } else { Ok(()) }
}

fn forget_impossible_numbers(psm: &mut Psm) {
    let is_mass = |mass: &f64| (1.0..=limits::MASS).contains(mass);
    psm.spectrum.precursor_mz = psm.spectrum.precursor_mz.filter(is_mass);
    psm.spectrum.time = psm.spectrum.time.filter(|time| time.abs() <= limits::TIME);
    // A peptide file has nothing but its mass, and is dropped for a wrong one.
    if psm.peptide.free_mods.is_none() {
        psm.peptide.stated_mh = psm.peptide.stated_mh.filter(is_mass);
    }
    psm.scores.retain(|(_, score)| !score.is_nan());
}

fn weighs(modification: &Modification, mass: f64) -> bool {
    modification.change.mass().is_some_and(|weight| (weight - mass).abs() < 0.005)
}

/// A tool that localises sites knows better than the engine that it follows.
fn move_to_localised_sites(psm: &mut Psm) {
    let form = &mut psm.peptide.form;
    let mut probabilities = BTreeMap::<usize, f64>::new();
    for &(residue, probability) in &psm.localisation {
        if matches!(form.residue(Position::Residue(residue)), Some(b'S' | b'T' | b'Y')) {
            let best = probabilities.entry(residue).or_default();
            *best = best.max(probability);
        }
    }
    // Nor may one move onto a residue that bears something else.
    for other in form.modifications.iter().filter(|one| !weighs(one, PHOSPHO)) {
        if let Position::Residue(residue) = other.position {
            probabilities.remove(&residue);
        }
    }

    let phosphates =
        Vec::from_iter(form.modifications.iter_mut().filter(|one| weighs(one, PHOSPHO)));
    let probability_of = |one: &&mut Modification| match one.position {
        Position::Residue(residue) => probabilities.get(&residue).copied().unwrap_or(0.0),
        _ => 0.0,
    };
    let as_searched: f64 = phosphates.iter().map(probability_of).sum();
    let mut likeliest = Vec::from_iter(probabilities.clone());
    likeliest.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    let Some(likeliest) = likeliest.get(..phosphates.len()) else { return };
    if likeliest.iter().map(|(_, probability)| probability).sum::<f64>() > as_searched + 1e-6 {
        for (phosphate, &(residue, _)) in phosphates.into_iter().zip(likeliest) {
            phosphate.position = Position::Residue(residue);
        }
    }
}

/// Unimod's `Met-loss` and `Met-loss+Acetyl` are written on a sequence that still has its M.
fn cut_off_lost_methionine(psm: &mut Psm) {
    let form = &mut psm.peptide.form;
    if !form.sequence.starts_with('M') || form.sequence.len() < 2 {
        return;
    }
    let mut losses = form.modifications.iter().enumerate();
    let Some((index, is_acetylated)) =
        losses.find_map(|(index, one)| Some((index, methionine_loss(one)?)))
    else {
        return;
    };
    form.modifications.remove(index);
    form.sequence.remove(0);
    for modification in &mut form.modifications {
        if let Position::Residue(residue) = modification.position {
            modification.position =
                residue.checked_sub(1).map_or(Position::NTerminus, Position::Residue);
        }
    }
    if is_acetylated {
        form.add(Position::NTerminus, Change::of_mass(ACETYL));
    }
    let sites = psm.localisation.iter();
    psm.localisation = sites
        .filter_map(|&(residue, probability)| Some((residue.checked_sub(1)?, probability)))
        .collect();
}

/// If it is one, whether the new terminus is acetylated.
fn methionine_loss(modification: &Modification) -> Option<bool> {
    if !matches!(modification.position, Position::NTerminus | Position::Residue(0)) {
        return None;
    }
    let name = match &modification.change {
        Change::Named(name) => name.to_lowercase(),
        _ => String::new(),
    };
    if name.contains("met-loss+acetyl")
        || name == "unimod:766"
        || weighs(modification, ACETYL - METHIONINE)
    {
        Some(true)
    } else {
        (name.contains("met-loss") || name == "unimod:765" || weighs(modification, -METHIONINE))
            .then_some(false)
    }
}

/// Whether most of the stated masses are average ones, though the file does not say so.
fn has_average_masses(psms: &[Psm]) -> bool {
    let mut compared = 0;
    let mut average = 0;
    for peptide in psms.iter().map(|psm| &psm.peptide).filter(|peptide| peptide.free_mods.is_none())
    {
        if let Some((stated, summed)) = peptide.stated_mh.zip(peptide.form.mh()) {
            compared += 1;
            // A proton too many is as much as that excess in a peptide of the usual size.
            let is_proton = (stated - summed - 1.007).abs() < 0.003;
            average += usize::from(!is_proton && AVERAGE_EXCESS.contains(&(stated / summed - 1.0)));
        }
    }
    average >= 3 && 2 * average > compared
}
