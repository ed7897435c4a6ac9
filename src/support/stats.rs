//! Small statistics. Each is `None` for an empty sample.

/// From the median distance to the standard deviation of a normal sample.
pub const NORMAL_SCALE: f64 = 1.4826;

pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut mean = Mean::default();
    for value in values {
        mean.add(value);
    }
    mean.value()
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
    Some((centre, NORMAL_SCALE * median(values.iter().map(|value| (value - centre).abs()))?))
}

/// A candidate for discovery.
#[derive(Clone, Copy)]
pub struct Scored {
    /// Higher if better.
    pub score: f64,
    /// What it adds to the false discoveries, and to all discoveries.
    pub false_count: f64,
    pub count: f64,
}

impl Scored {
    /// A decoy stands for one false discovery among the targets.
    pub fn target_or_decoy(score: f64, is_decoy: bool) -> Self {
        Self { score, false_count: f64::from(is_decoy), count: f64::from(!is_decoy) }
    }

    pub fn with_error_probability(score: f64, error: f64) -> Self {
        Self { score, false_count: error, count: 1.0 }
    }
}

/// For each entry, the lowest false discovery rate of any threshold that lets it through.
pub fn qvalues(entries: &[Scored]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..entries.len()).collect();
    order.sort_by(|&a, &b| entries[b].score.total_cmp(&entries[a].score));
    let mut rates = vec![1.0; entries.len()];
    let mut false_count = 0.0;
    let mut count = 0.0;
    for tied in order.chunk_by(|&a, &b| entries[a].score == entries[b].score) {
        for &index in tied {
            false_count += entries[index].false_count;
            count += entries[index].count;
        }
        for &index in tied {
            rates[index] = false_count / count;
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

/// A mean that is added to one value at a time.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mean {
    pub sum: f64,
    /// Of all the values; their number, unless they were given weights.
    pub weight: f64,
}

impl Mean {
    pub fn add(&mut self, value: f64) {
        self.sum += value;
        self.weight += 1.0;
    }

    pub fn add_weighted(&mut self, value: f64, weight: f64) {
        self.sum += weight * value;
        self.weight += weight;
    }

    pub fn value(self) -> Option<f64> {
        (self.weight > 0.0).then(|| self.sum / self.weight)
    }

    /// `None` unless there are at least two values.
    pub fn of_several(self) -> Option<f64> {
        self.value().filter(|_| self.weight > 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn qvalues_never_rise_with_the_score_and_ties_share_one() {
        let entries =
            [(9.0, false), (8.0, true), (7.0, false), (6.0, false), (5.0, false), (5.0, true)];
        let entries = entries.map(|(score, is_decoy)| Scored::target_or_decoy(score, is_decoy));
        assert_eq!(qvalues(&entries), [0.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0, 0.5, 0.5]);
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
