//! What a job's result files need of the analysis. It is known before any run is read.

use super::changes::TestPlan;
use super::design::Layout;
use super::measures::{Measure, first_measures};
use super::normalisation::steady;
use super::of_job;
use crate::job::{Settings, SiteRequest, Treatment};
use crate::model::{Design, Identifications};
use crate::support::error::Fault;
use crate::support::observer::Log;
use crate::support::text::some_of;

#[derive(Default)]
pub struct Wanted {
    pub ions: bool,
    pub measures: Vec<Measure>,
    pub layout: Layout,
    /// Whether each protein is listed as steady, if any is.
    pub steady: Option<Vec<bool>>,
    /// All under which amounts are needed, and those under which proteins are.
    pub treatments: Vec<Treatment>,
    pub proteins: Vec<Treatment>,
    pub changes: Vec<WantedChanges>,
    pub sites: Vec<WantedSites>,
    /// That of the first report.
    pub report: Option<Treatment>,
}

pub struct WantedChanges {
    pub treatment: Treatment,
    pub plan: TestPlan,
}

pub struct WantedSites {
    pub treatment: Treatment,
    pub request: SiteRequest,
    /// Of the modification.
    pub mass: f64,
    /// If they are tested.
    pub plan: Option<TestPlan>,
}

impl Wanted {
    /// Nothing yet, for this design.
    pub fn new(design: &Design, settings: &Settings) -> Self {
        let measures = first_measures(design, &settings.quantifications);
        Self { layout: Layout::new(of_job::runs(design, &measures)), measures, ..Self::default() }
    }

    pub fn add_treatment(&mut self, treatment: Treatment) {
        if !self.treatments.contains(&treatment) {
            self.treatments.push(treatment);
        }
    }

    pub fn add_proteins(&mut self, treatment: Treatment) {
        self.add_treatment(treatment);
        if !self.proteins.contains(&treatment) {
            self.proteins.push(treatment);
        }
    }

    pub fn find_steady(
        &mut self,
        settings: &Settings,
        known: &Identifications,
        log: &Log,
    ) -> Result<(), Fault> {
        let listed = &settings.amounts.steady_proteins;
        if !listed.is_empty() {
            self.steady = steady::mark(listed, &of_job::protein_names(known), log)?;
        }
        Ok(())
    }

    pub fn test_plans(&self) -> Vec<&TestPlan> {
        let of_sites = self.sites.iter().filter_map(|sites| sites.plan.as_ref());
        self.changes.iter().map(|changes| &changes.plan).chain(of_sites).collect()
    }

    pub fn show_design(&self, log: &Log) {
        if !self.ions || !self.layout.is_described() {
            return;
        }
        log.say(self.layout.describe(&self.test_plans()));
        let ambiguous = self.layout.ambiguous_samples();
        if !ambiguous.is_empty() {
            log.warn_always(format!(
                "these names of samples are in several conditions, and are taken for a sample in each: {}. Give each sample a name of its own; a name that pairs samples is a replicate",
                some_of(ambiguous)
            ));
        }
    }
}
