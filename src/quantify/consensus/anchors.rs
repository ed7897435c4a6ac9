//! The peak that each identification points to.

use serde::{Deserialize, Serialize};

use crate::model::RawTime;
use crate::quantify::evidence::{
    GroupModel, Landmark, PeakMeasures, Sought, XicReader, XicSpec, Xics,
};
use crate::signal::Hill;
use crate::store::Slab;
use crate::support::error::Result;

/// How many peak widths before an MS2 scan its peak may lie, when the scan was taken on the tail.
const TAIL_WIDTHS: f64 = 6.0;
/// A hill below this share of the height of an earlier one that it adjoins is that one's tail.
const TAIL_SHARE: f64 = 0.06;
/// So is one below this share, unless it has twice the height of the valley between them.
const SHOULDER_SHARE: f64 = 0.2;
/// Hills more widths apart than this do not adjoin.
const WIDEST_GAP: f64 = 1.5;
/// Two charges elute together if their middles are within this share of a width.
const COELUTION: f64 = 0.25;
/// Anchors of one peptide within this share of a width are on one peak.
const SAME_PEAK_WIDTHS: f64 = 0.6;
/// Peaks whose m/z are more standard errors apart are of different ions.
const SAME_ION_DEVIATIONS: f64 = 3.0;
/// In a peak's merit: of the logarithms of its height and of the likelihood of its m/z, and of the
/// misfit of its isotopes and its ends.
const HEIGHT_WEIGHT: f64 = 0.7;
const MASS_WEIGHT: f64 = 2.0;
const MISFIT_WEIGHT: f64 = 2.0;
/// An isotope that is further off than this, as a logarithm, is simply wrong.
const WORST_LOG_SIZE: f32 = 2.0;
/// What a hill loses in merit for each width between it and the MS2 scan, and gains if the scan is
/// on its upper half.
const DISTANCE_PENALTY: f64 = 8.0;
const ON_TOP_BONUS: f64 = 2.0;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Anchor {
    pub peptide_rank: usize,
    pub ion: usize,
    pub peak: PeakMeasures,
    /// Seconds before and after its centre.
    pub extent: [f64; 2],
    /// The middle of the window that it was found in, as in an `XicSpec`.
    pub ppm: Option<f64>,
    pub merit: f64,
    /// The MS2 scans that point to it.
    pub scans: usize,
}

/// An ion at the time of one of its MS2 scans.
struct EventQuery<'a> {
    ion: usize,
    time: RawTime,
    spec: XicSpec<'a>,
}

/// In the order of the peptides, and of time. Charges that elute together are one anchor.
pub fn find<'a>(reader: &XicReader<'a>, model: &'a GroupModel) -> Result<Vec<Anchor>> {
    let mut queries = Vec::new();
    for (index, ion) in model.ions.iter().enumerate() {
        for event in reader.search.events.of(ion.ion.peptide) {
            if event.charge == ion.ion.charge
                && let Some(spec) = reader.spec(ion, event.time)
            {
                queries.push(EventQuery { ion: index, time: event.time, spec });
            }
        }
    }
    let found = reader.sweep(
        &queries,
        |query| reader.range(&query.spec).joined(reader.range(&query.spec.widened())),
        |query, slab, xics| Some((anchor_of(reader, query, slab, xics)?, query.spec.width)),
    )?;
    let mut anchors = merged(found.into_iter().flatten().collect());
    prefer_clearer_charges(reader, model, &mut anchors)?;
    Ok(anchors)
}

fn anchor_of(
    reader: &XicReader,
    query: &EventQuery,
    slab: &Slab,
    xics: &mut Xics,
) -> Option<Anchor> {
    let reach = TAIL_WIDTHS / 2.0 * query.spec.width;
    let sought = Sought { time: query.time - reach, reach, usual_extent: None };
    // A narrow window keeps foreign ions out, but the calibration does not hold for every ion.
    let (peak, ppm) = [query.spec.clone(), query.spec.widened()].iter().find_map(|spec| {
        reader.pick(spec, slab, sought, xics, |xics| {
            Some((HillsAround { reader, spec, xics }.peak_of_scan(query.time)?, spec.ppm))
        })
    })?;
    Some(Anchor {
        peptide_rank: query.spec.ion.peptide_rank,
        ion: query.ion,
        peak,
        extent: peak.extent(&query.spec.channel.times),
        ppm,
        merit: merit(reader, &query.spec, &peak),
        scans: 1,
    })
}

