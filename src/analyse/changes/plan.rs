//! Which tests a design allows. It is known, and checked, before any run is read.

use std::collections::BTreeSet;

use super::contrast::{Contrast, Kind};
use super::covariates::{self, Covariate, indicators, rescaled};
use super::model::Terms;
use crate::analyse::design::{Layout, Sample};
use crate::job::{TestMethod, TestRequest};
use crate::model::Spellings;
use crate::support::error::Fault;
use crate::support::numbering::Numbering;

#[derive(Clone, Default)]
pub struct TestPlan {
    pub models: Vec<Terms>,
    pub contrasts: Vec<Contrast>,
    /// The model in which all conditions are also tested at once.
    pub overall: Option<usize>,
    pub method: TestMethod,
    /// The least change to test against, in log2.
    pub least_change: f64,
    /// The samples that some contrast pairs.
    pub paired: BTreeSet<usize>,
    /// How pairs and covariates were understood.
    pub notes: Vec<String>,
}

/// The models of the conditions, without and with pairs.
struct Models {
    free: Terms,
    paired: Terms,
}

impl TestPlan {
    pub fn new(layout: &Layout, request: &TestRequest) -> Result<Self, Fault> {
        check_conditions(layout, request)?;
        let mut covariates = covariates::all(layout)?;
        let mut plan = Self {
            method: request.method,
            least_change: request.min_fold.map_or(0.0, f64::log2),
            ..Self::default()
        };
        let trend =
            request.trend.as_ref().map(|name| take_trend(&mut covariates, name)).transpose()?;
        for covariate in &covariates {
            let way = if covariate.is_numeric { "as a number" } else { "as classes" };
            plan.notes.push(format!("{} is allowed for, {way}", covariate.name));
        }

        let models = Models::new(layout, &covariates);
        let with_trend = trend.as_ref().and_then(|trend| models.allowing_for(trend));
        let of_conditions = with_trend.as_ref().unwrap_or(&models);
        // A series of doses, each run once, has a trend and nothing else to test.
        let has_replicates = layout.samples.len() > layout.conditions.len();
        if has_replicates || trend.is_none() || !request.contrasts.is_empty() {
            plan.add_contrasts(layout, request, of_conditions)?;
        }
        if let Some(trend) = &trend {
            plan.add_trend(layout, trend, &models, with_trend.is_some())?;
        }
        Ok(plan)
    }

    fn add_contrasts(
        &mut self,
        layout: &Layout,
        request: &TestRequest,
        models: &Models,
    ) -> Result<(), Fault> {
        let conditions = &layout.conditions;
        let mut contrasts = Vec::new();
        for text in &request.contrasts {
            contrasts.push(Contrast::parse(text, conditions)?);
        }
        for below in (0..conditions.len()).filter(|_| request.contrasts.is_empty()) {
            let later = below + 1..conditions.len();
            contrasts.extend(later.map(|above| Contrast::between(above, below, conditions)));
        }
        if layout.samples.len() == conditions.len() {
            return Err(Fault::new(
                "no condition has two biological replicates, so no variance can be estimated",
                "Add replicates; runs with one sample or replicate name in a condition count as one",
            ));
        }

        let mut are_all_paired = true;
        for mut contrast in contrasts {
            let is_paired = self.pair_up(layout, &contrast, &models.paired);
            let terms = if is_paired { &models.paired } else { &models.free };
            check_estimable(terms, &contrast)?;
            are_all_paired &= is_paired;
            contrast.model = self.number_of(terms);
            self.contrasts.push(contrast);
        }
        if request.contrasts.is_empty() && conditions.len() > 2 && request.min_fold.is_none() {
            let terms = if are_all_paired { &models.paired } else { &models.free };
            self.overall = Some(self.number_of(terms));
        }
        Ok(())
    }

