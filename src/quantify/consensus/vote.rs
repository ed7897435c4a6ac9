//! Which of a peptide's anchors is its peak, for the whole group.

use rayon::prelude::*;

use super::anchors::Anchor;
use crate::model::{MemberId, PerMember, RawTime};
use crate::quantify::evidence::{GroupModel, Retention};

/// Anchors within this many standard errors of each other may be one peak.
pub const SAME_PEAK_DEVIATIONS: f64 = 4.0;
/// Of a peptide's anchors, about this many stand for election.
const MOST_STANDING: usize = 12;

/// The anchor that won.
#[derive(Clone, Copy)]
pub struct Winner {
    member: MemberId,
    time: RawTime,
    charge: u8,
    /// Its index among the ions.
    pub ion: usize,
}

pub struct Votes {
    /// For each peptide.
    pub winners: Vec<Option<Winner>>,
    /// For each anchor, whether it is its run's peak of the winner.
    pub agrees: PerMember<Vec<bool>>,
}

impl Winner {
    /// When it is expected in a run, and the standard error of that.
    pub fn in_run(&self, member: MemberId, retention: &Retention, width: f64) -> (RawTime, f64) {
        let (time, error) = match member == self.member {
            true => (self.time, 0.0),
            false => retention.carried(self.time, self.charge, self.member, member),
        };
        (time, error.hypot(width / 5.0))
    }
}

/// What the vote needs of an anchor. Those of all the runs are in memory at once.
#[derive(Clone, Copy)]
pub struct Ballot {
    ion: usize,
    centre: RawTime,
    width: f64,
    worth: f64,
}

pub fn ballots(model: &GroupModel, member: MemberId, anchors: &[Anchor]) -> Vec<Ballot> {
    let ballot = |&Anchor { ion, peak, scans, merit, .. }: &Anchor| Ballot {
        ion,
        centre: peak.centre,
        width: model.calibration(member).width(peak.centre).unwrap_or(peak.width()),
        worth: merit + 0.5 * (scans as f64).ln(),
    };
    anchors.iter().map(ballot).collect()
}

pub fn count(model: &GroupModel, anchors: &PerMember<Vec<Ballot>>, retention: &Retention) -> Votes {
    let mut by_peptide = vec![Vec::new(); model.peptides];
    for &member in &model.members {
        anchors[member].iter().enumerate().for_each(|(at, anchor)| {
            by_peptide[model.ions[anchor.ion].peptide_rank].push((member, at as u32))
        });
    }
    let elect = |all: &Vec<(MemberId, u32)>| {
        // Each run votes once, for its anchor that fits the candidate best.
        let supporters = |candidate: Winner| {
            all.chunk_by(|a, b| a.0 == b.0).filter_map(move |of_run| {
                let fit = |&(member, at): &(MemberId, u32)| {
                    let Ballot { centre, width, worth, .. } = anchors[member][at as usize];
                    let (time, error) = candidate.in_run(member, retention, width);
                    let deviations = ((centre - time) / error).abs();
                    let worth = worth - (1.0 + deviations * deviations / 4.0).ln();
                    (deviations <= SAME_PEAK_DEVIATIONS).then_some((worth, member, at))
                };
                of_run.iter().filter_map(fit).max_by(|a, b| a.0.total_cmp(&b.0))
            })
        };
        let standing = all.iter().step_by(all.len() / MOST_STANDING + 1).map(|&(member, at)| {
            let Ballot { ion, centre, .. } = anchors[member][at as usize];
            let candidate =
                Winner { member, time: centre, charge: model.ions[ion].ion.charge, ion };
            let (runs, worth) = supporters(candidate)
                .fold((0.0, 0.0), |(runs, sum), vote| (runs + 1.0, sum + vote.0));
            // One more run outweighs a peak twenty times as high.
            (3.0 * runs + worth / runs, candidate)
        });
        let winner = standing.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, winner)| winner);
        (
            winner,
            Vec::from_iter(
                winner.into_iter().flat_map(supporters).map(|(_, member, at)| (member, at)),
            ),
        )
    };
    let (winners, supporters): (Vec<_>, Vec<_>) =
        by_peptide.into_par_iter().map(|all| elect(&all)).unzip();
    let mut agrees = anchors.map(|own| vec![false; own.len()]);
    supporters.into_iter().flatten().for_each(|(member, at)| agrees[member][at as usize] = true);
    Votes { winners, agrees }
}
