//! From what is known of each run to samples, conditions, pairs and batches that can be tested.

use std::collections::{HashMap, HashSet};

use super::model::{Factors, Model};
use crate::support::error::Fault;
use crate::support::sets::Sets;

/// A run, or one label in it.
#[derive(Debug, Clone, Default)]
pub struct RunDesign {
    pub name: String,
    pub sample: Option<String>,
    pub condition: Option<String>,
    /// One that recurs within a condition marks technical replicates, and between conditions a pair.
    pub replicate: Option<String>,
    pub batch: Option<String>,
    pub fraction: String,
}

#[derive(Clone)]
pub struct Contrast {
    pub numerator: usize,
    pub denominator: usize,
    pub is_paired: bool,
}

#[derive(Clone)]
pub struct Layout {
    pub conditions: Vec<String>,
    /// The biological samples.
    pub samples: Vec<String>,
    pub factors: Vec<Factors>,
    /// For each run, its sample and its fraction.
    pub places: Vec<(usize, usize)>,
    pub fractions: usize,
    pub contrasts: Vec<Contrast>,
    /// Whether all conditions are also tested at once, and if so, whether within pairs.
    pub overall: Option<bool>,
    /// How the design was understood.
    pub notes: Vec<String>,
}

/// Numbers each name by its first appearance.
fn numbered<'a>(names: impl Iterator<Item = &'a str>) -> (Vec<usize>, Vec<String>) {
    let mut numbers = HashMap::new();
    let mut distinct = Vec::new();
    let number = |name: &'a str| {
        *numbers.entry(name).or_insert_with(|| {
            distinct.push(name.to_owned());
            distinct.len() - 1
        })
    };
    (names.map(number).collect(), distinct)
}

impl Layout {
    /// `contrasts` are written `treated/control`. Without any, all pairs are compared.
    pub fn new(runs: &[RunDesign], contrasts: &[String]) -> Result<Self, Fault> {
        if let Some(run) = runs.iter().find(|run| run.condition.is_none()) {
            return Err(Fault::new(
                format!("run \"{}\" has no condition", run.name),
                "Give every run one, as in a sample table",
            ));
        }
        let (condition_of, conditions) =
            numbered(runs.iter().filter_map(|run| run.condition.as_deref()));
        if conditions.len() < 2 {
            return Err(Fault::new(
                "there is nothing to compare: the runs have fewer than two conditions",
                "Give their conditions in a sample table",
            ));
        }
        let members = samples(runs, &condition_of);
        let (fraction_of, fractions) = numbered(runs.iter().map(|run| run.fraction.as_str()));
        let firsts = || members.iter().map(|of_sample| &runs[of_sample[0]]);
        let (block_of, _) = numbered(firsts().map(|run| {
            run.replicate.as_ref().or(run.sample.as_ref()).unwrap_or(&run.name).as_str()
        }));
        let (batch_of, batches) = numbered(firsts().map(|run| run.batch.as_deref().unwrap_or("")));
        let factors = (0..members.len())
            .map(|sample| Factors {
                condition: condition_of[members[sample][0]],
                block: block_of[sample],
                batch: batch_of[sample],
            })
            .collect();
        let mut places = vec![(0, 0); runs.len()];
        for (sample, of_sample) in members.iter().enumerate() {
            for &run in of_sample.iter() {
                places[run] = (sample, fraction_of[run]);
            }
        }
        let notes = vec![format!(
            "{} runs make {} biological samples in {} conditions; batches: {}, fractions: {}",
            runs.len(),
            members.len(),
            conditions.len(),
            batches.len(),
            fractions.len()
        )];
        let mut layout = Self {
            samples: names(runs, &members),
            conditions,
            factors,
            places,
            fractions: fractions.len(),
            contrasts: Vec::new(),
            overall: None,
            notes,
        };
        layout.plan(contrasts)?;
        Ok(layout)
    }

