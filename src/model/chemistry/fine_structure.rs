//! The isotopic peaks that MassChroQ's engine quantifies, as worked out from its answers.
//!
//! It lists isotopologues down to a least share, takes whole nominal isotopes by falling share, and
//! parts each into as many peaks as the XIC window can tell apart.

use std::collections::HashMap;

use super::isotopes::{Envelope, NaturalIsotope};
use super::{CARBON_13_STEP, Formula};

/// For each element of a formula, the share of its atoms that are not the lightest isotope.
const HEAVY_SHARES: Formula = [
    0.010_788_058_149_533,
    0.000_115_709_835_692,
    0.003_641_985_432_058,
    0.002_431_608_476_1,
    0.049_824_787_7,
];
/// In the engine's order: the element, extra nucleons, extra mass, and the odds against the lightest
/// isotope. It leaves out oxygen-17.
const ISOTOPES: [(usize, u8, f64, f64); 7] = [
    (0, 1, CARBON_13_STEP, 0.010_905_709_578_6),
    (4, 2, 1.995_795_855_9, 0.044_408_890_968_5),
    (4, 1, 0.999_387_736, 0.007_576_368_178_8),
    (4, 4, 3.995_010_025_9, 0.000_110_003_299_6),
    (1, 1, 1.006_276_745_6, 0.000_115_723_226),
    (3, 2, 2.004_246_380_5, 0.002_055_608_653_1),
    (2, 1, 0.997_034_893_4, 0.003_655_297_974),
];
/// No more atoms of an isotope are added once the share is below this.
const LEAST_SHARE: f64 = 0.001;

/// `formula` is the ion's, with its charging protons. `reach` is the XIC window's at a mass offset,
/// in Da. The peaks come by number and rank.
pub fn quantified_isotopes(
    formula: Formula,
    min_abundance: f64,
    reach: impl Fn(f64) -> f64,
) -> Vec<NaturalIsotope> {
    let mut all = isotopologues(formula.map(f64::round));
    all.sort_by(|a, b| a.number.cmp(&b.number).then(b.share.total_cmp(&a.share)));
    let total = |nominal: &[NaturalIsotope]| nominal.iter().map(|one| one.share).sum::<f64>();
    let mut nominals: Vec<_> = all.chunk_by(|a, b| a.number == b.number).collect();
    nominals.sort_by(|a, b| total(b).total_cmp(&total(a)));
    let mut peaks = Vec::new();
    let mut taken = 0.0;
    for nominal in nominals {
        let mut rest = nominal.to_vec();
        let mut rank = 0_u8;
        while let Some(&top) = rest.first() {
            let near: Vec<_> = rest
                .extract_if(.., |one| {
                    (one.mass_offset - top.mass_offset).abs() <= reach(top.mass_offset).max(0.0)
                })
                .collect();
            let share = total(&near);
            let moment = near.iter().map(|one| one.share * one.mass_offset).sum::<f64>();
            rank = rank.saturating_add(1);
            peaks.push(NaturalIsotope {
                number: top.number,
                rank,
                share,
                mass_offset: moment / share,
            });
        }
        taken += total(nominal);
        if taken >= min_abundance {
            break;
        }
    }
    peaks.sort_by_key(|peak| (peak.number, peak.rank));
    peaks
}

fn isotopologues(formula: Formula) -> Vec<NaturalIsotope> {
    let share: f64 =
        formula.iter().zip(HEAVY_SHARES).map(|(&atoms, heavy)| (1.0 - heavy).powf(atoms)).product();
    // The engine's list would end before it began, past about 12 kDa.
    if share < LEAST_SHARE {
        return Envelope::of(formula).0;
    }
    let mut all = vec![NaturalIsotope { number: 0, rank: 1, share, mass_offset: 0.0 }];
    let mut binomials = Binomials::default();
    for (element, nucleons, mass, odds) in ISOTOPES {
        for parent in all.clone() {
            for count in 1..=(formula[element] as u32).min(40) {
                let share = parent.share
                    * binomials.choose(formula[element] as u32, count)
                    * odds.powi(count as i32);
                all.push(NaturalIsotope {
                    number: parent.number.saturating_add(nucleons * count as u8),
                    rank: 1,
                    share,
                    mass_offset: parent.mass_offset + mass * f64::from(count),
                });
                if share < LEAST_SHARE {
                    break;
                }
            }
        }
    }
    all
}

/// Once it has worked out C(n, k), the engine gives that value for C(n - k, k) too. Here that
/// memory lasts for one ion, so that no ion's shares depend on the ions before it.
#[derive(Default)]
struct Binomials(HashMap<(u32, u32), f64>);

impl Binomials {
    fn choose(&mut self, n: u32, k: u32) -> f64 {
        self.0.get(&(n, k)).copied().unwrap_or_else(|| {
            let value = (1..=k)
                .fold(1.0, |product, step| product * f64::from(n + 1 - step) / f64::from(step));
            self.0.insert((n - k, k), value);
            value
        })
    }
}
