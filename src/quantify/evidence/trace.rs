//! Follows a strong ion out of its window.
//!
//! Its own charge shifts its m/z by several ppm from foot to apex. It does so gradually, so a strong
//! point outside the window is the ion's if it continues a strong one beside it.

/// From one scan to the next, a trace moves by no more than this many ppm, and grows by no more
/// than this factor.
const LARGEST_STEP_PPM: f64 = 2.0;
const LARGEST_GROWTH: f64 = 4.0;

/// A strong point just outside the window.
#[derive(Clone, Copy)]
pub struct Stray {
    /// From the start of the XIC.
    pub point: usize,
    pub intensity: f64,
    pub ppm: f64,
}

/// Puts the `strays` that continue a point above `strong` into the XIC.
pub fn follow(strays: &mut [Stray], intensities: &mut [f64], ppms: &mut [f64], strong: f64) {
    strays.sort_by(|a, b| a.point.cmp(&b.point).then(a.ppm.total_cmp(&b.ppm)));
    for stray in strays.iter().chain(strays.iter().rev()) {
        let continues = |neighbour: usize| {
            let Some(&intensity) = intensities.get(neighbour) else { return false };
            intensity > strong
                && stray.intensity < LARGEST_GROWTH * intensity
                && (stray.ppm - ppms[neighbour]).abs() <= LARGEST_STEP_PPM
        };
        // A scan may lose its centroid.
        let mut neighbours =
            [-1, 1, -2, 2].into_iter().filter_map(|step| stray.point.checked_add_signed(step));
        if stray.intensity > intensities[stray.point] && neighbours.any(continues) {
            intensities[stray.point] = stray.intensity;
            ppms[stray.point] = stray.ppm;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_drifting_apex_is_taken_in_and_a_neighbouring_ion_is_not() {
        let stray = |point, intensity, ppm| Stray { point, intensity, ppm };
        let mut strays = [
            stray(2, 900.0, 5.5),
            stray(1, 500.0, 4.2),
            stray(3, 450.0, 4.4),
            stray(4, 400.0, -5.0),
        ];
        let mut intensities = [200.0, 0.0, 0.0, 0.0, 150.0];
        follow(&mut strays, &mut intensities, &mut [3.0, 0.0, 0.0, 0.0, 2.9], 100.0);
        assert_eq!(intensities, [200.0, 500.0, 900.0, 450.0, 150.0]);
    }
}
