//! A run's MS1 scans sorted into channels, one for each kind of scan. An XIC uses a single channel,
//! or it would zig-zag.

mod classes;

use std::cmp::Reverse;
use std::ops::{Range, RangeInclusive};

use serde::{Deserialize, Serialize};

use super::spill::{NO_SLOT, Point, Slab, Window};
use crate::model::RawTime;
use crate::signal::{Combine, Method};
use crate::signal::{Shape, Workspace};
use crate::spectra::{Kind, Mobility, Role, Scan};

#[derive(Serialize, Deserialize)]
pub struct Channel {
    pub kind: Kind,
    /// Of the points of its XICs, ascending.
    pub times: Vec<RawTime>,
    /// The first slot of each point, then the end of the last. A point is several scans where the
    /// file has a scan for each ion mobility.
    slots: Vec<u32>,
    /// For each slot, if its scans have one each.
    scan_mobilities: Vec<f32>,
    /// Of its first scan that has any.
    pub mobility: Mobility,
}

/// Fewer scans at one time are only a sign of rounded times.
const FEWEST_SCANS_PER_FRAME: usize = 10;

/// The channels of a run, commonest first.
#[derive(Serialize, Deserialize)]
pub struct Channels {
    channels: Vec<Channel>,
    /// For each spectrum of the file that is an MS1 scan, its position and its channel.
    by_position: Vec<(u32, u32)>,
}

impl Channel {
    /// As `Slab::points`, with the mobility that a point has from its scan.
    #[inline]
    fn in_slots(
        &self,
        slab: &Slab,
        window: Window,
        slots: Range<usize>,
        mut visit: impl FnMut(usize, Point),
    ) {
        let of_scans =
            self.scan_mobilities.get(slots.start - self.slots[0] as usize..).unwrap_or_default();
        slab.points(window, slots, |slot, mut point| {
            if let Some(&mobility) = of_scans.get(slot).filter(|_| point.mobility.is_nan()) {
                if !window.mobility.admits(mobility) {
                    return;
                }
                point.mobility = mobility;
            }
            visit(slot, point);
        });
    }

    /// Adds to each slot the highest point at each of its mobilities, as if those were scans of their own.
    fn add_maxima(&self, slab: &Slab, window: Window, slots: Range<usize>, out: &mut [f64]) {
        let mut points = Vec::new();
        self.in_slots(slab, window, slots, |slot, point| {
            points.push(((slot, point.mobility.to_bits()), point.intensity))
        });
        points.sort_by_key(|point| point.0);
        for scan in points.chunk_by(|a, b| a.0 == b.0) {
            out[scan[0].0.0] += scan.iter().map(|point| point.1).fold(0.0, f64::max);
        }
    }

    #[inline]
    fn fill_slots(
        &self,
        slab: &Slab,
        window: Window,
        combine: Combine,
        slots: Range<usize>,
        out: &mut [f64],
    ) {
        match combine {
            Combine::Sum => {
                self.in_slots(slab, window, slots, |slot, point| out[slot] += point.intensity)
            }
            Combine::Max if matches!(self.mobility, Mobility::OfEachPoint | Mobility::Frame) => {
                self.add_maxima(slab, window, slots, out)
            }
            Combine::Max => self.in_slots(slab, window, slots, |slot, Point { intensity, .. }| {
                out[slot] = if intensity > out[slot] { intensity } else { out[slot] };
            }),
        }
    }

    /// Fills the zeroed `out` with the XIC of `window` over `points`.
    pub fn extract(
        &self,
        slab: &Slab,
        window: impl Into<Window>,
        combine: Combine,
        points: Range<usize>,
        out: &mut [f64],
    ) {
        let window = window.into();
        let slots = self.slots_of(points.clone());
        if slots.len() == points.len() {
            return self.fill_slots(slab, window, combine, slots, out);
        }
        let mut by_scan = vec![0.0; slots.len()];
        self.fill_slots(slab, window, combine, slots.clone(), &mut by_scan);
        for (total, point) in out.iter_mut().zip(points) {
            let scans = self.slots_of(point..point + 1);
            *total = by_scan[scans.start - slots.start..scans.end - slots.start].iter().sum();
        }
    }

    /// Calls `visit` for all that lies in `window` over `points`, each with its place in the XIC.
    #[inline]
    pub fn points(
        &self,
        slab: &Slab,
        window: impl Into<Window>,
        points: Range<usize>,
        mut visit: impl FnMut(usize, Point),
    ) {
        let slots = self.slots_of(points.clone());
        let point_of = |slot: usize| {
            if slots.len() == points.len() {
                points.start + slot
            } else {
                self.slots.partition_point(|&first| first as usize <= slots.start + slot) - 1
            }
        };
        self.in_slots(slab, window.into(), slots.clone(), |slot, point| {
            visit(point_of(slot), point)
        });
    }

