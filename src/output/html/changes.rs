//! The report's data on a comparison between conditions.

use std::borrow::Cow;

use serde::Serialize;

use super::json::{Rounded, levels, rounded};
use crate::analyse::amounts::Names;
use crate::analyse::changes::{Changes, Outcome};

/// Profiles are kept for the proteins with the lowest p-values, up to this many values in all.
const MOST_VALUES: usize = 700_000;
const MOST_IONS_SHOWN: usize = 30;

/// As [`levels`] writes them.
type Levels = String;

#[derive(Serialize)]
pub struct ChangesData<'a> {
    /// What is tested: a protein, or a site.
    noun: &'static str,
    conditions: &'a [String],
    notes: &'a [String],
    samples: Vec<(&'a str, usize)>,
    components: Vec<(Rounded, Vec<Rounded>)>,
    /// The id of each, its genes, its accessions and its description.
    subjects: Vec<[Cow<'a, str>; 4]>,
    comparisons: Vec<(&'a str, Vec<Test<'a>>)>,
    profiles: Vec<Option<Profile<'a>>>,
}

/// The ratio, the p-value, the q-value and the note.
type Test<'a> = (Option<Rounded>, Option<Rounded>, Option<Rounded>, &'a str);
type Profile<'a> = (Levels, Vec<(&'a str, Levels)>);

/// A description from `init` has the accessions too, which would crowd it out.
fn shown_names(Names { id, description, accessions, genes }: &Names) -> [Cow<'_, str>; 4] {
    let is_accession = |word: &str| accessions.split(';').any(|accession| accession == word);
    let mut parts = Vec::new();
    for part in description.split("; ") {
        let (first, rest) = part.split_once(' ').unwrap_or((part, ""));
        let plain = if is_accession(first) { rest } else { part };
        if !plain.is_empty() && !parts.contains(&plain) {
            parts.push(plain);
        }
    }
    [id.into(), genes.into(), accessions.into(), parts.join("; ").into()]
}

impl<'a> ChangesData<'a> {
    pub fn new(changes: &'a Changes) -> Self {
        let layout = &changes.layout;
        let mut components = Vec::new();
        for component in &changes.components {
            let scores = component.scores.iter().map(|&score| rounded(score, 3));
            components.push((rounded(component.share, 3), scores.collect()));
        }
        let mut comparisons = Vec::new();
        for comparison in &changes.comparisons {
            comparisons
                .push((comparison.name.as_str(), comparison.outcomes.iter().map(test).collect()));
        }
        Self {
            noun: if changes.are_sites { "site" } else { "protein" },
            conditions: &layout.conditions,
            notes: &changes.notes,
            samples: layout
                .samples
                .iter()
                .map(|sample| (sample.name.as_str(), sample.condition))
                .collect(),
            components,
            subjects: changes.proteins.iter().map(shown_names).collect(),
            comparisons,
            profiles: profiles(changes),
        }
    }
}

fn test(outcome: &Outcome) -> Test<'_> {
    let short = |number: Option<f64>| number.map(|number| rounded(number, 3));
    (short(outcome.log2_ratio), short(outcome.pvalue), short(outcome.qvalue), &outcome.note)
}

fn profiles(changes: &Changes) -> Vec<Option<Profile<'_>>> {
    let mut lowest = vec![2.0_f64; changes.proteins.len()];
    for comparison in &changes.comparisons {
        for (lowest, outcome) in lowest.iter_mut().zip(&comparison.outcomes) {
            *lowest = lowest.min(outcome.pvalue.unwrap_or(2.0));
        }
    }
    let mut order = Vec::from_iter(0..lowest.len());
    order.sort_by(|&a, &b| lowest[a].total_cmp(&lowest[b]));

    let mut profiles = vec![None; lowest.len()];
    let mut values = 0;
    for protein in order {
        let profile = &changes.profiles[protein];
        let ions = profile.ions.iter().take(MOST_IONS_SHOWN);
        values += (1 + ions.len()) * changes.layout.samples.len();
        if values > MOST_VALUES {
            break;
        }
        let ions =
            ions.map(|ion| (ion.name.as_str(), levels(ion.logs.iter().map(|&log| log.into()))));
        profiles[protein] = Some((levels(profile.levels.iter().copied()), ions.collect()));
    }
    profiles
}
