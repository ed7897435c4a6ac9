//! Which of a peptide's anchors is its peak, for the whole group. It is counted run by run.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::anchors::{Anchor, surprise};
use crate::model::{MemberId, PerMember, RawTime};
use crate::quantify::evidence::{
    Donors, GroupModel, IdentifiedPeak, Prediction, Retention, RunRetention, SharedTime,
};
use crate::store::StoredList;
use crate::support::error::Result;
use crate::support::parallel::in_order;
use crate::support::stats::Mean;

/// Anchors within this many standard errors of each other may be one peak.
pub const SAME_PEAK_DEVIATIONS: f64 = 4.0;
/// Of a peptide's anchors, about this many are voted on.
const MOST_CANDIDATES: usize = 12;
/// The middle of a peak is known to its width over this.
const CENTRES_PER_WIDTH: f64 = 5.0;
/// One more run outweighs a peak twenty times as high.
const RUN_WEIGHT: f64 = 3.0;
/// Of the logarithm of the number of MS2 scans on a peak.
const SCANS_WEIGHT: f64 = 0.5;

#[derive(Serialize)]
pub struct Ballot<'a> {
    pub model: &'a GroupModel,
    pub anchors: &'a PerMember<StoredList<Anchor>>,
    pub retention: &'a Retention,
}

#[derive(Serialize, Deserialize)]
pub struct Votes {
    /// For each peptide.
    pub winners: Vec<Option<CandidatePeak>>,
    /// For each anchor, whether it is its run's peak of the winner.
    pub agrees: PerMember<Vec<bool>>,
    /// From the anchors that agree.
    pub donors: Donors,
}

/// An anchor that is voted on.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct CandidatePeak {
    member: MemberId,
    time: RawTime,
    shared: SharedTime,
    /// Its index among the ions.
    pub ion: usize,
}

impl CandidatePeak {
    /// When the middle of a peak of that `width` is expected in a run.
    pub fn in_run(&self, member: MemberId, retention: &RunRetention, width: f64) -> Prediction {
        with_width(self.exactly_in_run(member, retention), width)
    }

    fn exactly_in_run(&self, member: MemberId, retention: &RunRetention) -> Prediction {
        if member == self.member {
            Prediction { time: self.time, error: 0.0 }
        } else {
            retention.local(&self.shared)
        }
    }
}

fn with_width(prediction: Prediction, width: f64) -> Prediction {
    Prediction { error: prediction.error.hypot(width / CENTRES_PER_WIDTH), ..prediction }
}

pub fn count(ballot: &Ballot) -> Result<Votes> {
    let candidates = ballot.candidates()?;
    let winners = ballot.winners(&candidates)?;
    let mut agrees = ballot.anchors.map(|_| Vec::new());
    in_order(
        &ballot.model.members,
        |&member| Ok(ballot.voter(member)?.agreement(&winners)),
        |&member, of_run| {
            agrees[member] = of_run;
            Ok(())
        },
    )?;
    let donors = Donors::learn(ballot.model, |member| {
        Ok(agreeing_peaks(&ballot.anchors[member].load()?, &agrees[member]))
    })?;
    Ok(Votes { winners, agrees, donors })
}

fn agreeing_peaks(anchors: &[Anchor], agrees: &[bool]) -> Vec<IdentifiedPeak> {
    let agreeing = anchors.iter().zip(agrees).filter(|(_, agrees)| **agrees);
    agreeing
        .map(|(&Anchor { ion, peak, extent, .. }, _)| IdentifiedPeak { ion, peak, extent })
        .collect()
}

