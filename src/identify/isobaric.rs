//! Sequences that differ only in I and L, which no precursor or fragment tells apart.

use std::collections::{BTreeMap, HashMap};

use super::placed::Placed;
use crate::model::{RunId, folded};
use crate::support::error::Result;

/// Identifications further apart than this, in seconds, are taken to be on different peaks.
const SAME_PEAK: f32 = 45.0;

/// The times of a spelling's identifications, by their run and their whole mass.
type Sightings = HashMap<(RunId, i64), Vec<f32>>;

/// For each sequence that is merged into another, that one. Twins stay apart only if they were
/// identified in one run, and never near each other.
pub fn merged(placed: &Placed) -> Result<HashMap<String, String>> {
    let searched = placed.forms.iter().filter(|form| form.peptide.reported.free_mods.is_none());
    let mut families = HashMap::<String, BTreeMap<&str, Sightings>>::new();
    for form in searched.clone() {
        let sequence = &form.bare.form.sequence;
        families.entry(folded(sequence)).or_default().entry(sequence).or_default();
    }
    families.retain(|_, spellings| spellings.len() > 1);

    let mut has_twin = vec![false; placed.forms.len()];
    for form in searched {
        has_twin[form.number as usize] = families.contains_key(&folded(&form.bare.form.sequence));
    }
    for (run, matches) in placed.by_run.with_ids().filter(|_| has_twin.contains(&true)) {
        for psm in matches.load()?.iter().filter(|psm| has_twin[psm.form as usize]) {
            let bare = &placed.forms[psm.form as usize].bare;
            let spellings = families.entry(folded(&bare.form.sequence)).or_default();
            let sightings = spellings.entry(&bare.form.sequence).or_default();
            sightings.entry((run, bare.mh.round() as i64)).or_default().extend(psm.time);
        }
    }

    let mut merged = HashMap::new();
    for spellings in families.values() {
        let mut leaders: Vec<&str> = Vec::new();
        for (&spelling, seen) in spellings {
            match leaders.iter().find(|&leader| !are_apart(&spellings[leader], seen)) {
                Some(&leader) => _ = merged.insert(spelling.to_owned(), leader.to_owned()),
                None => leaders.push(spelling),
            }
        }
    }
    Ok(merged)
}

fn are_apart(one: &Sightings, other: &Sightings) -> bool {
    let mut gaps = Vec::new();
    for (place, times) in one {
        for other_time in other.get(place).into_iter().flatten() {
            gaps.extend(times.iter().map(|time| (time - other_time).abs()).reduce(f32::min));
        }
    }
    gaps.into_iter().reduce(f32::min).is_some_and(|gap| gap > SAME_PEAK)
}
