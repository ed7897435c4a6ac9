//! Checks that a job's scan numbers really point to its peptides' spectra.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Numbering;
use crate::model::{Observation, PeptideId, chemistry};
use crate::spectra::Scan;
use crate::support::error::Fault;

/// How far a precursor may lie from its peptide's m/z, in Th: enough for an ion trap.
const MZ_SLACK: f64 = 1.2;
/// How many isotopic peaks above the first an instrument may have picked.
const ISOTOPE_SLACK: f64 = 3.0;
/// Fewer missing scans than this are "a few", even if they are most of the run's.
const FEWEST_TO_FAIL: usize = 3;

/// An observation, with what tells its m/z.
#[derive(Serialize)]
pub struct ObservedIon {
    pub peptide: PeptideId,
    pub observation: Observation,
    pub mh: f64,
    /// What each label of the job adds.
    pub label_shifts: Vec<f64>,
}

impl ObservedIon {
    /// Its scan's number, also where the job gives an index. `None` for scan -1.
    pub fn scan_number(&self, numbering: &Numbering, scans: &[Scan]) -> Option<u32> {
        let given = self.observation.scan?;
        if !self.observation.is_index {
            return Some(given);
        }
        let index = numbering.index_of_version_2(given);
        Some(match index.filter(|&index| scans.get(index).and_then(Scan::fragment).is_some()) {
            Some(index) => numbering.number(index, scans),
            // No scan has such a number, so it is reported like any that is missing.
            None => u32::MAX - given.min(u32::MAX / 2),
        })
    }

    fn fits(&self, precursor_mz: f64) -> bool {
        let mut shifts = self.label_shifts.iter().chain(&[0.0]);
        shifts.any(|shift| precursor_fits(precursor_mz, self.mh + shift, self.observation.charge))
    }
}

/// Whether an instrument may have recorded `precursor_mz` for that ion.
pub fn precursor_fits(precursor_mz: f64, mh: f64, charge: u8) -> bool {
    let allowed = -MZ_SLACK..=MZ_SLACK + ISOTOPE_SLACK / f64::from(charge);
    allowed.contains(&(precursor_mz - chemistry::mz(mh, charge)))
}

/// Counts of distinct scan numbers.
#[derive(Default)]
struct Tally {
    listed: usize,
    missing: usize,
    fitting: usize,
    /// Their precursor is far from every peptide and charge listed at that scan.
    far: usize,
}

fn tally(
    numbering: &Numbering,
    ions: &[ObservedIon],
    numbers: &[Option<u32>],
    scans: &[Scan],
) -> Tally {
    let mut fits_by_scan = BTreeMap::new();
    for (ion, number) in ions.iter().zip(numbers) {
        let Some(number) = *number else { continue };
        let fragment = numbering.fragment(number, scans);
        let fits = fragment.is_some_and(|(_, precursor)| ion.fits(precursor.mz));
        *fits_by_scan.entry(number).or_insert(false) |= fits;
    }
    let mut tally = Tally { listed: fits_by_scan.len(), ..Tally::default() };
    for (number, fits) in fits_by_scan {
        match numbering.fragment(number, scans) {
            None => tally.missing += 1,
            Some(_) if fits => tally.fitting += 1,
            Some((_, precursor)) => tally.far += usize::from(precursor.mz > 0.0),
        }
    }
    tally
}

/// The numbering under which the scan `numbers` of `ions` make sense, and a warning if there is
/// doubt. `usual` is the run's own.
pub fn check(
    usual: Numbering,
    ions: &[ObservedIon],
    numbers: &[Option<u32>],
    scans: &[Scan],
) -> Result<(Numbering, Option<String>), Fault> {
    let Tally { listed, missing, far, .. } = tally(&usual, ions, numbers, scans);
    if 2 * (missing + far) <= listed {
        return Ok((usual, None));
    }
    let fitting = tally(&Numbering::Positions, ions, numbers, scans).fitting;
    if 2 * fitting > listed {
        let warning = format!(
            "the scan numbers do not fit the ids of the file, and were read as positions in it: \
             that way {fitting} of {listed} precursors agree with their peptides"
        );
        return Ok((Numbering::Positions, Some(warning)));
    }
    if 2 * missing > listed && missing >= FEWEST_TO_FAIL {
        return Err(Fault::new(
            format!(
                "{missing} of the {listed} scans listed for this run are missing from it or are not MS2 scans"
            ),
            "This may be the wrong file for these identifications: check the pairing of runs and peptides",
        ));
    }
    let warning = (far > 0).then(|| {
        format!(
            "CHECK THE INPUT: {far} of {} precursors are far from the m/z of their peptide. \
             The identifications may belong to another file, or the job may lack a label",
            listed - missing
        )
    });
    Ok((usual, warning))
}