    fn plan(&mut self, wanted: &[String]) -> Result<(), Fault> {
        let count = self.conditions.len();
        let pairs: Vec<_> = match wanted {
            [] => (0..count)
                .flat_map(|denominator| {
                    (denominator + 1..count).map(move |numerator| (numerator, denominator))
                })
                .collect(),
            _ => wanted.iter().map(|text| self.contrast(text)).collect::<Result<_, _>>()?,
        };
        let [free, paired] = [false, true]
            .map(|is_paired| Model::fit(&self.factors, &vec![0.0; self.factors.len()], is_paired));
        if free.degrees == 0 && self.factors.len() == count {
            return Err(Fault::new(
                "no condition has two biological replicates, so no variance can be estimated",
                "Add replicates; runs with one sample or replicate name in a condition count as one",
            ));
        }
        let blocks = |condition: usize| -> HashSet<_> {
            self.factors
                .iter()
                .filter(|own| own.condition == condition)
                .map(|own| own.block)
                .collect()
        };
        for (numerator, denominator) in pairs {
            let above = blocks(numerator);
            let below = blocks(denominator);
            let name = format!("{}/{}", self.conditions[numerator], self.conditions[denominator]);
            // Pairing uses only the samples that have a partner, so most must have one.
            let shared = above.intersection(&below).count();
            let is_paired = 2 * shared > above.len().min(below.len()) && paired.degrees > 0;
            let model = if is_paired { &paired } else { &free };
            if model.difference(numerator, denominator).is_none() || model.degrees == 0 {
                return Err(Fault::new(
                    format!(
                        "{name} cannot be tested: its conditions cannot be told from the batches, or no replicate is left beside them"
                    ),
                    "Leave out the batches, or add samples of both conditions to one batch",
                ));
            }
            self.notes.extend((shared > 0).then(|| {
                format!(
                    "{name}: {shared} replicate names are in both conditions, {}",
                    if is_paired {
                        "so those samples are paired"
                    } else {
                        "too few to pair the samples"
                    }
                )
            }));
            self.contrasts.push(Contrast { numerator, denominator, is_paired });
        }
        self.overall = (wanted.is_empty() && count > 2)
            .then(|| self.contrasts.iter().all(|contrast| contrast.is_paired));
        Ok(())
    }

    fn contrast(&self, text: &str) -> Result<(usize, usize), Fault> {
        let find =
            |name: &str| self.conditions.iter().position(|condition| condition == name.trim());
        // A condition's own name may hold a slash.
        let found = text
            .match_indices('/')
            .find_map(|(at, _)| find(&text[..at]).zip(find(&text[at + 1..])))
            .filter(|pair| pair.0 != pair.1);
        found.ok_or_else(|| {
            Fault::new(
                format!("the contrast \"{text}\" does not name two conditions"),
                format!("Write it as treated/control, with two of: {}", self.conditions.join(", ")),
            )
        })
    }
}

/// The runs of each biological sample: within a condition, those that share a sample or a replicate.
fn samples(runs: &[RunDesign], condition_of: &[usize]) -> Vec<Vec<usize>> {
    let mut sets = Sets::new(runs.len());
    let mut firsts = HashMap::new();
    for (index, run) in runs.iter().enumerate() {
        for (kind, name) in
            [&run.sample, &run.replicate].into_iter().enumerate().filter(|(_, name)| name.is_some())
        {
            sets.join(index, *firsts.entry((condition_of[index], kind, name)).or_insert(index));
        }
    }
    sets.into_lists()
}

/// A sample's own name, or its only run's, or its condition and replicate.
fn names(runs: &[RunDesign], members: &[Vec<usize>]) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |of_sample: &Vec<usize>| {
        let run = &runs[of_sample[0]];
        let long = format!(
            "{}_{}",
            run.condition.as_deref().unwrap_or(""),
            run.replicate.as_ref().unwrap_or(&run.name)
        );
        let candidates = run
            .sample
            .clone()
            .into_iter()
            .chain((of_sample.len() == 1).then(|| run.name.clone()))
            .chain([long.clone()])
            .chain((2..).map(|copy| format!("{long}_{copy}")));
        candidates.into_iter().find(|name| taken.insert(name.clone())).unwrap_or_default()
    };
    members.iter().map(name).collect()
}
