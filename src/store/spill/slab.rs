//! A range of m/z over a whole run, in memory.

use std::ops::Range;

use super::frames::FrameSource;
use super::layout::{self, MOBILITY, NARROW, SCAN_BITS, WIDE};
use super::{MzRange, Point, Window};

pub struct Slab<'a> {
    /// For each block, the end of the slots in it or before it, and the first slot in it or after it.
    pub(super) slot_bounds: &'a [(u32, u32)],
    pub(super) has_negative_intensity: bool,
    /// One for each block.
    pub(super) pieces: Vec<Piece<'a>>,
    /// In their place, for a timsTOF run.
    pub(super) frames: Option<FrameSource<'a>>,
}

pub(super) struct Piece<'a> {
    pub points: &'a [u8],
    pub width: usize,
    pub has_mobility: bool,
    pub first_bin: usize,
    /// Of each bin from `first_bin` on, and of the end, in points from the start of the block.
    pub offsets: &'a [u32],
    /// Of each scan of the block.
    pub slots: &'a [u32],
}

impl Slab<'_> {
    /// Calls `visit` with the slot (counted from the start of `slots`) of each point in `window` and
    /// `slots`. The points of one scan come in ascending m/z, unless it is a timsTOF frame.
    #[inline]
    pub fn points(&self, window: Window, slots: Range<usize>, mut visit: impl FnMut(usize, Point)) {
        let range = window.mz;
        if range.high < layout::MZ_KEPT.start || range.low >= layout::MZ_KEPT.end {
            return;
        }
        let range = MzRange { low: layout::clamp(range.low), high: layout::clamp(range.high) };
        let bounds = self.slot_bounds;
        let first = bounds.partition_point(|&(end, _)| end as usize <= slots.start);
        let reaching =
            bounds[first..].iter().take_while(|&&(_, first)| (first as usize) < slots.end);
        let blocks = first..first + reaching.count();
        if let Some(frames) = &self.frames {
            return frames.points(window, blocks, &slots, &mut visit);
        }
        let window = Window { mz: range, ..window };
        for piece in &self.pieces[blocks] {
            match (piece.width, piece.has_mobility) {
                (NARROW, _) => piece.visit::<NARROW, NARROW>(window, &slots, &mut visit),
                (WIDE, false) => piece.visit::<WIDE, WIDE>(window, &slots, &mut visit),
                (WIDE, true) => {
                    piece.visit::<NARROW, { NARROW + MOBILITY }>(window, &slots, &mut visit)
                }
                _ => piece.visit::<WIDE, { WIDE + MOBILITY }>(window, &slots, &mut visit),
            }
        }
    }

    pub fn may_be_negative(&self) -> bool {
        self.has_negative_intensity
    }
}

impl Piece<'_> {
    #[inline]
    fn visit<const BASE: usize, const WIDTH: usize>(
        &self,
        Window { mz: range, mobility: admitted }: Window,
        slots: &Range<usize>,
        visit: &mut impl FnMut(usize, Point),
    ) {
        let points = self.points.as_chunks::<WIDTH>().0;
        let low_bin = layout::bin(range.low);
        let high_bin = layout::bin(range.high);
        for bin in
            low_bin.max(self.first_bin)..(high_bin + 1).min(self.first_bin + self.offsets.len() - 1)
        {
            let lowest = if bin == low_bin { layout::key(range.low, 0) } else { 0 };
            let highest = if bin == high_bin {
                layout::key(range.high, (1 << SCAN_BITS) - 1)
            } else {
                u64::MAX
            };
            let Some(reach) = highest.checked_sub(lowest) else { return };
            let offset =
                |bin: usize| (self.offsets[bin - self.first_bin] - self.offsets[0]) as usize;
            for point in &points[offset(bin)..offset(bin + 1)] {
                let key = layout::unpack_key(point);
                if key.wrapping_sub(lowest) <= reach
                    && let Some(&slot) = self.slots.get(layout::scan(key))
                    && slots.contains(&(slot as usize))
                {
                    let mobility = layout::unpack_mobility::<BASE>(point);
                    if admitted.admits(mobility) {
                        let intensity = layout::unpack_intensity::<BASE>(point);
                        visit(
                            slot as usize - slots.start,
                            Point { mz: layout::mz(bin, key), intensity, mobility },
                        );
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::spectra::{Contents, Points, Sink};
    use crate::store::spill::Writer;

    proptest! {
        #![proptest_config(crate::seeded(100))]

        #[test]
        fn queries_give_exactly_the_points_written(
            mut scans in vec(vec((prop_oneof![510.0..514.0, Just(512.0), 1.0..3e3], prop_oneof![Just(2.0), 0.0..1e9]), 0..30), 1..25),
            queries in vec((prop_oneof![509.0..515.0, Just(512.0)], prop_oneof![Just(0.0), 0.0..900.0], 0..25_usize, 0..25_usize), 1..9),
        ) {
            let (file, path) = tempfile::NamedTempFile::new()?.into_parts();
            let writer = Writer::new(path.to_path_buf(), file, &|_| Ok(()), false);
            let mut sink = writer.sink();
            for (chunk, scans) in scans.chunks_mut(4).enumerate().rev() {
                for (index, scan) in scans.iter_mut().enumerate() {
                    scan.sort_by(|a: &(f64, f64), b| a.0.total_cmp(&b.0));
                    let (mz, intensity): (Vec<_>, Vec<_>) = scan.iter().copied().unzip();
                    // Some scans have a mobility for each point, here its own m/z.
                    let mobility = if index % 3 == chunk % 4 { &mz[..] } else { &[] };
                    sink.add(chunk, index, Points { mz: &mz, intensity: &intensity, mobility })?;
                }
                sink.end_batch()?;
            }
            drop(sink);
            let slot_of = |scan: usize| scan * 7 % 25;
            let slots = (0..scans.len()).map(|scan| slot_of(scan) as u32).collect();
            let spill = writer.finish(&mut Contents { surveys_before_batch: vec![0, 4, 8, 12, 16, 20, 24], ..Contents::default() }, slots);

            let ranges: Vec<_> = queries.iter().map(|query| MzRange::around(query.0, query.1)).collect();
            let answers = std::sync::Arc::new(spill).open()?.sweep(&ranges, |query, slab, (): &mut ()| {
                let mut found = vec![Vec::new(); queries[query].3];
                let slots = queries[query].2..queries[query].2 + found.len();
                slab.points(ranges[query].into(), slots, |slot, Point { mz, intensity, mobility }| {
                    assert!(mobility.is_nan() || mobility == mz as f32);
                    found[slot].push((mz, intensity));
                });
                found
            })?;
            for ((query, range), found) in queries.iter().zip(&ranges).zip(answers) {
                for (slot, points) in (query.2..).zip(found) {
                    let written = scans.iter().enumerate().filter(|(scan, _)| slot_of(*scan) == slot).flat_map(|(_, scan)| scan);
                    let expected: Vec<_> = written.filter(|point| (range.low..=range.high).contains(&point.0)).copied().collect();
                    prop_assert_eq!(points, expected);
                }
            }
        }
    }
}
