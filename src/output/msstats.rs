//! Ions in the layout of MSstats, which normalises by itself.

use std::collections::HashMap;

use super::results::Results;
use super::table::ColumnType::{Count, Number, Text};
use super::table::{Cell, Column, Parts, Table};
use crate::analyse::Analysis;
use crate::analyse::changes::{RunDesign, runs_of_job};
use crate::analyse::sites::Sites;
use crate::model::{Peptide, PerPeptide, Protein};

const COLUMNS: [Column; 10] = [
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

/// The names that MSstats needs and a job does not have.
pub struct Names {
    /// What is to be tested, each with its genes.
    subjects: Vec<[String; 2]>,
    /// Each peptide's places among those.
    subjects_of: PerPeptide<Vec<usize>>,
    /// A peptide may count for several sites, and is then told apart by its fragment.
    are_sites: bool,
    /// Forms of one sequence must differ, so they carry their ids.
    peptides: PerPeptide<String>,
    /// For each of the analysis's measures. MSstats takes heavy rows for an internal standard, and
    /// gives no ratio between labels, so each label is a run and a condition of its own.
    runs: Vec<RunDesign>,
}

impl Names {
    /// Only peptides with a single protein count.
    pub fn of_proteins(results: &Results, analysis: &Analysis) -> Self {
        let Results { design, known, .. } = results;
        let mut forms = HashMap::<&str, usize>::new();
        let mut users = HashMap::<_, usize>::new();
        for peptide in known.peptides.iter() {
            *forms.entry(&peptide.sequence).or_default() += 1;
        }
        for protein in known.proteins.iter() {
            *users.entry(protein.accessions()).or_default() += 1;
        }
        let name = |Peptide { sequence, id, .. }: &Peptide| {
            if forms[sequence.as_str()] > 1 { format!("{sequence}_{id}") } else { sequence.clone() }
        };
        let subject = |protein: &Protein| match protein.accessions() {
            none if none.is_empty() => [protein.id.clone(), none],
            repeated if users[&repeated] > 1 => {
                [format!("{repeated}_{}", protein.id), protein.genes()]
            }
            accessions => [accessions, protein.genes()],
        };
        Self {
            subjects: known.proteins.iter().map(subject).collect(),
            subjects_of: known.peptides.map(|peptide| {
                Vec::from_iter(peptide.only_protein().map(|protein| protein.index()))
            }),
            are_sites: false,
            peptides: known.peptides.map(name),
            runs: runs_of_job(design, &analysis.measures),
        }
    }

    pub fn of_sites(results: &Results, analysis: &Analysis, all: &Sites) -> Self {
        let mut subjects_of = results.known.peptides.map(|_| Vec::new());
        for (index, site) in all.sites.iter().enumerate() {
            for &peptide in site.place.peptides.iter() {
                subjects_of[peptide].push(index);
            }
        }
        let subjects = all
            .sites
            .iter()
            .map(|site| [site.place.name.clone(), site.place.gene.clone()])
            .collect();
        Self { subjects, subjects_of, are_sites: true, ..Self::of_proteins(results, analysis) }
    }
}

/// A row for each run and each ion of each subject.
pub fn table<'a>(results: &'a Results, analysis: &'a Analysis, names: &'a Names) -> Table<'a> {
    let design = &results.design;
    let Analysis { measures, ions: tables, .. } = analysis;
    let mut ions_by_source = HashMap::<_, Vec<(usize, usize)>>::new();
    for (quantification, table) in tables.iter().enumerate() {
        for (index, (ion, _)) in table.ions.iter().enumerate() {
            let own = names.subjects_of[ion.peptide].iter().map(|&subject| (index, subject));
            ions_by_source.entry((quantification, ion.label)).or_default().extend(own);
        }
    }
    let is_fractionated = design.runs.iter().any(|run| run.sample.is_some())
        && measures.windows(2).any(|pair| pair[0].group != pair[1].group);
    let has_genes = names.subjects.iter().any(|[_, genes]| !genes.is_empty());
    let parts = Parts::new(measures.iter().copied().zip(&names.runs).map(|(measure, run)| {
        (
            (measure, run),
            ions_by_source.get(&(measure.quantification, measure.label)).map_or(0, Vec::len),
        )
    }));
    let columns = COLUMNS
        .into_iter()
        .chain(is_fractionated.then_some(("Fraction", Count)))
        .chain(has_genes.then_some(("Gene", Text)));
    let mut table = Table::new("msstats", columns, parts.rows, move |row, cells| {
        let (&(measure, run), at) = parts.locate(row);
        let table = &tables[measure.quantification];
        let file = &design.runs[measure.run];
        let (index, subject) = ions_by_source[&(measure.quantification, measure.label)][at];
        let ion = table.ions[index].0;
        let [name, genes] = &names.subjects[subject];
        cells.extend([name, &names.peptides[ion.peptide]].map(Cell::from));
        cells.extend([
            ion.charge.into(),
            names.are_sites.then_some(name).into(),
            Cell::Empty,
            Cell::Text("L"),
            run.condition.as_ref().into(),
        ]);
        cells.extend(
            [file.replicate.as_ref().or(file.sample.as_ref()).unwrap_or(&file.id), &run.name]
                .map(Cell::from),
        );
        cells.push(table.raw(measure.member, index).into());
        cells.extend(is_fractionated.then_some(Cell::Count(measure.group + 1)));
        cells.extend(has_genes.then(|| Cell::from(genes)));
    });
    table.missing = "NA";
    table
}
