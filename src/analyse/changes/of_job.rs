//! A job's runs and ions, as a comparison needs them.

use std::collections::HashMap;

use super::amounts::{Amounts, Ion, Names};
use super::layout::RunDesign;
use crate::analyse::measures::{Measure, Sources};
use crate::model::{Design, Identifications, RunId};

/// `group` is the run's, and so its fraction. Each of several labels is a condition, or a part of one.
fn run_design(design: &Design, run: RunId, label: Option<u32>, group: usize) -> RunDesign {
    let file = &design.runs[run];
    let label_id = label.map(|label| &design.labels[label as usize].id);
    RunDesign {
        name: design.with_label(&file.id, label),
        sample: file.sample.as_ref().map(|sample| design.with_label(sample, label)),
        condition: file
            .condition
            .as_ref()
            .map(|condition| design.with_label(condition, label))
            .or(label_id.cloned()),
        // The labels of one sample are a pair.
        replicate: file
            .replicate
            .clone()
            .or_else(|| label.map(|_| file.sample.as_ref().unwrap_or(&file.id).clone())),
        batch: file.batch.clone(),
        fraction: design.groups[group].id.clone(),
    }
}

/// For each of the `measures`.
pub fn runs(design: &Design, measures: &[Measure]) -> Vec<RunDesign> {
    let of_run = |of_run: &[Measure]| {
        Vec::from_iter(of_run.iter().map(|measure| {
            run_design(
                design,
                measure.run,
                measure.label.filter(|_| of_run.len() > 1),
                measure.group,
            )
        }))
    };
    measures.chunk_by(|a, b| a.run == b.run).flat_map(of_run).collect()
}

pub fn amounts(sources: &Sources, known: &Identifications) -> Amounts {
    let proteins = known
        .proteins
        .iter()
        .map(|protein| Names {
            id: protein.id.clone(),
            description: protein.description.clone(),
            accessions: protein.accessions(),
            genes: protein.genes(),
        })
        .collect();
    let mut amounts =
        Amounts { runs: runs(sources.design, sources.measures), proteins, ..Amounts::default() };
    let mut numbers = HashMap::new();
    let mut rows = Vec::new();
    for (table, quantified) in sources.ions.iter().zip(sources.quantified) {
        let mut row = |ion: crate::quantify::Ion| {
            let peptide = &known.peptides[ion.peptide];
            let protein = peptide.only_protein()?.index();
            Some(*numbers.entry((ion.peptide, ion.charge)).or_insert_with(|| {
                let name = if peptide.proforma.is_empty() {
                    format!("{} {}", peptide.sequence, peptide.mods_text()).trim_end().into()
                } else {
                    peptide.proforma.clone()
                };
                amounts.ions.push(Ion {
                    protein,
                    peptide: name,
                    form: format!("{}+", ion.charge),
                    time: quantified.transfer_times[ion.peptide]
                        .map_or(f64::NAN, |time| time.seconds()),
                });
                amounts.ions.len() - 1
            }))
        };
        rows.push(Vec::from_iter(table.ions.iter().map(|(ion, _)| row(*ion))));
    }
    for measure in sources.measures {
        let table = &sources.ions[measure.quantification];
        let mut logs = vec![f32::NAN; amounts.ions.len()];
        for (index, row) in rows[measure.quantification]
            .iter()
            .enumerate()
            .filter(|(index, _)| table.ions[*index].0.label == measure.label)
        {
            if let Some((row, amount)) = row.zip(table.raw(measure.member, index)) {
                logs[row] = amount.log2() as f32;
            }
        }
        amounts.logs.push(logs);
    }
    amounts
}
