//! What is compared with what: `A/B`, pooled as `A+B/C`, or an interaction as `(A/B)/(C/D)`.

use crate::support::error::Fault;

#[derive(Clone)]
pub struct Contrast {
    pub name: String,
    pub kind: Kind,
    /// Its place among the plan's models.
    pub model: usize,
    /// For each effect of that model.
    pub coefficients: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Ratio,
    /// A ratio of two ratios.
    Interaction,
    /// The change for each unit of a covariate.
    Trend,
}

impl Contrast {
    pub fn between(numerator: usize, denominator: usize, conditions: &[String]) -> Self {
        let mut coefficients = vec![0.0; conditions.len()];
        coefficients[numerator] = 1.0;
        coefficients[denominator] = -1.0;
        let name = format!("{}/{}", conditions[numerator], conditions[denominator]);
        Self { name, kind: Kind::Ratio, model: 0, coefficients }
    }

    pub fn parse(text: &str, conditions: &[String]) -> Result<Self, Fault> {
        let as_ratio = quotient(text, |side| pool(side, conditions));
        let kind = if as_ratio.is_some() { Kind::Ratio } else { Kind::Interaction };
        let ratio_in_brackets =
            |side: &str| quotient(unbracketed(side)?, |side| pool(side, conditions));
        let coefficients =
            as_ratio.or_else(|| quotient(text, ratio_in_brackets)).ok_or_else(|| {
                Fault::new(
                    format!("the contrast \"{text}\" does not name two conditions"),
                    format!(
                        "Write it as treated/control, A+B/C or (A/B)/(C/D), with two of: {}",
                        conditions.join(", ")
                    ),
                )
            })?;

        let contrast = Self { name: text.trim().into(), kind, model: 0, coefficients };
        Ok(match [contrast.numerators().as_slice(), &contrast.denominators()] {
            [&[above], &[below]] if kind == Kind::Ratio => Self::between(above, below, conditions),
            _ => contrast,
        })
    }

    /// The conditions that count for it.
    pub fn numerators(&self) -> Vec<usize> {
        (0..self.coefficients.len()).filter(|&index| self.coefficients[index] > 0.0).collect()
    }

    /// The conditions that count against it.
    pub fn denominators(&self) -> Vec<usize> {
        (0..self.coefficients.len()).filter(|&index| self.coefficients[index] < 0.0).collect()
    }
}

/// A condition's own name may hold a slash, so each is tried.
fn quotient(text: &str, side: impl Fn(&str) -> Option<Vec<f64>>) -> Option<Vec<f64>> {
    text.match_indices('/').find_map(|(at, _)| {
        let above = side(&text[..at])?;
        let below = side(&text[at + 1..])?;
        let difference =
            Vec::from_iter(above.iter().zip(below).map(|(above, below)| above - below));
        difference.iter().any(|&coefficient| coefficient != 0.0).then_some(difference)
    })
}

fn unbracketed(text: &str) -> Option<&str> {
    text.trim().strip_prefix('(')?.strip_suffix(')')
}

/// The mean of one or more conditions.
fn pool(text: &str, conditions: &[String]) -> Option<Vec<f64>> {
    let members = members(text, conditions).or_else(|| members(unbracketed(text)?, conditions))?;
    let mut coefficients = vec![0.0; conditions.len()];
    for &member in &members {
        coefficients[member] += 1.0 / members.len() as f64;
    }
    Some(coefficients)
}

/// A name may hold a plus too, so the longest that fits is taken.
fn members(text: &str, conditions: &[String]) -> Option<Vec<usize>> {
    let mut rest = text.trim();
    let mut members = Vec::new();
    loop {
        let fits = |index: &usize| {
            let after = rest.strip_prefix(&conditions[*index]).map(str::trim_start);
            after.is_some_and(|after| after.is_empty() || after.starts_with('+'))
        };
        let member =
            (0..conditions.len()).filter(fits).max_by_key(|&index| conditions[index].len())?;
        members.push(member);
        match rest[conditions[member].len()..].trim_start().strip_prefix('+') {
            Some(more) => rest = more.trim_start(),
            None => return Some(members),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_may_hold_the_signs_that_join_them() {
        let conditions = ["wt", "wt+Dox", "ko -/-", "+Dox"].map(String::from);
        let parsed =
            |text: &str| Contrast::parse(text, &conditions).ok().map(|one| one.coefficients);
        assert_eq!(parsed("wt+Dox/wt"), Some(vec![-1.0, 1.0, 0.0, 0.0]));
        assert_eq!(parsed("ko -/- / +Dox"), Some(vec![0.0, 0.0, 1.0, -1.0]));
        assert_eq!(parsed("(wt+Dox + +Dox)/wt"), Some(vec![-1.0, 0.5, 0.0, 0.5]));
        assert_eq!(parsed("(+Dox/ko -/-)/(wt+Dox/wt)"), Some(vec![1.0, -1.0, -1.0, 1.0]));
        assert_eq!([parsed("wt/wt"), parsed("wt"), parsed("wt+/+Dox")], [None, None, None]);
    }
}
