//! Scales the runs of each fraction to each other.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::stable;
use super::{LIKE_A_BLANK, WEAKEST_SCALED, drift, logarithm, upper_median};
use crate::analyse::dataset::Dataset;
use crate::analyse::scaling::Logs;
use crate::job::{Normalisation, TestMethod, Treatment};
use crate::support::numbering::{Numbering, grouped};
use crate::support::observer::Log;

pub struct Method<'a> {
    pub dataset: &'a Dataset,
    treatment: Treatment,
    /// The ions of each protein that has a say.
    pub proteins: Vec<Vec<usize>>,
    /// Whether those are known to be steady.
    is_listed: bool,
    /// For each run, the number of its label among those that share a factor; else 0.
    label_of: Vec<usize>,
    labels: usize,
}

pub struct Shifts {
    /// What was taken off each run.
    pub log2: Vec<f64>,
    /// Each run's log2 amounts afterwards. Empty unless a divisor cannot stand for them.
    pub logs: Vec<Logs>,
}

/// Runs that share a factor: the labels of an injection, or else one run.
type Injection = Vec<usize>;

impl<'a> Method<'a> {
    pub fn new(dataset: &'a Dataset, treatment: Treatment, steady: Option<&[bool]>) -> Self {
        let mut proteins = dataset.amounts.ions_by_protein();
        for (ions, &is_steady) in proteins.iter_mut().zip(steady.unwrap_or_default()) {
            if !is_steady {
                ions.clear();
            }
        }
        // An error of mixing must not become a change, but few proteins cannot show one.
        let scales_labels = match treatment.test {
            None => steady.is_some(),
            Some(TestMethod::Limma) => true,
            Some(TestMethod::Ions) => steady.is_some() || !stable::has_few(&proteins),
        };
        let mut labels = Numbering::default();
        let mut label_of = Vec::new();
        for run in &dataset.layout.runs {
            let label = run.label.as_ref().filter(|_| !scales_labels);
            label_of.push(labels.number(label.map(|label| &label.id)));
        }
        let is_listed = steady.is_some();
        Self { dataset, treatment, proteins, is_listed, label_of, labels: labels.len() }
    }

    fn is_refined(&self) -> bool {
        self.treatment.test != Some(TestMethod::Limma)
    }

    /// A drift has no single factor. Under the test limma, the logs' rounding is part of the result.
    pub fn keeps_logs(&self) -> bool {
        self.treatment.normalisation == Normalisation::Retention || !self.is_refined()
    }

    /// Whether whole samples are scaled too, once their fractions are added.
    pub fn scales_samples(&self) -> bool {
        let fraction_of = &self.dataset.fractions.of_run;
        let is_fractionated = self.dataset.layout.samples.iter().any(|sample| {
            sample.runs.iter().any(|&run| fraction_of[run] != fraction_of[sample.runs[0]])
        });
        is_fractionated && self.labels == 1 && self.is_refined()
    }

    /// Shifts `runs` onto each other, and returns what it took off each.
    pub fn align(&self, runs: &mut [Logs], proteins: &[Vec<usize>]) -> Vec<f64> {
        let mut totals = stable::align(runs, proteins);
        if self.is_refined() {
            stable::refine(runs, proteins, &mut totals);
        }
        totals
    }

    pub fn shifts(&self, log: &Log) -> Shifts {
        let runs = self.dataset.layout.runs.len();
        let mut shifts = Shifts { log2: vec![0.0; runs], logs: vec![Vec::new(); runs] };
        for fraction in 0..self.dataset.fractions.count() {
            self.scale_fraction(fraction, &mut shifts, log);
        }
        if self.treatment.test.is_some() || self.is_listed {
            self.tell(&shifts.log2, log);
        }
        shifts
    }