/// Makes one anchor of those on one peak. Each comes with the width of the run's usual peak there.
fn merged(mut anchors: Vec<(Anchor, f64)>) -> Vec<Anchor> {
    anchors.sort_by(|(a, _), (b, _)| {
        let by_peptide = a.peptide_rank.cmp(&b.peptide_rank);
        let by_time = a.peak.centre.total_cmp(&b.peak.centre);
        let by_area = a.peak.shape.area.total_cmp(&b.peak.shape.area);
        by_peptide.then(by_time).then(a.ion.cmp(&b.ion)).then(by_area)
    });
    let mut distinct = Vec::<Anchor>::new();
    for (next, width) in anchors {
        match distinct.last_mut() {
            Some(kept) if is_same_peak(kept, &next, width) => {
                let better = if next.merit > kept.merit { next } else { *kept };
                *kept = Anchor { scans: kept.scans + next.scans, ..better };
            }
            _ => distinct.push(next),
        }
    }
    distinct
}

fn is_same_peak(earlier: &Anchor, later: &Anchor, width: f64) -> bool {
    let gap = later.peak.centre - earlier.peak.centre;
    let overlap = earlier.extent[1].min(later.extent[0]);
    later.peptide_rank == earlier.peptide_rank && gap <= (SAME_PEAK_WIDTHS * width).max(overlap)
}

/// Each peptide's highest anchor.
pub fn landmarks(model: &GroupModel, anchors: &[Anchor]) -> Vec<Landmark> {
    let mut landmarks = Vec::new();
    for of_peptide in anchors.chunk_by(|a, b| a.peptide_rank == b.peptide_rank) {
        let highest = of_peptide.iter().max_by(|a, b| a.peak.height.total_cmp(&b.peak.height));
        landmarks.extend(highest.map(|anchor| Landmark {
            peptide_rank: anchor.peptide_rank,
            charge: model.ions[anchor.ion].ion.charge,
            time: anchor.peak.centre,
        }));
    }
    landmarks
}

/// An ion of an anchor's peptide, at a charge that the run did not identify.
struct OtherCharge<'a> {
    anchor: usize,
    ion: usize,
    spec: XicSpec<'a>,
}

/// The charge that was identified may be a faint one, whose noise hides the shape of the peak.
fn prefer_clearer_charges<'a>(
    reader: &XicReader<'a>,
    model: &'a GroupModel,
    anchors: &mut [Anchor],
) -> Result<()> {
    let mut others = Vec::new();
    for (index, anchor) in anchors.iter().enumerate() {
        let events = reader.search.events.of(model.ions[anchor.ion].ion.peptide);
        for ion in model.ions_of(anchor.peptide_rank) {
            if events.iter().all(|event| event.charge != model.ions[ion].ion.charge)
                && let Some(spec) = reader.spec(&model.ions[ion], anchor.peak.centre)
            {
                others.push(OtherCharge { anchor: index, ion, spec });
            }
        }
    }
    let alternatives = reader.sweep(
        &others,
        |other| reader.range(&other.spec),
        |other, slab, xics| alternative(reader, &anchors[other.anchor], other, slab, xics),
    )?;
    for (other, alternative) in others.iter().zip(alternatives) {
        let anchor = &mut anchors[other.anchor];
        *anchor =
            alternative.filter(|alternative| alternative.merit > anchor.merit).unwrap_or(*anchor);
    }
    Ok(())
}

/// `None` unless the other charge has a peak that elutes with the anchor.
fn alternative(
    reader: &XicReader,
    anchor: &Anchor,
    other: &OtherCharge,
    slab: &Slab,
    xics: &mut Xics,
) -> Option<Anchor> {
    let spec = &other.spec;
    let peak = reader.peak_at(spec, slab, anchor.peak.centre, None, xics)?;
    let gap = (peak.centre - anchor.peak.centre).abs();
    (gap < COELUTION * peak.width().max(spec.width)).then(|| Anchor {
        ion: other.ion,
        peak,
        extent: peak.extent(&spec.channel.times),
        ppm: spec.ppm,
        merit: merit(reader, spec, &peak),
        ..*anchor
    })
}

/// How much a peak speaks for being a peptide's main one: by its height, its isotopes and its m/z.
fn merit(reader: &XicReader, spec: &XicSpec, peak: &PeakMeasures) -> f64 {
    let bias = reader.calibration.ppm_bias(spec.ion.mz, peak.centre);
    let mass_error = (f64::from(peak.ppm) - bias) / reader.calibration.ppm_error(peak.height);
    let misfit =
        peak.isotopes[0].log_size.abs().min(WORST_LOG_SIZE) + peak.like_isotope + peak.ends[0];
    HEIGHT_WEIGHT * peak.height.ln()
        - MISFIT_WEIGHT * f64::from(misfit)
        - MASS_WEIGHT * surprise(mass_error)
}

