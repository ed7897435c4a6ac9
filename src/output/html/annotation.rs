//! Finds a peptide's b and y ions among the peaks of its spectrum.

use crate::model::FragmentIon;
use crate::spectra::Centroid;

const NARROW_PPM: f64 = 30.0;
const WIDE_TH: f64 = 0.5;
/// Only this many of the highest peaks are kept.
const MOST_PEAKS: usize = 100;

pub struct Annotated {
    /// In ascending m/z.
    pub peaks: Vec<Centroid>,
    /// Each with the place of its peak.
    pub marks: Vec<(usize, FragmentIon)>,
    /// Whether the peaks are known to some ppm.
    pub is_exact: bool,
}

/// The highest peak within `reach` of `mz`.
fn peak_near(peaks: &[Centroid], mz: f64, reach: f64) -> Option<usize> {
    let start = peaks.partition_point(|peak| peak.mz < mz - reach);
    let end = peaks.partition_point(|peak| peak.mz <= mz + reach);
    (start..end).max_by(|&a, &b| peaks[a].intensity.total_cmp(&peaks[b].intensity))
}

/// A peak has one mark: that of the lowest charge, and then the nearest.
fn marks(
    peaks: &[Centroid],
    ions: &[FragmentIon],
    reach: impl Fn(f64) -> f64,
) -> Vec<(usize, FragmentIon)> {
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

/// A run need not say which analyser took a spectrum, so the errors decide.
pub fn annotate(all_peaks: &[Centroid], ions: &[FragmentIon]) -> Annotated {
    let mut peaks = all_peaks.to_vec();
    peaks.sort_by(|a, b| b.intensity.total_cmp(&a.intensity));
    peaks.truncate(MOST_PEAKS);
    peaks.sort_by(|a, b| a.mz.total_cmp(&b.mz));
    let narrow = marks(&peaks, ions, |mz| 1e-6 * NARROW_PPM * mz);
    let wide = marks(&peaks, ions, |_| WIDE_TH);
    let is_exact = narrow.len() >= 3 && 2 * narrow.len() >= wide.len();
    Annotated { marks: if is_exact { narrow } else { wide }, peaks, is_exact }
}
