//! Bruker's timsTOF folders: `analysis.tdf` describes the frames that `analysis.tdf_bin` holds.
//!
//! A run's scans are its precursors, in the order of their ids, and then its frames. A job decodes only the MS1 frames.

pub mod block;
mod lzf;
mod pasef;
mod tables;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::reader::{CONVERTERS, Contents, NewSink, Reader, Sink};
use super::{
    Address, IdKey, Kind, Mobility, Precursor, Role, Scales, Scan, Survey, TakeFragments, batches,
};
use crate::support::error::{Error, Fault, Result};
use crate::support::limits;
use crate::support::observer::Observer;
use crate::support::paths::{TIMS_FILES, total_bytes};

use block::{Decoder, HEAD_BYTES, word};
use tables::{Database, FrameRow, Metadata, damaged};

/// A batch makes one block of the spill. The larger those are, the fewer an XIC must read.
const POINTS_PER_BATCH: u64 = 1 << 22;
const FRAMES_PER_BATCH: usize = 16;

pub struct TimsRun {
    tables: PathBuf,
    binary: PathBuf,
    metadata: Metadata,
}

#[derive(Default)]
struct Buffers {
    block: Vec<u8>,
    decoder: Decoder,
}

/// What decoding an MS1 frame showed.
struct Decoded {
    survey: Survey,
    /// Its block has more scans than the table says.
    is_cut: bool,
    has_other_total: bool,
}

impl TimsRun {
    pub fn recognise(folder: &Path) -> Result<Self> {
        let [tables, binary] = TIMS_FILES.map(|name| folder.join(name));
        if !tables.exists() {
            let other = ["analysis.tsf", "analysis.baf", "analysis.yep"]
                .into_iter()
                .find(|name| folder.join(name).exists());
            return Err(match other {
                Some(name) => Error::new(
                    folder,
                    format!(
                        "this Bruker run holds {name}, and only timsTOF runs with analysis.tdf are read"
                    ),
                    CONVERTERS,
                ),
                None if binary.exists() => {
                    damaged("this timsTOF run lacks its analysis.tdf").in_file(folder)
                }
                None => Error::new(
                    folder,
                    "this is a folder without analysis.tdf, perhaps another vendor's own format",
                    CONVERTERS,
                ),
            });
        }
        let is_pending =
            |name: &&str| folder.join(name).metadata().is_ok_and(|file| file.len() > 0);
        if let Some(name) =
            ["analysis.tdf-wal", "analysis.tdf-journal"].into_iter().find(is_pending)
        {
            return Err(Error::new(
                folder,
                format!(
                    "this run is unfinished: {name} holds changes that are not yet in analysis.tdf"
                ),
                "Wait for the acquisition to end, close any program that has the run open, and copy the folder again. If it crashed, open a copy once with Bruker's software",
            ));
        }
        File::open(&tables).map_err(|error| Error::io(&tables, "read this run", &error))?;
        let metadata = Database::open(&tables)
            .and_then(|database| database.metadata())
            .map_err(|fault| fault.in_file(&tables))?;
        if !binary.exists() {
            return Err(damaged("this timsTOF run lacks its analysis.tdf_bin").in_file(folder));
        }
        Ok(Self { tables, binary, metadata })
    }

    fn decode_batch(
        &self,
        index: usize,
        rows: &[&FrameRow],
        scales: &Scales,
        sink: &mut dyn Sink,
        Buffers { block, decoder }: &mut Buffers,
    ) -> Result<Vec<Decoded>> {
        let mut file = File::open(&self.binary)
            .map_err(|error| Error::io(&self.binary, "read this run", &error))?;
        let mut decoded = Vec::new();
        for row in rows {
            let outcome = self.decode(&mut file, row, scales, block, decoder);
            let frame = outcome.map_err(|fault| {
                fault.at(format_args!("frame {}", row.id)).in_file(&self.binary)
            })?;
            sink.add_frame(index, decoded.len(), &decoder.frame)?;
            decoded.push(frame);
        }
        sink.end_batch()?;
        Ok(decoded)
    }

    fn decode(
        &self,
        file: &mut File,
        row: &FrameRow,
        scales: &Scales,
        block: &mut Vec<u8>,
        decoder: &mut Decoder,
    ) -> Result<Decoded, Fault> {
        block.clear();
        let is_whole = match row.offset.filter(|_| row.points > 0) {
            Some(offset) => read_block(file, offset, block)
                .map_err(|error| Fault::io("read this run", &error))?,
            None => true,
        };
        let is_cut = word(block, 1).is_some_and(|stored| stored > row.scans);
        let outcome = decoder.decode(block, self.metadata.compression, row.scans, row.points);
        if !is_whole && (outcome.is_err() || !is_cut) {
            return Err(damaged(
                "the file is cut off within this frame, as by an interrupted copy",
            ));
        }
        outcome.map_err(|flaw| damaged(format!("this frame cannot be decoded: {flaw}")))?;
        let frame = &decoder.frame;
        if !is_cut && frame.tof.len() != row.points {
            return Err(damaged(format!(
                "this frame holds {} points, but analysis.tdf says {}",
                frame.tof.len(),
                row.points
            )));
        }
        let stored = frame.stored_intensity as f64;
        let total_intensity = stored * row.scale.intensity_factor;
        let mut kind =
            Kind { polarity: row.is_positive, analyser: Some("TOFMS".into()), ..Kind::default() };
        if let Some((low, high)) = self.metadata.mz_range {
            kind.scan_also(low, high);
        }
        let mz = |tof: u32| scales.mz(&row.scale, tof.into());
        let extent = frame.tof_extent().map(|(low, high)| (mz(low), mz(high)));
        let is_other = |stated: f64| {
            [stored, total_intensity].iter().all(|total| (total - stated).abs() > 1.0)
        };
        Ok(Decoded {
            survey: Survey {
                kind,
                mobility: Mobility::Frame,
                points: frame.tof.len(),
                total_intensity,
                extent,
                ..Survey::default()
            },
            is_cut,
            has_other_total: !is_cut && row.summed_intensities.is_some_and(is_other),
        })
    }

