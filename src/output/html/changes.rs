//! The report's data on a comparison between conditions.

use serde::Serialize;

use super::json::{Rounded, rounded};
use crate::analyse::changes::{Changes, Comparison, Names, Outcome};

/// Profiles are kept for the proteins with the lowest p-values, up to this many values in all.
const MOST_VALUES: usize = 1_000_000;
const MOST_IONS_SHOWN: usize = 30;

/// In hundredths of log2.
type Levels = Vec<Option<i32>>;

#[derive(Serialize)]
pub struct ChangesData<'a> {
    conditions: &'a [String],
    samples: Vec<(&'a str, usize)>,
    components: Vec<(Rounded, Vec<Rounded>)>,
    /// The names that each has.
    proteins: Vec<Vec<&'a str>>,
    comparisons: Vec<(&'a str, Vec<Test<'a>>)>,
    profiles: Vec<Option<Profile<'a>>>,
}

/// The ratio, the p-value, the q-value and the note.
type Test<'a> = (Option<Rounded>, Option<Rounded>, Option<Rounded>, &'a str);
type Profile<'a> = (Levels, Vec<(&'a str, Levels)>);

fn levels(logs: impl Iterator<Item = f64>) -> Levels {
    logs.map(|log| (!log.is_nan()).then(|| (100.0 * log).round() as i32)).collect()
}

/// A description from `init` has the accessions already.
fn shown_names(Names { id, description, accessions, genes }: &Names) -> Vec<&str> {
    let is_repeated = accessions.split(';').all(|accession| description.contains(accession));
    [id.as_str(), genes, if is_repeated { "" } else { accessions }, description]
        .into_iter()
        .filter(|name| !name.is_empty())
        .collect()
}

impl<'a> ChangesData<'a> {
    pub fn new(changes: &'a Changes) -> Self {
        let Changes { layout, proteins, comparisons, .. } = changes;
        let lowest = |protein: usize| {
            comparisons
                .iter()
                .filter_map(|comparison| comparison.outcomes[protein].pvalue)
                .fold(2.0, f64::min)
        };
        let mut order: Vec<_> =
            (0..proteins.len()).map(|protein| (lowest(protein), protein)).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut profiles = vec![None; proteins.len()];
        let mut values = 0;
        for (_, protein) in order {
            let profile = &changes.profiles[protein];
            let ions = profile.ions.iter().take(MOST_IONS_SHOWN);
            values += (1 + ions.len()) * layout.samples.len();
            if values > MOST_VALUES {
                break;
            }
            profiles[protein] = Some((
                levels(profile.levels.iter().copied()),
                ions.map(|(name, logs)| {
                    (name.as_str(), levels(logs.iter().map(|&log| log.into())))
                })
                .collect(),
            ));
        }
        let short = |number: Option<f64>| number.map(|number| rounded(number, 3));
        let test = |outcome: &'a Outcome| {
            (
                short(outcome.log2_ratio),
                short(outcome.pvalue),
                short(outcome.qvalue),
                outcome.note.as_str(),
            )
        };
        Self {
            conditions: &layout.conditions,
            samples: layout
                .samples
                .iter()
                .zip(&layout.factors)
                .map(|(name, factors)| (name.as_str(), factors.condition))
                .collect(),
            components: changes
                .components
                .iter()
                .map(|(share, scores)| {
                    (rounded(*share, 3), scores.iter().map(|&score| rounded(score, 3)).collect())
                })
                .collect(),
            proteins: proteins.iter().map(shown_names).collect(),
            comparisons: comparisons
                .iter()
                .map(|Comparison { name, outcomes, .. }| {
                    (name.as_str(), outcomes.iter().map(test).collect())
                })
                .collect(),
            profiles,
        }
    }
}
