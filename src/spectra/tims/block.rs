//! Decodes one block of `analysis.tdf_bin`.

use super::lzf;
use crate::spectra::Frame;
use crate::spectra::unzstd::Unzstd;
use crate::support::limits;

/// A block starts with its length and its number of scans.
pub const HEAD_BYTES: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Compression {
    Lzf,
    Zstd,
}

/// Keeps its buffers from one frame to the next.
#[derive(Default)]
pub struct Decoder {
    pub frame: Frame,
    unzstd: Unzstd,
    scan: Vec<u8>,
}

/// What is wrong with a block.
type Flaw = &'static str;

pub fn word(bytes: &[u8], index: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.as_chunks().0.get(index)?) as usize)
}

impl Decoder {
    /// Reads the first `scans` of a `block`, which is empty for a frame that has none. About `points` are expected.
    pub fn decode(
        &mut self,
        block: &[u8],
        compression: Compression,
        scans: usize,
        points: usize,
    ) -> Result<(), Flaw> {
        self.frame.clear();
        let stored = word(block, 1).unwrap_or(0);
        if stored > limits::FRAME_SCANS {
            return Err("it claims more scans than the limit of 16,384");
        }
        match compression {
            _ if block.len() <= HEAD_BYTES => {}
            Compression::Zstd => self.zstd(&block[HEAD_BYTES..], [stored, scans], points)?,
            Compression::Lzf => {
                self.lzf(block, stored.min(scans)).ok_or("its LZF data is damaged")?
            }
        }
        let Frame { intensity, stored_intensity, .. } = &self.frame;
        let is_too_high = *stored_intensity >= limits::FRAME_INTENSITY.into()
            && intensity.iter().any(|&value| value >= limits::FRAME_INTENSITY);
        if is_too_high { Err("an intensity is impossibly high") } else { Ok(()) }
    }

    fn zstd(
        &mut self,
        packed: &[u8],
        [scans, wanted]: [usize; 2],
        points: usize,
    ) -> Result<(), Flaw> {
        let expected = points.saturating_mul(8).saturating_add(4 * scans);
        let bytes = self.unzstd.expand(packed, expected).ok_or("its zstd data is damaged")?;
        let words = bytes.len() / 4;
        if bytes.len() > limits::ARRAY_BYTES
            || scans == 0
            || words < scans
            || (bytes.len() - 4 * scans) % 8 != 0
        {
            return Err("its size does not fit its number of scans");
        }
        // Each byte of a word lies in a plane of its own.
        let planes: [&[u8]; 4] =
            std::array::from_fn(|byte| &bytes[byte * words..(byte + 1) * words]);

        let Frame { ends, tof, intensity, stored_intensity } = &mut self.frame;
        read_scan_ends(planes, scans, ends)?;

        let pairs = planes.map(|plane| plane[scans..].as_chunks::<2>().0);
        let mut start = 0;
        ends.truncate(wanted);
        // Scan by scan, so that each step finds its input in the processor's cache.
        for &end in &*ends {
            let [a, b, c, d] = pairs.map(|plane| &plane[start..end]);
            let pairs = || {
                a.iter().zip(b).zip(c).zip(d).map(|(((a, b), c), d)| {
                    [
                        u32::from(u16::from_le_bytes(*a)),
                        u16::from_le_bytes(*b).into(),
                        u16::from_le_bytes(*c).into(),
                        u16::from_le_bytes(*d).into(),
                    ]
                })
            };
            tof.extend(
                pairs().map(|[a, b, c, d]| a & 0xff | (b & 0xff) << 8 | (c & 0xff) << 16 | d << 24),
            );
            intensity.extend(
                pairs().map(|[a, b, c, d]| {
                    a >> 8 | b & 0xff00 | (c & 0xff00) << 8 | (d & 0xff00) << 16
                }),
            );
            *stored_intensity +=
                intensity[start..].iter().map(|&value| u64::from(value)).sum::<u64>();
            let steps = &mut tof[std::mem::replace(&mut start, end)..];
            let mut index = -1_i64;
            let starts_below_zero = steps.first() == Some(&0);
            for step in steps {
                index += i64::from(*step);
                *step = index as u32;
            }
            if starts_below_zero || index >= limits::TOF_INDICES.into() {
                return Err("a TOF index is out of range");
            }
        }
        Ok(())
    }

    fn lzf(&mut self, block: &[u8], scans: usize) -> Option<()> {
        let Frame { ends, tof, intensity, stored_intensity } = &mut self.frame;
        for scan in 0..scans {
            let packed = block.get(word(block, 2 + scan)?..word(block, 3 + scan)?)?;
            lzf::expand(
                packed,
                limits::ARRAY_BYTES.checked_sub(8 * tof.len())? / 2,
                &mut self.scan,
            )?;
            let (words, []) = self.scan.as_chunks() else { return None };
            let mut index = 0;
            for word in words.iter().map(|&bytes| i32::from_le_bytes(bytes)) {
                if word > 0 {
                    tof.push(index);
                    intensity.push(word.unsigned_abs());
                    *stored_intensity += u64::from(word.unsigned_abs());
                }
                index += if word < 0 { word.unsigned_abs() } else { 1 };
                if index > limits::TOF_INDICES {
                    return None;
                }
            }
            ends.push(tof.len());
        }
        Some(())
    }
}

/// The first words hold twice the number of points of each scan but the last.
fn read_scan_ends(planes: [&[u8]; 4], scans: usize, ends: &mut Vec<usize>) -> Result<(), Flaw> {
    let points = (planes[0].len() - scans) / 2;
    let mut end = 0;
    for index in 1..scans {
        let doubled = u32::from_le_bytes(planes.map(|plane| plane[index])) as usize;
        end += doubled / 2;
        if doubled % 2 == 1 || end > points {
            return Err("its scans claim more points than it holds");
        }
        ends.push(end);
    }
    ends.push(points);
    Ok(())
}
