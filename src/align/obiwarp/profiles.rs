//! A run's scans as binned profiles, centred and scaled so that a dot product is a correlation.

use ndarray::Array2;

use crate::job::ObiWarpBins;
use crate::signal::Combine;
use crate::store::Channel;
use crate::store::{MzRange, Spill};
use crate::support::error::{Error, Result};

/// Bins extracted at once, which bounds the memory needed besides the matrix.
const BINS_PER_SWEEP: usize = 128;

/// A row for each bin and a column for each scan. A constant scan is all zeros.
pub struct Profiles(pub(super) Array2<f32>);

/// What the rest of the alignment may need beside a matrix, at the most.
const SPARE_CELLS: usize = 100 << 20;

/// `None` if there is no memory for it. Any allocation that failed later would abort the program.
fn zeros(shape: (usize, usize)) -> Option<Array2<f32>> {
    let count = shape.0 * shape.1;
    let mut cells = Vec::new();
    cells.try_reserve_exact(count + SPARE_CELLS.min(2 * shape.1 * shape.1)).ok()?;
    cells.resize(count, 0.0);
    cells.shrink_to_fit();
    Array2::from_shape_vec(shape, cells).ok()
}

impl Profiles {
    /// `None` if the bins hold no signal at all.
    pub fn bin(spill: &Spill, channel: &Channel, bins: ObiWarpBins) -> Result<Option<Self>> {
        let edge = |bin: usize| (bins.start + bin as f64 * bins.width).min(bins.stop);
        let ranges: Vec<_> = (0..bins.count())
            .map(|bin| MzRange { low: edge(bin), high: edge(bin + 1).next_down() })
            .collect();
        let shape = (ranges.len(), channel.times.len());
        let mut matrix = zeros(shape).ok_or_else(|| {
            let cause = format!(
                "OBI-Warp's matrix of {} bins by {} scans does not fit in memory",
                shape.0, shape.1
            );
            Error::new(
                spill.run_path(),
                cause,
                "Allow more memory, raise lmat_precision, or narrow mz_start to mz_stop",
            )
        })?;
        let reader = spill.open()?;
        let mut rows = matrix.rows_mut().into_iter();
        for ranges in ranges.chunks(BINS_PER_SWEEP) {
            let xics = reader.sweep(ranges, |bin, slab, (): &mut ()| {
                channel.whole_xic(slab, ranges[bin], Combine::Sum)
            })?;
            for (xic, mut row) in xics.into_iter().zip(rows.by_ref()) {
                for (cell, sum) in row.iter_mut().zip(xic) {
                    *cell = (sum as f32).clamp(f32::MIN, f32::MAX);
                }
            }
        }
        Ok(matrix.iter().any(|&cell| cell != 0.0).then(|| Self::new(matrix)))
    }

    /// The sums are in f64, where the square of any intensity fits.
    pub(super) fn new(mut matrix: Array2<f32>) -> Self {
        let (bins, scans) = matrix.dim();
        let mut means = vec![0.0; scans];
        let mut squares = vec![0.0; scans];
        for row in matrix.rows() {
            for (sum, &cell) in means.iter_mut().zip(row) {
                *sum += f64::from(cell);
            }
        }
        for sum in means.iter_mut() {
            *sum /= bins as f64;
        }
        for row in matrix.rows() {
            for ((square, mean), &cell) in squares.iter_mut().zip(&means).zip(row) {
                *square += (f64::from(cell) - mean).powi(2);
            }
        }
        let scales: Vec<f64> = squares
            .iter()
            .map(|&square| if square > 0.0 { 1.0 / square.sqrt() } else { 0.0 })
            .collect();
        for mut row in matrix.rows_mut() {
            for ((cell, mean), scale) in row.iter_mut().zip(&means).zip(&scales) {
                *cell = ((f64::from(*cell) - mean) * scale) as f32;
            }
        }
        Self(matrix)
    }

    pub(super) fn scans(&self) -> usize {
        self.0.ncols()
    }
}
