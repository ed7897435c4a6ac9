//! A file's matches, as every reader gives them.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::scores::ScoreNames;
use crate::identify::dropped::{DropCounts, Reason};
use crate::model::{Peptidoform, folded};
use crate::support::error::Fault;

#[derive(Default)]
pub struct Search {
    pub psms: Vec<Psm>,
    pub scores: ScoreNames,
    pub dropped: DropCounts,
    /// Why the first odd peptide was dropped, in case all are.
    pub first_unreadable: Option<Fault>,
}

/// A peptide-spectrum match.
#[derive(Debug, Clone, Default)]
pub struct Psm {
    /// The run, as the engine recorded it; empty if it did not.
    pub source: String,
    pub spectrum: Spectrum,
    /// 0 where only the run's precursor can tell.
    pub charge: u8,
    pub peptide: ReportedPeptide,
    /// Each under its number among the file's score names.
    pub scores: Vec<(usize, f64)>,
    /// The engine's own verdict, if it gives one.
    pub passes: Option<bool>,
    /// Residues, by their index from 0, each with the probability that it is modified.
    pub localisation: Vec<(usize, f64)>,
}

/// The peptide of a match. Many matches have the same.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ReportedPeptide {
    pub form: Peptidoform,
    /// The protonated mass that the engine calculated, which need not agree with `form`.
    pub stated_mh: Option<f64>,
    /// A peptide file's `mods`, which is free text.
    pub free_mods: Option<Box<str>>,
    pub proteins: Vec<Accession>,
    pub is_decoy: bool,
    pub is_contaminant: bool,
}

/// Every clue to the spectrum that a result gives.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Spectrum {
    pub native_id: Option<Box<str>>,
    /// A scan number, or a position from 1: engines differ.
    pub scan: Option<u32>,
    /// In seconds. It only serves to find the scan.
    pub time: Option<f64>,
    pub precursor_mz: Option<f64>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Accession {
    pub name: String,
    pub description: String,
}

impl Accession {
    /// From a FASTA header, whose first word is the accession.
    pub fn from_header(header: &str) -> Self {
        let (name, description) =
            header.trim().split_once(char::is_whitespace).unwrap_or((header.trim(), ""));
        Self { name: name.into(), description: description.trim().into() }
    }

    pub fn described(name: &str, description: &str) -> Self {
        let description = description.trim().strip_prefix(name).unwrap_or(description);
        Self { name: name.trim().into(), description: description.trim().into() }
    }
}

impl ReportedPeptide {
    pub fn folded_sequence(&self) -> String {
        folded(&self.form.sequence)
    }

    /// Takes in the proteins of the same peptide, listed again or spelt with L for I. A decoy counts
    /// only if nothing else does.
    pub fn absorb(&mut self, same: Self) {
        if self.is_decoy && !same.is_decoy {
            *self = same;
        } else if self.is_decoy == same.is_decoy {
            let new: Vec<_> = same
                .proteins
                .into_iter()
                .filter(|protein| !self.proteins.contains(protein))
                .collect();
            self.proteins.extend(new);
        }
    }
}

impl Search {
    /// Appends the matches of `other`, with their scores under this one's numbers.
    pub fn append(&mut self, other: Self) {
        let scales = &mut self.scores.scales;
        let mut number = |scale: super::Scale| {
            scales.iter().position(|known| known.name == scale.name).unwrap_or_else(|| {
                scales.push(scale);
                scales.len() - 1
            })
        };
        let numbers: Vec<_> = other.scores.scales.into_iter().map(&mut number).collect();
        for mut psm in other.psms {
            for score in psm.scores.iter_mut() {
                score.0 = numbers[score.0];
            }
            self.psms.push(psm);
        }
        self.dropped.merge(other.dropped);
    }

    /// One odd peptide is no reason to refuse a file.
    pub fn drop_unreadable(&mut self, fault: Fault) {
        self.dropped.add(Reason::Unreadable, 1);
        self.first_unreadable.get_or_insert(fault);
    }

    /// Orders hits by rank, and within a rank by the best score that they have.
    fn sort_best_first(&self, hits: &mut [(u32, Psm)]) {
        let mut counts = vec![0; self.scores.scales.len()];
        for &(scale, _) in hits.iter().flat_map(|(_, psm)| &psm.scores) {
            counts[scale] += 1;
        }
        let ranking = self.scores.best(&counts, |_| true);
        let merit = |psm: &Psm| {
            let score = psm.scores.iter().find(|&&(scale, _)| Some(scale) == ranking);
            score
                .map_or(f64::NEG_INFINITY, |&(scale, value)| self.scores.scales[scale].merit(value))
        };
        hits.sort_by(|(rank, a), (other_rank, b)| {
            rank.cmp(other_rank).then(merit(b).total_cmp(&merit(a)))
        });
    }

    /// Adds one spectrum's hits, each with its rank. In every format the best of the best rank is the
    /// match, and of tied ones the first. So is any other of that rank for another precursor.
    pub fn add_ranked(&mut self, hits: impl IntoIterator<Item = (u32, Psm)>) {
        let mut hits: Vec<_> = hits.into_iter().collect();
        if hits.len() > 1 {
            self.sort_best_first(&mut hits);
        }
        let start = self.psms.len();
        let best = hits.iter().map(|hit| hit.0).min().unwrap_or(0).min(1);
        for (rank, psm) in hits {
            let mut kept = self.psms[start..]
                .iter_mut()
                .filter(|kept| !kept.spectrum.is_another_precursor(&psm.spectrum));
            match kept.next() {
                None if rank == best => self.psms.push(psm),
                Some(kept) if kept.peptide.folded_sequence() == psm.peptide.folded_sequence() => {
                    let is_repeat =
                        kept.peptide.form == psm.peptide.form && kept.charge == psm.charge;
                    self.dropped.add(Reason::LowerRank, usize::from(!is_repeat));
                    kept.peptide.absorb(psm.peptide);
                }
                _ => self.dropped.add(Reason::LowerRank, 1),
            }
        }
    }
}

impl Spectrum {
    pub fn is_another_precursor(&self, other: &Self) -> bool {
        self.precursor_mz.zip(other.precursor_mz).is_some_and(|(a, b)| (a - b).abs() > 0.01)
    }

    /// Whether it says which spectrum it is, and not merely when.
    pub fn is_named(&self) -> bool {
        self.scan.is_some() || self.native_id.is_some()
    }
}

impl fmt::Display for Spectrum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.native_id, self.scan, self.time) {
            (Some(id), ..) => write!(f, "\"{id}\""),
            (_, Some(scan), _) => write!(f, "scan {scan}"),
            (.., Some(time)) => write!(f, "{time} s"),
            _ => f.write_str("no stated scan"),
        }
    }
}

pub fn average_masses() -> Fault {
    Fault::new(
        "the search used average masses, but XICs need monoisotopic ones",
        "Search again with monoisotopic precursor masses",
    )
}
