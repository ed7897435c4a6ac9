//! Principal components of the samples, from the proteins that all of them have.

use super::profiles::Profile;
use crate::support::linear::{Basis, dot};

/// Each with its share of the variance and the samples' scores. Empty with too few such proteins.
pub fn first_two(profiles: &[Profile]) -> Vec<(f64, Vec<f64>)> {
    let centred = |profile: &Profile| {
        let mean = profile.levels.iter().sum::<f64>() / profile.levels.len() as f64;
        (!mean.is_nan() && profile.unlinked.is_empty())
            .then(|| Vec::from_iter(profile.levels.iter().map(|level| level - mean)))
    };
    let rows: Vec<_> = profiles.iter().filter_map(centred).collect();
    let total: f64 = rows.iter().map(|row| dot(row, row)).sum();
    let mut earlier = Basis::default();
    let mut components = Vec::new();
    while components.len() < 2 && rows.len() >= 3 && total > 0.0 {
        // Power iteration, from a start that no design is orthogonal to.
        let mut direction: Vec<_> =
            (1..=rows[0].len()).map(|sample| (sample as f64).sin()).collect();
        let mut variance = 0.0;
        for _ in 0..200 {
            let mut next = vec![0.0; direction.len()];
            for row in &rows {
                let loading = dot(row, &direction);
                for (sum, level) in next.iter_mut().zip(row) {
                    *sum += loading * level;
                }
            }
            earlier.take_out(&mut next);
            let before =
                std::mem::replace(&mut variance, dot(&next, &next).sqrt().max(f64::MIN_POSITIVE));
            direction = next.into_iter().map(|sum| sum / variance).collect();
            if (variance - before).abs() < 1e-7 * variance {
                break;
            }
        }
        components.push((
            variance / total,
            direction.iter().map(|unit| unit * variance.sqrt()).collect(),
        ));
        earlier.add(direction);
    }
    components
}
