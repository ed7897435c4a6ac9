//! Turns the verdicts on a run's ions into peaks and missing values, one for each item.

use super::calibration::Expectation;
use super::confidence::Verdict;
use super::finder::Finder;
use crate::quantify::{Absence, Missing};
use crate::quantify::{Found, Match, Target};
use crate::signal::Workspace;
use crate::store::{MzRange, Slab};
use crate::support::error::Result;

/// How far around its target, in seconds, an ion is checked for signal when nothing else tells.
const UNKNOWN_REACH: f64 = 30.0;

impl Finder<'_> {
    /// All the run's peaks and all its missing values, from its `identified` peaks and the verdicts
    /// on its ions.
    pub fn settle(
        &self,
        identified: &[Found],
        verdicts: &[(usize, Verdict)],
    ) -> Result<(Vec<Found>, Vec<Missing>)> {
        let (mut peaks, mut missing, mut open) = (identified.to_vec(), Vec::new(), Vec::new());
        for (index, ion) in self.ions.iter().enumerate() {
            let verdict = verdicts
                .binary_search_by_key(&index, |verdict| verdict.0)
                .ok()
                .map(|at| verdicts[at].1);
            for item in ion.items.clone().filter(|&item| {
                identified.binary_search_by_key(&item, |peak| peak.item as usize).is_err()
            }) {
                match verdict {
                    Some(Verdict::Rejected(qvalue)) => missing
                        .push(Missing { item: item as u32, absence: Absence::Rejected(qvalue) }),
                    Some(Verdict::Accepted(lead)) if item == ion.lead => peaks.push(lead),
                    Some(Verdict::Accepted(lead)) => {
                        open.push((item, self.expect(index), Some(lead)))
                    }
                    None => open.push((item, self.expect(index), None)),
                }
            }
        }
        let range = |(item, expected, _): &(usize, Option<Expectation>, _)| {
            let item = self.search.item(*item);
            let narrowed =
                expected.as_ref().filter(|_| self.search.matched(item) == Match::Transferred);
            narrowed.map_or(self.search.range(item.mz), |expected| self.range(item.mz, expected))
        };
        let ranges: Vec<_> = open.iter().map(range).collect();
        let measures = |at: usize, slab: &Slab, workspace: &mut Workspace| {
            let (item, expected, lead) = &open[at];
            self.look_again(*item, expected.as_ref(), lead.as_ref(), ranges[at], slab, workspace)
        };
        for (outcome, (item, ..)) in
            self.search.run.spill.open()?.sweep(&ranges, measures)?.into_iter().zip(&open)
        {
            match outcome {
                Ok(peak) => peaks.push(peak),
                Err(absence) => missing.push(Missing { item: *item as u32, absence }),
            }
        }
        peaks.sort_by_key(|peak| peak.item);
        missing.sort_by_key(|missing| missing.item);
        Ok((peaks, missing))
    }

    /// The peak of another isotope under an accepted `lead`; failing that, whether there is any signal.
    fn look_again(
        &self,
        index: usize,
        expected: Option<&Expectation>,
        lead: Option<&Found>,
        range: MzRange,
        slab: &Slab,
        workspace: &mut Workspace,
    ) -> Result<Found, Absence> {
        let item = self.search.item(index);
        let channel = self.search.channel(item).ok_or(Absence::NoSignal)?;
        if let Some(lead) = lead {
            let apex = self.search.warp.backward(lead.apex);
            if let Some(shape) =
                channel.peaks(slab, range, self.search.method, apex..=apex, workspace).first()
            {
                return Ok(Found {
                    qvalue: lead.qvalue,
                    ..self.search.found(index, channel, shape)
                });
            }
        }
        let Some(Target::At(usual)) = self.search.target(item) else {
            return Err(Absence::NoPeakNearTarget);
        };
        let time =
            self.search.best_time(item).or(expected.map(|expected| expected.time)).unwrap_or(usual);
        let reach = expected.map_or(UNKNOWN_REACH, Expectation::reach);
        let near = channel.points_within(time, reach);
        let mut has_signal = false;
        channel.points(slab, range, near, |_, _, intensity| has_signal |= intensity > 0.0);
        Err(if has_signal { Absence::NoPeakNearTarget } else { Absence::NoSignal })
    }
}
