//! Finds the scan of each match.
//!
//! A native id is exact. Without one, engines mean a scan number or a position by "scan", and
//! results from peak lists give only a time. The way that makes most precursors agree is taken.

use std::collections::HashMap;

use crate::identify::search::Psm;
use crate::spectra::{IdKey, Scan, number_in_id};
use crate::store::{Numbering, precursor_fits};

/// Times in titles are often rounded to a tenth of a minute.
const TIME_REACH: f64 = 6.0;
/// In Th: a precursor as copied, and one as a peak-list maker refined it.
const MZ_REACHES: [f64; 2] = [0.02, 0.6];

pub struct Placer<'a> {
    scans: &'a [Scan],
    pub numbering: Numbering,
    by_id: HashMap<IdKey, usize>,
    /// Each MS2 scan's time, precursor m/z and index, by time.
    by_time: Vec<(f64, f64, usize)>,
}

type Way<'a> = fn(&Placer<'a>, &Psm) -> Option<usize>;

impl<'a> Placer<'a> {
    pub fn new(scans: &'a [Scan]) -> Self {
        let fragments = scans.iter().enumerate().filter_map(|(index, scan)| {
            scan.fragment().map(|(time, precursor)| (time.seconds(), precursor.mz, index))
        });
        let mut by_time: Vec<_> = fragments.collect();
        by_time.sort_by(|a, b| a.0.total_cmp(&b.0));
        let by_id = by_time.iter().map(|&(.., index)| (scans[index].key, index)).collect();
        Self { scans, numbering: Numbering::of(scans), by_id, by_time }
    }

    /// The index of each match's MS2 scan, and the way they were found; `None` if no way fits.
    /// `shifts` gives the masses that a label may add to a match.
    pub fn place(
        &self,
        psms: &[Psm],
        shifts: impl Fn(&Psm) -> Vec<f64>,
    ) -> Option<(Vec<Option<usize>>, &'static str)> {
        let ways: [(Way, _); 5] = [
            (Self::by_native_id, "native id"),
            (
                |placer, psm| {
                    placer.numbering.index(number_in_id(psm.spectrum.native_id.as_ref()?)?)
                },
                "scan number",
            ),
            (|placer, psm| placer.numbering.index(psm.spectrum.scan?), "scan number"),
            (|_, psm| Numbering::Positions.index(psm.spectrum.scan?), "position in the file"),
            (Self::by_time_and_mz, "time and precursor m/z"),
        ];
        let precursor = |index: usize| Some(self.scans.get(index)?.fragment()?.1.mz);
        let tried = ways.map(|(way, name)| {
            let found: Vec<_> = psms
                .iter()
                .map(|psm| {
                    self.by_native_id(psm)
                        .or_else(|| way(self, psm))
                        .filter(|&index| precursor(index).is_some())
                })
                .collect();
            let fits = |psm: &Psm, mz: f64| {
                mz == 0.0
                    || shifts(psm)
                        .iter()
                        .any(|shift| precursor_fits(mz, psm.mh + shift, psm.charge))
            };
            let fitting = psms
                .iter()
                .zip(&found)
                .filter(|(psm, index)| index.and_then(precursor).is_some_and(|mz| fits(psm, mz)))
                .count();
            (fitting, found, name)
        });
        // Finding scans by their precursor always fits well, so it must do clearly better to win.
        let most = tried.iter().map(|(fitting, ..)| *fitting).max()?;
        let exact_most = tried[..4].iter().map(|(fitting, ..)| *fitting).max()?;
        let wanted = if 5 * exact_most >= 4 * most { exact_most } else { most };
        let with_clues = psms.iter().filter(|psm| psm.spectrum != Default::default()).count();
        let (_, found, name) = tried
            .into_iter()
            .find(|(fitting, ..)| *fitting == wanted && 2 * fitting >= with_clues)?;
        Some((found, name))
    }

    fn by_native_id(&self, psm: &Psm) -> Option<usize> {
        // A bare number may be a position, so it has to prove itself like any scan number.
        let id = psm.spectrum.native_id.as_ref().filter(|id| id.parse::<u32>().is_err())?;
        self.by_id.get(&IdKey::new(id)).copied()
    }

    fn by_time_and_mz(&self, psm: &Psm) -> Option<usize> {
        let (time, mz) = (psm.spectrum.time?, psm.spectrum.precursor_mz.unwrap_or(psm.mz()));
        let from = self.by_time.partition_point(|scan| scan.0 < time - TIME_REACH);
        let near = self.by_time[from..].iter().take_while(|scan| scan.0 <= time + TIME_REACH);
        let nearest = |reach: f64| {
            near.clone()
                .filter(|scan| (scan.1 - mz).abs() <= reach)
                .min_by(|a, b| (a.0 - time).abs().total_cmp(&(b.0 - time).abs()))
        };
        MZ_REACHES.into_iter().find_map(nearest).map(|scan| scan.2)
    }
}
