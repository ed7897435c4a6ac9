//! Ions as the unit of a transfer: one decision serves all of an ion's natural isotopes.

use std::ops::Range;

use rayon::prelude::*;

use crate::calibrate::Profile;
use crate::model::chemistry::{Envelope, ISOTOPE_SPACING};
use crate::model::{Peptide, PeptideId, PerPeptide};
use crate::quantify::{Found, Ion, Item, RunSearch, ion_ranges, lead_item};
use crate::support::error::Result;

pub struct ScoredIon {
    pub items: Range<usize>,
    /// The item that is searched for: the most abundant isotope among them.
    pub lead: usize,
    pub mz: f64,
    pub peptide: PeptideId,
    pub charge: u8,
    /// The two largest other isotopic peaks: distance in m/z, and size relative to the lead.
    pub companions: [(f64, f64); 2],
    /// From the lead to one step below the monoisotopic peak, in m/z.
    pub below_envelope: f64,
}

/// The peak of an ion in a run that observed its peptide.
#[derive(Clone, Copy)]
pub struct Identified {
    pub ion: usize,
    pub area: f64,
    pub profile: Profile,
}

impl ScoredIon {
    pub fn list(peptides: &PerPeptide<Peptide>, items: &[Item]) -> Vec<Self> {
        let ions: Vec<_> = ion_ranges(items).collect();
        ions.into_par_iter().map(|(ion, range)| Self::new(peptides, items, ion, range)).collect()
    }

    fn new(peptides: &PerPeptide<Peptide>, items: &[Item], ion: Ion, range: Range<usize>) -> Self {
        let lead = lead_item(items, range.clone());
        let number = items[lead].isotope().map_or(0, |isotope| isotope.number);
        let Envelope(mut peaks) =
            Envelope::new(&peptides[ion.peptide].sequence, peptides[ion.peptide].mh);
        let (own, charge) = (peaks.remove(number.into()), f64::from(ion.charge));
        peaks.sort_by_key(|peak| peak.rank);
        let companion = |rank: usize| {
            peaks.get(rank).map_or((ISOTOPE_SPACING / charge, 0.0), |peak| {
                ((peak.mass_offset - own.mass_offset) / charge, peak.share / own.share)
            })
        };
        Self {
            items: range,
            lead,
            mz: items[lead].mz,
            peptide: ion.peptide,
            charge: ion.charge,
            companions: [0, 1].map(companion),
            below_envelope: -(own.mass_offset + ISOTOPE_SPACING) / charge,
        }
    }
}

/// The profiles of the lead items among a run's `peaks`, in the order of the ions.
pub fn identified_peaks(
    search: &RunSearch,
    ions: &[ScoredIon],
    peaks: &[Found],
) -> Result<Vec<Identified>> {
    let of_lead = |(ion, scored): (usize, &ScoredIon)| {
        Some((
            ion,
            peaks[peaks.binary_search_by_key(&scored.lead, |peak| peak.item as usize).ok()?],
        ))
    };
    let (ions, leads): (Vec<_>, Vec<_>) = ions.iter().enumerate().filter_map(of_lead).unzip();
    let profiled = ions.into_iter().zip(&leads).zip(search.profiles(&leads)?);
    Ok(profiled
        .filter(|((_, peak), _)| peak.area > 0.0)
        .filter_map(|((ion, peak), profile)| {
            Some(Identified { ion, area: peak.area, profile: profile? })
        })
        .collect())
}
