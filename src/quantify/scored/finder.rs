//! Looks for ions in one run.

use super::agreement::Tallies;
use super::band::Band;
use super::calibration::{Calibration, Expectation, RunCalibration};
use super::candidates::{Buffers, Picker};
use super::claims::Claims;
use super::ions::{Identified, ScoredIon};
use super::query::{Isotope, Query};
use super::trials::Trials;
use crate::model::MemberId;
use crate::quantify::{Match, RunSearch};
use crate::store::{MzRange, Slab};
use crate::support::error::Result;

/// Since every candidate must prove itself, the method's thresholds are lowered by this factor.
const THRESHOLD_FACTOR: f64 = 0.3;

pub struct Finder<'a> {
    pub search: RunSearch<'a>,
    pub ions: &'a [ScoredIon],
    pub calibration: &'a Calibration<'a>,
    /// The run's place in its group.
    pub member: MemberId,
    pub identified: &'a [Identified],
}

impl Finder<'_> {
    fn run(&self) -> &RunCalibration {
        &self.calibration.runs[self.member]
    }

    /// Centred on the run's bias, and no wider than the job's window or than the run's scatter needs.
    pub fn range(&self, mz: f64, expected: &Expectation) -> MzRange {
        let asked = self.search.range(mz);
        let reach = (self.run().ppm_reach * 1e-6 * mz).min((asked.high - asked.low) / 2.0);
        MzRange::around(mz * (1.0 + 1e-6 * expected.ppm), reach)
    }

    pub fn expect(&self, ion: usize) -> Option<Expectation> {
        self.calibration.expect(&self.ions[ion], self.member)
    }

    /// The ions whose peptide this run did not identify.
    pub fn unidentified(&self) -> Vec<usize> {
        let matched = |ion: usize| self.search.matched(self.search.item(self.ions[ion].lead));
        (0..self.ions.len()).filter(|&ion| matched(ion) == Match::Transferred).collect()
    }

    /// Those of the `wanted` ions that have a time. `donors` tells what each looks like, if known.
    pub fn search(&self, wanted: &[usize], donors: &[Tallies]) -> Result<Vec<Trials>> {
        let wanted: Vec<_> =
            wanted.iter().filter_map(|&ion| Some((ion, self.expect(ion)?))).collect();
        let windows = |(ion, expected): &(usize, Expectation)| {
            let ion = &self.ions[*ion];
            Isotope::ALL
                .map(|trace| self.range(trace.mz(ion), expected).widened(trace.fine_structure(ion)))
        };
        let envelope = |wanted| {
            let [lead, others @ ..] = windows(wanted).map(|window| self.run().sources(window));
            others.into_iter().fold(lead, MzRange::joined)
        };
        let ranges: Vec<_> = wanted.iter().map(envelope).collect();
        let mut method = self.search.method.clone();
        method.processor.detector = method.processor.detector.scaled(THRESHOLD_FACTOR);
        let (claims, unknown) = (Claims::new(self.ions, self.identified), Tallies::default());

        let search_one = |at: usize, slab: &Slab, spare: &mut ([Band; 4], Buffers)| {
            let ((index, expected), (bands, buffers)) = (&wanted[at], spare);
            let (ion, windows) = (&self.ions[*index], windows(&wanted[at]));
            let item = self.search.item(ion.lead);
            let channel = self.search.channel(item)?;
            let query = Query { ion, expected, run: self.run(), channel, slab, windows, bands };
            let identified_at = self.search.best_time(item);
            Some(Trials::new(
                *index,
                Picker { query, method: &method, claims: &claims, identified_at, buffers },
                self.calibration.decoy_times(ion.peptide, self.member),
                donors.get(*index).unwrap_or(&unknown),
                |shape| self.search.found(ion.lead, channel, shape),
            ))
        };
        let searches = self.search.run.spill.open()?.sweep(&ranges, search_one)?;
        Ok(searches.into_iter().flatten().collect())
    }
}