    fn scale_fraction(&self, fraction: usize, shifts: &mut Shifts, log: &Log) {
        let runs = &self.dataset.layout.runs;
        let injections = grouped(self.dataset.fractions.runs_in(fraction), |&run| {
            if self.labels > 1 { runs[run].injection() } else { &runs[run].name }
        });
        let mut logs: Vec<Logs> = injections.par_iter().map(|runs| self.logs_of(runs)).collect();
        // Drifts go first, since they would blur the most common ratio.
        if self.treatment.normalisation == Normalisation::Retention {
            let times = Vec::from_iter(self.dataset.amounts.ions.iter().map(|ion| ion.time));
            let proteins = self.for_each_label(&self.dataset.amounts.ions_by_protein());
            drift::flatten(&mut logs, &proteins, &times.repeat(self.labels));
        }
        let totals = self.align(&mut logs, &self.for_each_label(&self.proteins));

        let typical = upper_median(&totals).unwrap_or(0.0);
        let is_weak = |index: usize| totals[index] - typical < WEAKEST_SCALED.log2();
        let sound = (0..injections.len()).filter(|&index| !is_weak(index));
        let sound_conditions =
            BTreeSet::from_iter(sound.map(|index| &runs[injections[index][0]].condition));

        let ions = self.dataset.amounts.ions.len();
        for (index, (injection, mut logs)) in injections.iter().zip(logs).enumerate() {
            let first = injection[0];
            let has_sound_fellows = sound_conditions.contains(&runs[first].condition);
            let is_scaled = !is_weak(index) || self.scales_weak_run(first, has_sound_fellows, log);
            let given_back = if is_scaled { typical } else { totals[index] };
            stable::add(&mut logs, given_back);
            for &run in injection {
                shifts.log2[run] = totals[index] - given_back;
                if self.keeps_logs() {
                    shifts.logs[run] = logs[self.label_of[run] * ions..][..ions].to_vec();
                }
            }
        }
    }

    /// The ions of each label, one label after the other.
    fn logs_of(&self, injection: &Injection) -> Logs {
        let amounts = &self.dataset.amounts;
        let ions = amounts.ions.len();
        let mut logs = vec![f32::NAN; self.labels * ions];
        for &run in injection {
            for ion in 0..ions {
                logs[self.label_of[run] * ions + ion] = logarithm(amounts.get(run, ion));
            }
        }
        logs
    }

    fn for_each_label(&self, proteins: &[Vec<usize>]) -> Vec<Vec<usize>> {
        let mut all = Vec::new();
        for label in 0..self.labels {
            let offset = label * self.dataset.amounts.ions.len();
            for ions in proteins {
                all.push(ions.iter().map(|ion| offset + ion).collect());
            }
        }
        all
    }

    /// A weak run among sound ones of its condition was loaded badly. Others may be blanks.
    fn scales_weak_run(&self, run: usize, has_sound_fellows: bool, log: &Log) -> bool {
        let run = &self.dataset.layout.runs[run];
        let is_compared = self.treatment.test.is_some();
        let is_scaled = self.is_listed || (is_compared && has_sound_fellows && self.is_refined());
        let outcome = if is_scaled {
            ". It is scaled up, noise and all. Leave it out if it failed".into()
        } else if is_compared && !has_sound_fellows {
            format!(
                ", like all of condition {}, so it is not scaled up, and nearly every protein will seem to change. If that is only the load, name some steady proteins with --normalize-on",
                run.condition_name()
            )
        } else {
            LIKE_A_BLANK.into()
        };
        let text = format!("run '{}' has under a tenth of the usual signal{outcome}", run.name);
        log.warn("very weak runs", text);
        is_scaled
    }

    fn tell(&self, shifts: &[f64], log: &Log) {
        let lowest = (-shifts.iter().copied().fold(0.0, f64::max)).exp2();
        let highest = (-shifts.iter().copied().fold(0.0, f64::min)).exp2();
        let basis =
            if self.is_listed { "the listed proteins" } else { "the proteins that do not change" };
        let has_labels = self.dataset.layout.runs.iter().any(|run| run.label.is_some());
        let labels = match (has_labels, self.labels) {
            (false, _) => "",
            (true, 1) => "; each label is scaled on its own, which takes out errors of mixing",
            (true, _) => {
                "; the labels of a run share their factor, so their ratios are as measured"
            }
        };
        log.say(format!(
            "{} runs are scaled to agree on {basis}, by {lowest:.2} to {highest:.2}{labels}",
            shifts.len()
        ));
    }
}
