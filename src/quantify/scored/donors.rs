//! What each ion looks like in the runs that identified it.

use super::agreement::Tallies;
use super::finder::Finder;
use super::ions::{Identified, ScoredIon};
use crate::model::{MemberId, PeptideId};
use crate::support::error::Result;
use crate::support::parallel::in_order;

/// More runs than this would tell little more about an ion.
const MOST_DONORS: usize = 5;

/// For each ion. `is_transferred` tells whether some run lacks an identification of a peptide.
pub fn tally<'a>(
    ions: &[ScoredIon],
    identified: &[Vec<Identified>],
    is_transferred: impl Fn(PeptideId) -> bool,
    finder: impl Fn(MemberId) -> Finder<'a> + Sync,
) -> Result<Vec<Tallies>> {
    // For each ion, how many runs have its peak, and how many of them have been passed.
    let mut counts = vec![(0, 0); ions.len()];
    identified.iter().flatten().for_each(|peak| counts[peak.ion].0 += 1);
    let mut is_donor = |&ion: &usize| {
        let (all, passed) = &mut counts[ion];
        *passed += 1;
        is_transferred(ions[ion].peptide)
            && *passed * MOST_DONORS / *all > (*passed - 1) * MOST_DONORS / *all
    };
    let donated = |peaks: &Vec<Identified>| -> Vec<usize> {
        peaks.iter().map(|peak| peak.ion).filter(&mut is_donor).collect()
    };
    let wanted: Vec<_> = identified.iter().map(donated).enumerate().collect();
    let mut tallies = vec![Tallies::default(); ions.len()];
    in_order(
        &wanted,
        |(member, ions)| finder(MemberId::new(*member)).search(ions, &[]),
        |_, searches| {
            searches.iter().for_each(|search| {
                tallies[search.ion].add(|trial| search.measures(trial).copied())
            });
            Ok(())
        },
    )?;
    Ok(tallies)
}
