//! Groups proteins by parsimony (Langella et al., J. Proteome Res. 2017, 16:494).
//!
//! Proteins with the same peptides form a sub-group. A sub-group without a peptide of its own is
//! not needed to explain the data, and goes. Sub-groups linked by shared peptides form a group.

use crate::support::sets::Sets;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

#[derive(Debug, PartialEq)]
pub struct SubGroup<'a> {
    /// The accessions, sorted.
    pub members: Vec<&'a str>,
    pub sequences: BTreeSet<&'a str>,
}

/// Groups, and the sub-groups in each, come with the most peptides first.
pub fn group<'a>(
    sequences_by_protein: BTreeMap<&'a str, BTreeSet<&'a str>>,
) -> Vec<Vec<SubGroup<'a>>> {
    let mut alike = BTreeMap::<_, Vec<_>>::new();
    for (protein, sequences) in sequences_by_protein {
        alike.entry(sequences).or_default().push(protein);
    }
    let mut subgroups: Vec<_> =
        alike.into_iter().map(|(sequences, members)| SubGroup { members, sequences }).collect();
    subgroups.sort_by_key(|subgroup| (Reverse(subgroup.sequences.len()), subgroup.members[0]));
    link(prune(subgroups))
}

/// How many of the sub-groups have each sequence.
pub fn count_owners<'a>(subgroups: &[SubGroup<'a>]) -> HashMap<&'a str, usize> {
    let mut owners = HashMap::new();
    for &sequence in subgroups.iter().flat_map(|subgroup| &subgroup.sequences) {
        *owners.entry(sequence).or_default() += 1;
    }
    owners
}

/// The smallest go first, one at a time, so that no peptide is left without a protein.
fn prune(mut subgroups: Vec<SubGroup>) -> Vec<SubGroup> {
    let mut owners = count_owners(&subgroups);
    subgroups.reverse();
    subgroups.retain(|subgroup| {
        let is_needed = subgroup.sequences.iter().any(|sequence| owners[sequence] == 1);
        if !is_needed {
            for sequence in subgroup.sequences.iter() {
                *owners.entry(sequence).or_default() -= 1;
            }
        }
        is_needed
    });
    subgroups.reverse();
    subgroups
}

fn link(subgroups: Vec<SubGroup>) -> Vec<Vec<SubGroup>> {
    let mut sets = Sets::new(subgroups.len());
    let mut first_owner = HashMap::new();
    for (index, subgroup) in subgroups.iter().enumerate() {
        for &sequence in &subgroup.sequences {
            sets.join(*first_owner.entry(sequence).or_insert(index), index);
        }
    }
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (index, subgroup) in subgroups.into_iter().enumerate() {
        groups.entry(sets.leader(index)).or_default().push(subgroup);
    }
    groups.into_values().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grouped(proteins: &[(&'static str, &'static str)]) -> Vec<Vec<String>> {
        let groups = group(
            proteins
                .iter()
                .map(|(name, peptides)| (*name, peptides.split(' ').collect()))
                .collect(),
        );
        groups
            .iter()
            .map(|group| group.iter().map(|subgroup| subgroup.members.concat()).collect())
            .collect()
    }

    #[test]
    fn equal_proteins_join_and_unneeded_ones_go() {
        let proteins = [
            ("A", "1 2 3"),
            ("B", "1 4"),
            ("C", "3 4"),
            ("D", "5 6 7 8"),
            ("E", "5 6 7 8"),
            ("F", "5 6"),
            ("G", "3 4 9"),
        ];
        assert_eq!(grouped(&proteins), [vec!["DE"], vec!["A", "G"]]);
    }

    #[test]
    fn a_ring_of_shared_peptides_keeps_enough_proteins() {
        assert_eq!(grouped(&[("A", "1 2"), ("B", "2 3"), ("C", "3 1")]), [["A", "B"]]);
    }
}
