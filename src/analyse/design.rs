//! The design, resolved once: which runs make which samples, in which conditions, pairs and batches.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use crate::model::Covariates;
use crate::support::numbering::Numbering;
use crate::support::sets::Sets;

/// What is known of a run, or of one label in it.
#[derive(Debug, Clone, Default)]
pub struct RunDesign {
    pub name: String,
    /// The column that it has in a table of MaxLFQ abundances.
    pub column: String,
    pub label: Option<RunLabel>,
    pub sample: Option<String>,
    pub condition: Option<String>,
    /// One that recurs within a condition marks technical replicates, and between conditions a pair.
    pub replicate: Option<String>,
    /// Whether the replicate is known to be a pair, and not just a number.
    pub is_paired: bool,
    pub batch: Option<String>,
    /// As it was given. The ions may say otherwise.
    pub fraction: String,
    pub covariates: Covariates,
}

/// One of several labels that were injected together.
#[derive(Debug, Clone)]
pub struct RunLabel {
    pub id: String,
    pub injection: String,
}

#[derive(Clone)]
pub struct Sample {
    pub name: String,
    pub runs: Vec<usize>,
    pub condition: usize,
    /// The name that it shares with its partners in other conditions.
    pub subject: String,
    pub batch: String,
}

#[derive(Clone, Default)]
pub struct Layout {
    pub runs: Vec<RunDesign>,
    /// Runs without a condition have an empty one.
    pub conditions: Vec<String>,
    /// The biological samples.
    pub samples: Vec<Sample>,
    /// For each run.
    pub sample_of: Vec<usize>,
}

impl RunDesign {
    pub fn condition_name(&self) -> &str {
        self.condition.as_deref().unwrap_or("")
    }

    pub fn batch_name(&self) -> &str {
        self.batch.as_deref().unwrap_or("")
    }

    pub fn injection(&self) -> &str {
        self.label.as_ref().map_or(&self.name, |label| &label.injection)
    }
}

impl Layout {
    pub fn new(runs: Vec<RunDesign>) -> Self {
        let mut conditions = Numbering::default();
        for run in &runs {
            conditions.number(run.condition_name().to_owned());
        }
        let mut layout = Self {
            conditions: conditions.into_keys(),
            samples: Vec::new(),
            sample_of: vec![0; runs.len()],
            runs,
        };

        let mut taken = HashSet::new();
        for members in runs_by_sample(&layout.runs) {
            for &run in &members {
                layout.sample_of[run] = layout.samples.len();
            }
            let name = unused_name(&layout.runs[members[0]], members.len(), &mut taken);
            layout.samples.push(layout.sample(name, members));
        }
        layout
    }

    /// The columns of MaxLFQ tables. Only the name of a sample joins runs there, never a replicate.
    pub fn columns(&self) -> Vec<Sample> {
        let mut keys = Numbering::default();
        let mut members = Vec::<Vec<usize>>::new();
        for (index, run) in self.runs.iter().enumerate() {
            let column = keys.number((run.column.as_str(), self.condition_in_column(run)));
            members.resize_with(keys.len(), Vec::new);
            members[column].push(index);
        }

        let mut columns = Vec::new();
        for ((name, condition), runs) in keys.into_keys().into_iter().zip(members) {
            let name = condition.map_or(name.to_owned(), |condition| format!("{name}_{condition}"));
            columns.push(self.sample(name, runs));
        }
        columns
    }

    /// The run's condition, if its sample's name is in another too.
    fn condition_in_column<'a>(&self, run: &'a RunDesign) -> Option<&'a str> {
        let condition = run.condition.as_deref()?;
        let mut namesakes = self.runs.iter().filter(|other| other.column == run.column);
        let is_ambiguous =
            namesakes.any(|other| other.condition.as_deref().is_some_and(|name| name != condition));
        is_ambiguous.then_some(condition)
    }

    /// The names of samples that are in several conditions.
    pub fn ambiguous_samples(&self) -> BTreeSet<&str> {
        let ambiguous = self.runs.iter().filter(|run| self.condition_in_column(run).is_some());
        ambiguous.map(|run| run.column.as_str()).collect()
    }

    /// Whether anything is known of the runs beyond their names.
    pub fn is_described(&self) -> bool {
        self.runs.iter().any(|run| {
            run.condition.is_some() || run.sample.is_some() || !run.covariates.is_empty()
        })
    }

    pub fn samples_in(&self, condition: usize) -> impl Iterator<Item = &Sample> + Clone {
        self.samples.iter().filter(move |sample| sample.condition == condition)
    }

    fn sample(&self, name: String, members: Vec<usize>) -> Sample {
        let runs = || members.iter().map(|&run| &self.runs[run]);
        let first = &self.runs[members[0]];
        let condition = self.conditions.iter().position(|name| name == first.condition_name());
        let replicate = runs().filter_map(|run| run.replicate.as_ref()).min();

        // Injections are moved to the first batch of their fraction before they are averaged.
        let mut batch_by_fraction = BTreeMap::new();
        for run in runs() {
            let batch = batch_by_fraction.entry(&run.fraction).or_insert(run.batch_name());
            *batch = run.batch_name().min(batch);
        }
        let batches = BTreeSet::from_iter(batch_by_fraction.into_values());

        Sample {
            name,
            condition: condition.unwrap_or(0),
            subject: replicate.or(first.sample.as_ref()).unwrap_or(&first.name).clone(),
            batch: Vec::from_iter(batches).join("+"),
            runs: members,
        }
    }
}

/// Within a condition, the runs that share a sample or a replicate are one biological sample.
fn runs_by_sample(runs: &[RunDesign]) -> Vec<Vec<usize>> {
    let mut sets = Sets::new(runs.len());
    let mut first_of_sample = HashMap::new();
    let mut first_of_replicate = HashMap::new();
    for (index, run) in runs.iter().enumerate() {
        if let Some(sample) = &run.sample {
            let key = (&run.condition, sample);
            sets.join(index, *first_of_sample.entry(key).or_insert(index));
        }
        let is_placed = run.condition.is_some() || !run.covariates.is_empty();
        if let Some(replicate) = run.replicate.as_ref().filter(|_| is_placed) {
            // One subject at two times or doses gives two samples.
            let key = (&run.condition, &run.covariates, replicate);
            sets.join(index, *first_of_replicate.entry(key).or_insert(index));
        }
    }
    sets.into_lists()
}

/// A sample's own name, or its only run's, or its condition and replicate.
fn unused_name(first: &RunDesign, runs: usize, taken: &mut HashSet<String>) -> String {
    let replicate = first.replicate.as_ref().unwrap_or(&first.name);
    let long = format!("{}_{replicate}", first.condition_name());
    let mut candidates = Vec::from_iter(first.sample.clone());
    if runs == 1 {
        candidates.push(first.name.clone());
    }
    candidates.push(long.clone());
    let numbered = (2..).map(|copy| format!("{long}_{copy}"));
    let unused = candidates.into_iter().chain(numbered).find(|name| taken.insert(name.clone()));
    unused.unwrap_or_default()
}
