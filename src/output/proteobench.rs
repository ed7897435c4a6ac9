//! Ions as i2MassChroQ exports them for ProteoBench.

use std::path::Path;

use super::results::Results;
use super::table::ColumnType::{Count, Number, Text};
use super::table::{Cell, Column, Parts, Table};
use crate::analyse::Analysis;
use crate::model::{Peptide, PerPeptide};
use crate::support::paths::run_itself;

const COLUMNS: [Column; 6] = [
    ("rawfile", Text),
    ("sequence", Text),
    ("ProForma", Text),
    ("charge", Count),
    ("proteins", Text),
    ("area", Number),
];
/// ProteoBench knows these by their numbers in PSI-MOD alone.
const PSI_MOD: [(&str, &str); 8] = [
    ("M[Oxidation]", "M[MOD:00719]"),
    ("[Oxidation]", "[MOD:00425]"),
    ("[Carbamidomethyl]", "[MOD:00397]"),
    ("[Acetyl]", "[MOD:00394]"),
    ("[Ammonia-loss]", "[MOD:01160]"),
    ("[Gln->pyro-Glu]", "[MOD:01160]"),
    ("[Dehydrated]", "[MOD:00704]"),
    ("[Glu->pyro-Glu]", "[MOD:00704]"),
];

pub struct Names {
    /// Each one's ProForma, and its proteins.
    peptides: PerPeptide<[String; 2]>,
    /// For each of the analysis's measures: its file, and its ions that have an amount.
    runs: Vec<(String, Vec<u32>)>,
}

impl Names {
    pub fn new(Results { design, known, .. }: &Results, analysis: &Analysis) -> Self {
        let of_peptide = |peptide: &Peptide| {
            // The species is told from the name, which a job without accessions has in the description.
            let proteins = peptide.proteins.iter().map(|&id| &known.proteins[id]).map(|protein| {
                [protein.accessions(), protein.description.clone(), protein.id.clone()]
                    .into_iter()
                    .find(|name| !name.is_empty())
                    .unwrap_or_default()
            });
            let proforma =
                PSI_MOD.iter().fold(peptide.peptidoform().to_string(), |text, (name, number)| {
                    text.replace(name, number)
                });
            [proforma, Vec::from_iter(proteins).join(";")]
        };
        let runs = analysis.measures.iter().map(|measure| {
            let table = &analysis.ions[measure.quantification];
            let path = run_itself(Path::new(&design.runs[measure.run].path.replace('\\', "/")));
            let has_amount = |&index: &usize| {
                table.ions[index].0.label == measure.label
                    && table.raw(measure.member, index).is_some()
            };
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            (
                design.with_label(file.trim_end_matches(".gz"), measure.label),
                (0..table.ions.len()).filter(has_amount).map(|index| index as u32).collect(),
            )
        });
        Self { peptides: known.peptides.map(of_peptide), runs: runs.collect() }
    }
}

pub fn table<'a>(results: &'a Results, analysis: &'a Analysis, names: &'a Names) -> Table<'a> {
    let parts =
        Parts::new(analysis.measures.iter().zip(&names.runs).map(|part| (part, part.1.1.len())));
    Table::new("proteobench", COLUMNS, parts.rows, move |row, cells| {
        let (&(measure, (file, ions)), at) = parts.locate(row);
        let table = &analysis.ions[measure.quantification];
        let index = ions[at] as usize;
        let ion = table.ions[index].0;
        let [proforma, proteins] = &names.peptides[ion.peptide];
        cells.extend(
            [file, &results.known.peptides[ion.peptide].sequence, proforma].map(Cell::from),
        );
        cells.extend([
            Cell::from(ion.charge),
            proteins.into(),
            table.raw(measure.member, index).into(),
        ]);
    })
}
