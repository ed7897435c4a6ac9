//! Leaves out what the user asks to, once the rates are settled and before proteins are grouped.

use std::collections::HashSet;
use std::path::PathBuf;

use super::draft::{self, Draft};
use super::dropped::Reason;
use super::exclusions::Exclusions;
use super::matches::FileAccount;
use super::search::Accession;
use super::{fasta, inference};
use crate::model::Observation;
use crate::support::error::{Error, Result};
use crate::support::observer::Log;
use crate::support::text::decode;

pub struct Sieves {
    pub exclusions: Exclusions,
    /// Every name that a contaminant goes by.
    pub contaminants: HashSet<String>,
    pub min_runs: usize,
    pub min_peptides: usize,
}

pub fn read_contaminants(files: &[PathBuf], log: &Log) -> Result<HashSet<String>> {
    let mut names = HashSet::new();
    for path in files {
        let mut text = decode::open(path)?;
        let mut records = 0;
        let outcome = fasta::read(&mut text, |header, _| {
            records += 1;
            names.extend(fasta::names(&Accession::from_header(header).name).map(String::from));
        });
        outcome.map_err(|fault| fault.in_file(path))?;
        text.warn_of_guess(path, log);
        if records == 0 {
            return Err(Error::new(
                path,
                "it holds no protein",
                "Give the contaminants as a FASTA file",
            ));
        }
    }
    Ok(names)
}

fn count(observation: &Observation, accounts: &mut [FileAccount], reason: Reason) {
    accounts[observation.rating.search as usize - 1].dropped.add(reason, 1);
}

/// Drops the peptides that are not to be kept, and counts their matches.
pub fn keep(
    drafts: &mut Vec<Draft>,
    accounts: &mut [FileAccount],
    otherwise: Reason,
    mut is_kept: impl FnMut(&mut Draft) -> bool,
) {
    for dropped in drafts.extract_if(.., |draft| !is_kept(draft)) {
        for observation in &dropped.observations {
            count(observation, accounts, otherwise);
        }
    }
}

impl Sieves {
    /// All but `min_peptides`, which is a part of the grouping.
    pub fn apply(&self, drafts: &mut Vec<Draft>, accounts: &mut [FileAccount], log: &Log) {
        if !self.exclusions.is_empty() {
            self.exclude_matches(drafts, accounts);
            keep(drafts, accounts, Reason::Excluded, |draft| self.survives_exclusion(draft));
            self.exclusions.warn_of_unused(log);
        }
        keep(drafts, accounts, Reason::FewRuns, |draft| {
            draft.observations.chunk_by(|a, b| a.run == b.run).count() >= self.min_runs
        });
        if !self.contaminants.is_empty() {
            let sequences = self.contaminated_sequences(drafts, log);
            keep(drafts, accounts, Reason::ContaminantGroup, |draft| {
                !sequences.contains(&draft.peptide.sequence)
            });
        }
    }

    fn exclude_matches(&self, drafts: &mut [Draft], accounts: &mut [FileAccount]) {
        for Draft { peptide, observations, .. } in drafts {
            let is_listed = |observed: &mut Observation| {
                let has = |scan| self.exclusions.has_match(observed.run, scan, &peptide.sequence);
                observed.scan.is_some_and(has)
            };
            for observation in observations.extract_if(.., is_listed) {
                count(&observation, accounts, Reason::Excluded);
            }
        }
    }

    /// Takes the listed proteins from it. A peptide stays with any other that has it.
    fn survives_exclusion(&self, draft: &mut Draft) -> bool {
        let had_proteins = !draft.proteins.is_empty();
        draft.proteins.retain(|protein| !self.exclusions.has_protein(&protein.name));
        let is_orphan = had_proteins && draft.proteins.is_empty();
        !self.exclusions.has_peptide(&draft.peptide) && !is_orphan && !draft.observations.is_empty()
    }

    /// Proteins that share peptides with a contaminant are mostly of its family, so its whole group goes.
    fn contaminated_sequences(&self, drafts: &[Draft], log: &Log) -> HashSet<String> {
        let is_contaminant = |name: &&str| {
            fasta::names(&Accession::from_header(name).name)
                .any(|name| self.contaminants.contains(name))
        };
        let mut groups = inference::group(draft::sequences_by_protein(drafts));
        let all = groups.len();
        groups.retain(|group| {
            group.iter().any(|subgroup| subgroup.members.iter().any(is_contaminant))
        });
        log.say(format!(
            "Protein groups that hold a contaminant, and are left out: {} of {all}",
            groups.len()
        ));
        let sequences = groups.iter().flatten().flat_map(|subgroup| &subgroup.sequences);
        sequences.map(|&sequence| sequence.to_owned()).collect()
    }
}
