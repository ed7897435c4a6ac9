//! The signal in a narrow band of m/z, as it was recorded or with a decoy laid over it.
//!
//! A decoy is what the run holds at the same m/z at another time. Laid over an ion, it is foreign
//! signal as likely as any that really lies there, but whose effect on the ion's peak is known.

use std::ops::Range;

use crate::store::MzRange;
use crate::support::stats::median;

pub const DECOYS: usize = 4;
/// The trial without a decoy. Those with one count from 1.
pub const RECORDED: usize = 0;
/// A band with signal in more than this share of its scans has a baseline.
const UNBROKEN: f64 = 0.9;

#[derive(Clone, Copy)]
pub struct Decoy {
    /// How many XIC points later it was recorded.
    pub shift: isize,
    /// The instrument would have made one centroid of two that are closer in m/z than this.
    pub resolution: f64,
}

#[derive(Clone, Copy, Default)]
struct Centroid {
    mz: f64,
    intensity: f64,
}

/// Its buffers are reused from one ion to the next.
#[derive(Default)]
pub struct Band {
    first_point: usize,
    /// Where each XIC point starts in `centroids`, then the end of the last.
    starts: Vec<u32>,
    /// By XIC point, then by m/z.
    centroids: Vec<Centroid>,
    /// What every scan has, if anything. A decoy brings only what exceeds it, or it would count twice.
    baseline: f64,
    unsorted: Vec<(usize, f64, f64)>,
}

impl Decoy {
    /// Where what it lays over `points` was recorded.
    pub fn origin(&self, points: Range<usize>) -> Range<usize> {
        points.start.saturating_add_signed(self.shift)..points.end.saturating_add_signed(self.shift)
    }
}

impl Band {
    /// Keeps what `source` lists: XIC points within `span`, m/z and intensities.
    pub fn read(&mut self, span: Range<usize>, source: impl FnOnce(&mut Vec<(usize, f64, f64)>)) {
        let Self { first_point, starts, centroids, unsorted, .. } = self;
        *first_point = span.start;
        unsorted.clear();
        source(unsorted);
        unsorted.retain(|&(.., intensity)| intensity > 0.0);
        starts.clear();
        starts.resize(span.len() + 2, 0);
        unsorted.iter().for_each(|&(point, ..)| starts[point - span.start + 2] += 1);
        let mut before = 0;
        for start in starts.iter_mut() {
            before += *start;
            *start = before;
        }
        centroids.resize(unsorted.len(), Centroid::default());
        for &(point, mz, intensity) in unsorted.iter() {
            let next = &mut starts[point - span.start + 1];
            centroids[*next as usize] = Centroid { mz, intensity };
            *next += 1;
        }
        starts.pop();
        let filled = starts.windows(2).filter(|pair| pair[0] < pair[1]).count();
        self.baseline = match filled as f64 > UNBROKEN * span.len() as f64 {
            true => median(span.map(|point| total(self.at(point)))).unwrap_or(0.0),
            false => 0.0,
        };
    }

    /// Empty outside the span that was read.
    fn at(&self, point: usize) -> &[Centroid] {
        let index = point.wrapping_sub(self.first_point);
        match self.starts.get(index..) {
            Some(&[start, end, ..]) => &self.centroids[start as usize..end as usize],
            _ => &[],
        }
    }

    /// The recorded intensity in `range` over `points`.
    pub fn total(&self, range: MzRange, points: Range<usize>) -> f64 {
        let last = self.starts.len() - 1;
        let [start, end] = [points.start, points.end]
            .map(|point| self.starts[point.saturating_sub(self.first_point).min(last)] as usize);
        let within = self.centroids[start..end].iter().filter(|found| range.contains(found.mz));
        within.map(|found| found.intensity).sum()
    }

    /// Calls `visit` with the place in `points`, the m/z and the intensity of all that lies in `range`.
    #[inline]
    pub fn visit(
        &self,
        decoy: Option<Decoy>,
        range: MzRange,
        points: Range<usize>,
        mut visit: impl FnMut(usize, f64, f64),
    ) {
        for (place, point) in points.enumerate() {
            let mut emit = |&Centroid { mz, intensity }: &Centroid| {
                if range.contains(mz) {
                    visit(place, mz, intensity);
                }
            };
            match decoy.map(|decoy| (self.at(point.wrapping_add_signed(decoy.shift)), decoy)) {
                None | Some(([], _)) => self.at(point).iter().for_each(emit),
                Some((foreign, decoy)) => {
                    let share = (1.0 - self.baseline / total(foreign)).max(0.0);
                    merge([self.at(point), foreign], share, decoy.resolution, &mut emit)
                }
            }
        }
    }
}

