//! MaxLFQ (Cox et al., Mol. Cell. Proteomics 2014, 13:2513).
//!
//! The ratio of a protein between two samples is the median ratio of the ions that both have. Least
//! squares turn all those ratios into one profile, which is scaled to the ions' summed amounts.
//! Samples that no chain of shared ions connects are scaled separately.

use ndarray::{Array1, Array2};

use crate::support::sets::Sets;
use crate::support::stats::quantile_in_place;

/// With more samples, each is compared with only twice [`PARTNERS_AHEAD`] others.
const MOST_FOR_ALL_PAIRS: usize = 100;
const PARTNERS_AHEAD: usize = 24;

/// Each sample is a row of ion amounts, with 0 for a missing one. One without any ion gets `None`.
/// Also gives the sets of samples that shared ions connect.
pub fn profile(samples: &[Vec<f64>]) -> (Vec<Option<f64>>, Vec<Vec<usize>>) {
    let totals: Vec<f64> = samples.iter().map(|ions| ions.iter().sum()).collect();
    let present: Vec<usize> = (0..samples.len()).filter(|&sample| totals[sample] > 0.0).collect();
    let logs: Vec<Vec<f64>> = present.iter().map(|&sample| logarithms(&samples[sample])).collect();
    let (levels, components) = if logs.len() <= MOST_FOR_ALL_PAIRS {
        from_all_pairs(&logs)
    } else {
        from_some_pairs(&logs)
    };
    let mut abundances = vec![None; samples.len()];
    let mut sets = Vec::new();
    for component in components {
        let total: f64 = component.iter().map(|&row| totals[present[row]]).sum();
        let unscaled: f64 = component.iter().map(|&row| levels[row].exp()).sum();
        let mut set = Vec::new();
        for row in component {
            abundances[present[row]] = Some(levels[row].exp() / unscaled * total);
            set.push(present[row]);
        }
        set.sort_unstable();
        sets.push(set);
    }
    sets.sort();
    (abundances, sets)
}

fn logarithms(amounts: &[f64]) -> Vec<f64> {
    amounts.iter().map(|&amount| if amount > 0.0 { amount.ln() } else { f64::NAN }).collect()
}

type Pairs = Vec<(usize, usize)>;

/// The log ratios between samples.
struct Ratios<'a> {
    logs: &'a [Vec<f64>],
    /// Those that have one.
    pairs: Pairs,
    /// For each sample, of its ratios to the others.
    sums: Array1<f64>,
    buffer: Vec<f64>,
}

impl<'a> Ratios<'a> {
    fn new(logs: &'a [Vec<f64>]) -> Self {
        Self { logs, pairs: Vec::new(), sums: Array1::zeros(logs.len()), buffer: Vec::new() }
    }

    /// Whether the two samples share an ion.
    fn add(&mut self, a: usize, b: usize) -> bool {
        let of_ions = self.logs[a].iter().zip(&self.logs[b]).map(|(a, b)| a - b);
        self.buffer.clear();
        self.buffer.extend(of_ions.filter(|ratio| !ratio.is_nan()));
        let Some(ratio) = quantile_in_place(&mut self.buffer, 0.5) else { return false };
        self.pairs.push((a, b));
        self.sums[a] += ratio;
        self.sums[b] -= ratio;
        true
    }
}

/// Each sample's log level, and the connected sets.
fn from_all_pairs(logs: &[Vec<f64>]) -> (Array1<f64>, Vec<Vec<usize>>) {
    let count = logs.len();
    let mut ratios = Ratios::new(logs);
    let mut laplacian = Array2::<f64>::zeros((count, count));
    for a in 0..count {
        for b in (0..a).filter(|&b| ratios.add(a, b)) {
            laplacian[(a, b)] = -1.0;
            laplacian[(b, a)] = -1.0;
            laplacian[(a, a)] += 1.0;
            laplacian[(b, b)] += 1.0;
        }
    }
    (solve(|levels| laplacian.dot(levels), ratios.sums), components(count, &ratios.pairs))
}

fn from_some_pairs(logs: &[Vec<f64>]) -> (Array1<f64>, Vec<Vec<usize>>) {
    let count = logs.len();
    let mut ratios = Ratios::new(logs);
    let mut connected = Sets::new(count);
    for step in 0..PARTNERS_AHEAD {
        // Near and far partners alike, at distances with no common period.
        let distance =
            1 + step + step * step * (count / 2 - PARTNERS_AHEAD - 1) / PARTNERS_AHEAD.pow(2);
        for sample in 0..count {
            let partner = (sample + distance) % count;
            if ratios.add(sample, partner) {
                connected.join(sample, partner);
            }
        }
    }
    // Whatever all the pairs would connect is connected here too.
    for having in
        (0..logs[0].len()).map(|ion| (0..count).filter(move |&sample| !logs[sample][ion].is_nan()))
    {
        for (sample, next) in having.clone().zip(having.skip(1)) {
            if connected.join(sample, next) {
                ratios.add(sample, next);
            }
        }
    }
    (solve(|levels| sums_of_gaps(levels, &ratios.pairs), ratios.sums), connected.into_lists())
}

