//! A scan's packet: its centroids, or the profile of an ion trap.

use std::io::{Read, Seek};

use super::cursor::Cursor;
use super::event::Analyser;
use super::faults::{self, ensure};
use crate::spectra::Points;
use crate::support::error::Fault;
use crate::support::limits;

const HEAD_BYTES: u64 = 32;
const RANGE_BYTES: u64 = 8;
const WORD_BYTES: u64 = 4;
/// The flag for centroids whose m/z has 64 bits.
const WIDE_MZ: u32 = 0x1_0000;

#[derive(Clone, Copy, PartialEq)]
pub enum PacketType {
    TrapCentroids,
    TrapProfile,
    FtCentroids,
    /// Only its centroids are read.
    FtProfileAndCentroids,
    Other(u16),
}

impl PacketType {
    pub fn of(number: u16) -> Result<Self, Fault> {
        match number {
            16 | 24 => Err(faults::triple_quadrupole()),
            18 => Ok(Self::TrapCentroids),
            19 => Ok(Self::TrapProfile),
            20 => Ok(Self::FtCentroids),
            21 => Ok(Self::FtProfileAndCentroids),
            other => Ok(Self::Other(other)),
        }
    }

    /// What such an event gives, if its analyser is known.
    pub fn expected(analyser: Analyser, is_profile: bool) -> Option<Self> {
        match (analyser, is_profile) {
            (Analyser::IonTrap, false) => Some(Self::TrapCentroids),
            (Analyser::IonTrap, true) => Some(Self::TrapProfile),
            (Analyser::FourierTransform, false) => Some(Self::FtCentroids),
            (Analyser::FourierTransform, true) => Some(Self::FtProfileAndCentroids),
            (Analyser::Other(_), _) => None,
        }
    }

    pub fn check_known(self) -> Result<(), Fault> {
        let Self::Other(number) = self else { return Ok(()) };
        Err(faults::unsupported(format!("this scan's packet is of the unknown type {number}")))
    }
}

pub struct Packet {
    pub packet_type: PacketType,
    pub address: u64,
    pub bytes: u32,
}

impl Packet {
    /// Roughly how much its points will take.
    pub fn bytes_of_points(&self) -> u64 {
        let bytes = u64::from(self.bytes);
        match self.packet_type {
            PacketType::FtProfileAndCentroids => bytes / 4,
            PacketType::TrapProfile => bytes * 3,
            _ => bytes,
        }
    }
}

#[derive(Default)]
pub struct Decoder {
    block: Vec<u8>,
    mz: Vec<f64>,
    intensity: Vec<f64>,
}

impl Decoder {
    /// `segments` is the number of m/z ranges in the scan's event.
    pub fn decode(
        &mut self,
        cursor: &mut Cursor<impl Read + Seek>,
        packet: &Packet,
        segments: u32,
    ) -> Result<Points<'_>, Fault> {
        packet.packet_type.check_known()?;
        let stated_segments = cursor.at(packet.address)?.u32()?;
        ensure(stated_segments == segments, "the scan's packet and event have unlike ranges")?;
        let profile_bytes = WORD_BYTES * u64::from(cursor.u32()?);
        let centroid_bytes = WORD_BYTES * u64::from(cursor.u32()?);
        let flags = cursor.u32()?;
        let range_bytes = RANGE_BYTES * u64::from(segments);
        let mut bytes = HEAD_BYTES + range_bytes + profile_bytes + centroid_bytes;
        for _other_block in 0..4 {
            bytes += WORD_BYTES * u64::from(cursor.u32()?);
        }
        ensure(
            bytes == u64::from(packet.bytes),
            "the scan's packet has not the size in the index",
        )?;

