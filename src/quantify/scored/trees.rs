//! Gradient-boosted decision trees for the odds between two classes (Friedman, Ann. Stat. 2001).

const TREES: usize = 100;
const DEPTH: usize = 4;
const LEAVES: usize = 1 << DEPTH;
const LEARNING_RATE: f32 = 0.1;
/// Each feature is cut into this many bins of equal count.
const BINS: usize = 32;
/// Added to the curvature of each leaf, so that a few examples cannot move it far.
const L2_PENALTY: f32 = 2.0;
/// Bins are placed from about this many rows.
const MOST_ROWS_FOR_BINS: usize = 4000;

pub struct Example<'a, const N: usize> {
    pub bins: &'a [u8; N],
    pub is_positive: bool,
    pub weight: f32,
    /// The log odds that the trees start from.
    pub prior: f32,
}

/// The limits between the bins of each feature. NaN falls into the lowest.
pub struct Bins<const N: usize>([[f32; BINS - 1]; N]);

impl<const N: usize> Bins<N> {
    pub fn fit(rows: &[[f32; N]]) -> Self {
        Self(std::array::from_fn(|feature| {
            let some = rows.iter().step_by(rows.len() / MOST_ROWS_FOR_BINS + 1);
            let mut values: Vec<_> = some.map(|row| row[feature]).filter(|x| !x.is_nan()).collect();
            values.sort_unstable_by(f32::total_cmp);
            std::array::from_fn(|bin| {
                values.get(bin * values.len() / (BINS - 1)).copied().unwrap_or(0.0)
            })
        }))
    }

    pub fn of(&self, row: &[f32; N]) -> [u8; N] {
        std::array::from_fn(|at| self.0[at].iter().filter(|&&limit| limit <= row[at]).count() as u8)
    }
}

/// Complete, with the children of node `n` at `2n` and `2n + 1`. Node 0 is not used.
#[derive(Default)]
struct Tree {
    /// A feature, and the highest of its bins that goes left.
    splits: [(usize, u8); LEAVES],
    leaves: [f32; LEAVES],
}

/// The first and second derivative of the log-likelihood, summed over examples.
type Slope = [f32; 2];

fn add(sum: &mut Slope, slope: &Slope) {
    *sum = [sum[0] + slope[0], sum[1] + slope[1]];
}

/// What a leaf with that slope adds to the log-likelihood.
fn merit([first, second]: Slope) -> f32 {
    first * first / (second + L2_PENALTY)
}

impl<const N: usize> Example<'_, N> {
    fn slope(&self, log_odds: f32) -> Slope {
        let chance = 1.0 / (1.0 + (-log_odds).exp());
        let first = f32::from(self.is_positive) - chance;
        let second = chance * (1.0 - chance);
        [self.weight * first, self.weight * second]
    }
}

impl Tree {
    fn child(&self, node: usize, bins: &[u8]) -> usize {
        let (feature, highest) = self.splits[node];
        2 * node + usize::from(bins[feature] > highest)
    }

    fn value(&self, bins: &[u8]) -> f32 {
        self.leaves[(0..DEPTH).fold(1, |node, _| self.child(node, bins)) - LEAVES]
    }

    fn grow<const N: usize>(rows: &[(&[u8; N], Slope)], features: &[usize]) -> Self {
        let mut tree = Self::default();
        let mut nodes = vec![1; rows.len()];
        for first in (0..DEPTH).map(|depth| 1 << depth) {
            let mut histograms = vec![[[Slope::default(); BINS]; N]; first];
            for ((bins, slope), node) in rows.iter().zip(&nodes) {
                let histogram = &mut histograms[node - first];
                for &feature in features {
                    add(&mut histogram[feature][usize::from(bins[feature]) % BINS], slope);
                }
            }
            for (split, histogram) in tree.splits[first..].iter_mut().zip(&histograms) {
                *split = best_split(histogram, features);
            }
            for (node, row) in nodes.iter_mut().zip(rows) {
                *node = tree.child(*node, row.0);
            }
        }
        let mut sums = [Slope::default(); LEAVES];
        for (node, row) in nodes.iter().zip(rows) {
            add(&mut sums[node - LEAVES], &row.1);
        }
        tree.leaves = sums.map(|[first, second]| LEARNING_RATE * first / (second + L2_PENALTY));
        tree
    }
}

/// Sends everything left if no split gains anything.
fn best_split(histogram: &[[Slope; BINS]], features: &[usize]) -> (usize, u8) {
    let mut best = (0, u8::MAX);
    let mut most = 0.0;
    for &feature in features {
        let mut left = Slope::default();
        let mut all = Slope::default();
        for slope in histogram[feature].iter() {
            add(&mut all, slope);
        }
        for (slope, bin) in histogram[feature].iter().zip(0..) {
            add(&mut left, slope);
            let gain = merit(left) + merit([all[0] - left[0], all[1] - left[1]]) - merit(all);
            if gain > most {
                best = (feature, bin);
                most = gain;
            }
        }
    }
    best
}

/// Picks about half of all `index`es, other ones in each `round`, and the same on every machine.
fn is_drawn(index: usize, round: usize) -> bool {
    crate::support::hash::mixed(index as u64 + ((round as u64) << 32)) >> 63 == 0
}

pub struct Forest(Vec<Tree>);

impl Forest {
    /// Each tree sees half of the examples and half of the features.
    pub fn train<const N: usize>(examples: &[Example<N>]) -> Self {
        let mut log_odds: Vec<_> = examples.iter().map(|example| example.prior).collect();
        let mut trees = Vec::with_capacity(TREES);
        for round in 0..TREES {
            let drawn = (0..examples.len()).filter(|&index| is_drawn(index, 2 * round));
            let rows: Vec<_> = drawn
                .map(|index| (examples[index].bins, examples[index].slope(log_odds[index])))
                .collect();
            let features: Vec<_> = (0..N).filter(|&index| is_drawn(index, 2 * round + 1)).collect();
            let tree = Tree::grow(&rows, &features);
            for (sum, example) in log_odds.iter_mut().zip(examples) {
                *sum += tree.value(example.bins);
            }
            trees.push(tree);
        }
        Self(trees)
    }

    /// What it adds to the prior log odds of being positive.
    pub fn log_odds(&self, bins: &[u8]) -> f32 {
        self.0.iter().map(|tree| tree.value(bins)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_learns_the_odds_of_weighted_examples_where_two_features_interact() {
        let grid = |index: u16| [f32::from(index % 61), f32::from(index / 61), f32::NAN];
        let rows: Vec<_> = (0..61 * 61).map(grid).collect();
        let bins = Bins::fit(&rows);
        let binned: Vec<_> = rows.iter().map(|row| bins.of(row)).collect();
        let odds = |row: &[f32; 3]| if row[0] > 30.0 && row[1] < 30.0 { 1.0 } else { 0.1 };
        let both_classes = binned.iter().zip(&rows).flat_map(|(bins, row)| {
            [(false, 1.0), (true, odds(row))].map(|(is_positive, weight)| Example {
                bins,
                is_positive,
                weight,
                prior: -1.0,
            })
        });
        let forest = Forest::train(&both_classes.collect::<Vec<_>>());
        for row in [[45.0, 15.0, 0.0], [15.0, 15.0, 0.0], [45.0, 45.0, 0.0], [15.0, 45.0, 0.0]] {
            let error = forest.log_odds(&bins.of(&row)) - 1.0 - f32::ln(odds(&row));
            assert!(error.abs() < 0.4, "{row:?}: {error}");
        }
    }
}
