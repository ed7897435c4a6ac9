//! Numbers in and out of text, whatever the locale.

use std::borrow::Cow;

use crate::support::limits;

/// A finite number with a decimal point.
pub fn finite(text: &str) -> Option<f64> {
    let text = text.trim();
    // Word processors turn a minus into U+2212.
    let text = if text.is_ascii() { Cow::from(text) } else { text.replace('−', "-").into() };
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// A finite number with a decimal point or a decimal comma.
pub fn finite_with_comma(text: &str) -> Option<f64> {
    finite(text).or_else(|| finite(&text.replacen(',', ".", 1)))
}

/// `Some(None)` for the ways to write that there is no value, and `None` for what is no number.
pub fn optional(text: &str) -> Option<Option<f64>> {
    let text = text.trim();
    match finite_with_comma(text) {
        Some(number) => Some(Some(number)),
        None if ["", "-", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "n. def."]
            .iter()
            .any(|word| text.eq_ignore_ascii_case(word)) =>
        {
            Some(None)
        }
        None => text.parse::<f64>().ok().map(|infinite| Some(infinite.clamp(f64::MIN, f64::MAX))),
    }
}

/// A whole number, also when a spreadsheet saved it as `12.0` or `12,00`.
pub fn whole(text: &str) -> Option<i64> {
    let text = text.trim();
    let digits = match text.split_once(['.', ',']) {
        // Three digits after the mark may be thousands: `2,000` is not taken for 2.
        Some((digits, zeros)) if zeros.len() != 3 && zeros.bytes().all(|b| b == b'0') => digits,
        _ => text,
    };
    digits.parse().ok().or_else(|| digits.strip_prefix('−')?.parse().ok().map(|n: i64| -n))
}

/// A positive charge, written as `2`, `2+`, `+2` or `2.0`.
pub fn charge(text: &str) -> Option<u8> {
    let number = finite_with_comma(text.trim().trim_end_matches('+'))?;
    let valid = number.fract() == 0.0 && (1.0..=f64::from(limits::CHARGE)).contains(&number);
    valid.then_some(number as u8)
}

/// Appends the shortest text that reads back as exactly `number`.
pub fn push_exact(out: &mut String, number: f64) {
    out.push_str(ryu::Buffer::new().format(number));
}

/// `number` rounded to that many significant digits.
pub fn significant(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number)
}

pub fn percent(rate: f64) -> String {
    format!("{}%", (rate * 1e6).round() / 1e4)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn charges_come_in_several_spellings() {
        for text in ["2", "2+", "+2", " 2.0 ", "2,0"] {
            assert_eq!(charge(text), Some(2), "{text}");
        }
        for text in ["0", "-2", "2-", "2.5", "", "101", "NaN"] {
            assert_eq!(charge(text), None, "{text}");
        }
    }

    #[test]
    fn a_thousands_mark_is_never_read_as_a_decimal_mark() {
        assert_eq!(whole("12.0"), Some(12));
        assert_eq!(whole("2,000"), None);
        assert_eq!(whole("2.450"), None);
    }
}
