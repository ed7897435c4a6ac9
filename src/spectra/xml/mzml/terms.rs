//! The PSI-MS vocabulary, matched by accession, and what each term does to a spectrum or an array.

use crate::spectra::xml::array::{Encoding, Number, damaged};
use crate::spectra::xml::numpress::Numpress;
use crate::spectra::{IdKey, Precursor, Survey, time};
use crate::support::error::Fault;
use crate::support::text::xml::Attributes;
use crate::support::text::{excerpt, number};

const SCAN_START_TIME: u32 = 1_000_016;
const MZ_IN_MZML_1_0: u32 = 1_000_040;
const PEAK_INTENSITY: u32 = 1_000_042;
const CENTROID_SPECTRUM: u32 = 1_000_127;
const PROFILE_SPECTRUM: u32 = 1_000_128;
const NEGATIVE_SCAN: u32 = 1_000_129;
const POSITIVE_SCAN: u32 = 1_000_130;
const ZOOM_SCAN: u32 = 1_000_497;
const WINDOW_UPPER_LIMIT: u32 = 1_000_500;
const WINDOW_LOWER_LIMIT: u32 = 1_000_501;
const MS_LEVEL: u32 = 1_000_511;
const FILTER_STRING: u32 = 1_000_512;
const MS1_SPECTRUM: u32 = 1_000_579;
const SIM_SPECTRUM: u32 = 1_000_582;
const PDA_SPECTRUM: u32 = 1_000_620;
const SELECTED_ION_MZ: u32 = 1_000_744;
const RADIATION_SPECTRUM: u32 = 1_000_804;
const EMISSION_SPECTRUM: u32 = 1_000_805;
const ABSORPTION_SPECTRUM: u32 = 1_000_806;
const ISOLATION_TARGET_MZ: u32 = 1_000_827;
const CALIBRATION_SPECTRUM: u32 = 1_000_928;
const FAIMS_VOLTAGE: u32 = 1_001_581;
const DRIFT_TIME: u32 = 1_002_476;
const INVERSE_MOBILITY: u32 = 1_002_815;
const SELEXION_VOLTAGE: u32 = 1_003_371;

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
/// Delta and linear prediction, the zstd family, and grid encoding.
const UNSUPPORTED_COMPRESSIONS: [u32; 9] = [
    1_003_089, 1_003_090, 1_003_780, 1_003_781, 1_003_782, 1_003_783, 1_003_784, 1_003_785,
    1_003_826,
];

/// A `cvParam`.
pub struct Term<'a> {
    /// The number after `MS:`; 0 for a term of another vocabulary.
    accession: u32,
    attributes: Attributes<'a>,
}

impl<'a> Term<'a> {
    pub fn new(attributes: Attributes<'a>) -> Self {
        // Nearly every term of every converter starts like this, and there are millions.
        if let Some(rest) = attributes.remainder().strip_prefix(r#"cvRef="MS" accession="MS:"#)
            && let Some((digits, rest)) = rest.split_at_checked(7)
            && let (Ok(accession), Some(rest)) = (digits.parse(), rest.strip_prefix('"'))
        {
            return Self { accession, attributes: Attributes::new(rest) };
        }
        let digits = attributes
            .get("accession")
            .and_then(|accession| accession.trim_ascii().strip_prefix("MS:"));
        Self { accession: digits.and_then(|digits| digits.parse().ok()).unwrap_or(0), attributes }
    }

    fn text(&self, attribute: &str) -> &'a str {
        self.attributes.get(attribute).unwrap_or("")
    }

    /// 0 for a term without a value.
    fn number(&self) -> Result<f64, Fault> {
        let value = self.text("value").trim_ascii();
        let parsed = if value.is_empty() { Ok(0.0) } else { value.parse::<f64>() };
        let not_a_number = |_| {
            damaged(format!(
                "{} is \"{}\", not a number",
                excerpt(self.text("name")),
                excerpt(value)
            ))
        };
        parsed.map(|number| if number.is_finite() { number } else { 0.0 }).map_err(not_a_number)
    }
}

#[derive(Default)]
pub struct Spectrum {
    pub stated_level: Option<u32>,
    pub is_typed_ms1: bool,
    pub is_not_a_mass_scan: bool,
    pub survey: Survey,
    pub instrument: Option<IdKey>,
    pub window: (f64, f64),
    pub has_listed_window: bool,
    pub precursor: Precursor,
    pub isolation_target: f64,
    pub precursors: usize,
    pub in_first_precursor: bool,
    pub has_all_arrays: bool,
}

