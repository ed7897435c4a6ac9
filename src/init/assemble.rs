//! Puts the placed matches into the job, as peptides of protein sub-groups.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::runs::Studied;
use super::{grouping, masses};
use crate::job::{Job, Observation, Protein};
use crate::observer::Log;
use crate::peptides::Merger;

pub fn add_peptides(job: &mut Job, runs: &[Studied], min_peptides: usize, log: &Log) {
    let (mut sequences_by_protein, mut descriptions) =
        (BTreeMap::<_, BTreeSet<_>>::new(), HashMap::new());
    for psm in runs.iter().flat_map(|run| &run.placed).map(|placed| &placed.psm) {
        for protein in psm.proteins.iter().filter(|protein| !protein.name.is_empty()) {
            sequences_by_protein
                .entry(protein.name.as_str())
                .or_default()
                .insert(psm.sequence.as_str());
            descriptions.extend(
                (!protein.description.is_empty())
                    .then_some((protein.name.as_str(), protein.description.as_str())),
            );
        }
    }
    let all_proteins = sequences_by_protein.len();
    sequences_by_protein.retain(|_, sequences| sequences.len() >= min_peptides);
    let kept_proteins = sequences_by_protein.len();
    let groups = grouping::group(sequences_by_protein);

    let mut proteins_of = HashMap::<_, Vec<_>>::new();
    for (group, number) in groups.iter().zip(1..) {
        for (subgroup, subnumber) in group.iter().zip(1..) {
            let member = |name: &&str| {
                descriptions
                    .get(name)
                    .map_or(name.to_string(), |description| format!("{name} {description}"))
            };
            subgroup.sequences.iter().for_each(|&sequence| {
                proteins_of.entry(sequence).or_default().push(job.proteins.len())
            });
            let description = subgroup.members.iter().map(member).collect::<Vec<_>>().join("; ");
            job.proteins.push(Protein { id: format!("P{number}.{subnumber}"), description });
        }
    }

    let labels = job.labels.clone();
    let mut merger = Merger::new(job);
    for (run, placed) in runs
        .iter()
        .enumerate()
        .flat_map(|(index, run)| run.placed.iter().map(move |placed| (index, placed)))
    {
        let psm = &placed.psm;
        if min_peptides <= 1 || proteins_of.contains_key(psm.sequence.as_str()) {
            merger.add(
                &psm.sequence,
                placed.mh,
                &masses::mods_text(psm, &labels),
                "",
                Observation { run, scan: placed.scan, charge: psm.charge },
            );
        }
    }
    merger.finish();
    job.peptides.iter_mut().for_each(|peptide| {
        peptide.proteins = proteins_of.get(peptide.sequence.as_str()).cloned().unwrap_or_default()
    });
    if all_proteins > 0 {
        log.say(format!(
            "{all_proteins} proteins, {kept_proteins} with {min_peptides} or more peptides, in {} sub-groups of {} groups; {} peptides",
            job.proteins.len(), groups.len(), job.peptides.len()
        ));
    }
}
