//! The special functions that moderated tests need, to about 1e-12.

/// Asymptotic series are used from here on, and recurrences below.
const LARGE: f64 = 15.0;

/// The terms that carry `x` up to where a series holds, and that place.
fn shifted(mut x: f64, term: impl Fn(f64) -> f64) -> (f64, f64) {
    let mut sum = 0.0;
    while x < LARGE {
        sum += term(x);
        x += 1.0;
    }
    (sum, x)
}

/// The polynomial in `1 / x²` with these coefficients.
fn series(x: f64, coefficients: &[f64]) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum / (x * x) + coefficient)
}

fn ln_gamma(x: f64) -> f64 {
    let (below, x) = shifted(x, f64::ln);
    (x - 0.5) * x.ln() - x
        + 0.5 * std::f64::consts::TAU.ln()
        + series(x, &[1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0]) / x
        - below
}

pub fn digamma(x: f64) -> f64 {
    let (below, x) = shifted(x, f64::recip);
    x.ln()
        - 0.5 / x
        - series(x, &[0.0, 1.0 / 12.0, -1.0 / 120.0, 1.0 / 252.0, -1.0 / 240.0])
        - below
}

pub fn trigamma(x: f64) -> f64 {
    let (below, x) = shifted(x, |x| 1.0 / (x * x));
    below + 0.5 / (x * x) + series(x, &[1.0, 1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0]) / x
}

/// Where the falling `function` of a positive number takes `value`.
pub fn inverse_of_falling(function: impl Fn(f64) -> f64, value: f64) -> f64 {
    let mut low = 1e-8_f64;
    let mut high = 1e12_f64;
    for _ in 0..48 {
        let middle = (low * high).sqrt();
        *(if function(middle) > value { &mut low } else { &mut high }) = middle;
    }
    (low * high).sqrt()
}

/// The regularised incomplete beta function at `x`, where `rest` is `1 - x` without rounding. Its
/// continued fraction (DLMF 8.17.22) is evaluated from the front.
fn incomplete_beta(a: f64, b: f64, x: f64, rest: f64) -> f64 {
    if x > (a + 1.0) / (a + b + 2.0) {
        return 1.0 - incomplete_beta(b, a, rest, x);
    }
    let mut value = 1.0;
    let mut numerators = 1.0;
    let mut denominators = 0.0;
    let nonzero = |number: f64| if number == 0.0 { 1e-300 } else { number };
    for step in 1..20_000 {
        let m = f64::from(step / 2);
        let at = a + f64::from(step);
        let term = if step % 2 == 0 { m * (b - m) } else { -(a + m) * (a + b + m) } * x
            / ((at - 1.0) * at);
        numerators = nonzero(1.0 + term / numerators);
        denominators = nonzero(1.0 + term * denominators).recip();
        value *= numerators * denominators;
        if step % 2 == 1 && (numerators * denominators - 1.0).abs() < 1e-14 {
            break;
        }
    }
    (a * x.ln() + b * rest.ln() + ln_gamma(a + b) - ln_gamma(a) - ln_gamma(b)).exp() / (a * value)
}

/// The chance of an F statistic above `f`. With one degree above, it is that of `|t|` above the root of `f`.
pub fn f_tail(f: f64, degrees_above: f64, degrees_below: f64) -> f64 {
    let whole = degrees_below + degrees_above * f;
    incomplete_beta(
        degrees_below / 2.0,
        degrees_above / 2.0,
        degrees_below / whole,
        degrees_above * f / whole,
    )
    .clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn closed_forms_are_met() {
        let pairs = [
            (digamma(1.0), -0.577_215_664_901_532_9),
            (trigamma(0.5), PI * PI / 2.0),
            (inverse_of_falling(trigamma, PI * PI / 6.0), 1.0),
            // Cauchy's distribution, and F with two degrees above.
            (f_tail(9.0, 1.0, 1.0), 1.0 - 2.0 * 3_f64.atan() / PI),
            (f_tail(0.3, 2.0, 7.0), (1.0 + 0.6 / 7.0_f64).powf(-3.5)),
            (f_tail(0.0, 1.0, 5.0), 1.0),
        ];
        for (found, known) in pairs.iter() {
            assert!((found - known).abs() < 1e-11, "{found} against {known}");
        }
    }
}
