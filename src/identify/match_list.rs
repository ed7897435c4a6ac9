//! One file's matches for one run. A cohort has many millions, so most of each waits in the store.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::dropped::{DropCounts, Reason};
use super::search::Spectrum;
use super::weighed::WeighedPeptide;
use crate::store::{Store, StoredList};
use crate::support::error::Result;

/// A PSM that has passed the filters of its file.
pub struct AcceptedPsm {
    pub peptide: Arc<WeighedPeptide>,
    /// Higher is better, on one scale for the whole experiment.
    pub merit: f64,
    pub details: Details,
}

/// What is not needed of a match until its run is read.
#[derive(Clone, Serialize, Deserialize)]
pub struct Details {
    pub spectrum: Spectrum,
    pub charge: u8,
    pub score: Option<f64>,
    pub qvalue: Option<f64>,
    /// A merit that any engine's can be compared with.
    pub standing: f64,
}

/// What the filters over the whole experiment go by.
pub struct Brief {
    pub peptide: Arc<WeighedPeptide>,
    pub merit: f64,
    /// Of its details.
    place: u32,
}

pub struct MatchList {
    pub briefs: Vec<Brief>,
    details: StoredList<Details>,
}

impl MatchList {
    pub fn new(matches: Vec<AcceptedPsm>, store: &Arc<Store>) -> Self {
        let mut briefs = Vec::with_capacity(matches.len());
        let mut all_details = Vec::with_capacity(matches.len());
        for (AcceptedPsm { peptide, merit, details }, place) in matches.into_iter().zip(0..) {
            briefs.push(Brief { peptide, merit, place });
            all_details.push(details);
        }
        Self { briefs, details: store.put(all_details) }
    }

    pub fn is_empty(&self) -> bool {
        self.briefs.is_empty()
    }

    /// Drops and counts the matches that are not to be kept.
    pub fn keep(
        &mut self,
        dropped: &mut DropCounts,
        otherwise: Reason,
        is_kept: impl Fn(&WeighedPeptide) -> bool,
    ) {
        dropped.keep(&mut self.briefs, otherwise, |brief| is_kept(&brief.peptide));
    }

    /// From now on, each match's merit is its standing.
    pub fn rank_by_standing(&mut self) -> Result<()> {
        let details = self.details.load()?;
        for brief in &mut self.briefs {
            brief.merit = details[brief.place as usize].standing;
        }
        Ok(())
    }

    pub fn load(self) -> Result<Vec<AcceptedPsm>> {
        let details = self.details.load()?;
        let whole = |Brief { peptide, merit, place }| AcceptedPsm {
            peptide,
            merit,
            details: details[place as usize].clone(),
        };
        Ok(self.briefs.into_iter().map(whole).collect())
    }
}