/// How unlikely that many standard errors are. It grows slowly, as for Student's t with 4 degrees
/// of freedom.
pub fn surprise(deviations: f64) -> f64 {
    (1.0 + deviations * deviations / 4.0).ln()
}

/// An ion's hills around one of its MS2 scans.
struct HillsAround<'a> {
    reader: &'a XicReader<'a>,
    spec: &'a XicSpec<'a>,
    xics: &'a Xics,
}

impl HillsAround<'_> {
    /// A scan between two hills goes to the better, unless it is clearly nearer to the other.
    fn peak_of_scan(&self, time: RawTime) -> Option<PeakMeasures> {
        let hills = &self.xics.hills.all;
        let near = (0..hills.len()).filter(|&index| self.distance(hills[index], time) <= 1.0);
        let scored = near.filter_map(|index| self.scored_peak(index, time));
        scored.max_by(|(a, _), (b, _)| a.total_cmp(b)).map(|(_, peak)| peak)
    }

    fn time(&self, point: usize) -> RawTime {
        self.spec.channel.times[self.xics.points.start + point]
    }

    fn widths_between(&self, point: usize, later: RawTime) -> f64 {
        (later - self.time(point)) / self.spec.width
    }

    /// In widths; 0 on the hill.
    fn distance(&self, hill: Hill, time: RawTime) -> f64 {
        let after = self.widths_between(hill.basin.right, time);
        let before = -self.widths_between(hill.basin.left, time);
        after.max(before).max(0.0)
    }

    /// The peak that a scan at `time` points to if it was taken on the hill at `index`.
    fn scored_peak(&self, index: usize, time: RawTime) -> Option<(f64, PeakMeasures)> {
        let Self { reader, spec, xics } = *self;
        let hill = xics.hills.all[index];
        let itself = reader.measure(spec, xics, hill);
        let parent = reader.measure(spec, xics, xics.hills.all[self.parent_of(index)]);
        // Another ion's peak has no tail at this m/z.
        let parent =
            parent.filter(|parent| itself.is_none_or(|tail| self.is_same_ion(&tail, parent)));
        let peak = parent.or(itself)?;
        let distance = self.distance(hill, time);
        let bonus = if distance == 0.0 && self.is_on_top(hill, time) { ON_TOP_BONUS } else { 0.0 };
        Some((merit(reader, spec, &peak) - DISTANCE_PENALTY * distance + bonus, peak))
    }

    fn is_same_ion(&self, tail: &PeakMeasures, parent: &PeakMeasures) -> bool {
        let error = self.reader.calibration.ppm_error(tail.height);
        f64::from((tail.ppm - parent.ppm).abs()) < SAME_ION_DEVIATIONS * error
    }

    fn is_on_top(&self, hill: Hill, time: RawTime) -> bool {
        let smooth = &self.xics.hills.smooth;
        let scan = self.spec.channel.point_before(time);
        let level = scan.and_then(|scan| smooth.get(scan.checked_sub(self.xics.points.start)?));
        level.is_some_and(|&level| level > 0.5 * smooth[hill.summit])
    }

    /// The earlier hill whose tail the one at `index` is, or else itself.
    fn parent_of(&self, index: usize) -> usize {
        let hills = &self.xics.hills;
        let tail = hills.all[index];
        let height = hills.smooth[tail.summit];
        let valley = hills.smooth[tail.basin.left].max(self.xics.floor);
        let mut reached = tail;
        for (earlier, &hill) in hills.all[..index].iter().enumerate().rev() {
            if self.widths_between(hill.basin.right, self.time(reached.basin.left)) > WIDEST_GAP {
                break;
            }
            let share = height / hills.smooth[hill.summit];
            let is_near = self.widths_between(hill.summit, self.time(tail.summit)) < TAIL_WIDTHS;
            if share < TAIL_SHARE && is_near || share < SHOULDER_SHARE && height < 2.0 * valley {
                return earlier;
            }
            let rises_from_below = hills.smooth[hill.basin.left] < 0.5 * hills.smooth[hill.summit];
            if share < SHOULDER_SHARE && rises_from_below {
                break;
            }
            reached = hill;
        }
        index
    }
}
