//! What the sections of an mzTab file share.

use std::collections::BTreeSet;

use super::line::{Line, own_term, term};
use super::modifications;
use crate::analyse::abundances;
use crate::analyse::design::Sample;
use crate::job::Treatment;
use crate::model::{
    PeptideId, PerPeptide, PerProtein, PerRun, Protein, ProteinId, Rating, RecordedSearch,
};
use crate::output::sources::Sources;
use crate::output::table::Cell;
use crate::support::error::Result;
use crate::support::stats::mean;

const ENGINES: [(&str, &str); 12] = [
    ("X!Tandem", "MS:1001476"),
    ("Mascot", "MS:1001207"),
    ("Sage", "MS:1004007"),
    ("Comet", "MS:1002251"),
    ("MS-GF+", "MS:1002048"),
    ("MaxQuant", "MS:1001583"),
    ("MSFragger", "MS:1003014"),
    ("FragPipe", "MS:1003429"),
    ("MetaMorpheus", "MS:1002826"),
    ("PeptideShaker", "MS:1002458"),
    ("Proteome Discoverer", "MS:1000650"),
    ("Percolator", "MS:1001490"),
];

pub struct StudyVariable {
    pub name: String,
    pub assays: Vec<usize>,
}

pub struct Context<'a> {
    pub sources: &'a Sources<'a>,
    pub treatment: Treatment,
    /// The columns of the job's abundances.
    pub assays: Vec<Sample>,
    pub variables: Vec<StudyVariable>,
    /// The term of each search's program, and all of them once.
    pub engines: Vec<String>,
    pub all_engines: String,
    /// The searches' own scores, which come after the q-value.
    pub scores: Vec<&'a str>,
    pub database: String,
    accessions: PerProtein<&'a str>,
    pub modifications: PerPeptide<String>,
    /// Of each peptide's matches in each run; NaN without any.
    lowest_qvalues: PerRun<PerPeptide<f32>>,
}

impl<'a> Context<'a> {
    pub fn new(sources: &'a Sources<'a>, treatment: Treatment) -> Result<Self> {
        let known = &sources.results.known;
        let layout = &sources.analysis.dataset.layout;
        let assays = abundances::columns(layout, sources.settings.amounts.abundance);
        let searches = &known.record.searches;
        let engines = Vec::from_iter(searches.iter().map(engine_term));
        let scores =
            searches.iter().map(|search| search.score.as_str()).filter(|name| !name.is_empty());
        let databases = known.record.databases.iter().map(|database| database.file.as_str());
        let mut lowest_qvalues = PerRun::default();
        for record in sources.records {
            let mut lowest = known.peptides.map(|_| f32::NAN);
            for matched in
                record.matches.load()?.iter().filter(|matched| matched.rating.doubt() <= 1.0)
            {
                lowest[matched.peptide] = matched.rating.doubt().min(lowest[matched.peptide]);
            }
            lowest_qvalues.push(lowest);
        }
        Ok(Self {
            sources,
            treatment,
            variables: study_variables(&assays, &layout.conditions),
            assays,
            all_engines: Vec::from_iter(BTreeSet::from_iter(engines.iter().map(String::as_str)))
                .join("|"),
            engines,
            scores: Vec::from_iter(BTreeSet::from_iter(scores)),
            database: Vec::from_iter(databases).join(";"),
            accessions: known.proteins.map(Protein::accession),
            modifications: known
                .peptides
                .map(|peptide| modifications::cell(&peptide.peptidoform())),
            lowest_qvalues,
        })
    }

    /// A peptide has a row for each of its proteins, or one if it has none.
    pub fn proteins_of(&self, peptide: PeptideId) -> impl Iterator<Item = Option<ProteinId>> {
        let proteins = &self.sources.results.known.peptides[peptide].proteins;
        proteins.iter().copied().map(Some).chain(proteins.is_empty().then_some(None))
    }

    /// The columns from `accession` to `database_version`.
    pub fn push_protein(&self, line: &mut Line, peptide: PeptideId, protein: Option<ProteinId>) {
        let known = &self.sources.results.known;
        let is_unique = known.peptides[peptide].only_protein().is_some();
        line.push(protein.map(|protein| self.accessions[protein]));
        line.push(protein.map(|_| u8::from(is_unique)));
        line.push(&self.database).push(Cell::Empty);
    }

    pub fn score_columns(&self) -> Vec<String> {
        let of_runs = (1..=self.lowest_qvalues.len())
            .map(|run| format!("search_engine_score[1]_ms_run[{run}]"));
        ["best_search_engine_score[1]".into()].into_iter().chain(of_runs).collect()
    }

    /// The lowest q-value of the `peptides`' matches: in all runs, and in each.
    pub fn push_scores(&self, line: &mut Line, peptides: &[PeptideId]) {
        let in_run = |lowest: &PerPeptide<f32>| {
            peptides.iter().map(|&id| lowest[id]).fold(f32::NAN, f32::min)
        };
        let by_run = Vec::from_iter(self.lowest_qvalues.iter().map(in_run));
        let best = by_run.iter().copied().fold(f32::NAN, f32::min);
        line.push_all([best].into_iter().chain(by_run).map(Rating::widened));
    }

    pub fn abundance_columns(&self, section: &str) -> Vec<String> {
        let of_assays =
            (1..=self.assays.len()).map(|assay| format!("{section}_abundance_assay[{assay}]"));
        let mut columns = Vec::from_iter(of_assays);
        for variable in 1..=self.variables.len() {
            let measures = ["", "_stdev", "_std_error"];
            columns.extend(
                measures.map(|measure| {
                    format!("{section}_abundance{measure}_study_variable[{variable}]")
                }),
            );
        }
        columns
    }

    /// A study variable has the mean of those of its assays that have a value.
    pub fn push_abundances(&self, line: &mut Line, by_assay: &[Option<f64>]) {
        line.push_all(by_assay.iter().copied());
        for variable in &self.variables {
            let values =
                Vec::from_iter(variable.assays.iter().filter_map(|&assay| by_assay[assay]));
            let count = values.len() as f64;
            let centre = mean(values.iter().copied());
            let deviation = centre.filter(|_| count > 1.0).map(|centre| {
                let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
                (squares / (count - 1.0)).sqrt()
            });
            line.push_all([centre, deviation, deviation.map(|deviation| deviation / count.sqrt())]);
        }
    }
}

fn engine_term(search: &RecordedSearch) -> String {
    let plain = |name: &str| name.to_lowercase().replace(' ', "");
    let written = plain(&search.engine);
    match ENGINES.iter().find(|(name, _)| written.contains(&plain(name))) {
        Some((name, accession)) => {
            term(accession, name, search.engine.strip_prefix(name).unwrap_or("").trim())
        }
        None => own_term(search.origin(), ""),
    }
}

/// One for each condition. An assay without a condition is one by itself.
fn study_variables(assays: &[Sample], conditions: &[String]) -> Vec<StudyVariable> {
    let mut variables = Vec::new();
    for (condition, name) in conditions.iter().enumerate() {
        let members = (0..assays.len()).filter(|&assay| assays[assay].condition == condition);
        if name.is_empty() {
            variables.extend(members.map(|assay| StudyVariable {
                name: assays[assay].name.clone(),
                assays: vec![assay],
            }));
        } else {
            variables.push(StudyVariable { name: name.clone(), assays: members.collect() });
        }
    }
    variables.retain(|variable| !variable.assays.is_empty());
    variables
}
