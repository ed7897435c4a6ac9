//! A precursor's MS2 spectrum: the sum of its scans in every frame that fragmented it.

use std::collections::HashMap;
use std::fs::File;

use super::tables::{Database, FrameRow};
use super::{Buffers, TimsRun};
use crate::spectra::{Address, Centroid, Frame, Scales, TakeFragments};
use crate::support::error::{Error, Result};

/// Neighbouring precursors share their frames.
const MOST_FRAMES_KEPT: usize = 64;
/// Points this many TOF indices apart are of one peak.
const SAME_PEAK: f64 = 4.0;

struct Frames<'a> {
    run: &'a TimsRun,
    scales: &'a Scales,
    file: File,
    buffers: Buffers,
    /// By their ids.
    decoded: HashMap<i64, Frame>,
}

impl Frames<'_> {
    fn get(&mut self, row: &FrameRow) -> Result<&Frame> {
        if !self.decoded.contains_key(&row.id) {
            if self.decoded.len() == MOST_FRAMES_KEPT {
                self.decoded.clear();
            }
            let Buffers { block, decoder } = &mut self.buffers;
            let outcome = self.run.decode(&mut self.file, row, self.scales, block, decoder);
            outcome.map_err(|fault| {
                fault.at(format_args!("frame {}", row.id)).in_file(&self.run.binary)
            })?;
            self.decoded.insert(row.id, std::mem::take(&mut decoder.frame));
        }
        Ok(&self.decoded[&row.id])
    }
}

pub fn read(run: &TimsRun, addresses: &[Address], take: TakeFragments) -> Result<()> {
    let database = Database::open(&run.tables).map_err(|fault| fault.in_file(&run.tables))?;
    let (rows, scales) = database.frames().map_err(|fault| fault.in_file(&run.tables))?;
    let selections = database.selections(&rows).map_err(|fault| fault.in_file(&run.tables))?;
    let file =
        File::open(&run.binary).map_err(|error| Error::io(&run.binary, "read this run", &error))?;
    let mut frames =
        Frames { run, scales: &scales, file, buffers: Buffers::default(), decoded: HashMap::new() };
    for (place, address) in addresses.iter().enumerate() {
        let Some(of_precursor) = selections.get(&(address.start as i64)) else { continue };
        // Until they are merged, their m/z are TOF indices.
        let mut points = Vec::new();
        for selection in of_precursor {
            let frame = frames.get(selection.frame)?;
            let [first, end] = selection.scans;
            for point in frame.scans().take(end).skip(first).flatten() {
                points.push(Centroid {
                    mz: frame.tof[point].into(),
                    intensity: frame.intensity[point].into(),
                });
            }
        }
        points.retain(|point| point.intensity > 0.0);
        points.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        let peaks = points.chunk_by(|a, b| b.mz - a.mz <= SAME_PEAK).map(Centroid::of);
        let scale = &of_precursor[0].frame.scale;
        let calibrated = peaks.map(|peak| Centroid { mz: scales.mz(scale, peak.mz), ..peak });
        take(place, &Vec::from_iter(calibrated))?;
    }
    Ok(())
}