    /// The peaks that reach into `span`, in the XIC of `window` as `method` extracts and searches it.
    pub fn peaks<'w>(
        &self,
        slab: &Slab,
        window: impl Into<Window>,
        method: &Method,
        span: RangeInclusive<RawTime>,
        workspace: &'w mut Workspace,
    ) -> &'w [Shape] {
        let window = window.into();
        let extract =
            |points, out: &mut [f64]| self.extract(slab, window, method.combine, points, out);
        method.processor.peaks_in(span, &self.times, slab.may_be_negative(), extract, workspace)
    }

    pub fn whole_xic(&self, slab: &Slab, window: impl Into<Window>, combine: Combine) -> Vec<f64> {
        let mut xic = vec![0.0; self.times.len()];
        self.extract(slab, window, combine, 0..xic.len(), &mut xic);
        xic
    }

    fn slots_of(&self, points: Range<usize>) -> Range<usize> {
        self.slots[points.start] as usize..self.slots[points.end] as usize
    }

    /// Whether its XIC points are sums over several scans.
    pub fn has_mobility_frames(&self) -> bool {
        self.mobility != Mobility::None
            || self.slots_of(0..self.times.len()).len() > self.times.len()
    }

    /// Whether a range of mobility can be cut out of it.
    pub fn knows_mobility(&self) -> bool {
        self.mobility != Mobility::None
    }

    /// The mean 1/K0 of the signal in `window` over `points`.
    pub fn mean_mobility(&self, slab: &Slab, window: Window, points: Range<usize>) -> Option<f32> {
        let mut moment = 0.0;
        let mut total = 0.0;
        self.points(slab, window, points, |_, Point { intensity, mobility, .. }| {
            moment += intensity * f64::from(mobility);
            total += intensity;
        });
        Some((moment / total) as f32).filter(|mean| mean.is_finite())
    }

    /// The points no further than `reach` from `time`.
    pub fn points_within(&self, time: RawTime, reach: f64) -> Range<usize> {
        let first = self.times.partition_point(|&other| other < time - reach);
        first..first + self.times[first..].partition_point(|&other| other <= time + reach)
    }

    pub fn nearest_point(&self, time: RawTime) -> usize {
        let times = &self.times;
        let after = times.partition_point(|&other| other < time).min(times.len() - 1);
        if after > 0 && time - times[after - 1] < times[after] - time { after - 1 } else { after }
    }

    /// The last point at or before `time`.
    pub fn point_before(&self, time: RawTime) -> Option<usize> {
        self.times.partition_point(|&other| other <= time).checked_sub(1)
    }
}

/// Orders kinds: those of intact ions first, then the commonest, then full scans, positive ions and wide windows.
pub fn preference(kind: &Kind, scans: usize) -> impl Ord + use<> {
    let width = kind.span().map_or(u32::MAX, |(low, high)| high - low);
    (
        kind.fragmentation(),
        Reverse(scans),
        kind.narrow,
        kind.polarity == Some(false),
        Reverse(width),
        kind.clone(),
    )
}

impl Channels {
    /// Also gives the spill slot of each MS1 scan, in file order.
    pub fn new(scans: &[Scan]) -> (Self, Vec<u32>) {
        let in_spill =
            scans.iter().zip(0..).filter(|(scan, _)| matches!(scan.role, Role::Survey(_)));
        let mut slots = vec![NO_SLOT; in_spill.clone().count()];
        let usable = in_spill.enumerate().filter_map(|(spilled, (scan, position))| {
            Some(classes::Member {
                survey: scan.survey()?,
                time: scan.time.unwrap_or(RawTime::from_seconds(0.0)),
                spilled,
                position,
            })
        });
        let mut classes = classes::classify(usable.collect());
        classes.sort_by_cached_key(|(kind, members)| preference(kind, members.len()));

        let mut channels = Vec::new();
        let mut by_position = Vec::new();
        let mut next_slot = 0;
        for (kind, members) in classes {
            let mobilities = members.iter().map(|member| member.survey.mobility);
            let mobility =
                mobilities.clone().find(|&given| given != Mobility::None).unwrap_or_default();
            let has_one_for_each_scan = matches!(mobility, Mobility::OfScan(_));
            let scan_mobilities =
                mobilities.filter(|_| has_one_for_each_scan).map(of_scan).collect();
            let mut channel = Channel {
                kind,
                times: Vec::new(),
                slots: vec![next_slot],
                scan_mobilities,
                mobility,
            };
            // Some converters mark the scans of a mobility frame by nothing but their equal times.
            let times = members.chunk_by(|a, b| a.time == b.time).count();
            let has_frames = FEWEST_SCANS_PER_FRAME * times <= members.len();
            for frame in members.chunk_by(|a, b| {
                a.time == b.time && (has_frames || b.survey.mobility != Mobility::None)
            }) {
                for member in frame {
                    slots[member.spilled] = next_slot;
                    by_position.push((member.position, channels.len() as u32));
                    next_slot += 1;
                }
                channel.times.push(frame[0].time);
                channel.slots.push(next_slot);
            }
            channels.push(channel);
        }
        by_position.sort_unstable();
        (Self { channels, by_position }, slots)
    }

    pub fn all(&self) -> &[Channel] {
        &self.channels
    }

    pub fn has_mobility(&self) -> bool {
        self.channels.iter().any(Channel::has_mobility_frames)
    }

    pub fn is_mixed(&self) -> bool {
        self.channels.len() > 1
    }

    /// Each MS1 scan's position in the file, and its channel.
    pub fn by_position(&self) -> impl Iterator<Item = (usize, usize)> {
        self.by_position.iter().map(|&(position, channel)| (position as usize, channel as usize))
    }

    /// The channel for an XIC at `mz`: the one most like `wanted` among those that can show the ion.
    pub fn choose(&self, wanted: Option<&Kind>, mz: f64) -> Option<&Channel> {
        if let [only] = &self.channels[..] {
            let voltage = wanted.and_then(|kind| kind.faims_decivolts);
            return only.kind.admits(None, voltage).then_some(only);
        }
        let mut covering = self.channels.iter().filter(|channel| channel.kind.covers(mz));
        let Some(wanted) = wanted else { return covering.next() };
        let admitting =
            covering.filter(|channel| channel.kind.admits(wanted.polarity, wanted.faims_decivolts));
        admitting.min_by_key(|Channel { kind, .. }| {
            (
                kind != wanted,
                kind.fragmentation(),
                kind.analyser != wanted.analyser,
                kind.narrow != wanted.narrow,
            )
        })
    }
}

fn of_scan(mobility: Mobility) -> f32 {
    if let Mobility::OfScan(value) = mobility { value } else { f32::NAN }
}
