//! Moving windows. Each takes `half` points on either side, or as many as there are.

use std::ops::Range;

fn window(centre: usize, half: usize, length: usize) -> Range<usize> {
    centre.saturating_sub(half)..(centre + half + 1).min(length)
}

/// Replaces each point by its window's mean.
///
/// Detection needs equal windows to give exactly equal means, which rounding in a running sum
/// would spoil. So each one is summed afresh, always in the same order.
pub fn mean(signal: &mut [f64], half: usize, spare: &mut Vec<f64>) {
    let length = signal.len();
    let half = half.min(length);
    if half == 0 {
        return;
    }
    pad(signal, half, 0.0, spare);
    signal.copy_from_slice(&spare[..length]);
    for shift in 1..=2 * half {
        for (sum, value) in signal.iter_mut().zip(&spare[shift..]) {
            *sum += value;
        }
    }
    let whole = half..length.saturating_sub(half).max(half);
    for sum in signal[whole.clone()].iter_mut() {
        *sum /= (2 * half + 1) as f64;
    }
    for cut_short in (0..whole.start).chain(whole.end..length) {
        signal[cut_short] /= window(cut_short, half, length).len() as f64;
    }
}

/// Replaces each point by its window's median, the upper one of an even count.
pub fn median(signal: &mut [f64], half: usize, spare: &mut Vec<f64>) {
    let length = signal.len();
    let half = half.min(length);
    if half == 0 {
        return;
    }
    // What lies beyond the ends sorts last. One more such value closes the sorted window.
    pad(signal, half + 1, f64::INFINITY, spare);
    let width = 2 * half + 1;
    let mut sorted = spare[..width].to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted.push(f64::INFINITY);
    for (centre, point) in signal.iter_mut().enumerate() {
        exchange(&mut sorted, spare[centre], spare[centre + width]);
        *point = sorted[window(centre, half, length).len() / 2];
    }
}

/// Swaps one value for another and keeps the order, with no branch for noise to mispredict.
fn exchange(sorted: &mut [f64], leaving: f64, entering: f64) {
    let mut before = f64::NEG_INFINITY;
    for place in 0..sorted.len() - 1 {
        let kept = sorted[place + usize::from(sorted[place] >= leaving)];
        let at_least = if before > entering { before } else { entering };
        sorted[place] = if at_least < kept { at_least } else { kept };
        before = kept;
    }
}

/// A moving maximum, then a moving minimum: fills valleys narrower than the window.
pub fn close(signal: &mut [f64], half: usize, spare: &mut Vec<f64>) {
    maximum(signal, half, spare);
    minimum(signal, half, spare);
}

/// A moving minimum, then a moving maximum: flattens peaks narrower than the window.
pub fn open(signal: &mut [f64], half: usize, spare: &mut Vec<f64>) {
    minimum(signal, half, spare);
    maximum(signal, half, spare);
}

fn maximum(signal: &mut [f64], half: usize, spare: &mut Vec<f64>) {
    extreme(signal, half, spare, f64::NEG_INFINITY, |a, b| if a > b { a } else { b });
}

fn minimum(signal: &mut [f64], half: usize, spare: &mut Vec<f64>) {
    extreme(signal, half, spare, f64::INFINITY, |a, b| if a < b { a } else { b });
}

/// Doubles the span covered by each point, so that the passes are few and each one vectorises.
fn extreme(
    signal: &mut [f64],
    half: usize,
    spare: &mut Vec<f64>,
    neutral: f64,
    pick: impl Fn(f64, f64) -> f64,
) {
    let half = half.min(signal.len());
    if half == 0 {
        return;
    }
    pad(signal, half, neutral, spare);
    let padded = spare.len();
    spare.resize(2 * padded, neutral);
    let (mut from, mut to) = spare.split_at_mut(padded);
    let combine = |to: &mut [f64], from: &[f64], shift: usize| {
        for ((out, &a), &b) in to.iter_mut().zip(from).zip(&from[shift..]) {
            *out = pick(a, b);
        }
    };
    let width = 2 * half + 1;
    let mut span = 1;
    while 2 * span < width {
        combine(to, from, span);
        std::mem::swap(&mut from, &mut to);
        span *= 2;
    }
    combine(signal, from, width - span);
}

fn pad(signal: &[f64], margin: usize, value: f64, padded: &mut Vec<f64>) {
    padded.clear();
    padded.resize(margin, value);
    padded.extend_from_slice(signal);
    padded.resize(signal.len() + 2 * margin, value);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    type Moving = fn(&mut [f64], usize, &mut Vec<f64>);

    fn applied(moving: Moving, signal: &[f64], half: usize) -> Vec<f64> {
        let mut out = signal.to_vec();
        moving(&mut out, half, &mut vec![7.0; 3]);
        out
    }

    fn naive(signal: &[f64], half: usize, reduce: fn(Vec<f64>) -> f64) -> Vec<f64> {
        let points_near = |i: usize| (0..signal.len()).filter(move |j| j.abs_diff(i) <= half);
        (0..signal.len()).map(|i| reduce(points_near(i).map(|j| signal[j]).collect())).collect()
    }

    fn sorted(mut values: Vec<f64>) -> Vec<f64> {
        values.sort_by(f64::total_cmp);
        values
    }

    proptest! {
        #![proptest_config(crate::seeded(400))]

        #[test]
        fn windows_match_their_definitions(
            signal in prop::collection::vec(prop_oneof![Just(0.0), Just(5.0), -1e6..1e9], 0..70),
            half in prop_oneof![0..12_usize, 0..90_usize],
        ) {
            let highest = |signal: &[f64]| naive(signal, half, |w| sorted(w).pop().unwrap());
            let lowest = |signal: &[f64]| naive(signal, half, |w| sorted(w)[0]);
            let means = naive(&signal, half, |w| w.iter().sum::<f64>() / w.len() as f64);
            let medians = naive(&signal, half, |w| sorted(w.clone())[w.len() / 2]);
            prop_assert_eq!(applied(mean, &signal, half), means);
            prop_assert_eq!(applied(median, &signal, half), medians);
            prop_assert_eq!(applied(close, &signal, half), lowest(&highest(&signal)));
            prop_assert_eq!(applied(open, &signal, half), highest(&lowest(&signal)));
        }
    }
}