        let is_profile = packet.packet_type == PacketType::TrapProfile;
        let block_bytes = if is_profile { profile_bytes } else { centroid_bytes };
        ensure(block_bytes <= limits::ARRAY_BYTES as u64, "the scan has too many points")?;
        cursor.skip(range_bytes + if is_profile { 0 } else { profile_bytes })?;
        cursor.read_into(block_bytes, &mut self.block)?;
        let is_filled = self.decode_block(segments, is_profile, flags & WIDE_MZ != 0);
        ensure(is_filled == Some(true), "the scan's points do not fill their block")?;
        self.check_points()?;
        Ok(Points { mz: &self.mz, intensity: &self.intensity, mobility: &[] })
    }

    /// Whether the segments use up the block; `None` if they need more.
    fn decode_block(&mut self, segments: u32, is_profile: bool, is_wide: bool) -> Option<bool> {
        let Self { block, mz, intensity } = self;
        mz.clear();
        intensity.clear();
        let mut rest = &block[..];
        // An empty scan need not have a list for each segment.
        for _ in 0..if rest.is_empty() { 0 } else { segments } {
            match (is_profile, is_wide) {
                (true, _) => add_profile(&mut rest, mz, intensity)?,
                (false, true) => add_centroids::<12>(&mut rest, mz, intensity)?,
                (false, false) => add_centroids::<8>(&mut rest, mz, intensity)?,
            }
        }
        Some(rest.is_empty())
    }

    fn check_points(&self) -> Result<(), Fault> {
        ensure(self.mz.is_sorted(), "the scan's m/z values fall")?;
        let mut ends = self.mz.first().into_iter().chain(self.mz.last());
        ensure(ends.all(|mz| (0.0..=limits::MASS).contains(mz)), "the scan has an impossible m/z")?;
        let is_finite = self.intensity.iter().all(|intensity| intensity.is_finite());
        ensure(is_finite, "the scan has an intensity that is not a number")
    }
}

fn take<const N: usize>(rest: &mut &[u8]) -> Option<[u8; N]> {
    let (taken, after) = rest.split_first_chunk()?;
    *rest = after;
    Some(*taken)
}

/// A count, and that many items of `N` bytes.
fn take_list<'a, const N: usize>(rest: &mut &'a [u8]) -> Option<&'a [[u8; N]]> {
    let count = u32::from_le_bytes(take(rest)?) as usize;
    Some(rest.split_off(..count.checked_mul(N)?)?.as_chunks().0)
}

/// A float of 4 or 8 bytes.
fn float(bytes: &[u8]) -> f64 {
    match *bytes {
        [a, b, c, d] => f32::from_le_bytes([a, b, c, d]).into(),
        _ => bytes.try_into().map_or(f64::NAN, f64::from_le_bytes),
    }
}

/// A centroid takes `N` bytes, of which the last four are its intensity.
fn add_centroids<const N: usize>(
    rest: &mut &[u8],
    mz: &mut Vec<f64>,
    intensity: &mut Vec<f64>,
) -> Option<()> {
    let centroids = take_list::<N>(rest)?;
    mz.extend(centroids.iter().map(|centroid| float(&centroid[..N - 4])));
    intensity.extend(centroids.iter().map(|centroid| float(&centroid[N - 4..])));
    Some(())
}

/// A profile is a grid of m/z, and the stretches of it that hold signal.
fn add_profile(rest: &mut &[u8], mz: &mut Vec<f64>, intensity: &mut Vec<f64>) -> Option<()> {
    let origin = f64::from_le_bytes(take(rest)?);
    let step = f64::from_le_bytes(take(rest)?);
    let stretches = u32::from_le_bytes(take(rest)?);
    let _bins: [u8; 4] = take(rest)?;
    for _ in 0..stretches {
        let first_bin = f64::from(u32::from_le_bytes(take(rest)?));
        let values = take_list::<4>(rest)?;
        // Bin 0 lies one step above the origin.
        mz.extend((1..=values.len()).map(|bin| origin + (first_bin + bin as f64) * step));
        intensity.extend(values.iter().map(|value| float(value)));
    }
    Some(())
}
