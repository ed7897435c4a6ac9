//! The results that `init`'s job asks for.

use std::path::Path;

use super::Request;
use crate::analyse::changes::TestPlan;
use crate::analyse::design::Layout;
use crate::analyse::first_measures;
use crate::analyse::normalisation::steady;
use crate::analyse::of_job;
use crate::job::{
    Abundance, AmountsRequest, MatchMode, Normalisation, PeptideRequest, Quantify, ResultFile,
    ResultFormat, Settings, TestRequest, Transfers,
};
use crate::model::{Design, Identifications, Peptide};
use crate::support::error::{Error, Fault, Result};
use crate::support::observer::Log;

const STEM: &str = "result";

/// What is settled before any run is read.
pub struct Choices<'a> {
    request: &'a Request,
    is_compared: bool,
    steady_proteins: Vec<String>,
}

impl<'a> Choices<'a> {
    /// Shows the design, and fails if it does not allow what was asked for.
    pub fn new(
        request: &'a Request,
        design: &Design,
        samples: Option<&Path>,
        log: &Log,
    ) -> Result<Self> {
        let place = samples.unwrap_or(&request.output);
        let has_conditions = design.runs.iter().any(|run| run.condition.is_some());
        if request.transfers == Transfers::Condition && !has_conditions {
            let cause = "transfers are to stay within a condition, but the runs have none";
            return Err(Error::new(place, cause, "Give a sample table with a column condition"));
        }

        let layout = layout_of(design);
        let plan = TestPlan::new(&layout, &request.test);
        if layout.is_described() {
            log.say(layout.describe(&Vec::from_iter(&plan)));
        }
        let is_asked_for = request.test != TestRequest::default()
            || request.sites.test.is_some()
            || !request.covariates.is_empty()
            || request.formats.contains(&ResultFormat::Changes);
        let is_compared = plan.is_ok();
        match plan {
            Err(fault) if is_asked_for => return Err(fault.in_file(place)),
            Err(fault) if has_conditions => {
                log.warn_always(format!("the job will not compare the conditions: {fault}"))
            }
            _ => {}
        }

        let list = request.steady_proteins.as_ref().map(|list| steady::read(list, log));
        Ok(Self { request, is_compared, steady_proteins: list.transpose()?.unwrap_or_default() })
    }

    /// Returns the comment that explains them.
    pub fn apply(
        self,
        settings: &mut Settings,
        design: &Design,
        known: &Identifications,
        log: &Log,
    ) -> Result<String> {
        let request = self.request;
        if let Some(list) = &request.steady_proteins {
            steady::mark(&self.steady_proteins, &of_job::protein_names(known), log)
                .map_err(|fault| fault.in_file(list))?;
        }
        for peptides in settings.quantifications.iter_mut().filter_map(|one| one.peptides.as_mut())
        {
            peptides.transfers = request.transfers;
        }

        let has_peptides = settings.quantifications.iter().any(|one| one.peptides.is_some());
        let is_compared = self.is_compared && has_peptides;
        let formats = self
            .formats(design, known, is_compared)
            .map_err(|fault| fault.in_file(&request.output))?;
        settings.results = formats.into_iter().map(|format| self.result(format)).collect();

        let normalisation = request.normalisation.unwrap_or(Normalisation::Stable);
        let comment = match normalisation {
            Normalisation::None => "Runs are not normalised.",
            _ if !self.steady_proteins.is_empty() => {
                "Runs are scaled to agree on the listed proteins."
            }
            _ => {
                "Runs are scaled to agree on the proteins that do not change. If most do, as in a pull-down, give init the flag normalize none, or write normalize=\"false\"."
            }
        };
        settings.amounts = AmountsRequest {
            normalisation: Some(normalisation),
            steady_proteins: self.steady_proteins,
            abundance: if is_compared { Abundance::Robust } else { Abundance::MaxLfq },
            keeps_sites_apart: true,
        };
        Ok(comment.into())
    }

    fn formats(
        &self,
        design: &Design,
        known: &Identifications,
        is_compared: bool,
    ) -> Result<Vec<ResultFormat>, Fault> {
        let request = self.request;
        let wants_sites =
            request.sites != Default::default() || request.formats.contains(&ResultFormat::Sites);
        if wants_sites && !known.proteins.iter().any(|protein| protein.has_sequence()) {
            return Err(Fault::new(
                "sites need the proteins' sequences",
                "Give the FASTA file too",
            ));
        }
        let is_placed = |peptide: &Peptide| {
            peptide.proteins.iter().any(|&protein| known.proteins[protein].has_sequence())
        };
        let has_sites = known
            .peptides
            .iter()
            .any(|peptide| peptide.proforma.contains("[Phospho]") && is_placed(peptide));

        let mut formats = vec![
            ResultFormat::Tsv,
            ResultFormat::Proteins,
            ResultFormat::ProteinDetails,
            ResultFormat::Html,
            ResultFormat::Provenance,
        ];
        if !known.peptides.is_empty() {
            formats.extend([ResultFormat::Matches, ResultFormat::MzTab]);
        }
        if is_compared || design.runs.iter().any(|run| run.condition.is_some()) {
            formats.push(ResultFormat::Msstats);
        }
        formats.extend((has_sites || wants_sites).then_some(ResultFormat::Sites));
        formats.extend(is_compared.then_some(ResultFormat::Changes));
        for &format in &request.formats {
            if !formats.contains(&format) {
                formats.push(format);
            }
        }
        Ok(formats)
    }

    fn result(&self, format: ResultFormat) -> ResultFile {
        let mut result = ResultFile::new(STEM, format);
        result.with_spectra = format == ResultFormat::Html;
        result.with_proteins = format == ResultFormat::Ods;
        if format == ResultFormat::Sites {
            result.sites = self.request.sites.clone();
        }
        if result.has_tests() {
            result.test = self.request.test.clone();
        }
        result
    }
}

/// As the job will have it, with every label quantified in every group.
fn layout_of(design: &Design) -> Layout {
    let labels = Vec::from_iter(0..design.labels.len());
    let peptides = Some(PeptideRequest { labels, ..PeptideRequest::new(MatchMode::Scored) });
    let of_group =
        |group: usize| Quantify { group, peptides: peptides.clone(), ..Quantify::default() };
    let requests = Vec::from_iter((0..design.groups.len()).map(of_group));
    Layout::new(of_job::runs(design, &first_measures(design, &requests)))
}