impl Ballot<'_> {
    fn voter(&self, member: MemberId) -> Result<Voter<'_>> {
        Ok(Voter {
            member,
            model: self.model,
            retention: self.retention.of_run(member)?,
            anchors: self.anchors[member].load()?,
        })
    }

    /// For each peptide, an even sample of its anchors.
    fn candidates(&self) -> Result<Vec<Vec<CandidatePeak>>> {
        let model = self.model;
        let mut counts = vec![0; model.peptides];
        for list in self.anchors {
            for anchor in list.load()?.iter() {
                counts[anchor.peptide_rank] += 1;
            }
        }
        let mut candidates = vec![Vec::new(); model.peptides];
        let mut passed = vec![0_usize; model.peptides];
        in_order(
            &model.members,
            |&member| self.voter(member),
            |&member, voter| {
                for &Anchor { peptide_rank: rank, ion, peak, .. } in voter.anchors.iter() {
                    if passed[rank].is_multiple_of(counts[rank] / MOST_CANDIDATES + 1) {
                        let shared =
                            voter.retention.shared(peak.centre, model.ions[ion].ion.charge);
                        candidates[rank].push(CandidatePeak {
                            member,
                            time: peak.centre,
                            shared,
                            ion,
                        });
                    }
                    passed[rank] += 1;
                }
                Ok(())
            },
        )?;
        Ok(candidates)
    }

    fn winners(&self, candidates: &[Vec<CandidatePeak>]) -> Result<Vec<Option<CandidatePeak>>> {
        let mut tallies: Vec<_> =
            candidates.iter().map(|all| vec![Mean::default(); all.len()]).collect();
        in_order(
            &self.model.members,
            |&member| Ok(self.voter(member)?.votes(candidates)),
            |_, votes| {
                for vote in votes {
                    tallies[vote.peptide_rank][vote.candidate].add(vote.worth);
                }
                Ok(())
            },
        )?;
        Ok(candidates
            .iter()
            .zip(&tallies)
            .map(|(candidates, tallies)| elect(candidates, tallies))
            .collect())
    }
}

/// Each tally is the mean worth of a candidate's votes.
fn elect(candidates: &[CandidatePeak], tallies: &[Mean]) -> Option<CandidatePeak> {
    let scores = tallies.iter().map(|tally| RUN_WEIGHT * tally.weight + tally.sum / tally.weight);
    scores.zip(candidates).max_by(|(a, _), (b, _)| a.total_cmp(b)).map(|(_, winner)| *winner)
}

/// A run, which votes once on each candidate.
struct Voter<'a> {
    member: MemberId,
    model: &'a GroupModel,
    retention: RunRetention<'a>,
    anchors: Arc<Vec<Anchor>>,
}

struct Vote {
    peptide_rank: usize,
    candidate: usize,
    worth: f64,
}

/// An anchor that may be on a candidate's peak.
struct Support {
    /// Its place among its peptide's in the run.
    anchor: usize,
    worth: f64,
}

impl Voter<'_> {
    fn by_peptide(&self) -> impl Iterator<Item = &[Anchor]> {
        self.anchors.chunk_by(|a, b| a.peptide_rank == b.peptide_rank)
    }

    fn votes(&self, candidates: &[Vec<CandidatePeak>]) -> Vec<Vote> {
        let mut votes = Vec::new();
        for anchors in self.by_peptide() {
            let peptide_rank = anchors[0].peptide_rank;
            for (index, candidate) in candidates[peptide_rank].iter().enumerate() {
                if let Some(support) = self.best_support(anchors, candidate) {
                    votes.push(Vote { peptide_rank, candidate: index, worth: support.worth });
                }
            }
        }
        votes
    }

    /// For each of its anchors, whether it is on the winner's peak.
    fn agreement(&self, winners: &[Option<CandidatePeak>]) -> Vec<bool> {
        let mut agrees = Vec::with_capacity(self.anchors.len());
        for anchors in self.by_peptide() {
            let support = winners[anchors[0].peptide_rank]
                .and_then(|winner| self.best_support(anchors, &winner));
            let chosen = support.map(|support| support.anchor);
            agrees.extend((0..anchors.len()).map(|index| Some(index) == chosen));
        }
        agrees
    }

    fn best_support(&self, anchors: &[Anchor], candidate: &CandidatePeak) -> Option<Support> {
        let expected = candidate.exactly_in_run(self.member, &self.retention);
        let supports = anchors.iter().enumerate().filter_map(|(index, anchor)| {
            Some(Support { anchor: index, worth: self.worth(anchor, expected)? })
        });
        supports.max_by(|a, b| a.worth.total_cmp(&b.worth))
    }

    /// `None` if the anchor is too far from where it is `expected`.
    fn worth(&self, anchor: &Anchor, expected: Prediction) -> Option<f64> {
        let peak = &anchor.peak;
        let width = self.model.calibration(self.member).width(peak.centre).unwrap_or(peak.width());
        let deviations = ((peak.centre - expected.time) / with_width(expected, width).error).abs();
        (deviations <= SAME_PEAK_DEVIATIONS).then(|| {
            anchor.merit + SCANS_WEIGHT * (anchor.scans as f64).ln() - surprise(deviations)
        })
    }
}
