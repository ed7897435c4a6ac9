//! The peak that each identification points to.

use serde::{Deserialize, Serialize};

use crate::model::RawTime;
use crate::quantify::evidence::{GroupModel, Landmark, Measures, Probe, Reading, Xics};
use crate::signal::Hill;
use crate::store::Slab;
use crate::support::error::Result;

/// How many peak widths before an MS2 scan its peak may lie, when the scan was taken on the tail.
const TAIL_WIDTHS: f64 = 6.0;
/// A hill below this share of the height of an earlier one that it adjoins is that one's tail.
const TAIL_SHARE: f64 = 0.06;
/// So is one below this share, unless it has twice the height of the valley between them.
const SHOULDER_SHARE: f64 = 0.2;
/// Two charges elute together if their middles are within this share of a width.
const COELUTION: f64 = 0.25;
/// In a peak's merit, of the logarithms of its height and of the likelihood of its m/z.
const HEIGHT_WEIGHT: f64 = 0.7;
const MASS_WEIGHT: f64 = 2.0;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Anchor {
    pub peptide_rank: usize,
    pub ion: usize,
    pub peak: Measures,
    /// Seconds before and after its centre.
    pub extent: [f64; 2],
    /// The middle of the window that it was found in, as in a `Reading`.
    pub ppm: Option<f64>,
    pub merit: f64,
    /// The MS2 scans that point to it.
    pub scans: usize,
}

/// In the order of the peptides, and of time. Charges that elute together are one anchor.
pub fn find<'a>(probe: &Probe<'a>, model: &'a GroupModel) -> Result<Vec<Anchor>> {
    let mut scans = Vec::new();
    for (index, ion) in model.ions.iter().enumerate() {
        let seen = probe
            .search
            .sightings
            .of(ion.ion.peptide)
            .iter()
            .filter(|seen| seen.charge == ion.ion.charge);
        scans.extend(
            seen.filter_map(|seen| Some((index, seen.time, probe.reading(ion, seen.time)?))),
        );
    }
    let widened = |reading: &Reading<'a>| Reading { ppm: None, ..reading.clone() };
    let ranges: Vec<_> = scans
        .iter()
        .map(|(.., reading)| probe.range(reading).joined(probe.range(&widened(reading))))
        .collect();
    let anchor = |at: usize, slab: &Slab, xics: &mut Xics| {
        let (ion, time, reading) = &scans[at];
        let around = (*time - TAIL_WIDTHS / 2.0 * reading.width, TAIL_WIDTHS / 2.0 * reading.width);
        let mut pick = |reading: &Reading| {
            probe.pick(reading, slab, around, None, xics, |xics| {
                Some((peak_of_scan(probe, reading, xics, *time)?, reading.ppm))
            })
        };
        // A narrow window keeps foreign ions out, but the calibration does not hold for every ion.
        let (peak, ppm) = pick(reading).or_else(|| pick(&widened(reading)))?;
        let merit = merit(probe, reading, &peak);
        let peptide_rank = reading.ion.peptide_rank;
        let extent = peak.extent(&reading.channel.times);
        Some((
            Anchor { peptide_rank, ion: *ion, peak, ppm, merit, extent, scans: 1 },
            reading.width,
        ))
    };
    let mut anchors: Vec<_> =
        probe.search.run.spill.open()?.sweep(&ranges, anchor)?.into_iter().flatten().collect();
    anchors.sort_by(|(a, _), (b, _)| {
        let by_time = a.peak.centre.total_cmp(&b.peak.centre);
        a.peptide_rank
            .cmp(&b.peptide_rank)
            .then(by_time)
            .then(a.ion.cmp(&b.ion))
            .then(a.peak.shape.area.total_cmp(&b.peak.shape.area))
    });
    anchors.dedup_by(|(next, width), (kept, _)| {
        let gap = next.peak.centre - kept.peak.centre;
        let is_same = next.peptide_rank == kept.peptide_rank
            && gap <= (0.6 * *width).max(kept.extent[1].min(next.extent[0]));
        if is_same {
            let scans = kept.scans + next.scans;
            *kept = Anchor { scans, ..if next.merit > kept.merit { *next } else { *kept } };
        }
        is_same
    });
    let mut anchors: Vec<_> = anchors.into_iter().map(|(anchor, _)| anchor).collect();
    prefer_clearer_charges(probe, model, &mut anchors)?;
    Ok(anchors)
}

/// Each peptide's highest anchor.
pub fn landmarks(model: &GroupModel, anchors: &[Anchor]) -> Vec<Landmark> {
    let by_peptide = anchors.chunk_by(|a, b| a.peptide_rank == b.peptide_rank);
    let highest = by_peptide.filter_map(|anchors| {
        anchors.iter().max_by(|a, b| a.peak.height.total_cmp(&b.peak.height))
    });
    let landmark = |anchor: &Anchor| Landmark {
        peptide_rank: anchor.peptide_rank,
        charge: model.ions[anchor.ion].ion.charge,
        time: anchor.peak.centre,
    };
    highest.map(landmark).collect()
}

