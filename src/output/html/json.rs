//! Compact JSON: short numbers, and long lists that name their fields once.

use rayon::prelude::*;
use serde::ser::{Error, Serialize, SerializeStruct, Serializer};
use serde_json::Value;

use crate::support::text::number::significant;

/// A number to a few significant digits.
#[derive(Clone, Copy)]
pub struct Rounded(f64);

pub fn rounded(number: f64, digits: usize) -> Rounded {
    Rounded(significant(number, digits))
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
        let names = Vec::from_iter(self.0.iter().take(1).flat_map(fields).map(|field| field.0));
        let row = |record: &T| {
            serde_json::value::to_raw_value(&Vec::from_iter(fields(record).into_values()))
        };
        let rows: Result<Vec<_>, _> = self.0.par_iter().map(row).collect();
        let mut packed = out.serialize_struct("Records", 2)?;
        packed.serialize_field("fields", &names)?;
        packed.serialize_field("rows", &rows.map_err(S::Error::custom)?)?;
        packed.end()
    }
}
