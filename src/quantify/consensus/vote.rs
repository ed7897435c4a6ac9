//! Which of a peptide's anchors is its peak, for the whole group. It is counted run by run.

use serde::{Deserialize, Serialize};

use super::anchors::Anchor;
use crate::model::{MemberId, PerMember, RawTime};
use crate::quantify::evidence::{GroupModel, Retention, RunClock, SharedTime};
use crate::store::Shelved;
use crate::support::error::Result;
use crate::support::parallel::in_order;

/// Anchors within this many standard errors of each other may be one peak.
pub const SAME_PEAK_DEVIATIONS: f64 = 4.0;
/// Of a peptide's anchors, about this many stand for election.
const MOST_STANDING: usize = 12;

/// An anchor that stands for election.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Nominee {
    member: MemberId,
    time: RawTime,
    shared: SharedTime,
    /// Its index among the ions.
    pub ion: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Votes {
    /// For each peptide.
    pub winners: Vec<Option<Nominee>>,
    /// For each anchor, whether it is its run's peak of the winner.
    pub agrees: PerMember<Vec<bool>>,
}

impl Nominee {
    /// When it is expected in a run, and the standard error of that.
    pub fn in_run(&self, member: MemberId, clock: &RunClock, width: f64) -> (RawTime, f64) {
        let (time, error) = self.without_width(member, clock);
        (time, error.hypot(width / 5.0))
    }

    fn without_width(&self, member: MemberId, clock: &RunClock) -> (RawTime, f64) {
        if member == self.member { (self.time, 0.0) } else { clock.own(&self.shared) }
    }
}

/// A run's anchors, as voters.
struct Voters<'a> {
    member: MemberId,
    model: &'a GroupModel,
    clock: RunClock<'a>,
    anchors: std::sync::Arc<Vec<Anchor>>,
}

impl Voters<'_> {
    fn by_peptide(&self) -> impl Iterator<Item = (usize, &[Anchor])> {
        self.anchors
            .chunk_by(|a, b| a.peptide_rank == b.peptide_rank)
            .map(|own| (own[0].peptide_rank, own))
    }

    /// A run votes once, with that of its `own` anchors which fits best. Gives its worth and its place.
    fn vote(&self, own: &[Anchor], nominee: &Nominee) -> Option<(f64, usize)> {
        let (time, error) = nominee.without_width(self.member, &self.clock);
        let fit = |(at, Anchor { peak, scans, merit, .. }): (usize, &Anchor)| {
            let width =
                self.model.calibration(self.member).width(peak.centre).unwrap_or(peak.width());
            let deviations = ((peak.centre - time) / error.hypot(width / 5.0)).abs();
            let worth =
                || merit + 0.5 * (*scans as f64).ln() - (1.0 + deviations * deviations / 4.0).ln();
            (deviations <= SAME_PEAK_DEVIATIONS).then(|| (worth(), at))
        };
        own.iter().enumerate().filter_map(fit).max_by(|a, b| a.0.total_cmp(&b.0))
    }
}

/// `counts` are each peptide's anchors in all runs.
pub fn count(
    model: &GroupModel,
    anchors: &PerMember<Shelved<Anchor>>,
    counts: &[usize],
    retention: &Retention,
) -> Result<Votes> {
    let voters = |&member: &MemberId| {
        Ok(Voters {
            member,
            model,
            clock: retention.of_run(member),
            anchors: anchors[member].try_load()?,
        })
    };
    let mut nominees = vec![Vec::new(); model.peptides];
    let mut seen = vec![0; model.peptides];
    in_order(&model.members, voters, |&member, voters| {
        for &Anchor { peptide_rank: rank, ion, peak, .. } in voters.anchors.iter() {
            if seen[rank] % (counts[rank] / MOST_STANDING + 1) == 0 {
                let shared = voters.clock.shared(peak.centre, model.ions[ion].ion.charge);
                nominees[rank].push(Nominee { member, time: peak.centre, shared, ion });
            }
            seen[rank] += 1;
        }
        Ok(())
    })?;

    let mut tallies: Vec<_> = nominees.iter().map(|all| vec![(0.0, 0.0); all.len()]).collect();
    let cast = |member: &MemberId| {
        let voters = voters(member)?;
        let mut cast = Vec::new();
        for (rank, own) in voters.by_peptide() {
            let vote = |(place, nominee)| Some((rank, place, voters.vote(own, nominee)?.0));
            cast.extend(nominees[rank].iter().enumerate().filter_map(vote));
        }
        Ok(cast)
    };
    in_order(&model.members, cast, |_, cast| {
        for (rank, place, worth) in cast {
            let (runs, sum) = &mut tallies[rank][place];
            *runs += 1.0;
            *sum += worth;
        }
        Ok(())
    })?;
    let elect = |(nominees, tallies): (Vec<Nominee>, Vec<(f64, f64)>)| {
        // One more run outweighs a peak twenty times as high.
        let scores = tallies.into_iter().map(|(runs, worth)| 3.0 * runs + worth / runs);
        scores.zip(nominees).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, winner)| winner)
    };
    let winners: Vec<_> = nominees.into_iter().zip(tallies).map(elect).collect();

    let agreeing = |member: &MemberId| {
        let voters = voters(member)?;
        let mut agrees = Vec::with_capacity(anchors[*member].len());
        for (rank, own) in voters.by_peptide() {
            let chosen =
                winners[rank].and_then(|winner| voters.vote(own, &winner)).map(|(_, at)| at);
            agrees.extend((0..own.len()).map(|at| Some(at) == chosen));
        }
        Ok(agrees)
    };
    let mut agrees = anchors.map(|_| Vec::new());
    in_order(&model.members, agreeing, |&member, own| {
        agrees[member] = own;
        Ok(())
    })?;
    Ok(Votes { winners, agrees })
}