impl Spectrum {
    pub fn level(&self) -> Option<u32> {
        if self.is_not_a_mass_scan {
            Some(0)
        } else {
            self.stated_level.or(self.is_typed_ms1.then_some(1))
        }
    }

    pub fn apply(
        &mut self,
        term: &Term,
        time: &mut Option<Result<f64, Fault>>,
    ) -> Result<(), Fault> {
        let (kind, precursor) = (&mut self.survey.kind, &mut self.precursor);
        match term.accession {
            // Inside a precursor, some converters give the level of the parent scan.
            MS_LEVEL if self.precursors == 0 && !term.text("value").trim().is_empty() => {
                self.stated_level = Some(term.number()? as u32);
            }
            MS1_SPECTRUM => self.is_typed_ms1 = true,
            SCAN_START_TIME if time.is_none() => {
                let unit = (term.attributes.get("unitAccession"), term.attributes.get("unitName"));
                *time = Some(time::with_unit(term.text("value"), unit.0, unit.1));
            }
            CENTROID_SPECTRUM | PROFILE_SPECTRUM => {
                self.survey.centroided = Some(term.accession == CENTROID_SPECTRUM)
            }
            POSITIVE_SCAN | NEGATIVE_SCAN => kind.polarity = Some(term.accession == POSITIVE_SCAN),
            FAIMS_VOLTAGE | SELEXION_VOLTAGE => kind.set_faims(term.text("value")),
            SIM_SPECTRUM | ZOOM_SCAN => kind.narrow = true,
            FILTER_STRING
                if self.stated_level.is_none_or(|level| level == 1)
                    || term.text("value").contains("cv=") =>
            {
                kind.read_filter(term.text("value"));
            }
            WINDOW_LOWER_LIMIT => self.window.0 = number::finite(term.text("value")).unwrap_or(0.0),
            WINDOW_UPPER_LIMIT => self.window.1 = number::finite(term.text("value")).unwrap_or(0.0),
            DRIFT_TIME | INVERSE_MOBILITY => self.survey.at_one_mobility = true,
            PDA_SPECTRUM | RADIATION_SPECTRUM | EMISSION_SPECTRUM | ABSORPTION_SPECTRUM
            | CALIBRATION_SPECTRUM => {
                self.is_not_a_mass_scan = true;
            }
            _ if !self.in_first_precursor => {}
            SELECTED_ION_MZ | MZ_IN_MZML_1_0 if precursor.mz == 0.0 => {
                precursor.mz = term.number()?
            }
            PEAK_INTENSITY if precursor.intensity == 0.0 => precursor.intensity = term.number()?,
            ISOLATION_TARGET_MZ => self.isolation_target = term.number()?,
            _ => {}
        }
        Ok(())
    }

    pub fn end_window(&mut self) {
        let (low, high) = std::mem::take(&mut self.window);
        if self.level().is_some_and(|level| level != 1) {
            return;
        }
        // The listed windows rule over those of the filter string, which came before.
        if !std::mem::replace(&mut self.has_listed_window, true) {
            self.survey.kind.windows.clear();
        }
        self.survey.kind.scan_also(low, high);
    }

    pub fn into_precursor(self) -> Precursor {
        Precursor {
            mz: if self.precursor.mz > 0.0 { self.precursor.mz } else { self.isolation_target },
            polarity: self.survey.kind.polarity,
            faims_decivolts: self.survey.kind.faims_decivolts,
            ..self.precursor
        }
    }
}

pub enum ArrayRole {
    Mz,
    Intensity,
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
        match term.accession {
            MZ_ARRAY => self.role = Some(ArrayRole::Mz),
            INTENSITY_ARRAY => self.role = Some(ArrayRole::Intensity),
            FLOAT_32 => encoding.number = Some(Number::F32),
            FLOAT_64 => encoding.number = Some(Number::F64),
            INTEGER_32 => encoding.number = Some(Number::I32),
            INTEGER_64 => encoding.number = Some(Number::I64),
            LINEAR | LINEAR_ZLIB => encoding.numpress = Some(Numpress::Linear),
            PIC | PIC_ZLIB => encoding.numpress = Some(Numpress::Pic),
            SLOF | SLOF_ZLIB => encoding.numpress = Some(Numpress::Slof),
            ZLIB | TRUNCATION_ZLIB | NO_COMPRESSION => {}
            WAVELENGTH_ARRAY => spectrum.is_not_a_mass_scan = true,
            NON_STANDARD_ARRAY => {
                spectrum.survey.has_mobility_array |=
                    term.text("value").to_lowercase().contains("mobility");
            }
            other if MOBILITY_ARRAYS.contains(&other) => spectrum.survey.has_mobility_array = true,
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
