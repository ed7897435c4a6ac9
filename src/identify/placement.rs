//! Finds the scan of each match.
//!
//! A native id is exact. Without one, engines mean a scan number or a position by "scan", and
//! results from peak lists give only a time. The way that makes most precursors agree is taken.

use std::collections::{HashMap, HashSet};

use super::match_list::AcceptedPsm;
use crate::model::chemistry;
use crate::spectra::{IdKey, Scan, id_field, number_in_id};
use crate::store::Numbering;

/// Times in titles are often rounded to a tenth of a minute.
const TIME_REACH: f64 = 6.0;
/// In Th: a precursor as copied, and one as a peak-list maker refined it.
const MZ_REACHES: [f64; 2] = [0.02, 0.6];

pub struct Placer<'a> {
    scans: &'a [Scan],
    pub numbering: Numbering,
    by_id: HashMap<IdKey, usize>,
    /// The index of each MS2 scan.
    fragments: Vec<usize>,
    /// Each MS2 scan's time, precursor m/z and index, by time.
    by_time: Vec<(f64, f64, usize)>,
}

type Way<'a> = fn(&Placer<'a>, &AcceptedPsm) -> Option<usize>;

impl<'a> Placer<'a> {
    pub fn new(scans: &'a [Scan]) -> Self {
        let fragments = scans.iter().enumerate().filter_map(|(index, scan)| {
            scan.fragment().map(|(time, precursor)| (time.seconds(), precursor.mz, index))
        });
        let mut by_time: Vec<_> = fragments.collect();
        let fragments = by_time.iter().map(|scan| scan.2).collect();
        by_time.sort_by(|a, b| a.0.total_cmp(&b.0));
        let by_id = by_time.iter().map(|&(.., index)| (scans[index].key, index)).collect();
        Self { scans, numbering: Numbering::of(scans), by_id, fragments, by_time }
    }

    /// The index of each match's MS2 scan, and the way they were found; `None` if no way fits.
    /// `fits` tells whether a match, by its position, suits a precursor.
    pub fn place(
        &self,
        matches: &[AcceptedPsm],
        fits: impl Fn(usize, f64) -> bool,
    ) -> Option<(Vec<Option<usize>>, &'static str)> {
        let is_pasef = matches!(self.numbering, Numbering::Precursors(_));
        let (ways, exact_ways) = if is_pasef { (Self::pasef_ways(), 6) } else { (Self::ways(), 4) };
        let precursor = |index: usize| Some(self.scans.get(index)?.fragment()?.1.mz);
        // Most ways lead a match to the same scan, which need not be checked again.
        let mut checked = vec![None; matches.len()];
        let mut suits = |at: usize, index: usize| match checked[at] {
            Some((earlier, verdict)) if earlier == index => verdict,
            _ => {
                checked[at]
                    .insert((index, precursor(index).is_some_and(|mz| mz == 0.0 || fits(at, mz))))
                    .1
            }
        };
        let tried = ways.map(|(way, name)| {
            let found: Vec<_> = matches
                .iter()
                .map(|psm| {
                    self.by_native_id(psm)
                        .filter(|_| !is_pasef)
                        .or_else(|| way(self, psm))
                        .filter(|&index| precursor(index).is_some())
                })
                .collect();
            // Scans are counted, not matches: of several peptides on one scan, only one need fit.
            let fitting = found
                .iter()
                .enumerate()
                .filter_map(|(at, index)| index.filter(|&index| suits(at, index)));
            (fitting.collect::<HashSet<_>>().len(), found, name)
        });
        // Finding scans by their precursor always fits well, so it must do clearly better to win.
        let most = tried.iter().map(|(fitting, ..)| *fitting).max()?;
        let exact_most = tried[..exact_ways].iter().map(|(fitting, ..)| *fitting).max()?;
        let wanted = if 5 * exact_most >= 4 * most { exact_most } else { most };
        let clues = matches
            .iter()
            .map(|psm| &psm.details.spectrum)
            .filter(|spectrum| spectrum.is_named() || spectrum.time.is_some());
        let spectra: HashSet<_> = clues
            .map(|spectrum| {
                (
                    &spectrum.native_id,
                    spectrum.scan,
                    spectrum.time.filter(|_| !spectrum.is_named()).map(f64::to_bits),
                )
            })
            .collect();
        let (_, found, name) = tried
            .into_iter()
            .find(|(fitting, ..)| *fitting == wanted && 2 * fitting >= spectra.len())?;
        Some((found, name))
    }

