//! OBI-Warp (Prince and Marcotte, Anal. Chem. 2006, 78:6140), for runs without identifications.
//!
//! Binned scans are scored against each other by correlation. Dynamic programming finds a path
//! through the scores, the path is thinned to one-to-one anchors, and a monotone curve joins them.

mod anchors;
mod path;
mod pchip;
mod profiles;
mod scores;

use std::sync::OnceLock;

use serde::Serialize;

use super::warp::Warp;
use crate::job::ObiWarpBins;
use crate::model::{AlignedTime, RawTime};
use crate::spectra::Kind;
use crate::store::{Channel, Run, Spill};
use crate::support::error::{Fault, Result};
use crate::support::limits;
use pchip::Pchip;
use profiles::Profiles;
use scores::Scores;

/// A reference scan and a scan of the run.
type Cell = (usize, usize);

/// The run that others are aligned to.
#[derive(Serialize)]
pub struct Reference<'a> {
    spill: &'a Spill,
    /// Its commonest kind of scan over the bins.
    channel: &'a Channel,
    times: Vec<AlignedTime>,
    bins: ObiWarpBins,
    /// Made from the fields above, when the first run needs them.
    #[serde(skip)]
    profiles: OnceLock<Profiles>,
}

/// A run that is to be aligned.
#[derive(Serialize)]
pub struct Partner<'a> {
    spill: &'a Spill,
    /// Its kind of scan that is most like the reference's.
    channel: &'a Channel,
    /// Of its scans of every kind.
    times: &'a [RawTime],
}

impl<'a> Reference<'a> {
    pub fn new(run: &'a Run, warp: &Warp, bins: ObiWarpBins) -> Self {
        let channel = channel_like(run, None, bins);
        let times = channel.times.iter().map(|&time| warp.forward(time)).collect();
        Self { spill: &run.spill, channel, times, bins, profiles: OnceLock::new() }
    }

    pub fn partner(&self, run: &'a Run) -> Partner<'a> {
        let channel = channel_like(run, Some(&self.channel.kind), self.bins);
        Partner { spill: &run.spill, channel, times: &run.times }
    }

    pub fn describe(&self, partner: &Partner) -> String {
        let scans = partner.channel.times.len();
        format!("OBI-Warp on {scans} and {} scans, {} bins", self.times.len(), self.bins.count())
    }

    fn profiles(&self) -> Result<&Profiles> {
        if let Some(profiles) = self.profiles.get() {
            return Ok(profiles);
        }
        let profiles = binned(self.spill, self.channel, self.bins)?;
        Ok(self.profiles.get_or_init(|| profiles))
    }
}

fn channel_like<'a>(run: &'a Run, wanted: Option<&Kind>, bins: ObiWarpBins) -> &'a Channel {
    let middle = (bins.start + bins.stop) / 2.0;
    run.channels.choose(wanted, middle).unwrap_or(&run.channels.all()[0])
}

fn binned(spill: &Spill, channel: &Channel, bins: ObiWarpBins) -> Result<Profiles> {
    Profiles::bin(spill, channel, bins)?.ok_or_else(|| no_signal(bins).in_file(spill.run_path()))
}

/// `None` if either run is blank, or has a single scan.
pub fn align_run(reference: &Reference, run: &Partner) -> Result<Option<Vec<AlignedTime>>> {
    let scans = [reference.times.len(), run.channel.times.len()];
    if reference.spill.is_empty() || run.spill.is_empty() || scans.contains(&1) {
        return Ok(None);
    }
    check_size(scans, reference.bins.count())
        .map_err(|fault| fault.in_file(run.spill.run_path()))?;
    let reference_profiles = reference.profiles()?;
    let profiles = binned(run.spill, run.channel, reference.bins)?;
    Ok(Some(align(reference_profiles, &reference.times, &profiles, &run.channel.times, run.times)))
}

fn check_size(scans: [usize; 2], bins: usize) -> Result<(), Fault> {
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

fn no_signal(bins: ObiWarpBins) -> Fault {
    let cause = format!("OBI-Warp finds no signal from m/z {} to {}", bins.start, bins.stop);
    Fault::new(
        cause,
        "Set mz_start and mz_stop within the run's m/z range, which `masschroq inspect` shows",
    )
}

/// Carries `wanted` times of the run to the reference's scale. Each run must have at least two scans.
fn align(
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
