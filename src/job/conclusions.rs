//! What a job asks to be concluded from its peaks: amounts, tests and sites.

use crate::model::Change;
use crate::model::chemistry::KnownModification;
use crate::support::text::number;

/// The attributes of `quantification_results`, which hold for every result.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct AmountsRequest {
    /// `normalize`.
    pub normalisation: Option<Normalisation>,
    /// `normalize_on`.
    pub steady_proteins: Vec<String>,
    pub abundance: Abundance,
    /// `sites_apart`: peptides that bear a site do not count for a protein that has plain ones.
    pub keeps_sites_apart: bool,
}

/// How runs are made comparable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Normalisation {
    /// Not at all.
    None,
    /// By the median ratio of their ions.
    Median,
    /// By the proteins that do not change.
    Stable,
    /// The same, and along retention time.
    Retention,
}

/// How ions are combined in the tables of proteins and sites.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Abundance {
    #[default]
    MaxLfq,
    /// As for the tests.
    Robust,
}

/// How conditions are compared.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct TestRequest {
    /// Such as `treated/control`; none for all pairs.
    pub contrasts: Vec<String>,
    /// Which errors count.
    pub method: TestMethod,
    /// The least change to test against, as a factor.
    pub min_fold: Option<f64>,
    /// The covariate to test for a trend.
    pub trend: Option<String>,
}

/// Which errors a test allows for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum TestMethod {
    /// Those that replicates show, and those that a protein's ions show.
    #[default]
    Ions,
    /// Only those that replicates show.
    Limma,
}

/// How sites are reported.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct SiteRequest {
    /// A name or a mass.
    pub modification: Option<String>,
    /// `changes`.
    pub test: Option<SiteTest>,
    /// `multiplicity`.
    pub by_multiplicity: bool,
}

/// What a site's change is measured against.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SiteTest {
    /// Nothing.
    Absolute,
    /// The change of its protein.
    Relative,
}

/// All that decides the normalised amounts of a result.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Treatment {
    pub normalisation: Normalisation,
    /// If conditions are compared under the same name.
    pub test: Option<TestMethod>,
}

impl Normalisation {
    /// The first name of each is the one written.
    pub const NAMES: [(&'static str, Self); 6] = [
        ("false", Self::None),
        ("true", Self::Median),
        ("stable", Self::Stable),
        ("retention", Self::Retention),
        ("0", Self::None),
        ("1", Self::Median),
    ];
}

impl Abundance {
    pub const NAMES: [(&'static str, Self); 2] =
        [("maxlfq", Self::MaxLfq), ("robust", Self::Robust)];
}

impl TestMethod {
    /// As jobs and flags write them.
    pub const NAMES: [(&'static str, Self); 2] = [("ions", Self::Ions), ("limma", Self::Limma)];
}

impl SiteTest {
    /// As jobs and flags write them.
    pub const NAMES: [(&'static str, Self); 2] =
        [("absolute", Self::Absolute), ("relative", Self::Relative)];
}

impl SiteRequest {
    /// What the modification weighs; `None` if it is unknown.
    pub fn mass(&self) -> Option<f64> {
        let name = self.modification.as_deref().unwrap_or("Phospho");
        match number::finite(name) {
            Some(mass) => Change::of_mass(mass).mass(),
            None => KnownModification::named(name).map(KnownModification::mass),
        }
    }
}

impl Treatment {
    /// The median ratio is biased where proteins change, so a test never rests on it.
    pub fn for_test(self, method: TestMethod) -> Self {
        let normalisation = match self.normalisation {
            Normalisation::Median => Normalisation::Stable,
            chosen => chosen,
        };
        Self { normalisation, test: Some(method) }
    }
}