fn sums_of_gaps(levels: &Array1<f64>, pairs: &Pairs) -> Array1<f64> {
    let mut sums = vec![0.0; levels.len()];
    for &(a, b) in pairs {
        let gap = levels[a] - levels[b];
        sums[a] += gap;
        sums[b] -= gap;
    }
    Array1::from(sums)
}

/// Conjugate gradients. Samples are well connected, so a few steps are enough even for
/// a thousand samples, where elimination would be slow.
fn solve(
    laplacian: impl Fn(&Array1<f64>) -> Array1<f64>,
    mut residual: Array1<f64>,
) -> Array1<f64> {
    let mut solution = Array1::zeros(residual.len());
    let mut direction = residual.clone();
    let mut error = residual.dot(&residual);
    let negligible = 1e-22 * error.max(1.0);
    for _ in 0..4 * residual.len() {
        if error <= negligible {
            break;
        }
        let mapped = laplacian(&direction);
        let step = error / direction.dot(&mapped);
        solution.scaled_add(step, &direction);
        residual.scaled_add(-step, &mapped);
        let before = std::mem::replace(&mut error, residual.dot(&residual));
        direction = &residual + &(direction * (error / before));
    }
    solution
}

/// In the order of a search from the last sample, on which the rounding of their sums depends.
fn components(count: usize, pairs: &Pairs) -> Vec<Vec<usize>> {
    let mut unreached = Vec::from_iter(0..count);
    let mut components = Vec::new();
    while let Some(first) = unreached.pop() {
        let mut component = vec![first];
        let mut visited = 0;
        while let Some(&from) = component.get(visited) {
            component.extend(unreached.extract_if(.., |&mut to| {
                pairs.binary_search(&(from.max(to), from.min(to))).is_ok()
            }));
            visited += 1;
        }
        components.push(component);
    }
    components
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_profile(samples: &[&[f64]], expected: &[Option<f64>]) {
        let (found, _) = profile(&samples.iter().map(|ions| ions.to_vec()).collect::<Vec<_>>());
        let agree = |(a, b): (&Option<f64>, &Option<f64>)| {
            a.zip(*b).map_or(a == b, |(a, b)| (a / b - 1.0).abs() < 1e-9)
        };
        assert!(found.iter().zip(expected).all(agree), "{found:?} against {expected:?}");
    }

    #[test]
    fn ratios_that_disagree_are_reconciled_by_least_squares() {
        // B/A = 2, C/B = 2 and C/A = 32: in log2, the misfit of 3 is shared equally, giving 0, 2 and 4.
        // The ions sum to 39, so the profile 1 : 4 : 16 is scaled by 39 / 21.
        let scaled = [1.0, 4.0, 16.0].map(|level| Some(level * 39.0 / 21.0));
        assert_profile(&[&[1.0, 0.0, 1.0], &[2.0, 1.0, 0.0], &[0.0, 2.0, 32.0]], &scaled);
    }

    #[test]
    fn the_median_ignores_an_outlier_and_missing_stays_missing() {
        // The ratios are 3, 3 and 97, and the ions sum to 112.
        let samples: [&[f64]; 4] =
            [&[1.0, 2.0, 1.0, 0.0], &[3.0, 6.0, 99.0, 0.0], &[0.0; 4], &[0.0, 0.0, 0.0, 5.0]];
        assert_profile(&samples, &[Some(28.0), Some(84.0), None, Some(5.0)]);
    }

    #[test]
    fn a_thousand_samples_keep_their_ratios_even_if_only_one_ion_links_two() {
        let level = |sample: usize| 1.0 + (sample * 7 % 13) as f64;
        let has = |sample: usize, ion: usize| {
            if ion == 0 {
                sample == 0 || sample == 377
            } else {
                sample != 377 && !(sample + ion).is_multiple_of(3)
            }
        };
        let sample = |sample: usize| {
            (0..6)
                .map(|ion| if has(sample, ion) { level(sample) * (1 + ion) as f64 } else { 0.0 })
                .collect()
        };
        let (found, sets) = profile(&(0..1000).map(sample).collect::<Vec<_>>());
        assert!(
            sets.len() == 1
                && (0..1000)
                    .all(|at| (found[at].unwrap() / found[0].unwrap() / level(at) - 1.0).abs()
                        < 1e-8)
        );
    }

    #[test]
    fn a_long_chain_of_samples_is_solved_exactly() {
        let sample = |at: usize| {
            (0..60)
                .map(|ion| if ion == at || ion + 1 == at { 1.1_f64.powi(at as i32) } else { 0.0 })
                .collect()
        };
        let (found, _) = profile(&(0..60).map(sample).collect::<Vec<_>>());
        assert!(
            found.windows(2).all(|pair| (pair[1].unwrap() / pair[0].unwrap() - 1.1).abs() < 1e-8)
        );
    }
}
