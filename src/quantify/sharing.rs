//! Finds the peaks that several peptides are matched to.

use super::items::Item;
use super::peaks::MatchedPeak;
use crate::model::PeptideId;
use crate::signal::Tolerance;

/// Flags each of a run's `peaks` whose apex lies in the peak of another peptide, at an m/z that the
/// XIC window cannot tell from its own.
pub fn flag_shared(peaks: &mut [MatchedPeak], items: &[Item], tolerance: Tolerance) {
    let mut by_mz = Vec::new();
    for (index, peak) in peaks.iter().enumerate() {
        let item = &items[peak.item as usize];
        by_mz.extend(item.ion().map(|ion| PeptidePeak {
            index,
            mz: item.mz,
            peptide: ion.peptide,
        }));
    }
    by_mz.sort_by(|a, b| a.mz.total_cmp(&b.mz));
    for (place, lighter) in by_mz.iter().enumerate() {
        let (low, high) = tolerance.limits(lighter.mz);
        let highest = lighter.mz + (high - low) / 2.0;
        for heavier in by_mz[place + 1..].iter().take_while(|heavier| heavier.mz <= highest) {
            let first = &peaks[lighter.index];
            let second = &peaks[heavier.index];
            if lighter.peptide != heavier.peptide && first.is_on(second) && second.is_on(first) {
                peaks[lighter.index].flags.is_shared = true;
                peaks[heavier.index].flags.is_shared = true;
            }
        }
    }
}

struct PeptidePeak {
    index: usize,
    mz: f64,
    peptide: PeptideId,
}
