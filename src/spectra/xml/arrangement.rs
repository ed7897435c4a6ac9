//! The ways in which mzML lays out numbers before zstd compresses them.

use crate::support::limits;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Arrangement {
    Plain,
    /// The first byte of every number, then every second byte, and so on.
    Planes,
    /// The distinct values and an index into them for each number, both in planes.
    Dictionary,
}

impl Arrangement {
    /// Replaces `out` by the bytes of the numbers in order. Each is `width` bytes, and the file says that
    /// there are `length`. `None` for damaged data.
    pub fn undo(
        self,
        bytes: &[u8],
        width: usize,
        length: Option<usize>,
        out: &mut Vec<u8>,
    ) -> Option<()> {
        out.clear();
        match self {
            Self::Plain => out.extend_from_slice(bytes),
            Self::Planes => out.extend(from_planes(bytes, width)?),
            Self::Dictionary if bytes.is_empty() => {}
            Self::Dictionary => {
                let (head, rest) = bytes.split_first_chunk::<16>()?;
                let distinct = usize::try_from(u64::from_le_bytes(*head.last_chunk()?)).ok()?;
                let (values, indices) = rest.split_at_checked(distinct.checked_mul(width)?)?;
                let values = from_planes(values, width)?;
                let index_width = index_width(distinct, indices.len(), length);
                if indices.len() / index_width > limits::ARRAY_BYTES / width {
                    return None;
                }
                for index in from_planes(indices, index_width)?.chunks(index_width) {
                    let index =
                        index.iter().rev().fold(0, |high: u64, &byte| high << 8 | u64::from(byte));
                    out.extend_from_slice(values.chunks(width).nth(usize::try_from(index).ok()?)?);
                }
            }
        }
        Some(())
    }
}

/// Writers differ at exactly 255 and 65,535 values, so the array's length is the better guide.
fn index_width(distinct: usize, bytes: usize, length: Option<usize>) -> usize {
    let by_length = [1, 2, 4, 8]
        .into_iter()
        .find(|&width| length.and_then(|length| length.checked_mul(width)) == Some(bytes));
    by_length.unwrap_or(match distinct {
        ..0x100 => 1,
        0x100..0x1_0000 => 2,
        _ => 4,
    })
}

fn from_planes(bytes: &[u8], width: usize) -> Option<Vec<u8>> {
    let count = bytes.len() / width;
    let mut plain = vec![0; bytes.len()];
    for (place, plane) in bytes.chunks_exact(count.max(1)).take(width).enumerate() {
        for (number, &byte) in plain.chunks_exact_mut(width).zip(plane) {
            number[place] = byte;
        }
    }
    bytes.len().is_multiple_of(width).then_some(plain)
}
