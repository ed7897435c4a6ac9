//! Binary arrays: base64, then zlib or zstd, then numbers.

use std::sync::LazyLock;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurposeConfig};
use flate2::{Decompress, FlushDecompress, Status};

use super::arrangement::Arrangement;
use super::numpress::Numpress;
use crate::spectra::unzstd::Unzstd;
use crate::support::error::Fault;
use crate::support::limits;
use crate::support::text::xml::unescape_leniently;

const LENIENT: GeneralPurposeConfig = GeneralPurposeConfig::new()
    .with_decode_padding_mode(DecodePaddingMode::Indifferent)
    .with_decode_allow_trailing_bits(true);

#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_feature = "neon")))]
static BASE64: LazyLock<base64::engine::Simd> =
    LazyLock::new(|| base64::engine::Simd::standard(LENIENT));
#[cfg(not(any(target_arch = "x86_64", all(target_arch = "aarch64", target_feature = "neon"))))]
static BASE64: LazyLock<base64::engine::GeneralPurpose> =
    LazyLock::new(|| base64::engine::GeneralPurpose::new(&base64::alphabet::STANDARD, LENIENT));

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Number {
    F32,
    F64,
    I32,
    I64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Encoding {
    pub number: Option<Number>,
    pub numpress: Option<Numpress>,
    pub zlib: bool,
    pub zstd: Option<Arrangement>,
    /// How many numbers the file says that it has.
    pub length: Option<usize>,
    pub big_endian: bool,
}

/// Keeps its buffers from one array to the next.
#[derive(Default)]
pub struct Decoder {
    packed: Vec<u8>,
    inflated: Vec<u8>,
    inflater: Option<Decompress>,
    unzstd: Unzstd,
    last_mz: LastArray,
}

#[derive(Default)]
struct LastArray {
    text: String,
    encoding: Encoding,
    numbers: Vec<f64>,
}

pub fn damaged(cause: impl Into<String>) -> Fault {
    Fault::new(cause, "The file is damaged: copy or convert the run again")
}

fn too_large() -> Fault {
    let cause =
        format!("an array decodes to more than the limit of {} MiB", limits::ARRAY_BYTES >> 20);
    Fault::new(cause, "Check that the file is not damaged, or centroid the run")
}

impl Decoder {
    /// Replaces `out` by the numbers in `text`, the raw content of an element.
    pub fn decode(
        &mut self,
        text: &str,
        encoding: Encoding,
        out: &mut Vec<f64>,
    ) -> Result<(), Fault> {
        out.clear();
        let text = text.trim_ascii();
        let length = self.unpack(text).or_else(|| self.unpack(&without_markup(text)));
        let length = length.ok_or_else(|| damaged("an array is not valid base64"))?;
        let bytes = match length {
            0 => return Ok(()),
            _ if encoding.zlib => self.inflate(length)?,
            _ if encoding.zstd.is_some() => self.unzstd(length, encoding)?,
            _ => &self.packed[..length],
        };
        if bytes.len() > limits::ARRAY_BYTES {
            return Err(too_large());
        }
        if let Some(numpress) = encoding.numpress {
            let most = limits::ARRAY_BYTES / size_of::<f64>();
            numpress
                .decode(bytes, most, out)
                .ok_or_else(|| damaged("an array is not valid MS-Numpress"))?;
            return if out.len() > most { Err(too_large()) } else { Ok(()) };
        }
        let number = encoding
            .number
            .ok_or_else(|| damaged("an array states no 32- or 64-bit number type"))?;
        match (number, encoding.big_endian) {
            (Number::F32, false) => convert(bytes, out, |bytes| f32::from_le_bytes(bytes).into()),
            (Number::F32, true) => convert(bytes, out, |bytes| f32::from_be_bytes(bytes).into()),
            (Number::F64, false) => convert(bytes, out, f64::from_le_bytes),
            (Number::F64, true) => convert(bytes, out, f64::from_be_bytes),
            (Number::I32, _) => convert(bytes, out, |bytes| i32::from_le_bytes(bytes).into()),
            (Number::I64, _) => convert(bytes, out, |bytes| i64::from_le_bytes(bytes) as f64),
        }
    }

    /// As [`Self::decode`], but quick for the one m/z grid that many profile scans share.
    pub fn decode_mz(
        &mut self,
        text: &str,
        encoding: Encoding,
        out: &mut Vec<f64>,
    ) -> Result<(), Fault> {
        if self.last_mz.text == text && self.last_mz.encoding == encoding {
            out.clone_from(&self.last_mz.numbers);
            return Ok(());
        }
        self.decode(text, encoding, out)?;
        text.clone_into(&mut self.last_mz.text);
        self.last_mz.numbers.clone_from(out);
        self.last_mz.encoding = encoding;
        Ok(())
    }

    fn unzstd(&mut self, length: usize, encoding: Encoding) -> Result<&[u8], Fault> {
        let bytes = self
            .unzstd
            .expand(&self.packed[..length], 4 * length)
            .ok_or_else(|| damaged("an array is not valid zstd data"))?;
        let width = if matches!(encoding.number, Some(Number::F32 | Number::I32)) { 4 } else { 8 };
        match encoding.zstd {
            _ if bytes.len() > limits::ARRAY_BYTES => Err(too_large()),
            None | Some(Arrangement::Plain) => Ok(bytes),
            Some(arrangement) => {
                match arrangement.undo(bytes, width, encoding.length, &mut self.inflated) {
                    Some(()) => Ok(&self.inflated),
                    None => Err(damaged(
                        "an array's byte planes or dictionary do not fit its size, or the limit on it",
                    )),
                }
            }
        }
    }

    fn unpack(&mut self, text: &str) -> Option<usize> {
        self.packed.resize(self.packed.len().max(base64::decoded_len_estimate(text.len())), 0);
        BASE64.decode_slice(text, &mut self.packed).ok()
    }

    fn inflate(&mut self, length: usize) -> Result<&[u8], Fault> {
        let inflater = self.inflater.get_or_insert_with(|| Decompress::new(true));
        inflater.reset(true);
        loop {
            let read = inflater.total_in() as usize;
            let written = inflater.total_out() as usize;
            if written > limits::ARRAY_BYTES {
                return Err(too_large());
            }
            let room = (2 * written).max(4 * length).min(limits::ARRAY_BYTES + 1);
            self.inflated.resize(self.inflated.len().max(room), 0);
            let input = &self.packed[read..length];
            let output = &mut self.inflated[written..];
            match inflater.decompress(input, output, FlushDecompress::Finish) {
                Ok(Status::StreamEnd) => return Ok(&self.inflated[..inflater.total_out() as usize]),
                Ok(_) if inflater.total_out() as usize == self.inflated.len() => {}
                _ => return Err(damaged("an array is not valid zlib data")),
            }
        }
    }
}

fn convert<const WIDTH: usize>(
    bytes: &[u8],
    out: &mut Vec<f64>,
    number: impl Fn([u8; WIDTH]) -> f64,
) -> Result<(), Fault> {
    let (numbers, []) = bytes.as_chunks() else {
        return Err(damaged(format!(
            "an array of {} bytes cannot hold {}-bit numbers",
            bytes.len(),
            8 * WIDTH
        )));
    };
    out.extend(numbers.iter().map(|&bytes| number(bytes)));
    Ok(())
}

/// Base64 text without the line breaks, comments and CDATA marks that XML allows in it.
fn without_markup(text: &str) -> String {
    let mut pieces = text.split("<!--");
    let first = pieces.next();
    let uncommented: String = first
        .into_iter()
        .chain(pieces.map(|piece| piece.split_once("-->").map_or(piece, |(_, rest)| rest)))
        .collect();
    let bare = uncommented.replace("<![CDATA[", "").replace("]]>", "");
    unescape_leniently(&bare).split_ascii_whitespace().collect()
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(300))]

        #[test]
        fn every_encoding_comes_back(
            integers in prop::collection::vec(prop_oneof![Just(0), -1_000_000..1_000_000], 0..400),
            number in prop::sample::select(&[Number::F32, Number::F64, Number::I32, Number::I64][..]),
            (zlib, big_endian) in any::<(bool, bool)>(),
            line_break in prop::sample::select(&["", "\r\n  ", "&#10;", "<!-- - -->"][..]),
        ) {
            let big_endian = big_endian && matches!(number, Number::F32 | Number::F64);
            let encode = |&integer: &i32| {
                let mut bytes = match number {
                    Number::F32 => (integer as f32).to_le_bytes().to_vec(),
                    Number::F64 => f64::from(integer).to_le_bytes().to_vec(),
                    Number::I32 => integer.to_le_bytes().to_vec(),
                    Number::I64 => i64::from(integer).to_le_bytes().to_vec(),
                };
                if big_endian {
                    bytes.reverse();
                }
                bytes
            };
            let mut bytes: Vec<u8> = integers.iter().flat_map(encode).collect();
            if zlib {
                let plain = std::mem::take(&mut bytes);
                flate2::read::ZlibEncoder::new(&plain[..], flate2::Compression::best()).read_to_end(&mut bytes)?;
            }
            let lines: Vec<_> = bytes.chunks(57).map(|line| BASE64.encode(line)).collect();
            let encoding = Encoding { number: Some(number), zlib, big_endian, ..Encoding::default() };
            let (text, mut decoder) = (lines.join(line_break), Decoder::default());
            let _ = decoder.decode_mz(&text, Encoding { number: Some(Number::I32), ..encoding }, &mut Vec::new());
            for decode in [Decoder::decode, Decoder::decode_mz, Decoder::decode_mz] {
                let mut out = vec![1.0];
                decode(&mut decoder, &text, encoding, &mut out).unwrap();
                prop_assert_eq!(out, integers.iter().copied().map(f64::from).collect::<Vec<_>>());
            }
        }
    }
}
