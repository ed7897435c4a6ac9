//! Compact JSON: short numbers, and long lists that name their fields once.

use rayon::prelude::*;
use serde::ser::{Serialize, Serializer};
use serde_json::Value;
use serde_json::value::RawValue;

use crate::support::text::number::significant;

/// The digits in which long series are written: all of ASCII that JSON and HTML take as it is.
pub const DIGITS: &str =
    "!#$%&'()*+,-./0123456789:;=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[]^_`abcdefghijklmnopqrstuvwxyz{|}~";
/// The lowest log2 that a level can be, and the steps in each doubling.
const LOWEST_LEVEL: f64 = -25.0;
const STEPS_PER_DOUBLING: f64 = 100.0;

fn digit(value: usize) -> char {
    DIGITS.as_bytes()[value].into()
}

/// A series of intensities: a digit for each, which is the square root of its share of the highest.
#[derive(serde::Serialize)]
pub struct Heights {
    pub highest: Rounded,
    /// Empty without any signal.
    pub points: String,
}

impl Heights {
    pub fn new(intensities: &[f64]) -> Self {
        let highest = intensities.iter().copied().fold(0.0, f64::max);
        let step = |intensity: &f64| (intensity / highest).sqrt() * (DIGITS.len() - 1) as f64 + 0.5;
        let digits = intensities
            .iter()
            .filter(|_| highest > 0.0)
            .map(|intensity| digit(step(intensity) as usize));
        Self { highest: rounded(highest, 3), points: digits.collect() }
    }
}

/// Two digits for each log2, which is precise to a third of a percent. NaN is missing, and written as 0.
pub fn levels(logs: impl Iterator<Item = f64>) -> String {
    let base = DIGITS.len();
    let mut text = String::new();
    for log in logs {
        let steps = ((log - LOWEST_LEVEL) * STEPS_PER_DOUBLING).round();
        let value = if log.is_nan() { 0 } else { (steps as usize).clamp(1, base * base - 1) };
        text.extend([digit(value / base), digit(value % base)]);
    }
    text
}

/// A number to a few significant digits.
#[derive(Clone, Copy)]
pub struct Rounded(f64);

pub fn rounded(number: f64, digits: usize) -> Rounded {
    // Powers of ten are exact up to here, so the result is a short decimal without going through text.
    let decimals = digits as f64 - 1.0 - number.abs().log10().floor();
    let scale = 10_f64.powi(decimals.abs() as i32);
    Rounded(match decimals {
        0.0..=22.0 => (number * scale).round() / scale,
        -22.0..0.0 => (number / scale).round() * scale,
        _ => significant(number, digits),
    })
}

impl Serialize for Rounded {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        if self.0.fract() == 0.0 && self.0.abs() < 1e15 {
            out.serialize_i64(self.0 as i64)
        } else {
            out.serialize_f64(self.0)
        }
    }
}

/// Structs written as their field names and rows of values. The page turns them back into objects.
pub struct Records<T>(pub Vec<T>);

impl<T> FromIterator<T> for Records<T> {
    fn from_iter<I: IntoIterator<Item = T>>(records: I) -> Self {
        Self(Vec::from_iter(records))
    }
}

impl<T: Serialize + Sync> Serialize for Records<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let fields = |record: &T| match serde_json::to_value(record) {
            Ok(Value::Object(fields)) => fields,
            _ => Default::default(),
        };
        let names: Vec<_> = self.0.iter().take(1).flat_map(fields).map(|field| field.0).collect();
        let rows =
            self.0.par_iter().map(|record| row(&Vec::from_iter(fields(record).into_values())));
        Rows { fields: names, rows: rows.collect() }.serialize(out)
    }
}

/// What [`Records`] become. The longest list is made in this form at once, which is much quicker.
#[derive(serde::Serialize)]
pub struct Rows {
    pub fields: Vec<String>,
    pub rows: Vec<Box<RawValue>>,
}

pub fn row(values: &impl Serialize) -> Box<RawValue> {
    // Lists of numbers and texts always serialise.
    serde_json::value::to_raw_value(values).unwrap_or_default()
}
