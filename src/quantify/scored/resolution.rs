//! How close two centroids of one scan can be. Closer ions are recorded as one.

use crate::quantify::{Found, RunSearch};
use crate::store::MzRange;
use crate::support::error::Result;
use crate::support::stats::quantile;

/// Neighbours are looked for this far around identified peaks.
const REACH_PPM: f64 = 60.0;
const MOST_PEAKS: usize = 1000;
/// Among the peaks' narrowest gaps. The very least may be an artefact.
const SHARE: f64 = 0.05;

/// In ppm, from around the run's identified `peaks`. 0 if no two points there are neighbours.
pub fn resolved_ppm(search: &RunSearch, peaks: &[Found]) -> Result<f64> {
    let peaks: Vec<_> = peaks.iter().step_by(peaks.len() / MOST_PEAKS + 1).collect();
    let item = |peak: &Found| search.item(peak.item as usize);
    let around = |peak: &&Found| MzRange::around(item(peak).mz, 1e-6 * REACH_PPM * item(peak).mz);
    let ranges: Vec<_> = peaks.iter().map(around).collect();
    let gaps = search.run.spill.open()?.sweep(&ranges, |at, slab, found: &mut Vec<_>| {
        let (peak, keep) = (peaks[at], |point, mz, _| found.push((point, mz)));
        search.channel(item(peak))?.points(slab, ranges[at], peak.xic_points(), keep);
        let gap = narrowest_gap(found);
        found.clear();
        gap
    })?;
    Ok(quantile(gaps.into_iter().flatten(), SHARE).unwrap_or(0.0))
}

/// Between two m/z of the same XIC point, in ppm.
fn narrowest_gap(found: &mut [(usize, f64)]) -> Option<f64> {
    found.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let neighbours = found.windows(2).filter(|pair| pair[0].0 == pair[1].0);
    neighbours.map(|pair| (pair[1].1 / pair[0].1 - 1.0) * 1e6).reduce(f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_points_of_one_scan_are_neighbours() {
        assert_eq!(narrowest_gap(&mut [(1, 500.0), (2, 500.001)]), None);
        let gap = narrowest_gap(&mut [(1, 500.01), (2, 500.001), (1, 500.0), (2, 500.02)]);
        assert!((gap.unwrap() - 20.0).abs() < 1e-6);
    }
}
