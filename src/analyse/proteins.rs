//! Protein abundances: a column for each run or sample, and for each label.

use std::collections::{BTreeMap, HashMap, HashSet};

use rayon::prelude::*;

use super::ions::IonTable;
use super::maxlfq;
use crate::job::{Normalisation, Quantify};
use crate::model::{Design, Identifications, MemberId, PerProtein, RunId};
use crate::quantify::Quantified;
use crate::support::observer::Log;
use crate::support::stats::mean;

/// One run's amounts under one label.
#[derive(Clone, Copy)]
pub struct Measure {
    pub quantification: usize,
    pub group: usize,
    pub member: MemberId,
    pub run: RunId,
    pub label: Option<u32>,
}

/// Every run and label that has peptides quantified. Where several quantifications cover one, the
/// first counts.
pub fn first_measures<'a>(
    design: &Design,
    requests: impl IntoIterator<Item = &'a Quantify>,
) -> Vec<Measure> {
    let (mut measures, mut covered) = (Vec::new(), HashSet::new());
    for (quantification, request) in requests.into_iter().enumerate() {
        let Some(peptides) = &request.peptides else { continue };
        for (member, &run) in design.groups[request.group].runs.with_ids() {
            let labels =
                peptides.labels_or_none().into_iter().filter(|&label| covered.insert((run, label)));
            measures.extend(labels.map(|label| Measure {
                quantification,
                group: request.group,
                member,
                run,
                label,
            }));
        }
    }
    measures.sort_by_key(|measure| measure.run);
    measures
}

pub struct Sources<'a> {
    pub design: &'a Design,
    pub quantified: &'a [Quantified],
    /// One for each quantification.
    pub ions: &'a [IonTable],
    pub measures: &'a [Measure],
}

#[derive(Default)]
pub struct ProteinTable {
    pub columns: Vec<String>,
    pub rows: PerProtein<ProteinRow>,
}

pub struct ProteinRow {
    /// Its own peptides that have an amount.
    pub peptides: usize,
    pub abundances: Vec<Option<f64>>,
    /// The sets of columns that shared ions link, if there are several.
    pub unlinked: Vec<Vec<usize>>,
}

impl ProteinTable {
    pub fn new(
        sources: &Sources,
        known: &Identifications,
        normalisation: Normalisation,
        log: &Log,
    ) -> Self {
        let Sources { design, quantified, ions: tables, measures } = *sources;

        let is_stable = matches!(normalisation, Normalisation::Stable | Normalisation::Retention);
        let stable = Vec::from_iter(tables.iter().zip(quantified).filter(|_| is_stable).map(
            |(table, peaks)| {
                table.stable_logs(peaks, &known.peptides, normalisation == Normalisation::Retention)
            },
        ));
        let is_too_weak = |measure: Measure| match stable.get(measure.quantification) {
            Some(logs) => logs[measure.member].1,
            None => tables[measure.quantification].is_too_weak(measure.member),
        };
        warn_of_gaps(sources, normalisation != Normalisation::None, is_too_weak, log);
        let (mut columns, mut indices) = (Vec::new(), HashMap::new());
        let mut by_source = HashMap::<_, Vec<_>>::new();
        for measure in measures {
            let file = &design.runs[measure.run];
            let name = design.with_label(file.sample.as_ref().unwrap_or(&file.id), measure.label);
            let column = *indices.entry(name.clone()).or_insert_with(|| {
                columns.push(name);
                columns.len() - 1
            });
            // Fractions are compared only as parts of samples.
            let scope =
                file.sample.is_none().then_some(quantified[measure.quantification].request.group);
            by_source.entry((measure.quantification, measure.label)).or_default().push((
                measure.member,
                column,
                scope,
            ));
        }

        by_source.values_mut().for_each(|measures| measures.sort_by_key(|measure| measure.1));

        let mut ions_of_protein = known.proteins.map(|_| Vec::new());
        for (quantification, table) in tables.iter().enumerate() {
            for (index, (ion, _)) in table.ions.iter().enumerate() {
                if let Some(only) = known.peptides[ion.peptide].only_protein() {
                    ions_of_protein[only].push((quantification, index));
                }
            }
        }
        let row = |ions: &Vec<(usize, usize)>| {
            let mut by_ion = BTreeMap::new();
            for &(quantification, index) in ions {
                let (table, ion) = (&tables[quantification], tables[quantification].ions[index].0);
                let amount = |member| match normalisation {
                    Normalisation::None => table.raw(member, index),
                    Normalisation::Median => table.normalised(member, index),
                    _ => Some(f64::from(stable[quantification][member].0[index]).exp2())
                        .filter(|amount| !amount.is_nan()),
                };
                let measures =
                    by_source.get(&(quantification, ion.label)).map_or(&[][..], Vec::as_slice);
                for injections in measures.chunk_by(|a, b| a.1 == b.1) {
                    let (_, column, scope) = injections[0];
                    if let Some(mean) =
                        mean(injections.iter().filter_map(|injection| amount(injection.0)))
                    {
                        by_ion
                            .entry((ion.peptide, ion.charge, scope))
                            .or_insert_with(|| vec![0.0; columns.len()])[column] += mean;
                    }
                }
            }
            let samples: Vec<Vec<f64>> = (0..columns.len())
                .map(|column| by_ion.values().map(|amounts| amounts[column]).collect())
                .collect();
            let (abundances, mut unlinked) = maxlfq::profile(&samples);
            unlinked.truncate(if unlinked.len() > 1 { unlinked.len() } else { 0 });
            ProteinRow {
                peptides: by_ion.keys().map(|key| key.0).collect::<HashSet<_>>().len(),
                abundances,
                unlinked,
            }
        };
        let rows: Vec<_> = ions_of_protein.par_iter().with_max_len(8).map(row).collect();
        let unlinked = rows.iter().filter(|row| !row.unlinked.is_empty()).count();
        if unlinked > 0 {
            log.say(format!("Note: proteins with samples that no shared ion links, so that their ratio is unreliable: {unlinked}"));
        }
        Self { columns, rows: rows.into() }
    }
}

/// Tells of quantifications that are left out, and of runs that cannot be normalised.
fn warn_of_gaps(
    sources: &Sources,
    normalise: bool,
    is_too_weak: impl Fn(Measure) -> bool,
    log: &Log,
) {
    let Sources { design, quantified, ions: tables, measures } = *sources;
    for (index, request) in quantified
        .iter()
        .map(|peaks| &peaks.request)
        .enumerate()
        .filter(|(_, request)| request.peptides.is_some())
    {
        if measures.iter().all(|measure| measure.quantification != index) {
            log.say(format!("Note: protein abundances leave out '{}', whose runs an earlier quantification covers", request.id));
        }
    }
    for measure in measures.chunk_by(|a, b| a.run == b.run).map(|of_run| of_run[0]) {
        let table = &tables[measure.quantification];
        if normalise && is_too_weak(measure) {
            log.warn("very weak runs", format!(
                "run '{}' has under a tenth of the usual signal, as a blank has, so it is not scaled up. Leave it out if it failed, or set normalize=\"false\" if the loads differ on purpose",
                design.runs[measure.run].id
            ));
        }
        if normalise
            && table.factors[measure.member].is_none()
            && table.amounts[measure.member].iter().any(|&amount| amount > 0.0)
        {
            let text = format!(
                "run '{}' shares no ion with its group's reference, so it is not normalised",
                design.runs[measure.run].id
            );
            log.warn("runs that are not normalised", text);
        }
    }
}