fn total(scan: &[Centroid]) -> f64 {
    scan.iter().map(|centroid| centroid.intensity).sum()
}

/// Passes on the centroids of the first scan and a `share` of those of the second, as one wherever
/// they are not resolved.
#[inline]
fn merge(
    mut scans: [&[Centroid]; 2],
    share: f64,
    resolution: f64,
    emit: &mut impl FnMut(&Centroid),
) {
    let lowest = |scan: &[Centroid]| scan.first().map_or(f64::INFINITY, |first| first.mz);
    let next = || {
        let scan = usize::from(lowest(scans[1]) < lowest(scans[0]));
        let &Centroid { mz, intensity } = scans[scan].split_off_first()?;
        Some(Centroid { mz, intensity: intensity * [1.0, share][scan] })
    };
    let mut ascending = std::iter::from_fn(next).filter(|centroid| centroid.intensity > 0.0);
    let Some(mut open) = ascending.next() else { return };
    for next in ascending {
        if (next.mz - open.mz).abs() <= resolution {
            open.intensity += next.intensity;
            open.mz += (next.mz - open.mz) * next.intensity / open.intensity;
        } else {
            emit(&std::mem::replace(&mut open, next));
        }
    }
    emit(&open);
}

#[cfg(test)]
mod tests {
    use super::*;

    const ALL: MzRange = MzRange { low: 0.0, high: 1000.0 };

    fn band() -> Band {
        let recorded = [
            (15, 500.5, 3.0),
            (10, 500.0, 1.0),
            (15, 503.0, 5.0),
            (11, 501.0, 2.0),
            (12, 9.0, 0.0),
        ];
        let mut band = Band::default();
        band.read(10..16, |found| found.extend(recorded));
        band
    }

    fn seen(decoy: Option<Decoy>, range: MzRange, points: Range<usize>) -> Vec<(usize, f64, f64)> {
        let mut seen = Vec::new();
        band().visit(decoy, range, points, |place, mz, y| seen.push((place, mz, y)));
        seen
    }

    #[test]
    fn points_come_in_order_and_nothing_lies_beyond_the_span() {
        let expected = [(10, 500.0, 1.0), (11, 501.0, 2.0), (15, 500.5, 3.0), (15, 503.0, 5.0)];
        assert_eq!(seen(None, ALL, 0..99), expected);
        assert_eq!(
            [0..99, 11..15, 20..30].map(|points| band().total(ALL, points)),
            [11.0, 2.0, 0.0]
        );
    }

    #[test]
    fn a_decoy_merges_with_what_the_instrument_cannot_resolve() {
        let decoy = |shift, resolution| Some(Decoy { shift, resolution });
        assert_eq!(seen(decoy(5, 1.0), ALL, 10..11), [(0, 500.375, 4.0), (0, 503.0, 5.0)]);
        assert_eq!(seen(decoy(5, 0.1), ALL, 10..11).len(), 3);
        // Pulled out of the window, the ion's own centroid is lost.
        assert_eq!(seen(decoy(5, 1.0), MzRange::around(500.0, 0.2), 10..11), []);
        assert_eq!(seen(decoy(-11, 1.0), ALL, 0..22).last(), Some(&(21, 500.0, 1.0)));
    }

    #[test]
    fn a_decoy_does_not_double_the_baseline() {
        let (mut band, mut xic) = (Band::default(), [0.0; 3]);
        let level = |point: usize| if point == 11 { 20.0 } else { 5.0 };
        band.read(0..20, |found| found.extend((0..20).map(|point| (point, 500.0, level(point)))));
        let decoy = Some(Decoy { shift: 10, resolution: 0.0 });
        band.visit(decoy, ALL, 0..3, |at, _, intensity| xic[at] += intensity);
        assert_eq!(xic, [5.0, 20.0, 5.0]);
    }
}
