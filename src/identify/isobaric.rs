//! Sequences that differ only in I and L, which no precursor or fragment tells apart.

use std::collections::{BTreeMap, HashMap};

use super::placed::PlacedPsm;
use crate::model::folded;
use crate::model::{PerRun, RunId};

/// Identifications further apart than this, in seconds, are taken to be on different peaks.
const SAME_PEAK: f32 = 45.0;

/// For each sequence that is merged into another, that one. Twins stay apart only if they were
/// identified in one run, and never near each other.
pub fn merged(runs: &PerRun<Vec<PlacedPsm>>) -> HashMap<String, String> {
    let all = || {
        runs.with_ids()
            .flat_map(|(run, placed)| placed.iter().map(move |psm| (run, psm)))
            .filter(|(_, psm)| psm.form.peptide.reported.free_mods.is_none())
    };
    let mut families = HashMap::<String, BTreeMap<&str, Vec<(RunId, i64, f32)>>>::new();
    for sequence in all().map(|(_, psm)| psm.form.bare.form.sequence.as_str()) {
        families.entry(folded(sequence)).or_default().entry(sequence).or_default();
    }
    families.retain(|_, spellings| spellings.len() > 1);
    for (run, psm) in all() {
        let sequence = psm.form.bare.form.sequence.as_str();
        if let Some(seen) =
            families.get_mut(&folded(sequence)).and_then(|spellings| spellings.get_mut(sequence))
        {
            seen.extend(psm.time.map(|time| (run, psm.form.bare.mh.round() as i64, time)));
        }
    }
    let are_apart = |psm: &[(RunId, i64, f32)], other: &[(RunId, i64, f32)]| {
        let gaps = psm.iter().flat_map(|a| {
            other.iter().filter(move |b| (a.0, a.1) == (b.0, b.1)).map(move |b| (a.2 - b.2).abs())
        });
        gaps.min_by(f32::total_cmp).is_some_and(|gap| gap > SAME_PEAK)
    };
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
    merged
}
