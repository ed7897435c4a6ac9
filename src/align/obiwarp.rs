//! OBI-Warp (Prince and Marcotte, Anal. Chem. 2006, 78:6140), for runs without identifications.
//!
//! Binned scans are scored against each other by correlation. Dynamic programming finds a path
//! through the scores, the path is thinned to one-to-one anchors, and a monotone curve joins them.

mod anchors;
mod path;
mod pchip;
mod profiles;
mod scores;

use crate::job::ObiWarpBins;
use crate::model::{AlignedTime, RawTime};
use crate::store::{Channel, Run};
use crate::support::error::Fault;
use crate::support::limits;
use pchip::Pchip;
pub use profiles::Profiles;
use scores::Scores;

/// A reference scan and a scan of the run.
type Cell = (usize, usize);

/// The reference's commonest kind of scan over the bins, and the run's kind most like it.
pub fn channels(pair: [&Run; 2], bins: ObiWarpBins) -> [&Channel; 2] {
    let middle = (bins.start + bins.stop) / 2.0;
    let [reference, run] = pair.map(|run| &run.channels);
    let first = reference.choose(None, middle).unwrap_or(&reference.all()[0]);
    [first, run.choose(Some(&first.kind), middle).unwrap_or(&run.all()[0])]
}

pub fn check_size(scans: [usize; 2], bins: usize) -> Result<(), Fault> {
    let longest = scans[0].max(scans[1]);
    if longest.saturating_mul(bins) > limits::OBIWARP_MATRIX_CELLS {
        let cause = format!(
            "OBI-Warp's matrix of {longest} scans by {bins} bins is past the limit of {} cells",
            limits::OBIWARP_MATRIX_CELLS
        );
        return Err(Fault::new(cause, "Raise lmat_precision, or narrow mz_start to mz_stop"));
    }
    if scans[0].saturating_mul(scans[1]) > limits::OBIWARP_SCORE_CELLS {
        let cause = format!(
            "OBI-Warp's {} by {} scores are past the limit of {}",
            scans[0],
            scans[1],
            limits::OBIWARP_SCORE_CELLS
        );
        return Err(Fault::new(cause, "Use the ms2 alignment method"));
    }
    Ok(())
}

pub fn no_signal(bins: ObiWarpBins) -> Fault {
    let cause = format!("OBI-Warp finds no signal from m/z {} to {}", bins.start, bins.stop);
    Fault::new(
        cause,
        "Set mz_start and mz_stop within the run's m/z range, which `masschroq inspect` shows",
    )
}

/// Carries `wanted` times of the run to the reference's scale. Each run must have at least two scans.
pub fn align(
    reference: &Profiles,
    reference_times: &[AlignedTime],
    run: &Profiles,
    run_times: &[RawTime],
    wanted: &[RawTime],
) -> Vec<AlignedTime> {
    let scores = Scores::new(reference, run);
    let anchors = anchors::select(&path::find(&scores), |cell| scores.correlation(cell));
    let knot = |(i, j): Cell| (run_times[j].seconds(), reference_times[i].seconds());
    let wanted: Vec<_> = wanted.iter().map(|time| time.seconds()).collect();
    let aligned = Pchip::new(anchors.into_iter().map(knot)).at_all(&wanted);
    aligned.into_iter().map(AlignedTime::from_seconds).collect()
}

#[cfg(test)]
mod tests;
