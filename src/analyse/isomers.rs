//! Gives a peak that several forms of one sequence share to the form with the best evidence.

use crate::model::{PerPeptide, folded};
use crate::quantify::{GroupRuns, Ion, Match, MatchedPeak, Quantified};
use crate::support::error::Result;
use crate::support::numbering::grouped;

pub struct Isomers<'a> {
    runs: &'a GroupRuns<'a>,
    quantified: &'a Quantified,
    /// In all runs of the group.
    matches: PerPeptide<u32>,
}

/// What speaks for a form, the weightiest first.
#[derive(PartialEq, PartialOrd)]
struct Evidence {
    /// Whether it usually elutes there. Isomers that the column parts each keep their own peak.
    is_at_its_time: bool,
    /// Its matches, each counted by the probability of its sites.
    matches: f64,
    is_identified_here: bool,
}

impl<'a> Isomers<'a> {
    pub fn new(runs: &'a GroupRuns<'a>, quantified: &'a Quantified) -> Result<Self> {
        let mut matches = runs.peptides.map(|_| 0);
        // Only such jobs flag shared peaks.
        if !quantified.request.is_faithful() {
            for member in &runs.members {
                for event in member.run.load_events()?.all() {
                    matches[event.peptide] += 1;
                }
            }
        }
        Ok(Self { runs, quantified, matches })
    }

    /// Those of a run's `peaks` that another form has more right to.
    pub fn losers<'p>(&self, peaks: &'p [MatchedPeak]) -> Vec<&'p MatchedPeak> {
        let shared = peaks.iter().filter(|peak| peak.flags.is_shared);
        let shared = shared
            .filter_map(|peak| Some((peak, self.quantified.items[peak.item as usize].ion()?)));
        let rivalries = grouped(shared, |(peak, ion)| {
            let mz = self.quantified.items[peak.item as usize].mz;
            (
                folded(&self.runs.peptides[ion.peptide].sequence),
                (10.0 * mz).round() as u64,
                ion.charge,
            )
        });

        let mut losers = Vec::new();
        for rivals in rivalries {
            let mut ranked = Vec::from_iter(
                rivals.into_iter().map(|(peak, ion)| (self.evidence(peak, ion), peak)),
            );
            ranked.sort_by(|(a, _), (b, _)| b.partial_cmp(a).unwrap_or(std::cmp::Ordering::Equal));
            let mut winners = Vec::<&MatchedPeak>::new();
            for (_, peak) in ranked {
                if winners.iter().any(|winner| peak.is_on(winner)) {
                    losers.push(peak);
                } else {
                    winners.push(peak);
                }
            }
        }
        losers
    }

    fn evidence(&self, peak: &MatchedPeak, ion: Ion) -> Evidence {
        let sites = self.runs.peptides[ion.peptide].localisation.iter();
        let probability = sites.map(|&(_, probability)| probability).fold(1.0, f64::min);
        let time = self.quantified.transfer_times[ion.peptide];
        Evidence {
            is_at_its_time: time.is_some_and(|time| (peak.begin..=peak.end).contains(&time)),
            matches: probability * f64::from(self.matches[ion.peptide]),
            is_identified_here: peak.matched == Match::Identified,
        }
    }
}
