//! What one run of a quantification yielded.

use super::ions::IonTable;
use crate::calibrate::{Spread, Spreads, spread};
use crate::model::MemberId;
use crate::quantify::{GroupRuns, Match, Quantified, RunSearch};
use crate::support::error::Result;

/// Peaks of a run that are looked at for their m/z and width.
const MOST_PROFILED: usize = 3000;
/// Where the XIC window is turned into ppm.
const TYPICAL_MZ: f64 = 700.0;

pub struct RunSummary {
    /// Ions, or listed values.
    pub identified: usize,
    pub transferred: usize,
    pub listed: usize,
    pub missing: usize,
    pub log_areas: Spread,
    pub calibration: Spreads,
    /// The half-width of the XIC window.
    pub window_ppm: f64,
    /// Its loading, relative to the reference.
    pub factor: Option<f64>,
    /// Its median correlation with the other runs.
    pub correlation: Option<f64>,
}

impl RunSummary {
    pub fn new(
        runs: &GroupRuns,
        quantified: &Quantified,
        table: &IonTable,
        member: MemberId,
        correlation: Option<f64>,
    ) -> Result<Self> {
        let search = RunSearch::new(runs, quantified, member)?;
        let request = &quantified.request;
        let peaks = quantified.peaks[member].load()?;
        let ion = |item: u32| search.item(item as usize).ion();
        let same_ion = |a: u32, b: u32| a == b || (ion(a).is_some() && ion(a) == ion(b));
        let count = |matched: Match| {
            let by_ion = peaks.chunk_by(|a, b| same_ion(a.item, b.item));
            by_ion.filter(|peaks| peaks[0].matched == matched).count()
        };
        let [identified, transferred, listed] =
            [Match::Identified, Match::Transferred, Match::Listed].map(count);
        let sought = table.ions.len() + request.mz_list.len() + request.mzrt_list.len();
        let calibration = match quantified.spreads[member] {
            Some(spreads) => spreads,
            None => {
                let sampled =
                    Vec::from_iter(peaks.iter().step_by(peaks.len() / MOST_PROFILED + 1).copied());
                Spreads::of(&Vec::from_iter(search.profiles(&sampled)?.into_iter().flatten()))
            }
        };
        let window = search.range(TYPICAL_MZ);
        Ok(Self {
            identified,
            transferred,
            listed,
            missing: sought - identified - transferred - listed,
            log_areas: spread(peaks.iter().map(|peak| peak.area.log10())),
            calibration,
            window_ppm: (window.high - window.low) / (window.high + window.low) * 1e6,
            factor: table.factors[member],
            correlation,
        })
    }
}
