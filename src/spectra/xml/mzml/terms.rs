//! The PSI-MS vocabulary, matched by accession, and what each term does to a spectrum.

use super::mobility::MobilityClues;
use crate::model::chemistry::squeezed;
use crate::spectra::kind::{TandemMode, decivolts};

use crate::spectra::xml::array::damaged;

use crate::spectra::{IdKey, Mobility, Precursor, Survey, time};
use crate::support::error::Fault;
use crate::support::text::xml::Attributes;
use crate::support::text::{excerpt, number};

const SCAN_START_TIME: u32 = 1_000_016;
const MZ_IN_MZML_1_0: u32 = 1_000_040;
const CHARGE_STATE: u32 = 1_000_041;
const PEAK_INTENSITY: u32 = 1_000_042;
const CENTROID_SPECTRUM: u32 = 1_000_127;
const PROFILE_SPECTRUM: u32 = 1_000_128;
const NEGATIVE_SCAN: u32 = 1_000_129;
const POSITIVE_SCAN: u32 = 1_000_130;
const COLLISION_ENERGY: u32 = 1_000_045;
const NEUTRAL_GAIN_SPECTRUM: u32 = 1_000_325;
const NEUTRAL_LOSS_SPECTRUM: u32 = 1_000_326;
const PRECURSOR_ION_SPECTRUM: u32 = 1_000_341;
const ZOOM_SCAN: u32 = 1_000_497;
const WINDOW_UPPER_LIMIT: u32 = 1_000_500;
const WINDOW_LOWER_LIMIT: u32 = 1_000_501;
const MS_LEVEL: u32 = 1_000_511;
const FILTER_STRING: u32 = 1_000_512;
const MS1_SPECTRUM: u32 = 1_000_579;
const CRM_SPECTRUM: u32 = 1_000_581;
const SIM_SPECTRUM: u32 = 1_000_582;
const SRM_SPECTRUM: u32 = 1_000_583;
const PDA_SPECTRUM: u32 = 1_000_620;
const SELECTED_ION_MZ: u32 = 1_000_744;
const RADIATION_SPECTRUM: u32 = 1_000_804;
const EMISSION_SPECTRUM: u32 = 1_000_805;
const ABSORPTION_SPECTRUM: u32 = 1_000_806;
const ELUTION_TIME: u32 = 1_000_826;
const ISOLATION_TARGET_MZ: u32 = 1_000_827;
const CALIBRATION_SPECTRUM: u32 = 1_000_928;
const FAIMS_VOLTAGE: u32 = 1_001_581;
const IN_SOURCE_CID: u32 = 1_001_880;
const DRIFT_TIME: u32 = 1_002_476;
const INVERSE_MOBILITY: u32 = 1_002_815;
const SELEXION_VOLTAGE: u32 = 1_003_371;
const FAIMS_RAMP_START: u32 = 1_003_450;
const FAIMS_RAMP_END: u32 = 1_003_451;

