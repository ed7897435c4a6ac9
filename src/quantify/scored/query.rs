//! One ion in one run: where it is expected, and the signal there.

use std::ops::Range;

use super::band::Band;
use super::calibration::{Expectation, RunCalibration};
use super::ions::ScoredIon;
use crate::model::chemistry::CARBON_13_STEP;
use crate::store::Channel;
use crate::store::{MzRange, Slab};

/// The places in m/z that are looked at for an ion.
#[derive(Clone, Copy)]
pub enum Isotope {
    Lead,
    FirstCompanion,
    SecondCompanion,
    /// One isotope step below the envelope, where the ion has nothing.
    Below,
}

impl Isotope {
    pub const ALL: [Self; 4] =
        [Self::Lead, Self::FirstCompanion, Self::SecondCompanion, Self::Below];

    pub fn mz(self, ion: &ScoredIon) -> f64 {
        ion.mz + [0.0, ion.companions[0].0, ion.companions[1].0, ion.below_envelope][self as usize]
    }

    /// How far its m/z is from that of carbon-13 alone. An instrument that resolves the fine structure
    /// of an isotopic peak, as of one with sulphur, records it there.
    pub fn fine_structure(self, ion: &ScoredIon) -> f64 {
        let (offset, step) = (self.mz(ion) - ion.mz, CARBON_13_STEP / f64::from(ion.charge));
        (offset - (offset / step).round() * step).abs()
    }
}

pub struct Query<'a> {
    pub ion: &'a ScoredIon,
    pub expected: &'a Expectation,
    pub run: &'a RunCalibration,
    pub channel: &'a Channel,
    pub slab: &'a Slab<'a>,
    /// Both in the order of `Isotope::ALL`.
    pub windows: [MzRange; 4],
    pub bands: &'a mut [Band; 4],
}

impl Query<'_> {
    pub fn window(&self, trace: Isotope) -> MzRange {
        self.windows[trace as usize]
    }

    /// The size that a trace is compared with, relative to the lead.
    pub fn share(&self, trace: Isotope) -> f64 {
        [1.0, self.ion.companions[0].1, self.ion.companions[1].1, 1.0][trace as usize]
    }

    /// What was last read of a trace.
    pub fn band(&self, trace: Isotope) -> &Band {
        &self.bands[trace as usize]
    }

    pub fn read(&mut self, trace: Isotope, span: Range<usize>) {
        let end = span.end.min(self.channel.times.len());
        let (span, range) = (span.start.min(end)..end, self.run.sources(self.window(trace)));
        self.bands[trace as usize].read(span.clone(), |found| {
            let keep = |point, mz, intensity| found.push((point, mz, intensity));
            self.channel.points(self.slab, range, span, keep)
        });
    }

    /// Reads every trace but the lead.
    pub fn read_isotopes(&mut self, span: Range<usize>) {
        Isotope::ALL[1..].iter().for_each(|&trace| self.read(trace, span.clone()));
    }
}
