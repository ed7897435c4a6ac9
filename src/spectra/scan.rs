//! What is kept of a spectrum besides its points.

use serde::{Deserialize, Serialize};

use super::Kind;
use super::fragments::Address;
use crate::model::{MobilityRange, RawTime};

/// A spectrum's id, hashed so that a run's ids take little memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default, Serialize, Deserialize)]
pub struct IdKey(u64);

impl IdKey {
    pub fn new(id: &str) -> Self {
        Self(crate::support::hash::of_text(id.trim()))
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Scan {
    pub key: IdKey,
    /// The number in its id, if there is one.
    pub number: Option<u32>,
    pub time: Option<RawTime>,
    pub role: Role,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Role {
    /// MS1.
    Survey(Box<Survey>),
    /// MS2.
    Fragment(Precursor),
    /// MS3 and beyond.
    Deeper,
    /// A UV trace, a calibration scan, or a spectrum of level 0 or of no stated level.
    Ignored,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Survey {
    pub kind: Kind,
    pub centroided: Option<bool>,
    /// Waters' acquisition function.
    pub function: Option<u32>,
    pub is_lock_mass: bool,
    pub mobility: Mobility,
    pub points: usize,
    pub total_intensity: f64,
    /// Its lowest and highest m/z, unless it is empty.
    pub extent: Option<(f64, f64)>,
}

/// How an MS1 scan tells its ions' mobility.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Mobility {
    #[default]
    None,
    /// It is one of several scans at one time, each at its own mobility.
    OfScan(f32),
    OfEachPoint,
    /// The same, in a timsTOF folder.
    Frame,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Precursor {
    /// 0 if not given.
    pub mz: f64,
    /// 0 if not given.
    pub intensity: f64,
    /// 0 if not given.
    pub charge: u8,
    /// Of its MS2 spectrum.
    pub address: Address,
    /// The scan it was selected from.
    pub parent: Option<IdKey>,
    pub polarity: Option<bool>,
    pub faims_decivolts: Option<i16>,
    /// The 1/K0 that was fragmented.
    pub mobility: Option<MobilityRange>,
}

impl Scan {
    /// The MS1 scan, unless it only serves to calibrate.
    pub fn survey(&self) -> Option<&Survey> {
        match &self.role {
            Role::Survey(survey) if !survey.is_lock_mass => Some(survey),
            _ => None,
        }
    }

    /// The time and the precursor, if this is an MS2 scan with a time.
    pub fn fragment(&self) -> Option<(RawTime, &Precursor)> {
        match &self.role {
            Role::Fragment(precursor) => Some((self.time?, precursor)),
            _ => None,
        }
    }
}

/// The value of `key`, such as `scan=`, among the words of a native id.
pub fn id_field(id: &str, key: &str) -> Option<u32> {
    id.split_ascii_whitespace().rev().find_map(|word| word.strip_prefix(key)?.parse().ok())
}

/// The scan number that a native id holds.
pub fn number_in_id(id: &str) -> Option<u32> {
    let named = ["scan=", "scanId=", "spectrum="].into_iter().find_map(|key| id_field(id, key));
    named.or_else(|| id.trim().parse().ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_known_fields_are_scan_numbers() {
        for id in ["controllerType=0 controllerNumber=1 scan=7", "scanId=7", "spectrum=7", " 7"] {
            assert_eq!(number_in_id(id), Some(7), "{id}");
        }
        for id in ["index=7", "sample=1 period=1 cycle=7 experiment=2", "merged=7 scanStart=2"] {
            assert_eq!(number_in_id(id), None, "{id}");
        }
    }
}
