//! The standardised correlations of all pairs of scans, a stripe of rows at a time.
//!
//! The whole matrix is never held. It is computed twice: once for its mean and deviation, and once
//! for the path. Tiles have a fixed size, so the thread count changes no rounding.

use std::ops::Range;

use ndarray::{Array2, Axis};
use rayon::prelude::*;

use super::{Cell, Profiles};

pub const TILE_ROWS: usize = 384;
const TILE_COLUMNS: usize = 512;
/// A smaller deviation is only the rounding of equal f32 scores.
const NO_DEVIATION: f64 = 1e-6;

pub struct Scores<'a> {
    reference: &'a Profiles,
    run: &'a Profiles,
    mean: f64,
    scale: f64,
}

fn blocks(length: usize, size: usize) -> Vec<Range<usize>> {
    (0..length).step_by(size).map(|start| start..(start + size).min(length)).collect()
}

impl<'a> Scores<'a> {
    pub fn new(reference: &'a Profiles, run: &'a Profiles) -> Self {
        let mut scores = Self { reference, run, mean: 0.0, scale: 1.0 };
        let (rows, columns) = scores.size();
        let moments = |tile: Array2<f32>| {
            tile.iter()
                .map(|&score| f64::from(score))
                .fold((0.0, 0.0), |(sum, squares), x| (sum + x, squares + x * x))
        };
        let of_stripe = |rows: Range<usize>| scores.tiles(rows).map(moments).collect::<Vec<_>>();
        let by_tile: Vec<_> =
            blocks(rows, TILE_ROWS).into_par_iter().flat_map_iter(of_stripe).collect();
        let (sum, squares) =
            by_tile.iter().fold((0.0, 0.0), |total, tile| (total.0 + tile.0, total.1 + tile.1));
        let count = rows as f64 * columns as f64;
        let deviation = ((squares - sum * sum / count) / (count - 1.0)).sqrt();
        if deviation > NO_DEVIATION {
            scores.mean = sum / count;
            scores.scale = 1.0 / deviation;
        }
        scores
    }

    /// The numbers of reference scans and of run scans.
    pub fn size(&self) -> (usize, usize) {
        (self.reference.scans(), self.run.scans())
    }

    /// Before standardising, which keeps the order of scores.
    pub fn correlation(&self, (i, j): Cell) -> f32 {
        self.reference.0.column(i).dot(&self.run.0.column(j))
    }

    fn tiles(&self, rows: Range<usize>) -> impl IndexedParallelIterator<Item = Array2<f32>> {
        let reference = self.reference.0.slice_axis(Axis(1), rows.into()).reversed_axes();
        blocks(self.run.scans(), TILE_COLUMNS)
            .into_par_iter()
            .map(move |columns| reference.dot(&self.run.0.slice_axis(Axis(1), columns.into())))
    }

    /// Passes each row in turn to `take`, while the other cores compute the next stripe.
    pub fn for_each_row(&self, wanted: Range<usize>, mut take: impl FnMut(&[f64]) + Send) {
        let mut ready = Vec::<Array2<f32>>::new();
        let mut row = Vec::new();
        let mut consume = |stripe: Vec<Array2<f32>>| {
            for index in 0..stripe.first().map_or(0, Array2::nrows) {
                row.clear();
                for tile in &stripe {
                    row.extend(
                        tile.row(index)
                            .iter()
                            .map(|&score| (f64::from(score) - self.mean) * self.scale),
                    );
                }
                take(&row);
            }
        };
        for rows in blocks(wanted.len(), TILE_ROWS) {
            let rows = wanted.start + rows.start..wanted.start + rows.end;
            ((), ready) = rayon::join(|| consume(ready), || self.tiles(rows).collect());
        }
        consume(ready);
    }
}
