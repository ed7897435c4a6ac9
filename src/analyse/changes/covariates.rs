//! Turns batches and covariates into columns of a model.

use std::collections::BTreeSet;

use crate::analyse::design::Layout;
use crate::support::error::Fault;
use crate::support::text::number;

pub struct Covariate {
    pub name: String,
    pub is_numeric: bool,
    /// One of numbers, or one for each of its values.
    pub columns: Vec<Vec<f64>>,
}

/// A column for each distinct value, with 1 for the samples that have it.
pub fn indicators<T: Ord>(values: &[T]) -> Vec<Vec<f64>> {
    let column = |wanted: &T| values.iter().map(|value| f64::from(value == wanted)).collect();
    BTreeSet::from_iter(values).into_iter().map(column).collect()
}

pub fn all(layout: &Layout) -> Result<Vec<Covariate>, Fault> {
    let names = BTreeSet::from_iter(layout.runs.iter().flat_map(|run| run.covariates.keys()));
    names.into_iter().map(|name| covariate(name, &values(layout, name)?)).collect()
}

/// For each sample.
fn values<'a>(layout: &'a Layout, name: &str) -> Result<Vec<&'a str>, Fault> {
    let mut values = Vec::new();
    for sample in &layout.samples {
        let mut distinct = BTreeSet::new();
        for run in sample.runs.iter().map(|&run| &layout.runs[run]) {
            let value =
                run.covariates.get(name).filter(|value| *value != "NA").ok_or_else(|| {
                    Fault::new(
                        format!("run \"{}\" has no {name}", run.name),
                        "Give it one, or leave it out",
                    )
                })?;
            distinct.insert(value.as_str());
        }
        if distinct.len() > 1 {
            return Err(Fault::new(
                format!("the runs of sample \"{}\" differ in {name}", sample.name),
                "Give them the same, or make them different samples",
            ));
        }
        values.extend(distinct);
    }
    Ok(values)
}

fn covariate(name: &str, values: &[&str]) -> Result<Covariate, Fault> {
    let numeric = |text: &str| number::finite_with_comma(text).filter(|number| number.abs() < 1e30);
    let numbers = Vec::from_iter(values.iter().filter_map(|text| numeric(text)));
    let is_numeric = numbers.len() == values.len();
    // One slip among ages would silently make each age a class of its own.
    if let Some(odd) = values.iter().find(|text| numeric(text).is_none())
        && 2 * numbers.len() > values.len()
    {
        return Err(Fault::new(
            format!("{name} is mostly numbers, but also \"{odd}\""),
            "Write numbers without units throughout, or names throughout",
        ));
    }
    let columns = if is_numeric { vec![numbers] } else { indicators(values) };
    Ok(Covariate { name: name.into(), is_numeric, columns })
}

/// The column on a scale of 1, on which the fit judges what is negligible; and what it was divided by.
pub fn rescaled(column: &[f64]) -> (Vec<f64>, f64) {
    let largest = column.iter().fold(0.0_f64, |largest, value| largest.max(value.abs()));
    let scale = if largest > 0.0 { largest } else { 1.0 };
    (column.iter().map(|value| value / scale).collect(), scale)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimal_commas_are_numbers_and_not_classes() {
        let age = covariate("age", &["30,5", "41", "25,25"]).unwrap();
        assert_eq!(age.columns, [[30.5, 41.0, 25.25]]);
    }
}
