//! Which spectrum a scan number means.

use crate::model::RawTime;
use crate::spectra::{Mobility, Precursor, Role, Scan};

pub enum Numbering {
    /// The numbers in the ids, sorted, each with its spectrum's index in the file.
    Ids(Vec<(u32, u32)>),
    /// The same for the precursors of a timsTOF folder.
    Precursors(Vec<(u32, u32)>),
    /// The position in the file, from 1.
    Positions,
}

impl Numbering {
    /// The numbers in the ids if every mass spectrum has its own, otherwise positions.
    pub fn of(scans: &[Scan]) -> Self {
        if scans
            .iter()
            .filter_map(Scan::survey)
            .next()
            .is_some_and(|survey| survey.mobility == Mobility::Frame)
        {
            return Self::Precursors(
                scans
                    .iter()
                    .zip(0..)
                    .filter_map(|(scan, index)| Some((scan.number?, index)))
                    .collect(),
            );
        }
        // UV spectra reuse the numbers of the mass spectra.
        let mass_spectra =
            scans.iter().zip(0..).filter(|(scan, _)| !matches!(scan.role, Role::Ignored));
        let numbered: Option<Vec<_>> =
            mass_spectra.map(|(scan, index)| Some((scan.number?, index))).collect();
        let Some(mut numbered) = numbered else { return Self::Positions };
        numbered.sort_unstable();
        if numbered.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            Self::Positions
        } else {
            Self::Ids(numbered)
        }
    }

    /// The index in the file of the spectrum of that number.
    pub fn index(&self, number: u32) -> Option<usize> {
        match self {
            Self::Ids(numbered) | Self::Precursors(numbered) => {
                let found = numbered.binary_search_by_key(&number, |(number, _)| *number).ok()?;
                Some(numbered[found].1 as usize)
            }
            Self::Positions => (number as usize).checked_sub(1),
        }
    }

    /// The index in the file of what MassChroQ 2 has at `index`. To it, each timsTOF precursor is two spectra.
    pub fn index_of_version_2(&self, index: u32) -> Option<usize> {
        match self {
            Self::Precursors(_) => self.index(index / 2 + 1).filter(|_| index % 2 == 1),
            _ => Some(index as usize),
        }
    }

    /// The number of the mass spectrum at `index` in the file.
    pub fn number(&self, index: usize, scans: &[Scan]) -> u32 {
        scans[index].number.filter(|_| !matches!(self, Self::Positions)).unwrap_or(index as u32 + 1)
    }

    /// The time and the precursor of the MS2 scan of that number.
    pub fn fragment<'s>(&self, number: u32, scans: &'s [Scan]) -> Option<(RawTime, &'s Precursor)> {
        scans.get(self.index(number)?)?.fragment()
    }
}
