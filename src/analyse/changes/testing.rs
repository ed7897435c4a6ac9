//! Moderated t and F tests of every protein.

use rayon::prelude::*;

use super::contrast::{Contrast, Kind};
use super::ion_term::{self, Disagreement, IonTerm};
use super::model::{Model, Terms};
use super::moderation::{Variance, moderate};
use super::outcome::{Comparison, Outcome, add_qvalues, count_called};
use super::plan::TestPlan;
use super::presence::Sides;
use super::support::{self, Support};
use crate::analyse::design::Layout;
use crate::analyse::profiles::Profile;
use crate::job::TestMethod;
use crate::support::distributions::f_tail;
use crate::support::stats::Mean;

/// Ions that disagree less than this many times what replicates explain are not worth a word.
const NOTABLE_EXCESS: f64 = 1.5;

/// Every protein's fit to one model.
pub struct Fits {
    pub models: Vec<Model>,
    /// Moderated.
    pub variances: Vec<Option<Variance>>,
}

pub struct Tester<'a> {
    profiles: &'a [Profile],
    layout: &'a Layout,
    plan: &'a TestPlan,
    weights: &'a [f64],
    /// For each model of the plan.
    fits: Vec<Fits>,
    /// For each protein, by how much its ions raise the variance of its contrasts.
    inflations: Vec<Mean>,
    pub comparisons: Vec<Comparison>,
    pub notes: Vec<String>,
}

impl Fits {
    pub fn new(profiles: &[Profile], terms: &Terms, weights: &[f64]) -> Self {
        let fit = |profile: &Profile| terms.fit(&profile.linked_levels(), weights);
        let models: Vec<Model> = profiles.par_iter().map(fit).collect();
        let raw = models
            .iter()
            .map(|model| Variance { value: model.variance(), degrees: model.degrees as f64 });
        let log_peptides = profiles.iter().map(|profile| (profile.peptides.max(1) as f64).ln());

        let mut variances = vec![None; profiles.len()];
        let moderated = moderate(&Vec::from_iter(raw), &Vec::from_iter(log_peptides));
        for (usable, variance) in variances.iter_mut().zip(moderated.unwrap_or_default()) {
            *usable = (variance.value > 0.0 && variance.degrees > 0.0).then_some(variance);
        }
        Self { models, variances }
    }

    /// The variance of a protein's ratio, as its replicates show it.
    fn error(&self, protein: usize, contrast: &Contrast) -> Option<Variance> {
        let estimate = self.models[protein].estimate(&contrast.coefficients)?;
        let Variance { value, degrees } = self.variances[protein]?;
        Some(Variance { value: estimate.unscaled * value, degrees })
    }
}

impl<'a> Tester<'a> {
    pub fn test_all(
        profiles: &'a [Profile],
        layout: &'a Layout,
        plan: &'a TestPlan,
        weights: &'a [f64],
    ) -> Self {
        let mut tester = Self {
            profiles,
            layout,
            plan,
            weights,
            fits: plan.models.iter().map(|terms| Fits::new(profiles, terms, weights)).collect(),
            inflations: vec![Mean::default(); profiles.len()],
            comparisons: Vec::new(),
            notes: Vec::new(),
        };
        for (contrast, disagreements) in plan.contrasts.iter().zip(tester.disagreements()) {
            tester.test(contrast, &disagreements);
        }
        if let Some(model) = plan.overall {
            tester.test_overall(model);
        }
        tester
    }

    /// For each contrast, one for each protein. The ions are fitted once for each model.
    fn disagreements(&self) -> Vec<Vec<Disagreement>> {
        let contrasts = &self.plan.contrasts;
        let mut all = vec![Vec::new(); contrasts.len()];
        if self.plan.method == TestMethod::Limma {
            return all;
        }
        for (model, terms) in self.plan.models.iter().enumerate() {
            let numbers = Vec::from_iter(
                (0..contrasts.len()).filter(|&index| contrasts[index].model == model),
            );
            let of_model = Vec::from_iter(numbers.iter().map(|&index| &contrasts[index]));
            for of_protein in ion_term::disagreements(self.profiles, terms, self.weights, &of_model)
            {
                for (&index, disagreement) in numbers.iter().zip(of_protein) {
                    all[index].push(disagreement);
                }
            }
        }
        all
    }

    fn test(&mut self, contrast: &Contrast, disagreements: &[Disagreement]) {
        let fits = &self.fits[contrast.model];
        let proteins = 0..self.profiles.len();
        let errors = Vec::from_iter(proteins.clone().map(|protein| fits.error(protein, contrast)));
        let mut outcomes: Vec<Outcome> = proteins
            .into_par_iter()
            .map(|protein| self.by_replicates(protein, contrast, errors[protein]))
            .collect();
        add_qvalues(&mut outcomes);

        let rests_on_one =
            Vec::from_iter(outcomes.iter().map(|outcome| outcome.samples.contains(&1)));
        if let Some(term) = IonTerm::new(disagreements, &errors, &rests_on_one) {
            self.add_ion_term(&mut outcomes, contrast, &term, &errors);
        }
        if self.plan.method == TestMethod::Ions && contrast.kind == Kind::Ratio {
            self.test_presence(&mut outcomes, contrast);
        }
        let has_sides = contrast.kind != Kind::Trend;
        self.comparisons.push(Comparison { name: contrast.name.clone(), has_sides, outcomes });
    }

