//! What a job does with its runs and identifications.

use super::alignment::Alignments;
use super::conclusions::{AmountsRequest, Normalisation, TestMethod, Treatment};
use super::request::{Quantify, ResultFile, ResultFormat, Traced, Traces};
use crate::signal::Method;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Settings {
    pub alignments: Alignments,
    pub methods: Vec<Method>,
    pub amounts: AmountsRequest,
    pub results: Vec<ResultFile>,
    pub traces: Vec<Traces>,
    pub quantifications: Vec<Quantify>,
}

impl Settings {
    /// The results that share their name with `result`, itself too.
    pub fn namesakes<'a>(
        &'a self,
        result: &'a ResultFile,
    ) -> impl Iterator<Item = &'a ResultFile> + Clone {
        self.results.iter().filter(|other| other.stem == result.stem)
    }

    /// Results of one name agree: one that does not say how it is normalised follows those that do.
    pub fn treatment_of(&self, result: &ResultFile) -> Treatment {
        let namesakes = self.namesakes(result);
        let proteins = namesakes.clone().filter(|other| other.format == ResultFormat::Proteins);
        let mut deciding = [result].into_iter().chain(proteins).chain(namesakes.clone());
        let asked = deciding.find_map(|one| one.normalisation).or(self.amounts.normalisation);
        let tested = [result].into_iter().chain(namesakes).find(|one| one.has_tests());
        let treatment =
            Treatment { normalisation: asked.unwrap_or(Normalisation::Median), test: None };
        match tested {
            Some(tested) => treatment.for_test(tested.test.method),
            None if self.amounts.steady_proteins.is_empty() => treatment,
            None => Treatment { test: None, ..treatment.for_test(TestMethod::default()) },
        }
    }

    /// The ids that `peptide_traces` elements name.
    pub fn traced_peptide_ids(&self) -> impl Iterator<Item = &String> {
        self.traces.iter().flat_map(|traces| match &traces.traced {
            Traced::Peptides(ids) => &ids[..],
            _ => &[],
        })
    }
}
