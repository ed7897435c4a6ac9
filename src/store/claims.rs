//! Checks that a job's scan numbers really point to its peptides' spectra.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Numbering;
use crate::model::chemistry;
use crate::model::{DataFile, Label, Peptide, PeptideId, PerPeptide, PerRun};
use crate::spectra::Scan;
use crate::support::error::Fault;

/// How far a precursor may lie from its peptide's m/z, in Th: enough for an ion trap.
const MZ_SLACK: f64 = 1.2;
/// How many isotopic peaks above the first an instrument may have picked.
const ISOTOPE_SLACK: f64 = 3.0;
/// Fewer missing scans than this are "a few", even if they are most of the run's.
const FEWEST_TO_FAIL: usize = 3;

/// An observation of the job in one run.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Claim {
    pub peptide: PeptideId,
    pub scan: Option<u32>,
    pub is_index: bool,
    pub charge: u8,
}

/// The observations of a job in one run, with what tells their m/z.
#[derive(Clone, Copy)]
pub struct Claims<'a> {
    pub listed: &'a [Claim],
    pub peptides: &'a PerPeptide<Peptide>,
    pub labels: &'a [Label],
}

impl Claim {
    /// The same with a scan number in place of an index.
    pub fn numbered(self, numbering: &Numbering, scans: &[Scan]) -> Self {
        let number = |index: u32| match numbering
            .index_of_version_2(index)
            .filter(|&at| scans.get(at).and_then(Scan::fragment).is_some())
        {
            Some(at) => numbering.number(at, scans),
            // No scan has such a number, so it is reported like any that is missing.
            None => u32::MAX - index.min(u32::MAX / 2),
        };
        if self.is_index {
            Self { scan: self.scan.map(number), is_index: false, ..self }
        } else {
            self
        }
    }

    /// The claims on each of `runs`, in the order of the peptides, which are left without observations.
    pub fn take_by_run(
        runs: &PerRun<DataFile>,
        peptides: &mut PerPeptide<Peptide>,
    ) -> PerRun<Vec<Self>> {
        let mut counts = runs.map(|_| 0);
        for seen in peptides.iter().flat_map(|peptide| &peptide.observations) {
            counts[seen.run] += 1;
        }
        let mut by_run = counts.map(|&count| Vec::with_capacity(count));
        for id in peptides.ids() {
            for seen in std::mem::take(&mut peptides[id].observations) {
                by_run[seen.run].push(Self {
                    peptide: id,
                    scan: seen.scan,
                    is_index: seen.is_index,
                    charge: seen.charge,
                });
            }
        }
        by_run
    }
}

impl Claims<'_> {
    fn fits(&self, claim: &Claim, precursor_mz: f64) -> bool {
        let peptide = &self.peptides[claim.peptide];
        let shifts = self.labels.iter().map(|label| peptide.shift(label));
        shifts
            .chain([0.0])
            .any(|shift| precursor_fits(precursor_mz, peptide.mh + shift, claim.charge))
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
    claimed: usize,
    missing: usize,
    fitting: usize,
    /// Their precursor is far from every peptide and charge listed at that scan.
    far: usize,
}

fn tally(numbering: &Numbering, claims: Claims, scans: &[Scan]) -> Tally {
    let mut fits_by_scan = BTreeMap::new();
    for (claim, number) in claims.listed.iter().filter_map(|claim| Some((claim, claim.scan?))) {
        let fits = fits_by_scan.entry(number).or_insert(false);
        *fits = *fits
            || numbering
                .fragment(number, scans)
                .is_some_and(|(_, precursor)| claims.fits(claim, precursor.mz));
    }
    let mut tally = Tally { claimed: fits_by_scan.len(), ..Tally::default() };
    for (number, fits) in fits_by_scan {
        match numbering.fragment(number, scans) {
            None => tally.missing += 1,
            Some(_) if fits => tally.fitting += 1,
            Some((_, precursor)) => tally.far += usize::from(precursor.mz > 0.0),
        }
    }
    tally
}

/// The numbering under which the claims make sense, and a warning if there is doubt.
pub fn check(claims: Claims, scans: &[Scan]) -> Result<(Numbering, Option<String>), Fault> {
    let numbering = Numbering::of(scans);
    let Tally { claimed, missing, far, .. } = tally(&numbering, claims, scans);
    if 2 * (missing + far) <= claimed {
        return Ok((numbering, None));
    }
    let fitting = tally(&Numbering::Positions, claims, scans).fitting;
    if 2 * fitting > claimed {
        let warning = format!(
            "the scan numbers do not fit the ids of the file, and were read as positions in it: \
             that way {fitting} of {claimed} precursors agree with their peptides"
        );
        return Ok((Numbering::Positions, Some(warning)));
    }
    if 2 * missing > claimed && missing >= FEWEST_TO_FAIL {
        return Err(Fault::new(
            format!(
                "{missing} of the {claimed} scans listed for this run are missing from it or are not MS2 scans"
            ),
            "This may be the wrong file for these identifications: check the pairing of runs and peptides",
        ));
    }
    let warning = (far > 0).then(|| {
        format!(
            "CHECK THE INPUT: {far} of {} precursors are far from the m/z of their peptide. \
         The identifications may belong to another file, or the job may lack a label",
            claimed - missing
        )
    });
    Ok((numbering, warning))
}
