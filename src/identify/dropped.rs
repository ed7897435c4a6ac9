//! Counts the matches of a file that were dropped, each under its reason.

use std::collections::BTreeMap;
use std::fmt;

/// In the order in which they apply.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Unreadable,
    LowerRank,
    NoScan,
    Ambiguous,
    Beaten,
    MatchFdr,
    Evalue,
    EngineRejected,
    Contaminant,
    Decoy,
    PeptideFdr,
    ProteinFdr,
    Unpaired,
    Unplaced,
    NoMass,
    FarPrecursor,
    PartlyLabelled,
    NoLabelSite,
    Excluded,
    FewRuns,
    ContaminantGroup,
    FewPeptides,
}

#[derive(Debug, Default)]
pub struct DropCounts(BTreeMap<Reason, usize>);

impl DropCounts {
    pub fn add(&mut self, reason: Reason, count: usize) {
        if count > 0 {
            *self.0.entry(reason).or_default() += count;
        }
    }

    /// Drops and counts those of `matches` that are not to be kept.
    pub fn keep<T>(
        &mut self,
        matches: &mut Vec<T>,
        otherwise: Reason,
        is_kept: impl FnMut(&T) -> bool,
    ) {
        let before = matches.len();
        matches.retain(is_kept);
        self.add(otherwise, before - matches.len());
    }

    pub fn merge(&mut self, other: Self) {
        for (reason, count) in other.0 {
            self.add(reason, count);
        }
    }

    pub fn count(&self, reason: Reason) -> usize {
        self.0.get(&reason).copied().unwrap_or(0)
    }

    pub fn total(&self) -> usize {
        self.0.values().sum()
    }
}

impl fmt::Display for DropCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entry = |(reason, count): (&Reason, &usize)| {
            let words = match reason {
                Reason::Unreadable => "with a peptide that cannot be read",
                Reason::LowerRank => "tied with or ranked below the first",
                Reason::NoScan => "without an MS2 scan",
                Reason::Ambiguous => "with an ambiguous sequence",
                Reason::Beaten => "beaten on the same spectrum",
                Reason::MatchFdr => "above the match FDR",
                Reason::Evalue => "above the e-value",
                Reason::EngineRejected => "rejected by the engine",
                Reason::Contaminant => "contaminants",
                Reason::Decoy => "decoys",
                Reason::PeptideFdr => "above the peptide FDR",
                Reason::ProteinFdr => "above the protein FDR",
                Reason::Unpaired => "of runs not given",
                Reason::Unplaced => "whose scan was not found",
                Reason::NoMass => "without a usable mass",
                Reason::FarPrecursor => "far from their precursor",
                Reason::PartlyLabelled => "only partly labelled",
                Reason::NoLabelSite => "without a site for the label",
                Reason::Excluded => "excluded by name",
                Reason::FewRuns => "of peptides identified in too few runs",
                Reason::ContaminantGroup => "of groups with a contaminant",
                Reason::FewPeptides => "of proteins with too few peptides",
            };
            format!("{count} {words}")
        };
        f.write_str(&self.0.iter().map(entry).collect::<Vec<_>>().join(", "))
    }
}
