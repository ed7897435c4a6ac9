//! Natural isotope patterns, a peak to each nominal mass.
//!
//! A pattern is a product of the elements' isotope polynomials, each raised to its number of atoms.
//! It is computed as the exponential of a sum of logarithms of power series (the Newton-Girard
//! recurrence; Claesen et al., J. Am. Soc. Mass Spectrom. 2012, 23:753), which allows the
//! fractional atoms of average amino-acid matter.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::{Formula, KnownModification, PROTON, formula_mass, known_formula};

/// Average amino-acid matter (Senko et al., J. Am. Soc. Mass Spectrom. 1995, 6:229).
const AVERAGINE: Formula = [4.9384, 7.7583, 1.3577, 1.4773, 0.0417];

/// For each element: extra nucleons, abundance and extra mass of its isotopes (NIST).
const ISOTOPES: [&[(usize, f64, f64)]; 5] = [
    &[(0, 0.9893, 0.0), (1, 0.0107, super::CARBON_13_STEP)],
    &[(0, 0.999_885, 0.0), (1, 0.000_115, 1.006_276_745_7)],
    &[(0, 0.996_36, 0.0), (1, 0.003_64, 0.997_034_893_4)],
    &[(0, 0.997_57, 0.0), (1, 0.000_38, 1.004_217_080_4), (2, 0.002_05, 2.004_246_380_4)],
    &[
        (0, 0.9499, 0.0),
        (1, 0.0075, 0.999_387_76),
        (2, 0.0425, 1.995_795_9),
        (4, 0.0001, 3.995_009_76),
    ],
];

const MOST_PEAKS: usize = 128;
/// Heavier molecules are given the pattern of this mass, which fills [`MOST_PEAKS`].
const HEAVIEST: f64 = 120_000.0;
/// The pattern ends once less than this share is left.
const NEGLIGIBLE_SHARE: f64 = 1e-5;

/// Power series, in the number of extra nucleons, of one atom's polynomial `P`.
struct ElementSeries {
    /// `ln P`.
    logarithm: [f64; MOST_PEAKS],
    /// `W / P`, where `W` is `P` with each term weighted by its extra mass.
    mass_weight: [f64; MOST_PEAKS],
}

static SERIES: LazyLock<[ElementSeries; 5]> = LazyLock::new(|| ISOTOPES.map(ElementSeries::new));

impl ElementSeries {
    fn new(isotopes: &[(usize, f64, f64)]) -> Self {
        let lightest = isotopes[0].1;
        let divided_by_polynomial = |weight: fn(usize, f64) -> f64| {
            let mut quotient = [0.0; MOST_PEAKS];
            for k in 1..MOST_PEAKS {
                for &(extra, abundance, mass) in
                    isotopes[1..].iter().filter(|isotope| isotope.0 <= k)
                {
                    let dividend = if extra == k { weight(extra, mass) } else { 0.0 };
                    quotient[k] += abundance * (dividend - quotient[k - extra]) / lightest;
                }
            }
            quotient
        };
        let derivative = divided_by_polynomial(|extra, _| extra as f64);
        let term = |k| if k == 0 { lightest.ln() } else { derivative[k] / k as f64 };
        Self {
            logarithm: std::array::from_fn(term),
            mass_weight: divided_by_polynomial(|_, mass| mass),
        }
    }
}

/// One isotopic peak of an ion.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct NaturalIsotope {
    /// 0 for the monoisotopic peak.
    pub number: u8,
    /// Among the peaks of that number, from 1 for the most abundant.
    pub rank: u8,
    pub share: f64,
    /// Abundance-weighted distance from the monoisotopic mass, in Da.
    pub mass_offset: f64,
}

/// A peptide's isotopic peaks, by number.
pub struct Envelope(pub Vec<NaturalIsotope>);

impl Envelope {
    /// The pattern of `sequence`, with its distance to `mh` made up by average matter.
    pub fn new(sequence: &str, mh: f64) -> Self {
        Self::of(completed_formula(sequence, &[], mh))
    }

    pub(super) fn of(formula: Formula) -> Self {
        let total = |series: fn(&ElementSeries) -> &[f64; MOST_PEAKS], k: usize| -> f64 {
            SERIES.iter().zip(formula).map(|(element, atoms)| atoms * series(element)[k]).sum()
        };
        let mut logarithm = vec![0.0];
        let mut mass_weight = vec![0.0];
        let first = total(|element| &element.logarithm, 0).exp();
        let mut peaks = vec![NaturalIsotope { number: 0, rank: 1, share: first, mass_offset: 0.0 }];
        let mut left = 1.0 - first;
        while left > NEGLIGIBLE_SHARE && peaks.len() < MOST_PEAKS {
            let k = peaks.len();
            logarithm.push(k as f64 * total(|element| &element.logarithm, k));
            mass_weight.push(total(|element| &element.mass_weight, k));
            let convolved =
                |series: &[f64]| (1..=k).map(|j| series[j] * peaks[k - j].share).sum::<f64>();
            let share = convolved(&logarithm) / k as f64;
            if share <= 0.0 {
                break;
            }
            let mass_offset = convolved(&mass_weight) / share;
            peaks.push(NaturalIsotope { number: k as u8, rank: 1, share, mass_offset });
            left -= share;
        }
        Self(peaks)
    }
}

/// The atoms of a peptide, with its distance to `mh` made up by average matter.
pub fn completed_formula(sequence: &str, modifications: &[&KnownModification], mh: f64) -> Formula {
    let mut known = known_formula(sequence);
    let mass = formula_mass(&known)
        + modifications.iter().map(|modification| modification.mass()).sum::<f64>();
    for added in modifications.iter().map(|modification| modification.natural_atoms()) {
        for (atoms, added) in known.iter_mut().zip(added) {
            *atoms += added;
        }
    }
    let missing_residues = ((mh - PROTON).clamp(0.0, HEAVIEST) - mass) / formula_mass(&AVERAGINE);
    std::array::from_fn(|element| (known[element] + missing_residues * AVERAGINE[element]).max(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_follow_the_closed_form() {
        // Glycine is C2 H5 N O2.
        let envelope = Envelope::new("G", 75.032_028_4 + PROTON);
        let first = 0.9893_f64.powi(2) * 0.999_885_f64.powi(5) * 0.996_36 * 0.997_57_f64.powi(2);
        let odds = 2.0 * 0.0107 / 0.9893
            + 5.0 * 0.000_115 / 0.999_885
            + 0.003_64 / 0.996_36
            + 2.0 * 0.000_38 / 0.997_57;
        assert!((envelope.0[0].share - first).abs() < 1e-9);
        assert!((envelope.0[1].share - first * odds).abs() < 1e-9);
    }

    #[test]
    fn absurd_masses_still_give_finite_peaks() {
        for (sequence, mh) in [("XXXX", 0.5), ("WWWWWWWW", 100.0), ("", 1e6)] {
            let envelope = Envelope::new(sequence, mh);
            assert!(envelope.0.iter().all(|peak| peak.share > 0.0 && peak.mass_offset.is_finite()));
        }
    }
}