    /// Totals that differ in most frames are another way to count. In a few, they are damage.
    fn check(&self, rows: &[&FrameRow], decoded: &[Decoded]) -> Result<Vec<String>> {
        let differing: Vec<_> = rows
            .iter()
            .zip(decoded)
            .filter(|(_, frame)| frame.has_other_total)
            .map(|(row, _)| row.id)
            .collect();
        let filled = rows.iter().filter(|row| row.points > 0).count();
        if let Some(first) = differing.first().filter(|_| 2 * differing.len() < filled) {
            let cause = format!(
                "the intensities of {} of {filled} MS1 frames do not add up to what analysis.tdf says",
                differing.len()
            );
            return Err(damaged(cause).at(format_args!("frame {first}")).in_file(&self.binary));
        }
        let counts = [
            (differing.len(), "have intensities that do not add up to what analysis.tdf says"),
            (
                decoded.iter().filter(|frame| frame.is_cut).count(),
                "have more scans than analysis.tdf says, which were left out",
            ),
        ];
        Ok(counts
            .into_iter()
            .filter(|count| count.0 > 0)
            .map(|(count, flaw)| format!("{count} of {} MS1 frames {flaw}", rows.len()))
            .collect())
    }
}

/// Whether the file has all of it.
fn read_block(file: &mut File, offset: u64, block: &mut Vec<u8>) -> io::Result<bool> {
    file.seek(SeekFrom::Start(offset))?;
    file.take(HEAD_BYTES as u64).read_to_end(block)?;
    let length = word(block, 0).unwrap_or(0).clamp(HEAD_BYTES, limits::ARRAY_BYTES);
    block.reserve(length);
    file.take((length - HEAD_BYTES) as u64).read_to_end(block)?;
    Ok(block.len() == length)
}

impl Reader for TimsRun {
    fn format(&self) -> &'static str {
        "timsTOF"
    }

    fn read(&self, observer: &dyn Observer, new_sink: NewSink) -> Result<Contents> {
        let described = Database::open(&self.tables).and_then(|database| {
            let (frames, scales) = database.frames()?;
            Ok((database.precursors(&frames, &scales)?, frames, scales))
        });
        let (mut scans, frames, scales) = described.map_err(|fault| fault.in_file(&self.tables))?;
        let rows: Vec<_> = frames.iter().filter(|frame| frame.is_survey).collect();
        let batches =
            batches::cut(&rows, |row| row.points as u64, POINTS_PER_BATCH, FRAMES_PER_BATCH);
        let bytes = total_bytes(&[self.tables.clone(), self.binary.clone()]);
        let batches::Decoded { surveys: decoded, surveys_before_batch } =
            batches::decode(&batches, new_sink, |index, batch, buffers, sink| {
                let decoded = self.decode_batch(index, batch, &scales, sink, buffers)?;
                observer.advance(bytes * batch.len() as u64 / rows.len() as u64);
                Ok(decoded)
            })?;
        let warnings = self.check(&rows, &decoded)?;

        let first_id = match (scans.first().and_then(|scan| scan.number), frames.first()) {
            (Some(id), _) => format!("precursor={id}"),
            (None, frame) => frame.map(|frame| format!("frame={}", frame.id)).unwrap_or_default(),
        };
        let mut surveys = decoded.into_iter().map(|frame| Role::Survey(Box::new(frame.survey)));
        for frame in frames.iter().filter(|frame| !frame.is_pasef) {
            let role = frame
                .is_survey
                .then(|| surveys.next())
                .flatten()
                .unwrap_or(Role::Fragment(Precursor::default()));
            scans.push(Scan {
                key: IdKey::new(&format!("frame={}", frame.id)),
                number: None,
                time: Some(frame.time),
                role,
            });
        }
        Ok(Contents {
            scans,
            surveys_before_batch,
            time_fault: None,
            first_id,
            warnings,
            scales: Some(scales),
        })
    }

    fn fragments(&self, addresses: &[Address], take: TakeFragments) -> Result<()> {
        pasef::read(self, addresses, take)
    }
}

#[cfg(test)]
mod tests;