    fn least_change(&self, contrast: &Contrast) -> f64 {
        if contrast.kind == Kind::Trend { 0.0 } else { self.plan.least_change }
    }

    fn by_replicates(
        &self,
        protein: usize,
        contrast: &Contrast,
        error: Option<Variance>,
    ) -> Outcome {
        let model = &self.fits[contrast.model].models[protein];
        let estimate = model.estimate(&contrast.coefficients);
        let sides = (contrast.kind != Kind::Trend)
            .then(|| [contrast.numerators(), contrast.denominators()]);
        let mut outcome = self.support(protein, contrast.model, estimate.is_some()).outcome(sides);
        outcome.log2_ratio = estimate.map(|estimate| estimate.value);
        if let Some(error) = error {
            outcome.test_ratio(error, self.least_change(contrast));
            outcome.test = if contrast.kind == Kind::Trend { "trend" } else { "ratio" };
        }
        outcome
    }

    fn support(&self, protein: usize, model: usize, has_estimate: bool) -> Support<'_> {
        Support {
            profile: &self.profiles[protein],
            layout: self.layout,
            blocks: &self.plan.models[model].blocks,
            has_estimate,
            has_variance: self.fits[model].variances[protein].is_some(),
            has_replicates: self.fits[model].models[protein].degrees > 0,
        }
    }

    fn add_ion_term(
        &mut self,
        outcomes: &mut [Outcome],
        contrast: &Contrast,
        term: &IonTerm,
        errors: &[Option<Variance>],
    ) {
        let before = count_called(outcomes);
        let least_change = self.least_change(contrast);
        outcomes.par_iter_mut().zip(&term.variances).for_each(|(outcome, variance)| {
            if let Some(variance) = variance {
                outcome.test_ratio(*variance, least_change);
            }
        });
        add_qvalues(outcomes);
        for (protein, inflation) in self.inflations.iter_mut().enumerate() {
            if let Some((whole, error)) = term.variances[protein].zip(errors[protein]) {
                inflation.add(whole.value / error.value);
            }
        }

        let lost = before - count_called(outcomes);
        let extent = if term.usual_excess >= NOTABLE_EXCESS {
            format!("a protein's ions disagree {:.1} times more", term.usual_excess)
        } else if lost > 0 {
            "some proteins' ions disagree more".into()
        } else {
            return;
        };
        self.notes.push(format!(
            "{}: {extent} than replicates explain, and allowing for that costs {lost} of {before} calls. Interference and wrong matches do this, but so do isoforms and modifications; the test limma leaves it out",
            contrast.name
        ));
    }

    fn test_presence(&self, outcomes: &mut [Outcome], contrast: &Contrast) {
        let above = support::samples_of(self.layout, &contrast.numerators());
        let below = support::samples_of(self.layout, &contrast.denominators());
        let is_changed = Vec::from_iter(outcomes.iter().map(Outcome::is_called));
        for sides in
            [Sides { seen: &above, unseen: &below }, Sides { seen: &below, unseen: &above }]
        {
            for (protein, pvalue) in sides.test(self.profiles, &is_changed) {
                outcomes[protein].pvalue = Some(pvalue);
                outcomes[protein].test = "presence";
            }
        }
        add_qvalues(outcomes);
    }

    fn test_overall(&mut self, model: usize) {
        let proteins = (0..self.profiles.len()).into_par_iter();
        let mut outcomes: Vec<_> = proteins.map(|protein| self.overall(protein, model)).collect();
        add_qvalues(&mut outcomes);
        self.comparisons.push(Comparison { name: "overall".into(), has_sides: false, outcomes });
    }

    fn overall(&self, protein: usize, model: usize) -> Outcome {
        let fits = &self.fits[model];
        let explained = fits.models[protein].overall();
        let mut outcome = self.support(protein, model, explained.is_some()).outcome(None);
        if let Some(((square, degrees), variance)) = explained.zip(fits.variances[protein]) {
            let error = variance.value * self.inflations[protein].value().unwrap_or(1.0);
            outcome.pvalue = Some(f_tail(square / error, degrees, variance.degrees));
            outcome.test = "overall";
            return outcome;
        }
        // Seen in one condition, it takes its best contrast, by Bonferroni.
        let contrasts = self.comparisons.iter().map(|comparison| &comparison.outcomes[protein]);
        let by_presence = contrasts.filter(|outcome| outcome.test == "presence");
        if let Some(lowest) = by_presence.filter_map(|outcome| outcome.pvalue).reduce(f64::min) {
            outcome.pvalue = Some((lowest * self.comparisons.len() as f64).min(1.0));
            outcome.test = "presence";
        }
        outcome
    }
}
