//! `masschroq compare`: from a table of ions to the proteins that differ between conditions.

mod input;
mod redesign;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::analyse::amounts::Column;
use crate::analyse::changes::{self, Subjects, TestPlan};
use crate::analyse::dataset::Dataset;
use crate::analyse::design::Layout;
use crate::analyse::normalisation::steady;
use crate::analyse::samples::warn_of_lost_fractions;
use crate::analyse::scaling::{Normalised, Scaling};
use crate::job::{Normalisation, TestRequest, Treatment};
use crate::output::{COMPARISON_FILES, ComparisonPage, write_comparison};
use crate::support::error::{Error, Result};
use crate::support::observer::{Log, Observer};
use crate::support::parallel::with_threads;
use crate::support::paths::with_suffix;
use crate::support::staging::{KeptFile, Staging};

/// What `masschroq compare` is asked to do.
pub struct Request {
    /// Ions in the layout of MSstats or of i2MassChroQ.
    pub table: PathBuf,
    /// Replaces the table's design.
    pub samples: Option<PathBuf>,
    /// The tests.
    pub test: TestRequest,
    /// The columns of the sample table to allow for.
    pub covariates: Vec<String>,
    /// The start of the results' names.
    pub output: PathBuf,
    /// How runs are made comparable; by default as the table says, or by its stable proteins.
    pub normalisation: Option<Normalisation>,
    /// A list of the proteins to normalise on.
    pub steady_proteins: Option<PathBuf>,
    /// Whether decoys and contaminants are tested too.
    pub keeps_contaminants: bool,
    /// Whether sites are tested against their proteins.
    pub is_relative_to_protein: bool,
    /// As for a job.
    pub threads: Option<NonZeroUsize>,
}

/// A table of ions, under the design that was asked for.
struct Loaded {
    dataset: Dataset,
    factors: Option<Vec<Column>>,
    proteins_of_sites: Option<Vec<Column>>,
}

/// Writes the abundances, the tests and the report.
///
/// # Errors
///
/// Fails on a faulty table, or on a design that cannot be tested.
pub fn compare(request: &Request, observer: &dyn Observer) -> Result<()> {
    with_threads(request.threads, &request.table, || write_results(request, &Log::new(observer)))
}

fn write_results(request: &Request, log: &Log) -> Result<()> {
    let table = &input::table_of_ions(&request.table, log)?;
    let paths = COMPARISON_FILES.map(|suffix| with_suffix(&request.output, suffix));
    let inputs =
        [table, &request.table].into_iter().chain(&request.samples).chain(&request.steady_proteins);
    let staging = Staging::new(&Vec::from_iter(inputs.cloned()));
    Error::check_all(paths.iter().filter_map(|path| staging.check(path).err()))?;

    let mut loaded = load(table, request, log)?;
    let plan = TestPlan::new(&loaded.dataset.layout, &request.test)
        .map_err(|fault| fault.in_file(request.samples.as_ref().unwrap_or(table)))?;
    let design = loaded.dataset.resolved_layout().describe(&[&plan]);
    log.say(&design);
    if request.is_relative_to_protein && loaded.proteins_of_sites.is_none() {
        return Err(Error::new(
            table,
            "it has no abundances of proteins to test sites against",
            "Give the table of sites of a job whose proteins have plain peptides; if the job is old, run it again",
        ));
    }

    let scaling = scaling(&mut loaded, table, request, log)?;
    let dataset = &loaded.dataset;
    let normalised = Normalised { dataset, scaling: &scaling };
    warn_of_lost_fractions(normalised, log);
    dataset.warn_of_copies(log);
    let ions = dataset.amounts.ions_by_protein();
    let names = dataset.amounts.proteins.clone();
    let subjects =
        if input::proteins_beside_sites(table).is_some() || loaded.proteins_of_sites.is_some() {
            let proteins = loaded.proteins_of_sites.as_deref();
            Subjects::sites(names, &ions, proteins.filter(|_| request.is_relative_to_protein))
        } else {
            Subjects::proteins(names, &ions)
        };
    let found = changes::compare(normalised, subjects, &plan, log);

    let title = &table.file_name().unwrap_or_default().to_string_lossy();
    let page = ComparisonPage { title, design: &design, warnings: &log.warnings() };
    write_comparison(&found, &paths, &page, &staging)?;
    for KeptFile { was, is } in staging.keep_replaced()? {
        log.say(format!("Kept the earlier {} as {}", was.display(), is.display()));
    }
    for path in staging.commit()? {
        log.say(format!("Wrote {}", path.display()));
    }
    log.sum_up_warnings();
    Ok(())
}

fn load(table: &Path, request: &Request, log: &Log) -> Result<Loaded> {
    let mut file = input::read(table, log)?;
    input::handle_contaminants(&mut file, request, log);
    let covariates = Vec::from_iter(request.covariates.iter().chain(&request.test.trend).cloned());
    match &request.samples {
        Some(samples) => redesign::apply(&mut file, samples, &covariates, log)?,
        None => {
            redesign::check_covariates(&file, &covariates).map_err(|fault| fault.in_file(table))?
        }
    }
    Ok(Loaded {
        dataset: Dataset::new(Layout::new(file.runs), file.amounts, log),
        factors: file.factors,
        proteins_of_sites: file.proteins_of_sites,
    })
}

fn scaling(loaded: &mut Loaded, table: &Path, request: &Request, log: &Log) -> Result<Scaling> {
    let dataset = &loaded.dataset;
    let is_chosen = request.normalisation.is_some() || request.steady_proteins.is_some();
    if let Some(factors) = loaded.factors.take().filter(|_| !is_chosen) {
        log.say("Runs are scaled as the job scaled them, by the column NormalizationFactor");
        return Ok(Scaling::given(dataset, factors));
    }
    let normalisation = request.normalisation.unwrap_or(Normalisation::Stable);
    if normalisation == Normalisation::None {
        return Ok(Scaling::none(dataset));
    }

    // Most sites may change, so they are scaled by the ions of the proteins.
    match input::proteins_beside_sites(table) {
        Some(beside) if beside.is_file() => {
            log.say(format!("Normalising the sites by the ions in {}", beside.display()));
            let mut proteins = load(&beside, request, log)?;
            let scaling = scaling(&mut proteins, &beside, request, log)?;
            let normalised = Normalised { dataset: &proteins.dataset, scaling: &scaling };
            return Ok(Scaling::like(normalised, dataset));
        }
        Some(beside) => log.warn_always(format!(
            "the sites are normalised among themselves, which is wrong if most of them change. Put the job's {} beside them",
            beside.display()
        )),
        None => {}
    }

    if normalisation == Normalisation::Retention
        && dataset.amounts.ions.iter().all(|ion| ion.time.is_nan())
    {
        return Err(Error::new(
            table,
            "it has no column RetentionTime to normalise along",
            "Add one, or use normalize=\"retention\" in the job",
        ));
    }
    let mut is_steady = None;
    if let Some(list) = &request.steady_proteins {
        let names = steady::read(list, log)?;
        is_steady = steady::mark(&names, &dataset.amounts.proteins, log)
            .map_err(|fault| fault.in_file(list))?;
    }
    let treatment = Treatment { normalisation, test: Some(request.test.method) };
    Ok(Scaling::by_stable_proteins(dataset, treatment, is_steady.as_deref(), log))
}
