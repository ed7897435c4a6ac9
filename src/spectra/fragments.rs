//! The peaks of an MS2 spectrum.

use serde::{Deserialize, Serialize};

use crate::support::error::Result;

/// Where a spectrum lies, in terms that only the reader of its run knows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Address {
    pub start: u64,
    pub bytes: u32,
}

impl Address {
    /// For a format that finds its spectra by number.
    pub fn numbered(number: u64) -> Self {
        Self { start: number, bytes: 0 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Centroid {
    pub mz: f64,
    pub intensity: f64,
}

/// Takes each spectrum's centroids, in ascending m/z, with the place of its address in the list.
pub type TakeFragments<'a> = &'a mut dyn FnMut(usize, &[Centroid]) -> Result<()>;

impl Centroid {
    /// Of points that belong to one peak.
    pub fn of(points: &[Self]) -> Self {
        let intensity: f64 = points.iter().map(|point| point.intensity).sum();
        let moment: f64 = points.iter().map(|point| point.mz * point.intensity).sum();
        Self { mz: moment / intensity, intensity }
    }
}

/// A profile gives a centroid for each of its summits.
pub fn centroids(mz: &[f64], intensity: &[f64], is_profile: bool) -> Vec<Centroid> {
    let pairs = mz.iter().zip(intensity);
    let mut points = Vec::from_iter(pairs.map(|(&mz, &intensity)| Centroid { mz, intensity }));
    points.retain(|point| point.mz.is_finite() && (0.0..1e30).contains(&point.intensity));
    points.sort_by(|a, b| a.mz.total_cmp(&b.mz));
    if is_profile {
        let is_summit = |three: &&[Centroid]| {
            three[0].intensity < three[1].intensity && three[1].intensity >= three[2].intensity
        };
        return points.windows(3).filter(is_summit).map(Centroid::of).collect();
    }
    points.retain(|point| point.intensity > 0.0);
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_profile_gives_its_summits() {
        let mz = [1.0, 2.0, 3.0, 4.0, 5.0];
        let found = centroids(&mz, &[0.0, 3.0, 1.0, 1.0, 0.0], true);
        assert_eq!(found, [Centroid { mz: 2.25, intensity: 4.0 }]);
        assert_eq!(centroids(&mz, &[0.0, 3.0, 1.0, f64::NAN, 0.0], false).len(), 2);
    }
}
