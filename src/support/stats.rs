//! Small statistics. Each is `None` for an empty sample.

pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, n), x| (sum + x, n + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The quantile at `share`, interpolated between neighbours. Reorders `values`.
pub fn quantile_in_place(values: &mut [f64], share: f64) -> Option<f64> {
    let position = share * values.len().checked_sub(1)? as f64;
    let (_, &mut lower, above) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    let fraction = position.fract();
    if fraction == 0.0 {
        return Some(lower);
    }
    let upper = above.iter().copied().fold(f64::INFINITY, f64::min);
    Some(lower + (upper - lower) * fraction)
}

pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    quantile_in_place(&mut values.into_iter().collect::<Vec<_>>(), share)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

/// The median, and the deviation that a normal sample with the same median distance from it has.
pub fn centre_and_spread(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let centre = quantile_in_place(&mut values, 0.5)?;
    Some((centre, 1.4826 * median(values.iter().map(|value| (value - centre).abs()))?))
}

/// For each entry, the lowest false discovery rate of any threshold that lets it through.
///
/// An entry is a score, higher if better, with what it adds to the false discoveries and to all
/// discoveries. `prior` false discoveries are assumed at every threshold.
pub fn qvalues(entries: &[(f64, (f64, f64))], prior: f64) -> Vec<f64> {
    let mut order: Vec<usize> = (0..entries.len()).collect();
    order.sort_by(|&a, &b| entries[b].0.total_cmp(&entries[a].0));
    let mut rates = vec![1.0; entries.len()];
    let mut wrong = prior;
    let mut all = 0.0;
    for tied in order.chunk_by(|&a, &b| entries[a].0 == entries[b].0) {
        for &index in tied.iter() {
            wrong += entries[index].1.0;
            all += entries[index].1.1;
        }
        for &index in tied.iter() {
            rates[index] = wrong / all;
        }
    }
    let mut lowest = 1.0_f64;
    for &index in order.iter().rev() {
        lowest = lowest.min(rates[index]);
        rates[index] = lowest;
    }
    rates
}

/// The value at `x` of the broken line through the knots, whose `from` is sorted.
pub fn interpolate(from: &[f64], to: &[f64], x: f64) -> f64 {
    on_line(from, to, x, from.partition_point(|&knot| knot < x))
}

/// The same for many `xs`, which is quick if they ascend in small steps.
pub fn interpolate_each(from: &[f64], to: &[f64], xs: &mut [f64]) {
    let mut after = usize::MAX;
    for x in xs {
        if from.get(after.wrapping_sub(1)).is_none_or(|knot| knot >= x) {
            after = from.partition_point(|knot| knot < x);
        }
        after += from[after..].iter().take_while(|&knot| knot < x).count();
        *x = on_line(from, to, *x, after);
    }
}

/// `after` is the first knot that is not below `x`.
#[inline]
fn on_line(from: &[f64], to: &[f64], x: f64, after: usize) -> f64 {
    match from {
        [] => x,
        _ if from.get(after) == Some(&x) => to[after],
        [only] => x + (to[0] - only),
        _ => {
            let right = after.clamp(1, from.len() - 1);
            let run = from[right] - from[right - 1];
            let rise = to[right] - to[right - 1];
            if run > 0.0 {
                to[right - 1] + (x - from[right - 1]) * rise / run
            } else {
                let end = after.min(from.len() - 1);
                x + (to[end] - from[end])
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn qvalues_never_rise_with_the_score_and_ties_share_one() {
        let target = (0.0, 1.0);
        let decoy = (1.0, 0.0);
        let entries = [
            (9.0, target),
            (8.0, decoy),
            (7.0, target),
            (6.0, target),
            (5.0, target),
            (5.0, decoy),
        ];
        assert_eq!(qvalues(&entries, 0.0), [0.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0, 0.5, 0.5]);
    }

    #[test]
    fn many_points_are_interpolated_as_each_alone_in_any_order() {
        let from = [1.0, 2.0, 2.0, 4.0];
        let to = [10.0, 20.0, 30.0, 50.0];
        let mut xs = [0.0, 1.0, 1.5, 2.0, 3.0, 5.0, 6.0, 2.0, 0.5];
        interpolate_each(&from, &to, &mut xs);
        assert_eq!(xs, [0.0, 10.0, 15.0, 20.0, 40.0, 60.0, 70.0, 20.0, 5.0]);
    }

    #[test]
    fn quantiles_interpolate() {
        assert_eq!(median([4.0, 1.0, 3.0, 2.0]), Some(2.5));
        assert_eq!(median([9.0, 1.0, 3.0]), Some(3.0));
        assert_eq!(quantile([0.0, 10.0], 0.25), Some(2.5));
        assert_eq!(median([]), None);
    }
}
