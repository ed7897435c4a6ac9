//! A job's runs and ions as a design and a table of amounts.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::amounts::{Amounts, Column, Ion, Names};
use super::design::{RunDesign, RunLabel};
use super::ions::IonTable;
use super::measures::Measure;
use crate::model::{Design, Identifications, Peptide, PeptideId, PerPeptide, ProteinId};
use crate::quantify::Quantified;
use crate::support::observer::Log;

/// The amounts, and how to find a job's peptides and ions in them.
#[derive(Default)]
pub struct Rows {
    pub of_peptide: PerPeptide<Vec<usize>>,
    /// For each quantification, the row of each ion of its table.
    pub of_table: Vec<Vec<usize>>,
}

pub struct Sources<'a> {
    pub known: &'a Identifications,
    pub quantified: &'a [Quantified],
    /// One for each quantification.
    pub tables: &'a [IonTable],
    pub measures: &'a [Measure],
}

/// For each of the `measures`.
pub fn runs(design: &Design, measures: &[Measure]) -> Vec<RunDesign> {
    let mut runs = Vec::new();
    for of_run in measures.chunk_by(|a, b| a.run == b.run) {
        runs.extend(of_run.iter().map(|measure| run_design(design, measure, of_run.len() > 1)));
    }
    runs
}

/// Each of several labels is a condition, or a part of one.
fn run_design(design: &Design, measure: &Measure, has_labels: bool) -> RunDesign {
    let file = &design.runs[measure.run];
    let label = measure.label.filter(|_| has_labels);
    let label_id = label.map(|label| design.labels[label as usize].id.clone());
    let labelled = |name: &String| design.with_label(name, label);
    let sample_or_run = file.sample.as_ref().unwrap_or(&file.id);
    // The labels of one sample are a pair.
    let pair = has_labels.then(|| sample_or_run.clone());
    RunDesign {
        name: labelled(&file.id),
        column: design.with_label(sample_or_run, measure.label),
        label: label_id.clone().map(|id| RunLabel { id, injection: file.id.clone() }),
        sample: file.sample.as_ref().map(labelled),
        condition: file.condition.as_ref().map(labelled).or(label_id),
        replicate: file.replicate.clone().or(pair),
        is_paired: file.is_paired,
        batch: file.batch.clone(),
        fraction: design.groups[measure.group].id.clone(),
        covariates: file.covariates.clone(),
    }
}

pub fn protein_names(known: &Identifications) -> Vec<Names> {
    let names = known.proteins.iter().map(|protein| Names {
        id: protein.id.clone(),
        description: protein.description.clone(),
        accessions: protein.accessions(),
        genes: protein.genes(),
    });
    names.collect()
}

impl Sources<'_> {
    /// A row for each peptide and charge, in that order.
    pub fn amounts(&self) -> (Amounts, Rows) {
        let peptides = &self.known.peptides;
        let mut times = BTreeMap::new();
        for (table, quantified) in self.tables.iter().zip(self.quantified) {
            for (ion, _) in &table.ions {
                let time = quantified.transfer_times[ion.peptide];
                times.entry((ion.peptide, ion.charge)).or_insert(time);
            }
        }

        let names = peptide_names(peptides);
        let mut amounts = Amounts { proteins: protein_names(self.known), ..Amounts::default() };
        let mut rows = Rows { of_peptide: peptides.map(|_| Vec::new()), of_table: Vec::new() };
        let mut row_of = HashMap::new();
        for ((peptide, charge), time) in times {
            row_of.insert((peptide, charge), amounts.ions.len());
            rows.of_peptide[peptide].push(amounts.ions.len());
            amounts.ions.push(Ion {
                protein: peptides[peptide].only_protein().map(ProteinId::index),
                peptide: names[peptide].clone(),
                form: format!("{charge}+"),
                time: time.map_or(f64::NAN, |time| time.seconds()),
            });
        }
        for table in self.tables {
            let of_ions = table.ions.iter().map(|(ion, _)| row_of[&(ion.peptide, ion.charge)]);
            rows.of_table.push(of_ions.collect());
        }
        amounts.columns = self.columns(&rows, amounts.ions.len());
        (amounts, rows)
    }

    fn columns(&self, rows: &Rows, count: usize) -> Vec<Column> {
        let mut places_by_source = HashMap::new();
        let mut columns = Vec::new();
        for measure in self.measures {
            let source = (measure.quantification, measure.label);
            let places =
                places_by_source.entry(source).or_insert_with(|| self.places(measure, rows, count));
            let values = &self.tables[measure.quantification].amounts[measure.member];
            columns.push(Column::shared(values.clone(), places.clone()));
        }
        columns
    }

    /// Where each row is in the measure's ion table.
    fn places(&self, measure: &Measure, rows: &Rows, count: usize) -> Arc<[Option<u32>]> {
        let mut places = vec![None; count];
        for (index, (ion, _)) in self.tables[measure.quantification].ions.iter().enumerate() {
            if ion.label == measure.label {
                places[rows.of_table[measure.quantification][index]] = Some(index as u32);
            }
        }
        places.into()
    }
}

/// ProForma where the job has it. Peptides that this does not tell apart carry their ids.
fn peptide_names(peptides: &PerPeptide<Peptide>) -> PerPeptide<String> {
    let mut users = HashMap::<&str, usize>::new();
    for peptide in peptides {
        *users.entry(peptide.written_form()).or_default() += 1;
    }
    peptides.map(|peptide| match peptide.written_form() {
        form if users[form] > 1 => format!("{form}_{}", peptide.id),
        form => form.to_owned(),
    })
}

/// Takes the peptides that `bear_sites` from the proteins that have plain ones with an amount.
pub fn keep_sites_apart(
    amounts: &mut Amounts,
    rows: &Rows,
    bears_site: impl Fn(PeptideId) -> bool,
    log: &Log,
) {
    let mut has_plain = vec![false; amounts.proteins.len()];
    let mut bearers = Vec::new();
    for (peptide, ions) in rows.of_peptide.with_ids() {
        let Some(protein) = ions.first().and_then(|&ion| amounts.ions[ion].protein) else {
            continue;
        };
        if bears_site(peptide) {
            bearers.push((ions, protein));
        } else {
            let has_amount = |column: &Column| ions.iter().any(|&ion| column.get(ion).is_some());
            has_plain[protein] |= amounts.columns.iter().any(has_amount);
        }
    }

    bearers.retain(|&(_, protein)| has_plain[protein]);
    for &ion in bearers.iter().flat_map(|(ions, _)| *ions) {
        amounts.ions[ion].protein = None;
    }
    if !bearers.is_empty() {
        log.say(format!(
            "Note: peptides that bear a site, and do not count for their protein since it has plain ones: {}",
            bearers.len()
        ));
    }
}
