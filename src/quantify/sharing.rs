//! Finds the peaks that several peptides lay claim to.

use super::items::Item;
use super::peaks::Found;
use crate::signal::Tolerance;

/// Flags each of a run's `peaks` whose apex lies in the peak of another peptide, at an m/z that the
/// XIC window cannot tell from its own.
pub fn flag_shared(peaks: &mut [Found], items: &[Item], tolerance: Tolerance) {
    let item = |peak: &Found| &items[peak.item as usize];
    let mut order: Vec<_> =
        (0..peaks.len()).filter(|&at| item(&peaks[at]).ion().is_some()).collect();
    order.sort_by(|&a, &b| item(&peaks[a]).mz.total_cmp(&item(&peaks[b]).mz));
    for (place, &own) in order.iter().enumerate() {
        let (low, high) = tolerance.limits(item(&peaks[own]).mz);
        let highest = item(&peaks[own]).mz + (high - low) / 2.0;
        for &other in &order[place + 1..] {
            let a = peaks[own];
            let b = peaks[other];
            if item(&b).mz > highest {
                break;
            }
            let peptides = [a, b].map(|peak| item(&peak).ion().map(|ion| ion.peptide));
            if peptides[0] != peptides[1] && a.is_on(&b) && b.is_on(&a) {
                peaks[own].flags.is_shared = true;
                peaks[other].flags.is_shared = true;
            }
        }
    }
}
