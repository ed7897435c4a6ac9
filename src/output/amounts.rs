//! The tables of protein abundances and of input for MSstats.

use std::collections::HashMap;

use super::table::{Cell, Parts, Table};
use crate::abundance::{IonTable, ProteinTable, first_measures};
use crate::job::{Job, Peptide};

const MSSTATS_COLUMNS: [&str; 10] = [
    "ProteinName",
    "PeptideSequence",
    "PrecursorCharge",
    "FragmentIon",
    "ProductCharge",
    "IsotopeLabelType",
    "Condition",
    "BioReplicate",
    "Run",
    "Intensity",
];
const NOT_AVAILABLE: Cell = Cell::Text("NA");

pub fn proteins<'a>(job: &'a Job, abundances: &'a ProteinTable) -> Table<'a> {
    let columns = ["protein", "protein_description", "peptides"]
        .into_iter()
        .chain(abundances.columns.iter().map(String::as_str));
    Table::new("abundances", columns, job.proteins.len(), move |row, cells| {
        let (protein, row) = (&job.proteins[row], &abundances.rows[row]);
        cells.extend([
            (&protein.id).into(),
            (&protein.description).into(),
            Cell::Count(row.peptides),
        ]);
        cells.extend(row.abundances.iter().map(|&abundance| Cell::from(abundance)));
    })
}

/// The names that MSstats needs and a job does not have.
pub struct MsstatsNames {
    /// Forms of one sequence must differ, so they carry their ids.
    peptides: Vec<String>,
    /// For each of [`first_measures`]: its run and its label type.
    runs: Vec<(String, &'static str)>,
}

impl MsstatsNames {
    pub fn new(job: &Job) -> Self {
        let mut forms = HashMap::<&str, usize>::new();
        job.peptides.iter().for_each(|peptide| *forms.entry(&peptide.sequence).or_default() += 1);
        let name = |Peptide { sequence, id, .. }: &Peptide| {
            if forms[sequence.as_str()] > 1 { format!("{sequence}_{id}") } else { sequence.clone() }
        };
        let measures = first_measures(job);
        // MSstats knows a light and a heavy channel. More labels than that become runs of their own.
        let runs = measures.chunk_by(|a, b| a.run == b.run).flat_map(|of_run| {
            of_run.iter().enumerate().map(|(channel, measure)| match of_run.len() {
                ..=2 => (job.runs[measure.run].id.clone(), ["L", "H"][channel]),
                _ => (job.with_label(&job.runs[measure.run].id, measure.label), "L"),
            })
        });
        Self { peptides: job.peptides.iter().map(name).collect(), runs: runs.collect() }
    }
}

/// A row for each run and each ion of a peptide with a single protein. MSstats normalises by itself.
pub fn msstats<'a>(job: &'a Job, tables: &'a [IonTable], names: &'a MsstatsNames) -> Table<'a> {
    let (measures, mut ions_by_source) = (first_measures(job), HashMap::<_, Vec<usize>>::new());
    for (quantification, table) in tables.iter().enumerate() {
        let own = table
            .ions
            .iter()
            .enumerate()
            .filter(|(_, (ion, _))| job.peptides[ion.peptide].only_protein().is_some());
        own.for_each(|(index, (ion, _))| {
            ions_by_source.entry((quantification, ion.label)).or_default().push(index)
        });
    }
    let group_of = |quantification: usize| job.quantifications[quantification].group;
    let is_fractionated = job.runs.iter().any(|run| run.sample.is_some())
        && measures
            .windows(2)
            .any(|pair| group_of(pair[0].quantification) != group_of(pair[1].quantification));
    let parts = Parts::new(measures.into_iter().zip(&names.runs).map(|(measure, run)| {
        (
            (measure, run),
            ions_by_source.get(&(measure.quantification, measure.label)).map_or(0, Vec::len),
        )
    }));
    let columns = MSSTATS_COLUMNS.into_iter().chain(is_fractionated.then_some("Fraction"));
    Table::new("msstats", columns, parts.rows, move |row, cells| {
        let (&(measure, (run, label_type)), at) = parts.locate(row);
        let (table, file, group) = (
            &tables[measure.quantification],
            &job.runs[measure.run],
            group_of(measure.quantification),
        );
        let index = ions_by_source[&(measure.quantification, measure.label)][at];
        let ion = table.ions[index].0;
        cells.extend(
            [&job.proteins[job.peptides[ion.peptide].proteins[0]].id, &names.peptides[ion.peptide]]
                .map(Cell::from),
        );
        cells.extend([ion.charge.into(), NOT_AVAILABLE, NOT_AVAILABLE, Cell::Text(label_type)]);
        cells.push(file.condition.as_ref().map_or(NOT_AVAILABLE, Cell::from));
        cells.extend(
            [file.replicate.as_ref().or(file.sample.as_ref()).unwrap_or(&file.id), run]
                .map(Cell::from),
        );
        cells.push(table.raw(measure.member, index).map_or(NOT_AVAILABLE, Cell::from));
        cells.extend(is_fractionated.then_some(Cell::Count(group + 1)));
    })
}
