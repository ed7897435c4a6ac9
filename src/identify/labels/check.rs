//! Notices labels in the matches that the user has not named.

use std::collections::{BTreeMap, BTreeSet};

use crate::identify::matches::SearchFile;
use crate::identify::presets::{PRESETS, Preset};
use crate::model::{Change, Modification, Peptidoform, Position, Site};
use crate::support::error::{Error, Result};

/// Fewer labelled matches than this share are spiked-in standards.
const LEAST_SHARE: f64 = 0.02;
/// A search with this many different unknown masses is an open one.
const FEWEST_OPEN_OFFSETS: usize = 10;

/// The site and mass of a modification that only a label can be.
fn mark(form: &Peptidoform, one: &Modification) -> Option<(Site, f64)> {
    let name = one.change.name();
    let is_terminal = one.position == Position::NTerminus;
    // Cells dimethylate lysines themselves.
    let is_label = name.starts_with("Label:")
        || name.starts_with("Dimethyl:")
        || name == "Dimethyl" && is_terminal;
    let site = if is_terminal {
        Site::NTerminus
    } else {
        Site::Residue(form.residue(one.position)?.into())
    };
    one.change.mass().filter(|_| is_label).map(|mass| (site, mass))
}

fn has(preset: &Preset, (site, mass): (Site, f64)) -> bool {
    preset
        .channels
        .iter()
        .flat_map(|channel| channel.1)
        .any(|&(other, label)| other == site && (label - mass).abs() < 0.01)
}

pub fn check(sources: &[SearchFile], given: Option<&Preset>) -> Result<()> {
    if given.is_some_and(|preset| preset.channels.is_empty()) {
        return Ok(());
    }
    let mut marks = BTreeMap::new();
    let mut total = 0;
    let mut foreign = 0;
    let mut first = None;
    let mut odd_masses = Vec::new();
    for (source, one) in
        sources.iter().flat_map(|source| source.all_matches().map(move |one| (source, one)))
    {
        let Some(hypothesis) = one.peptide.hypotheses.first() else { continue };
        let carried: Vec<_> = hypothesis
            .form
            .modifications
            .iter()
            .filter_map(|one| mark(&hypothesis.form, one))
            .collect();
        total += 1;
        let changes = hypothesis.form.modifications.iter().map(|one| &one.change);
        odd_masses.extend(
            changes
                .filter(|change| matches!(change, Change::Mass(_)))
                .filter_map(Change::mass)
                .map(|mass| mass.round() as i64),
        );
        if carried.iter().any(|&mark| given.is_none_or(|preset| !has(preset, mark))) {
            foreign += 1;
            first.get_or_insert(&source.path);
        }
        for mark in carried {
            marks.entry(format!("{}{:+.3}", mark.0, mark.1)).or_insert((mark, 0)).1 += 1;
        }
    }
    // In an open search, some of the many offsets equal a label by chance.
    let is_open = odd_masses.len() > 2 * foreign as usize
        && BTreeSet::from_iter(&odd_masses).len() >= FEWEST_OPEN_OFFSETS;
    let Some(path) =
        first.filter(|_| !is_open).filter(|_| f64::from(foreign) >= LEAST_SHARE * f64::from(total))
    else {
        return Ok(());
    };
    let remedy = remedy(&marks);
    let lack = given.map_or("no --label is given".into(), |preset| {
        format!("--label {} does not have them all", preset.name)
    });
    Err(Error::new(
        path,
        format!(
            "{foreign} of {total} matches carry label masses ({}), and {lack}",
            Vec::from_iter(marks.into_keys()).join(", ")
        ),
        remedy,
    ))
}

/// Names the smallest of the presets that explain the most.
fn remedy(marks: &BTreeMap<String, ((Site, f64), i32)>) -> String {
    let explained = |preset: &&Preset| {
        marks.values().filter(|(mark, _)| has(preset, *mark)).map(|(_, count)| count).sum::<i32>()
    };
    let best = PRESETS
        .iter()
        .rev()
        .max_by_key(|preset| (explained(preset), std::cmp::Reverse(preset.channels.len())))
        .filter(|preset| explained(preset) > 0);
    let otherwise = "--label none to quantify each form as a peptide of its own";
    match best {
        Some(preset) => format!("Use --label {}, or {otherwise}", preset.name),
        None => format!("No preset has them: use {otherwise}"),
    }
}
