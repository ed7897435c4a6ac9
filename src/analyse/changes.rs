//! Which proteins or sites differ between conditions.

mod components;
mod contrast;
mod covariates;
mod doubts;
mod ion_term;
mod model;
mod moderation;
mod outcome;
mod plan;
mod presence;
mod support;
mod testing;
mod weights;

use super::abundances::join_notes;
use super::amounts::{Column, Names};
use super::design::Layout;
use super::profiles::{self, Profile};
use super::samples::{Average, SampleAmounts};
use super::scaling::Normalised;
use crate::job::TestMethod;
use crate::support::observer::Log;
use crate::support::stats::mean;
pub use components::Component;
pub use outcome::{Comparison, Outcome};
pub use plan::TestPlan;
use testing::Tester;

/// What is tested: proteins, or sites.
pub struct Subjects<'a> {
    are_sites: bool,
    names: Vec<Names>,
    ions: &'a [Vec<usize>],
    /// For each run, the abundance of each site's protein, if sites are tested against those.
    proteins: Option<&'a [Column]>,
}

impl<'a> Subjects<'a> {
    pub fn proteins(names: Vec<Names>, ions: &'a [Vec<usize>]) -> Self {
        Self { are_sites: false, names, ions, proteins: None }
    }

    pub fn sites(
        names: Vec<Names>,
        ions: &'a [Vec<usize>],
        proteins: Option<&'a [Column]>,
    ) -> Self {
        Self { are_sites: true, names, ions, proteins }
    }
}

pub struct Changes {
    /// Whether its `proteins` are sites.
    pub are_sites: bool,
    pub layout: Layout,
    pub method: TestMethod,
    pub proteins: Vec<Names>,
    pub profiles: Vec<Profile>,
    pub comparisons: Vec<Comparison>,
    pub components: Vec<Component>,
    /// What the ions' disagreement cost.
    pub notes: Vec<String>,
}

impl Changes {
    pub fn noun(&self) -> &'static str {
        noun(self.are_sites)
    }

    /// A short line for each comparison.
    pub fn headlines(&self) -> impl Iterator<Item = String> {
        let noun = self.noun();
        self.comparisons.iter().map(move |comparison| {
            let called = outcome::count_called(&comparison.outcomes);
            format!("Changed {noun} in {}, at 5% FDR: {called}", comparison.name)
        })
    }
}

fn noun(are_sites: bool) -> &'static str {
    if are_sites { "sites" } else { "proteins" }
}

pub fn compare(normalised: Normalised, subjects: Subjects, plan: &TestPlan, log: &Log) -> Changes {
    let layout = &normalised.dataset.layout;
    let amounts = SampleAmounts::new(normalised, &layout.samples, Average::Geometric);
    let mut profiles = profiles::fit(&amounts, subjects.ions, plan.method);
    if let Some(proteins) = subjects.proteins {
        divide_by_proteins(&mut profiles, proteins, layout);
    }

    let weights = match plan.method {
        TestMethod::Ions => weights::of_samples(&profiles, &plan.models[0]),
        TestMethod::Limma => vec![1.0; layout.samples.len()],
    };
    let Tester { comparisons, notes, .. } = Tester::test_all(&profiles, layout, plan, &weights);

    for comparison in &comparisons {
        log.say(summary(comparison, noun(subjects.are_sites)));
    }
    for note in &notes {
        log.say(note);
    }
    doubts::of_weights(layout, &weights, log);
    doubts::of_conditions(layout, &profiles, log);
    if normalised.scaling.assumes_steady_majority && !subjects.are_sites {
        for comparison in &comparisons {
            doubts::of_normalisation(comparison, log);
        }
    }

    Changes {
        are_sites: subjects.are_sites,
        layout: layout.clone(),
        method: plan.method,
        proteins: subjects.names,
        components: components::first_two(&profiles),
        profiles,
        comparisons,
        notes,
    }
}

fn divide_by_proteins(profiles: &mut [Profile], proteins: &[Column], layout: &Layout) {
    for (site, profile) in profiles.iter_mut().enumerate() {
        let mut levels = Vec::new();
        for sample in &layout.samples {
            let in_runs = sample.runs.iter().filter_map(|&run| proteins[run].get(site));
            levels.push(mean(in_runs.map(f64::log2)).unwrap_or(f64::NAN));
        }
        let unknown = (0..levels.len()).filter(|&sample| levels[sample].is_nan());
        let unknown = Vec::from_iter(unknown);
        if !unknown.is_empty() {
            let note = format!("its protein has no plain peptide in {} samples", unknown.len());
            profile.note = join_notes([&profile.note, &note]);
        }
        profile.incomplete.extend(unknown);
        profile.divide_by(&levels);
    }
}

fn summary(comparison: &Comparison, noun: &str) -> String {
    let outcomes = &comparison.outcomes;
    let tested = outcomes.iter().filter(|outcome| outcome.qvalue.is_some()).count();
    let by_presence =
        outcomes.iter().filter(|outcome| outcome.is_called() && outcome.test == "presence");
    let of_them = match by_presence.count() {
        0 => String::new(),
        count => format!(", {count} of them seen in one condition only"),
    };
    format!(
        "{}: {} of {tested} {noun} change at 5% FDR{of_them}; {} cannot be tested, and their notes say why",
        comparison.name,
        outcome::count_called(outcomes),
        outcomes.len() - tested
    )
}
