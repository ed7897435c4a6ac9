//! Combines any set of peptides into an abundance for each run or sample, and for each label.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::maxlfq;
use super::measures::{Measure, Sources};
use super::normalisation::Logs;
use crate::job::Normalisation;
use crate::model::{MemberId, Peptide, PeptideId, PerMember, PerPeptide};
use crate::support::observer::Log;
use crate::support::stats::mean;

pub struct Abundances {
    /// Those of its peptides that have an amount.
    pub peptides: usize,
    pub abundances: Vec<Option<f64>>,
    /// The plain sums of its ions.
    pub sums: Vec<f64>,
    /// The sets of columns that shared ions link, if there are several.
    pub unlinked: Vec<Vec<usize>>,
}

/// A run, its column, and the group that its ions are kept apart by.
type Injection = (MemberId, usize, Option<usize>);

pub struct Combiner<'a> {
    sources: &'a Sources<'a>,
    normalisation: Normalisation,
    /// For each quantification, if the normalisation is by stable proteins.
    stable: Vec<PerMember<(Logs, bool)>>,
    pub columns: Vec<String>,
    /// For each quantification and label, by column.
    injections: HashMap<(usize, Option<u32>), Vec<Injection>>,
    /// Each as a quantification and an index in its table.
    ions: PerPeptide<Vec<(usize, usize)>>,
}

impl<'a> Combiner<'a> {
    pub fn new(
        sources: &'a Sources<'a>,
        peptides: &PerPeptide<Peptide>,
        normalisation: Normalisation,
        log: &Log,
    ) -> Self {
        let Sources { design, quantified, ions: tables, measures } = *sources;
        let is_stable = matches!(normalisation, Normalisation::Stable | Normalisation::Retention);
        let of_each = tables.iter().zip(quantified).filter(|_| is_stable);
        let stable: Vec<_> = of_each
            .map(|(table, peaks)| {
                table.stable_logs(peaks, peptides, normalisation == Normalisation::Retention)
            })
            .collect();
        let is_too_weak = |measure: Measure| match stable.get(measure.quantification) {
            Some(logs) => logs[measure.member].1,
            None => tables[measure.quantification].is_too_weak(measure.member),
        };
        warn_of_gaps(sources, normalisation != Normalisation::None, is_too_weak, log);

        let mut columns = Vec::new();
        let mut indices = HashMap::new();
        let mut injections = HashMap::<_, Vec<_>>::new();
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
            injections.entry((measure.quantification, measure.label)).or_default().push((
                measure.member,
                column,
                scope,
            ));
        }
        for injections in injections.values_mut() {
            injections.sort_by_key(|injection| injection.1);
        }
        let mut ions = peptides.map(|_| Vec::new());
        for (quantification, table) in tables.iter().enumerate() {
            for (index, (ion, _)) in table.ions.iter().enumerate() {
                ions[ion.peptide].push((quantification, index));
            }
        }
        Self { sources, normalisation, stable, columns, injections, ions }
    }

    /// By MaxLFQ.
    pub fn of(&self, peptides: &[PeptideId]) -> Abundances {
        let mut by_ion = BTreeMap::new();
        let columns = self.columns.len();
        for &(quantification, index) in peptides.iter().flat_map(|&peptide| &self.ions[peptide]) {
            let table = &self.sources.ions[quantification];
            let ion = table.ions[index].0;
            let amount = |member| match self.normalisation {
                Normalisation::None => table.raw(member, index),
                Normalisation::Median => table.normalised(member, index),
                _ => Some(f64::from(self.stable[quantification][member].0[index]).exp2())
                    .filter(|amount| !amount.is_nan()),
            };
            let all =
                self.injections.get(&(quantification, ion.label)).map_or(&[][..], Vec::as_slice);
            for repeats in all.chunk_by(|a, b| a.1 == b.1) {
                let (_, column, scope) = repeats[0];
                if let Some(mean) = mean(repeats.iter().filter_map(|injection| amount(injection.0)))
                {
                    by_ion
                        .entry((ion.peptide, ion.charge, scope))
                        .or_insert_with(|| vec![0.0; columns])[column] += mean;
                }
            }
        }
        let samples: Vec<Vec<f64>> = (0..columns)
            .map(|column| by_ion.values().map(|amounts| amounts[column]).collect())
            .collect();
        let (abundances, mut unlinked) = maxlfq::profile(&samples);
        unlinked.truncate(if unlinked.len() > 1 { unlinked.len() } else { 0 });
        let peptides = by_ion.keys().map(|key| key.0).collect::<HashSet<_>>().len();
        Abundances {
            peptides,
            abundances,
            sums: samples.iter().map(|ions| ions.iter().sum()).collect(),
            unlinked,
        }
    }
}

impl Abundances {
    /// Empty if shared ions link all its columns.
    pub fn note_on_links(&self, columns: &[String]) -> String {
        let names = |set: &Vec<usize>| {
            set.iter().map(|&column| columns[column].as_str()).collect::<Vec<_>>().join(", ")
        };
        let sets = self.unlinked.iter().map(names).collect::<Vec<_>>().join(" | ");
        if sets.is_empty() { sets } else { format!("no shared ion links: {sets}") }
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
