//! The tables of protein abundances and of input for MSstats.

use std::collections::HashMap;

use super::results::Results;
use super::table::ColumnType::{Count, Number, Text};
use super::table::{Cell, Column, Parts, Table};
use crate::analyse::changes::{RunDesign, runs_of_job};
use crate::analyse::{Analysis, ProteinRow, ProteinTable};
use crate::model::Peptide;
use crate::model::{Identifications, PerPeptide, PerProtein, ProteinId};

const MSSTATS_COLUMNS: [Column; 10] = [
    ("ProteinName", Text),
    ("PeptideSequence", Text),
    ("PrecursorCharge", Count),
    ("FragmentIon", Text),
    ("ProductCharge", Count),
    ("IsotopeLabelType", Text),
    ("Condition", Text),
    ("BioReplicate", Text),
    ("Run", Text),
    ("Intensity", Number),
];

/// For each protein, what a reader of its row must know; `None` for a faithful job, which has no such column.
pub fn notes(results: &Results, table: &ProteinTable) -> Option<PerProtein<String>> {
    let note = |row: &ProteinRow| {
        let names = |set: &Vec<usize>| {
            Vec::from_iter(set.iter().map(|&column| table.columns[column].as_str())).join(", ")
        };
        let sets = Vec::from_iter(row.unlinked.iter().map(names)).join(" | ");
        if sets.is_empty() { sets } else { format!("no shared ion links: {sets}") }
    };
    results
        .quantified
        .iter()
        .any(|peaks| !peaks.request.is_faithful())
        .then(|| table.rows.map(note))
}

pub fn proteins<'a>(
    known: &'a Identifications,
    abundances: &'a ProteinTable,
    notes: Option<&'a PerProtein<String>>,
) -> Table<'a> {
    let columns = [("protein", Text), ("protein_description", Text), ("peptides", Count)]
        .into_iter()
        .chain(abundances.columns.iter().map(|name| (name.as_str(), Number)))
        .chain(notes.map(|_| ("note", Text)));
    Table::new("abundances", columns, known.proteins.len(), move |row, cells| {
        let id = ProteinId::new(row);
        let (protein, row) = (&known.proteins[id], &abundances.rows[id]);
        cells.extend([
            (&protein.id).into(),
            (&protein.description).into(),
            Cell::Count(row.peptides),
        ]);
        cells.extend(row.abundances.iter().map(|&abundance| Cell::from(abundance)));
        cells.extend(notes.map(|notes| Cell::from(&notes[id])));
    })
}

/// The names that MSstats needs and a job does not have.
pub struct MsstatsNames {
    /// Forms of one sequence must differ, so they carry their ids.
    peptides: PerPeptide<String>,
    /// For each of the analysis's measures. MSstats takes heavy rows for an internal standard, and
    /// gives no ratio between labels, so each label is a run and a condition of its own.
    pub runs: Vec<RunDesign>,
}

impl MsstatsNames {
    pub fn new(results: &Results, analysis: &Analysis) -> Self {
        let Results { design, known, .. } = results;
        let mut forms = HashMap::<&str, usize>::new();
        known.peptides.iter().for_each(|peptide| *forms.entry(&peptide.sequence).or_default() += 1);
        let name = |Peptide { sequence, id, .. }: &Peptide| {
            if forms[sequence.as_str()] > 1 { format!("{sequence}_{id}") } else { sequence.clone() }
        };
        Self {
            peptides: known.peptides.iter().map(name).collect(),
            runs: runs_of_job(design, &analysis.measures),
        }
    }
}

/// A row for each run and each ion of a peptide with a single protein. MSstats normalises by itself.
pub fn msstats<'a>(
    results: &'a Results,
    analysis: &'a Analysis,
    names: &'a MsstatsNames,
) -> Table<'a> {
    let (Results { design, known, quantified, .. }, Analysis { measures, ions: tables, .. }) =
        (results, analysis);
    let mut ions_by_source = HashMap::<_, Vec<usize>>::new();
    for (quantification, table) in tables.iter().enumerate() {
        let own = table
            .ions
            .iter()
            .enumerate()
            .filter(|(_, (ion, _))| known.peptides[ion.peptide].only_protein().is_some());
        own.for_each(|(index, (ion, _))| {
            ions_by_source.entry((quantification, ion.label)).or_default().push(index)
        });
    }
    let group_of = |quantification: usize| quantified[quantification].request.group;
    let is_fractionated = design.runs.iter().any(|run| run.sample.is_some())
        && measures
            .windows(2)
            .any(|pair| group_of(pair[0].quantification) != group_of(pair[1].quantification));
    let parts = Parts::new(measures.iter().copied().zip(&names.runs).map(|(measure, run)| {
        (
            (measure, run),
            ions_by_source.get(&(measure.quantification, measure.label)).map_or(0, Vec::len),
        )
    }));
    let columns = MSSTATS_COLUMNS.into_iter().chain(is_fractionated.then_some(("Fraction", Count)));
    let mut table = Table::new("msstats", columns, parts.rows, move |row, cells| {
        let (&(measure, run), at) = parts.locate(row);
        let (table, file, group) = (
            &tables[measure.quantification],
            &design.runs[measure.run],
            group_of(measure.quantification),
        );
        let index = ions_by_source[&(measure.quantification, measure.label)][at];
        let ion = table.ions[index].0;
        cells.extend(
            [
                &known.proteins[known.peptides[ion.peptide].proteins[0]].id,
                &names.peptides[ion.peptide],
            ]
            .map(Cell::from),
        );
        cells.extend([ion.charge.into(), Cell::Empty, Cell::Empty, Cell::Text("L")]);
        cells.push(run.condition.as_ref().into());
        cells.extend(
            [file.replicate.as_ref().or(file.sample.as_ref()).unwrap_or(&file.id), &run.name]
                .map(Cell::from),
        );
        cells.push(table.raw(measure.member, index).into());
        cells.extend(is_fractionated.then_some(Cell::Count(group + 1)));
    });
    table.missing = "NA";
    table
}