/// The charge that was identified may be a faint one, whose noise hides the shape of the peak.
fn prefer_clearer_charges(probe: &Probe, model: &GroupModel, anchors: &mut [Anchor]) -> Result<()> {
    let mut others = Vec::new();
    for (at, anchor) in anchors.iter().enumerate() {
        let seen = probe.search.sightings.of(model.ions[anchor.ion].ion.peptide);
        let is_unseen =
            |&ion: &usize| seen.iter().all(|seen| seen.charge != model.ions[ion].ion.charge);
        let unseen = model.ions_of(anchor.peptide_rank).filter(is_unseen);
        others.extend(unseen.filter_map(|ion| {
            Some((at, ion, probe.reading(&model.ions[ion], anchor.peak.centre)?))
        }));
    }
    let ranges: Vec<_> = others.iter().map(|(.., reading)| probe.range(reading)).collect();
    let alternative = |query: usize, slab: &Slab, xics: &mut Xics| {
        let (at, ion, reading) = &others[query];
        let centre = anchors[*at].peak.centre;
        let peak = probe.peak_at(reading, slab, centre, None, xics)?;
        let extent = peak.extent(&reading.channel.times);
        let merit = merit(probe, reading, &peak);
        let elutes_with_it =
            (peak.centre - centre).abs() < COELUTION * peak.width().max(reading.width);
        elutes_with_it.then_some((
            *at,
            Anchor { ion: *ion, peak, ppm: reading.ppm, merit, extent, ..anchors[*at] },
        ))
    };
    for (at, other) in
        probe.search.run.spill.open()?.sweep(&ranges, alternative)?.into_iter().flatten()
    {
        if other.merit > anchors[at].merit {
            anchors[at] = other;
        }
    }
    Ok(())
}

/// How much a peak speaks for being a peptide's main one: by its height, its isotopes and its m/z.
fn merit(probe: &Probe, reading: &Reading, peak: &Measures) -> f64 {
    let mass_error = (f64::from(peak.ppm)
        - probe.calibration.ppm_bias(reading.ion.mz, peak.centre))
        / probe.calibration.ppm_error(peak.height);
    let misfit = peak.isotopes[0].log_size.abs().min(2.0) + peak.like_isotope + peak.ends[0];
    HEIGHT_WEIGHT * peak.height.ln()
        - 2.0 * f64::from(misfit)
        - MASS_WEIGHT * (1.0 + mass_error * mass_error / 4.0).ln()
}

fn peak_of_scan(probe: &Probe, reading: &Reading, xics: &Xics, time: RawTime) -> Option<Measures> {
    let times = &reading.channel.times[xics.points.clone()];
    let hills = &xics.hills;
    let widths_between = |from: usize, to: RawTime| (to - times[from]) / reading.width;
    let distance = |hill: &Hill| {
        widths_between(hill.basin.right, time).max(-widths_between(hill.basin.left, time)).max(0.0)
    };
    let uphill = |at: usize| {
        let own = hills.all[at];
        let height = hills.smooth[own.summit];
        let mut reached = own;
        for (earlier, &hill) in hills.all[..at].iter().enumerate().rev() {
            let share = height / hills.smooth[hill.summit];
            let valley = hills.smooth[own.basin.left].max(xics.floor);
            if widths_between(hill.basin.right, times[reached.basin.left]) > 1.5 {
                break;
            } else if share < TAIL_SHARE
                && widths_between(hill.summit, times[own.summit]) < TAIL_WIDTHS
                || share < SHOULDER_SHARE && height < 2.0 * valley
            {
                return earlier;
            } else if share < SHOULDER_SHARE
                && hills.smooth[hill.basin.left] < 0.5 * hills.smooth[hill.summit]
            {
                break;
            }
            reached = hill;
        }
        at
    };
    // A scan between two hills goes to the better, unless it is clearly nearer to the other.
    let scored = |at: usize| {
        let hill = hills.all[at];
        let [own, above] = [at, uphill(at)].map(|at| probe.measure(reading, xics, hills.all[at]));
        // Another ion's peak has no tail at this m/z.
        let is_same_ion = |above: &Measures| {
            own.is_none_or(|own| {
                f64::from((own.ppm - above.ppm).abs())
                    < 3.0 * probe.calibration.ppm_error(own.height)
            })
        };
        let peak = above.filter(is_same_ion).or(own)?;
        let level = reading
            .channel
            .point_before(time)
            .and_then(|point| hills.smooth.get(point.checked_sub(xics.points.start)?));
        let is_on_it = distance(&hill) == 0.0
            && level.is_some_and(|&level| level > 0.5 * hills.smooth[hill.summit]);
        Some((
            merit(probe, reading, &peak) - 8.0 * distance(&hill) + if is_on_it { 2.0 } else { 0.0 },
            peak,
        ))
    };
    let near = (0..hills.all.len()).filter(|&at| distance(&hills.all[at]) <= 1.0);
    near.filter_map(scored).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, peak)| peak)
}
