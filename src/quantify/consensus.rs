//! `peaks="consensus"`: one peak for each peptide in the whole group.
//!
//! Each identification points to a peak, its anchor. The anchors of all runs vote on which peak is
//! the peptide's. That peak is then bounded in each run, in the light of its extent in the others,
//! and all the peptide's charges and isotopes are integrated between those bounds.

pub mod anchors;
mod bounding;
mod vote;

use serde::{Deserialize, Serialize};

use super::evidence::{Evidence, Retention, learn_retention};
use crate::model::{MemberId, PerMember};
use crate::store::{Driver, Progress, StoredList, done};
use crate::support::error::Result;
use anchors::Anchor;
pub use bounding::bound_peaks;
use vote::{Ballot, Votes};

/// What the runs have agreed on.
#[derive(Serialize, Deserialize)]
pub struct Consensus {
    anchors: PerMember<StoredList<Anchor>>,
    pub retention: Retention,
    votes: Votes,
}

impl Consensus {
    pub fn reach(
        evidence: Evidence,
        anchors: PerMember<StoredList<Anchor>>,
        driver: Driver,
    ) -> Result<Progress<Self>> {
        let model = evidence.model;
        let mut landmarks = PerMember::default();
        for of_run in &anchors {
            landmarks.push(driver.store.put(anchors::landmarks(model, &of_run.load()?)));
        }
        let retention = done!(learn_retention(evidence, &landmarks, driver)?);
        let votes = driver
            .once(vote::count, &Ballot { model, anchors: &anchors, retention: &retention })?;
        Ok(Progress::Done(Self { anchors, retention, votes }))
    }

    /// For each ion, the run that has the highest peak of its peptide; and for each run, how many ions it identified.
    pub fn donors(&self, evidence: Evidence) -> Result<(Vec<Option<MemberId>>, PerMember<usize>)> {
        let model = evidence.model;
        let mut highest = vec![(f64::NEG_INFINITY, None); model.peptides];
        let mut counts = self.anchors.map(|_| 0);
        for &member in &model.members {
            let anchors = self.anchors[member].load()?;
            for (anchor, _) in
                anchors.iter().zip(&self.votes.agrees[member]).filter(|(_, agrees)| **agrees)
            {
                counts[member] += model.ions_of(anchor.peptide_rank).len();
                if anchor.peak.height > highest[anchor.peptide_rank].0 {
                    highest[anchor.peptide_rank] = (anchor.peak.height, Some(member));
                }
            }
        }
        Ok((model.ions.iter().map(|ion| highest[ion.peptide_rank].1).collect(), counts))
    }
}
