//! What each PSI-MS term says about a binary array.

use super::terms::{Spectrum, Term};
use crate::spectra::Mobility;
use crate::spectra::xml::arrangement::Arrangement;
use crate::spectra::xml::array::{Encoding, Number};
use crate::spectra::xml::numpress::Numpress;
use crate::support::text::excerpt;

const MZ_ARRAY: u32 = 1_000_514;
const INTENSITY_ARRAY: u32 = 1_000_515;
const WAVELENGTH_ARRAY: u32 = 1_000_617;
const NON_STANDARD_ARRAY: u32 = 1_000_786;
const MOBILITY_ARRAYS: [u32; 10] = [
    1_002_477, 1_002_816, 1_002_893, 1_003_006, 1_003_007, 1_003_008, 1_003_153, 1_003_154,
    1_003_155, 1_003_156,
];
const INTEGER_32: u32 = 1_000_519;
const FLOAT_16: u32 = 1_000_520;
const FLOAT_32: u32 = 1_000_521;
const INTEGER_64: u32 = 1_000_522;
const FLOAT_64: u32 = 1_000_523;
const ZLIB: u32 = 1_000_574;
const NO_COMPRESSION: u32 = 1_000_576;
const LINEAR: u32 = 1_002_312;
const PIC: u32 = 1_002_313;
const SLOF: u32 = 1_002_314;
const LINEAR_ZLIB: u32 = 1_002_746;
const PIC_ZLIB: u32 = 1_002_747;
const SLOF_ZLIB: u32 = 1_002_748;
/// Truncation only zeroes low bits, so such an array reads as plain zlib.
const TRUNCATION_ZLIB: u32 = 1_003_088;
const ZSTD: u32 = 1_003_780;
const PLANES_ZSTD: u32 = 1_003_781;
const DICTIONARY_ZSTD: u32 = 1_003_782;
const LINEAR_ZSTD: u32 = 1_003_783;
const PIC_ZSTD: u32 = 1_003_784;
const SLOF_ZSTD: u32 = 1_003_785;
/// Delta and linear prediction, and grid encoding.
const UNSUPPORTED_COMPRESSIONS: [u32; 3] = [1_003_089, 1_003_090, 1_003_826];

pub enum ArrayRole {
    Mz,
    Intensity,
    Mobility,
}

#[derive(Default)]
pub struct Array {
    pub role: Option<ArrayRole>,
    pub encoding: Encoding,
    /// The name of an encoding that cannot be read.
    pub unsupported: Option<String>,
}

impl Array {
    pub fn apply(&mut self, term: &Term, spectrum: &mut Spectrum) {
        let encoding = &mut self.encoding;
        encoding.zlib |=
            matches!(term.accession, ZLIB | TRUNCATION_ZLIB | LINEAR_ZLIB | PIC_ZLIB | SLOF_ZLIB);
        encoding.zstd = encoding.zstd.max(match term.accession {
            ZSTD | LINEAR_ZSTD | PIC_ZSTD | SLOF_ZSTD => Some(Arrangement::Plain),
            PLANES_ZSTD => Some(Arrangement::Planes),
            DICTIONARY_ZSTD => Some(Arrangement::Dictionary),
            _ => None,
        });
        let is_mobility = MOBILITY_ARRAYS.contains(&term.accession)
            || term.accession == NON_STANDARD_ARRAY
                && term.text("value").to_lowercase().contains("mobility");
        match term.accession {
            _ if is_mobility => {
                self.role = Some(ArrayRole::Mobility);
                spectrum.survey.mobility = Mobility::OfEachPoint;
            }
            MZ_ARRAY => self.role = Some(ArrayRole::Mz),
            INTENSITY_ARRAY => self.role = Some(ArrayRole::Intensity),
            FLOAT_32 => encoding.number = Some(Number::F32),
            FLOAT_64 => encoding.number = Some(Number::F64),
            INTEGER_32 => encoding.number = Some(Number::I32),
            INTEGER_64 => encoding.number = Some(Number::I64),
            LINEAR | LINEAR_ZLIB | LINEAR_ZSTD => encoding.numpress = Some(Numpress::Linear),
            PIC | PIC_ZLIB | PIC_ZSTD => encoding.numpress = Some(Numpress::Pic),
            SLOF | SLOF_ZLIB | SLOF_ZSTD => encoding.numpress = Some(Numpress::Slof),
            ZLIB | TRUNCATION_ZLIB | NO_COMPRESSION | ZSTD | PLANES_ZSTD | DICTIONARY_ZSTD => {}
            WAVELENGTH_ARRAY => spectrum.is_not_a_mass_scan = true,
            other
                if other == FLOAT_16
                    || UNSUPPORTED_COMPRESSIONS.contains(&other)
                    || term.text("name").contains("compression") =>
            {
                self.unsupported = Some(excerpt(&format!("MS:{other} {}", term.text("name"))));
            }
            _ => {}
        }
    }
}
