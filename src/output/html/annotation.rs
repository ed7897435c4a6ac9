//! Finds a peptide's b and y ions among the peaks of its spectrum.

use crate::model::FragmentIon;
use crate::spectra::Centroid;

const NARROW_PPM: f64 = 30.0;
const WIDE_TH: f64 = 0.5;
/// Only this many of the highest peaks are kept.
const MOST_PEAKS: usize = 100;

/// Each with the place of its peak.
type Marks = Vec<(usize, FragmentIon)>;

pub struct Annotated {
    /// In ascending m/z.
    pub peaks: Vec<Centroid>,
    /// Within some ppm, and within what an ion trap needs.
    narrow: Marks,
    wide: Marks,
}

/// The highest peak within `reach` of `mz`.
fn peak_near(peaks: &[Centroid], mz: f64, reach: f64) -> Option<usize> {
    let start = peaks.partition_point(|peak| peak.mz < mz - reach);
    let end = peaks.partition_point(|peak| peak.mz <= mz + reach);
    (start..end).max_by(|&a, &b| peaks[a].intensity.total_cmp(&peaks[b].intensity))
}

/// A peak has one mark: that of the lowest charge, and then the nearest.
fn marks(peaks: &[Centroid], ions: &[FragmentIon], reach: impl Fn(f64) -> f64) -> Marks {
    let found =
        ions.iter().filter_map(|ion| Some((peak_near(peaks, ion.mz, reach(ion.mz))?, *ion)));
    let mut marks = Vec::from_iter(found);
    let error = |(peak, ion): &(usize, FragmentIon)| (peaks[*peak].mz - ion.mz).abs();
    marks.sort_by(|a, b| {
        (a.0, a.1.charge).cmp(&(b.0, b.1.charge)).then(error(a).total_cmp(&error(b)))
    });
    marks.dedup_by_key(|(peak, _)| *peak);
    marks
}

impl Annotated {
    pub fn new(all_peaks: &[Centroid], ions: &[FragmentIon]) -> Self {
        let mut peaks = all_peaks.to_vec();
        peaks.sort_by(|a, b| b.intensity.total_cmp(&a.intensity));
        peaks.truncate(MOST_PEAKS);
        peaks.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        let narrow = marks(&peaks, ions, |mz| 1e-6 * NARROW_PPM * mz);
        let wide = marks(&peaks, ions, |_| WIDE_TH);
        Self { peaks, narrow, wide }
    }

    /// Whether its errors show that it is known to some ppm. A run need not say which analyser took it.
    pub fn proves_exact(&self) -> bool {
        self.narrow.len() >= 3 && 2 * self.narrow.len() >= self.wide.len()
    }

    /// A poor spectrum proves nothing, and is taken to be like most of its run.
    pub fn is_exact(&self, are_most_exact: bool) -> bool {
        self.proves_exact() || are_most_exact && 4 * (self.narrow.len() + 1) > self.wide.len()
    }

    pub fn marks(&self, is_exact: bool) -> &Marks {
        if is_exact { &self.narrow } else { &self.wide }
    }
}