/// A `cvParam`.
pub struct Term<'a> {
    /// The number after `MS:`; 0 for a term of another vocabulary.
    pub accession: u32,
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

    pub fn text(&self, attribute: &str) -> &'a str {
        self.attributes.get(attribute).unwrap_or("")
    }

    fn time(&self) -> Result<f64, Fault> {
        time::with_unit(
            self.text("value"),
            self.attributes.get("unitAccession"),
            self.attributes.get("unitName"),
        )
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
    pub mobility: MobilityClues,
    /// It serves if there is no scan start time.
    pub elution_time: Option<Result<f64, Fault>>,
    pub has_source_cid: bool,
    pub collision_energy: Option<f64>,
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
        let kind = &mut self.survey.kind;
        let precursor = &mut self.precursor;
        match term.accession {
            // Inside a precursor, some converters give the level of the parent scan.
            MS_LEVEL if self.precursors == 0 && !term.text("value").trim().is_empty() => {
                self.stated_level = Some(term.number()? as u32);
            }
            MS1_SPECTRUM => self.is_typed_ms1 = true,
            SCAN_START_TIME if time.is_none() => *time = Some(term.time()),
            ELUTION_TIME if self.elution_time.is_none() => self.elution_time = Some(term.time()),
            CENTROID_SPECTRUM | PROFILE_SPECTRUM => {
                self.survey.centroided = Some(term.accession == CENTROID_SPECTRUM)
            }
            POSITIVE_SCAN | NEGATIVE_SCAN => kind.polarity = Some(term.accession == POSITIVE_SCAN),
            FAIMS_VOLTAGE | SELEXION_VOLTAGE | FAIMS_RAMP_START => {
                kind.set_faims(term.text("value"))
            }
            FAIMS_RAMP_END => kind.faims_ramp_end = decivolts(term.text("value")),
            SRM_SPECTRUM | CRM_SPECTRUM => kind.tandem_mode = Some(TandemMode::Reactions),
            NEUTRAL_LOSS_SPECTRUM | NEUTRAL_GAIN_SPECTRUM => {
                kind.tandem_mode = Some(TandemMode::NeutralLoss)
            }
            PRECURSOR_ION_SPECTRUM => kind.tandem_mode = Some(TandemMode::PrecursorIons),
            IN_SOURCE_CID => self.has_source_cid = true,
            COLLISION_ENERGY if self.stated_level == Some(1) => {
                self.collision_energy = number::finite(term.text("value"))
            }
            SIM_SPECTRUM | ZOOM_SCAN => kind.narrow = true,
            FILTER_STRING
                if self.stated_level.is_none_or(|level| level == 1)
                    || term.text("value").contains("cv=") =>
            {
                kind.read_filter(term.text("value"));
            }
            WINDOW_LOWER_LIMIT => self.window.0 = number::finite(term.text("value")).unwrap_or(0.0),
            WINDOW_UPPER_LIMIT => self.window.1 = number::finite(term.text("value")).unwrap_or(0.0),
            DRIFT_TIME => {
                self.mobility.drift_time = number::finite(term.text("value")).or(Some(f64::NAN))
            }
            INVERSE_MOBILITY => self.mobility.note(term.text("value"), self.in_first_precursor),
            PDA_SPECTRUM | RADIATION_SPECTRUM | EMISSION_SPECTRUM | ABSORPTION_SPECTRUM
            | CALIBRATION_SPECTRUM => {
                self.is_not_a_mass_scan = true;
            }
            _ if !self.in_first_precursor => {}
            SELECTED_ION_MZ | MZ_IN_MZML_1_0 if precursor.mz == 0.0 => {
                precursor.mz = term.number()?
            }
            PEAK_INTENSITY if precursor.intensity == 0.0 => precursor.intensity = term.number()?,
            CHARGE_STATE if precursor.charge == 0 => {
                precursor.charge = number::charge(term.text("value")).unwrap_or(0)
            }
            ISOLATION_TARGET_MZ => self.isolation_target = term.number()?,
            _ => {}
        }
        Ok(())
    }

    /// Converters name what the vocabulary lacks, or once lacked, in their own words.
    pub fn apply_user_param(&mut self, attributes: &Attributes) {
        let text = |name| attributes.get(name).unwrap_or("");
        let Some(value) = number::finite(text("value")) else { return };
        let name = squeezed(text("name"));
        let is_voltage = ["faimscv", "compensationvoltage", "faimsvoltage"]
            .iter()
            .any(|end| name.ends_with(end));
        match name.as_str() {
            "drifttime" | "ionmobilitydrifttime" => self.mobility.drift_time = Some(value),
            "ionmobilitylowerlimit" | "ionmobilityupperlimit"
                if text("unitAccession") == "MS:1002814" =>
            {
                self.mobility.limits[usize::from(name.contains("upper"))] = Some(value)
            }
            _ if is_voltage && self.survey.kind.faims_decivolts.is_none() => {
                self.survey.kind.set_faims(text("value"))
            }
            _ => {}
        }
    }

    pub fn into_survey(mut self) -> Survey {
        if self.has_source_cid && self.survey.kind.source_cid == 0 {
            self.survey.kind.source_cid =
                self.collision_energy.map_or(1, |volts| volts.abs().round() as u16);
        }
        if let (Mobility::None, Some(value)) = (self.survey.mobility, self.mobility.of_scan()) {
            self.survey.mobility = Mobility::OfScan(value);
        }
        self.survey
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

    pub fn into_precursor(self, id: &str) -> Precursor {
        Precursor {
            mz: if self.precursor.mz > 0.0 { self.precursor.mz } else { self.isolation_target },
            polarity: self.survey.kind.polarity,
            faims_decivolts: self.survey.kind.faims_decivolts,
            mobility: self.mobility.of_precursor(id),
            ..self.precursor
        }
    }
}
