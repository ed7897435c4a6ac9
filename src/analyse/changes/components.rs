//! Principal components of the samples, from the proteins that all of them have.

use crate::analyse::profiles::Profile;
use crate::support::linear::{Basis, dot};
use crate::support::stats::mean;

pub struct Component {
    /// Of the whole variance.
    pub share: f64,
    /// For each sample.
    pub scores: Vec<f64>,
}

/// Empty with too few such proteins.
pub fn first_two(profiles: &[Profile]) -> Vec<Component> {
    let rows = Vec::from_iter(profiles.iter().filter_map(centred));
    let total: f64 = rows.iter().map(|row| dot(row, row)).sum();
    let mut earlier = Basis::default();
    let mut components = Vec::new();
    while components.len() < 2 && rows.len() >= 3 && total > 0.0 {
        let (direction, variance) = widest_direction(&rows, &earlier);
        let scores = direction.iter().map(|unit| unit * variance.sqrt()).collect();
        components.push(Component { share: variance / total, scores });
        earlier.add(direction);
    }
    components
}

fn centred(profile: &Profile) -> Option<Vec<f64>> {
    let levels = profile.linked_levels();
    let centre = mean(levels.iter().copied()).filter(|centre| !centre.is_nan())?;
    Some(levels.iter().map(|level| level - centre).collect())
}

/// With its variance. By power iteration, from a start that no design is orthogonal to.
fn widest_direction(rows: &[Vec<f64>], earlier: &Basis) -> (Vec<f64>, f64) {
    let mut direction = Vec::from_iter((1..=rows[0].len()).map(|sample| (sample as f64).sin()));
    let mut variance = 0.0;
    for _ in 0..200 {
        let mut next = vec![0.0; direction.len()];
        for row in rows {
            let loading = dot(row, &direction);
            for (sum, level) in next.iter_mut().zip(row) {
                *sum += loading * level;
            }
        }
        earlier.take_out(&mut next);
        let before = variance;
        variance = dot(&next, &next).sqrt().max(f64::MIN_POSITIVE);
        direction = next.into_iter().map(|sum| sum / variance).collect();
        if (variance - before).abs() < 1e-7 * variance {
            break;
        }
    }
    (direction, variance)
}
