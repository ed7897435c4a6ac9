//! Scan times in their many units, as seconds.

use crate::support::error::Fault;
use crate::support::limits;
use crate::support::text::excerpt;
use crate::support::text::number::finite;

const REMEDY: &str = "Convert the run again, with msconvert for instance";

/// An mzML time. The unit's accession rules; its name serves where there is none.
pub fn with_unit(value: &str, accession: Option<&str>, name: Option<&str>) -> Result<f64, Fault> {
    let unit = [accession, name].into_iter().flatten().map(str::trim).find(|unit| !unit.is_empty());
    let number = finite(value);
    let seconds = match unit {
        Some("UO:0000010" | "MS:1000039" | "second" | "seconds") => number,
        Some("UO:0000031" | "MS:1000038" | "minute" | "minutes") => number.map(|n| n * 60.0),
        Some("UO:0000028" | "millisecond" | "milliseconds") => number.map(|n| n / 1e3),
        Some("UO:0000029" | "microsecond") => number.map(|n| n / 1e6),
        Some("UO:0000032" | "hour") => number.map(|n| n * 3600.0),
        Some(unit) => {
            let cause = format!("the scan time is in an unknown unit, \"{}\"", excerpt(unit));
            return Err(Fault::new(cause, REMEDY));
        }
        None => return Err(Fault::new("the scan time has no unit", REMEDY)),
    };
    checked(seconds, value)
}

/// An mzXML time: an `xs:duration` such as `PT1H2M3.5S`.
pub fn duration(text: &str) -> Result<f64, Fault> {
    checked(duration_seconds(text.trim()), text)
}

fn duration_seconds(text: &str) -> Option<f64> {
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let text = text.strip_prefix('P')?;
    let (date, clock) = text.split_once('T').unwrap_or((text, ""));
    let mut seconds = None;
    let date_units = [('Y', 31_536_000.0), ('M', 2_592_000.0), ('D', 86_400.0)];
    for (mut rest, units) in [(date, date_units), (clock, [('H', 3600.0), ('M', 60.0), ('S', 1.0)])]
    {
        for (letter, unit) in units {
            if let Some((amount, after)) = rest.split_once(letter) {
                *seconds.get_or_insert(0.0) += finite(amount)? * unit;
                rest = after;
            }
        }
        if !rest.is_empty() {
            return None;
        }
    }
    seconds.map(|seconds| sign * seconds)
}

fn checked(seconds: Option<f64>, text: &str) -> Result<f64, Fault> {
    seconds.filter(|seconds| seconds.abs() <= limits::TIME).ok_or_else(|| {
        Fault::new(format!("\"{}\" is not a scan time with a known unit", excerpt(text)), REMEDY)
    })
}

pub fn missing() -> Fault {
    Fault::new("this MS1 scan has no retention time", REMEDY)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_become_seconds() {
        for (text, seconds) in
            [("PT1H2M3S", 3723.0), ("PT1.5M", 90.0), ("-PT0.5S", -0.5), ("P0Y0M1DT1S", 86_401.0)]
        {
            assert_eq!(duration(text).unwrap(), seconds, "{text}");
        }
        for text in ["12.5", "PT", "PT3", "PT1S2M", "PT1e300S"] {
            assert!(duration(text).is_err(), "{text}");
        }
    }
}