    /// Whether the contrast is tested within pairs. That uses only the samples that have a partner,
    /// so most must have one.
    fn pair_up(&mut self, layout: &Layout, contrast: &Contrast, paired: &Terms) -> bool {
        let sides = [contrast.numerators(), contrast.denominators()];
        let [above, below] = sides.each_ref().map(|conditions| subjects(layout, conditions));
        let shared = BTreeSet::from_iter(above.intersection(&below).copied());
        if shared.is_empty() {
            return false;
        }

        let conditions = sides.concat();
        let is_compared = |&index: &usize| conditions.contains(&layout.samples[index].condition);
        let samples = Vec::from_iter((0..layout.samples.len()).filter(is_compared));
        let has_partner = |&index: &usize| shared.contains(layout.samples[index].subject.as_str());
        let partners = Vec::from_iter(samples.iter().copied().filter(has_partner));
        let model = paired.fit_of_design();
        let refusal = if are_just_numbered(layout, &conditions) {
            Some(
                "but they look like mere numbers, so the samples are not paired. Name true pairs in a column pair",
            )
        } else if 2 * partners.len() <= samples.len() || model.degrees == 0 {
            Some("too few to pair the samples")
        } else {
            None
        };

        let mut verdict = refusal.unwrap_or("so those samples are paired").to_owned();
        if refusal.is_none() {
            let alone = samples.len() - partners.len();
            if alone > 0 {
                verdict += &format!(", and {alone} without a partner do not count");
            }
            self.paired.extend(partners);
        }
        let names = shared.len();
        let name = &contrast.name;
        self.notes
            .push(format!("{name}: {names} replicate names are in both conditions, {verdict}"));
        refusal.is_none()
    }

    /// Conditions are allowed for, unless they are the trend's own steps.
    fn add_trend(
        &mut self,
        layout: &Layout,
        trend: &Covariate,
        models: &Models,
        allows_for_conditions: bool,
    ) -> Result<(), Fault> {
        let (column, scale) = rescaled(&trend.columns[0]);
        let mut terms = models.free.clone();
        let conditions = std::mem::replace(&mut terms.effects, vec![column]);
        if allows_for_conditions {
            terms.nuisances.extend(conditions);
        }
        let name = format!("trend in {}", trend.name);
        let mut contrast =
            Contrast { name, kind: Kind::Trend, model: 0, coefficients: vec![1.0 / scale] };

        let blocks = &models.paired.blocks;
        let is_repeated =
            |&sample: &usize| blocks.iter().filter(|&&block| block == blocks[sample]).count() > 1;
        let partners = Vec::from_iter((0..blocks.len()).filter(is_repeated));
        let within_subjects = Terms { blocks: blocks.clone(), ..terms.clone() };
        let all_conditions = Vec::from_iter(0..layout.conditions.len());
        if 2 * partners.len() > blocks.len()
            && !are_just_numbered(layout, &all_conditions)
            && check_estimable(&within_subjects, &contrast).is_ok()
        {
            terms = within_subjects;
            self.paired.extend(partners);
            self.notes.push(format!(
                "{}: replicate names recur, so it is tested within each",
                contrast.name
            ));
        }
        check_estimable(&terms, &contrast)?;
        contrast.model = self.number_of(&terms);
        self.contrasts.push(contrast);
        Ok(())
    }

    fn number_of(&mut self, terms: &Terms) -> usize {
        self.models.iter().position(|known| known == terms).unwrap_or_else(|| {
            self.models.push(terms.clone());
            self.models.len() - 1
        })
    }
}

impl Models {
    fn new(layout: &Layout, covariates: &[Covariate]) -> Self {
        let samples = &layout.samples;
        let mut batches = Numbering::default();
        let batch_of = Vec::from_iter(samples.iter().map(|sample| batches.number(&sample.batch)));
        let mut nuisances = indicators(&batch_of);
        for column in covariates.iter().flat_map(|covariate| &covariate.columns) {
            nuisances.push(rescaled(column).0);
        }
        let effects = indicators(&Vec::from_iter(samples.iter().map(|sample| sample.condition)));

        let free = Terms { blocks: vec![0; samples.len()], nuisances, effects };
        let mut subjects = Numbering::default();
        let blocks = samples.iter().map(|sample| subjects.number(&sample.subject)).collect();
        Self { paired: Terms { blocks, ..free.clone() }, free }
    }