    /// The exact ones come first.
    fn ways() -> [(Way<'a>, &'static str); 7] {
        [
            (Self::by_native_id, "native id"),
            (
                |placer, psm| {
                    placer.numbering.index(number_in_id(psm.details.spectrum.native_id.as_ref()?)?)
                },
                "scan number",
            ),
            (|placer, psm| placer.numbering.index(psm.details.spectrum.scan?), "scan number"),
            (
                |_, psm| Numbering::Positions.index(psm.details.spectrum.scan?),
                "position in the file",
            ),
            (Self::by_time_and_mz, "time and precursor m/z"),
            (|_, psm| Some(psm.details.spectrum.scan? as usize), "position in the file, from 0"),
            (
                |placer, psm| {
                    placer
                        .fragments
                        .get((psm.details.spectrum.scan? as usize).checked_sub(1)?)
                        .copied()
                },
                "position among the MS2 scans",
            ),
        ]
    }

    /// In a timsTOF folder, ions of one m/z are often selected at one time, so every number is tried before the time.
    fn pasef_ways() -> [(Way<'a>, &'static str); 7] {
        [
            (
                |placer, psm| {
                    placer
                        .numbering
                        .index(id_field(psm.details.spectrum.native_id.as_ref()?, "precursor=")?)
                },
                "precursor id",
            ),
            // FragPipe's.
            (|placer, psm| placer.numbering.index(psm.details.spectrum.scan?), "precursor id"),
            // Sage's.
            (|_, psm| Some(psm.details.spectrum.scan? as usize), "precursor rank, from 0"),
            (|_, psm| Numbering::Positions.index(psm.details.spectrum.scan?), "precursor rank"),
            (
                |placer, psm| placer.numbering.index_of_version_2(psm.details.spectrum.scan?),
                "i2MassChroQ's spectrum index",
            ),
            (
                |placer, psm| {
                    placer.numbering.index_of_version_2(psm.details.spectrum.scan?.checked_sub(1)?)
                },
                "i2MassChroQ's spectrum number",
            ),
            (Self::by_time_and_mz, "time and precursor m/z"),
        ]
    }

    fn by_native_id(&self, psm: &AcceptedPsm) -> Option<usize> {
        // A bare number may be a position, so it has to prove itself like any scan number.
        let id = psm.details.spectrum.native_id.as_ref().filter(|id| id.parse::<u32>().is_err())?;
        self.by_id.get(&IdKey::new(id)).copied()
    }

    fn by_time_and_mz(&self, psm: &AcceptedPsm) -> Option<usize> {
        let time = psm.details.spectrum.time?;
        let calculated = psm
            .peptide
            .hypotheses
            .iter()
            .map(|hypothesis| chemistry::mz(hypothesis.mh, psm.details.charge.max(1)));
        let mzs: Vec<_> =
            psm.details.spectrum.precursor_mz.map_or_else(|| calculated.collect(), |mz| vec![mz]);
        let from = self.by_time.partition_point(|scan| scan.0 < time - TIME_REACH);
        let near = self.by_time[from..].iter().take_while(|scan| scan.0 <= time + TIME_REACH);
        let nearest = |reach: f64| {
            near.clone()
                .filter(|scan| mzs.iter().any(|mz| (scan.1 - mz).abs() <= reach))
                .min_by(|a, b| (a.0 - time).abs().total_cmp(&(b.0 - time).abs()))
        };
        MZ_REACHES.into_iter().find_map(nearest).map(|scan| scan.2)
    }
}
