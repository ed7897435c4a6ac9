//! Puts the placed matches together, as peptides of protein sub-groups.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::merge::Merger;
use super::placed::Placed;
use super::{inference, masses};
use crate::model::{Design, Identifications, PerRun};
use crate::model::{Observation, Protein};
use crate::support::observer::Log;

pub fn identifications(
    runs: &PerRun<Vec<Placed>>,
    design: &Design,
    min_peptides: usize,
    log: &Log,
) -> Identifications {
    let mut known = Identifications::default();
    let (mut sequences_by_protein, mut descriptions) =
        (BTreeMap::<_, BTreeSet<_>>::new(), HashMap::new());
    for psm in runs.iter().flatten().map(|placed| &placed.psm) {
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
    let groups = inference::group(sequences_by_protein);

    let mut proteins_of = HashMap::<_, Vec<_>>::new();
    for (group, number) in groups.iter().zip(1..) {
        for (subgroup, subnumber) in group.iter().zip(1..) {
            let member = |name: &&str| {
                descriptions
                    .get(name)
                    .map_or(name.to_string(), |description| format!("{name} {description}"))
            };

            let description = subgroup.members.iter().map(member).collect::<Vec<_>>().join("; ");
            let id =
                known.proteins.push(Protein { id: format!("P{number}.{subnumber}"), description });
            subgroup
                .sequences
                .iter()
                .for_each(|&sequence| proteins_of.entry(sequence).or_default().push(id));
        }
    }

    let mut merger = Merger::new(&mut known, design);
    for (run, placed) in
        runs.with_ids().flat_map(|(index, run)| run.iter().map(move |placed| (index, placed)))
    {
        let psm = &placed.psm;
        if min_peptides <= 1 || proteins_of.contains_key(psm.sequence.as_str()) {
            merger.add(
                &psm.sequence,
                placed.mh,
                &masses::mods_text(psm, &design.labels),
                "",
                Observation { run, scan: placed.scan, charge: psm.charge },
            );
        }
    }
    merger.finish();
    known.peptides.iter_mut().for_each(|peptide| {
        peptide.proteins = proteins_of.get(peptide.sequence.as_str()).cloned().unwrap_or_default()
    });
    if all_proteins > 0 {
        log.say(format!(
            "{all_proteins} proteins, {kept_proteins} with {min_peptides} or more peptides, in {} sub-groups of {} groups; {} peptides",
            known.proteins.len(), groups.len(), known.peptides.len()
        ));
    }
    known
}