    /// `None` if the conditions already explain the trend's values.
    fn allowing_for(&self, trend: &Covariate) -> Option<Self> {
        let with_trend = |terms: &Terms| {
            let mut terms = terms.clone();
            terms.nuisances.push(rescaled(&trend.columns[0]).0);
            terms
        };
        let models = Self { free: with_trend(&self.free), paired: with_trend(&self.paired) };
        (models.free.fit_of_design().degrees < self.free.fit_of_design().degrees).then_some(models)
    }
}

fn check_conditions(layout: &Layout, request: &TestRequest) -> Result<(), Fault> {
    if request.trend.is_some() && layout.conditions.len() == 1 {
        return Ok(());
    }
    if let Some(run) = layout.runs.iter().find(|run| run.condition.is_none()) {
        return Err(Fault::new(
            format!("run \"{}\" has no condition", run.name),
            "Give every run one, as in a sample table",
        ));
    }
    let mut spellings = Spellings::default();
    for condition in &layout.conditions {
        spellings.check(condition)?;
    }
    if layout.conditions.len() < 2 {
        return Err(Fault::new(
            "there is nothing to compare: the runs have fewer than two conditions",
            "Give their conditions in a sample table",
        ));
    }
    Ok(())
}

fn take_trend(covariates: &mut Vec<Covariate>, name: &str) -> Result<Covariate, Fault> {
    let found = covariates.iter().position(|one| one.name == name.to_lowercase() && one.is_numeric);
    found.map(|index| covariates.remove(index)).ok_or_else(|| {
        Fault::new(
            format!("the runs have no numbers called {name} to test a trend in"),
            "Add that column to the sample table, with a number for each run",
        )
    })
}

fn check_estimable(terms: &Terms, contrast: &Contrast) -> Result<(), Fault> {
    let model = terms.fit_of_design();
    if model.degrees > 0 && model.estimate(&contrast.coefficients).is_some() {
        return Ok(());
    }
    Err(Fault::new(
        format!(
            "{} cannot be tested: its conditions cannot be told from the batches or covariates, or no replicate is left beside them",
            contrast.name
        ),
        "Leave out the batches or covariates, or add samples of both conditions to one batch",
    ))
}

fn subjects<'a>(layout: &'a Layout, conditions: &[usize]) -> BTreeSet<&'a str> {
    let samples = conditions.iter().flat_map(|&condition| layout.samples_in(condition));
    samples.map(|sample| sample.subject.as_str()).collect()
}

/// Whether each condition counts its replicates from 1, and they do not all get as far.
fn are_just_numbered(layout: &Layout, conditions: &[usize]) -> bool {
    if layout.runs.iter().any(|run| run.is_paired) {
        return false;
    }
    let mut counts = BTreeSet::new();
    for &condition in conditions {
        let numbers: Option<BTreeSet<usize>> =
            layout.samples_in(condition).map(number_of).collect();
        let Some(numbers) = numbers.filter(|numbers| numbers.iter().copied().eq(1..=numbers.len()))
        else {
            return false;
        };
        counts.insert(numbers.len());
    }
    counts.len() > 1
}

/// The 2 of "2", "R2" or "rep_2". A longer word, as in "patient2", names somebody.
fn number_of(sample: &Sample) -> Option<usize> {
    let name = sample.subject.to_lowercase();
    let prefixes = ["bioreplicate", "replicate", "biorep", "rep", "br", "r", ""];
    let rest = prefixes.iter().find_map(|prefix| name.strip_prefix(prefix))?;
    rest.trim_start_matches([' ', '_', '-', '.']).parse().ok()
}
