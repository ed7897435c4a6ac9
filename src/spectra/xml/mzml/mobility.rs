//! The ion mobility of an mzML spectrum, from whatever its converter wrote.

use crate::model::MobilityRange;
use crate::support::text::number::finite;

/// PASEF isolates 0.03 to 0.04 in 1/K0. Limits much further apart are those of a whole ramp.
const USUAL_REACH: f64 = 0.02;
const MOST_REACH: f64 = 0.1;
/// About what 1/K0 falls from one scan to the next.
const SCAN_STEP: f64 = 0.001;

#[derive(Default)]
pub struct MobilityClues {
    pub drift_time: Option<f64>,
    /// In 1/K0, as are the next two.
    pub limits: [Option<f64>; 2],
    of_first_scan: Option<f64>,
    of_selected_ion: Option<f64>,
    /// How many scans it is the sum of.
    pub scans: usize,
}

impl MobilityClues {
    pub fn note(&mut self, one_over_k0: &str, is_of_selected_ion: bool) {
        let place =
            if is_of_selected_ion { &mut self.of_selected_ion } else { &mut self.of_first_scan };
        place.get_or_insert(finite(one_over_k0).unwrap_or(f64::NAN));
    }

    /// In any unit.
    pub fn of_scan(&self) -> Option<f32> {
        self.of_first_scan.or(self.drift_time).map(|value| value as f32)
    }

    pub fn of_precursor(&self, id: &str) -> Option<MobilityRange> {
        if let [Some(a), Some(b)] = self.limits
            && (1e-6..2.0 * MOST_REACH).contains(&(a - b).abs())
        {
            return Some(MobilityRange { low: a.min(b) as f32, high: a.max(b) as f32 });
        }
        // Early versions of msconvert, which name no frame, give the first scan and not the middle one.
        let to_middle = if id.starts_with("merged=") && !id.contains("frame=") {
            self.scans.saturating_sub(1)
        } else {
            0
        };
        let centre = self
            .of_selected_ion
            .or(self.of_first_scan.map(|first| first - SCAN_STEP * to_middle as f64 / 2.0));
        centre
            .filter(|centre| (0.1..10.0).contains(centre))
            .map(|centre| MobilityRange::around(centre, USUAL_REACH))
    }
}
