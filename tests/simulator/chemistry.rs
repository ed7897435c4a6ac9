//! Random tryptic peptides, their masses and their isotope patterns.

use super::random::Random;

pub const PROTON: f64 = 1.007_276_466_879;
pub const NEUTRON: f64 = 1.003_2;
pub const PHOSPHO: f64 = 79.966_331;

/// Letter, monoisotopic mass, carbon atoms, and frequency in percent.
const RESIDUES: [(char, f64, f64, usize); 20] = [
    ('K', 128.094_963, 6.0, 0),
    ('R', 156.101_111, 6.0, 0),
    ('A', 71.037_114, 3.0, 9),
    ('C', 103.009_185, 3.0, 2),
    ('D', 115.026_943, 4.0, 6),
    ('E', 129.042_593, 5.0, 8),
    ('F', 147.068_414, 9.0, 4),
    ('G', 57.021_464, 2.0, 8),
    ('H', 137.058_912, 6.0, 3),
    ('I', 113.084_064, 6.0, 6),
    ('L', 113.084_064, 6.0, 11),
    ('M', 131.040_485, 5.0, 2),
    ('N', 114.042_927, 4.0, 5),
    ('P', 97.052_764, 5.0, 5),
    ('Q', 128.058_578, 5.0, 5),
    ('S', 87.032_028, 3.0, 8),
    ('T', 101.047_679, 4.0, 6),
    ('V', 99.068_414, 5.0, 8),
    ('W', 186.079_313, 11.0, 1),
    ('Y', 163.063_329, 9.0, 3),
];
const WATER: f64 = 18.010_565;

/// A sequence, its protonated mass and the shares of its isotopic peaks.
pub fn random_peptide(random: &mut Random) -> (String, f64, Vec<f64>) {
    let length = 7 + random.below(8) + random.below(9);
    let mut residues: Vec<_> = (1..length).map(|_| random_residue(random)).collect();
    residues.push(RESIDUES[random.below(2)]);
    let sequence: String = residues.iter().map(|residue| residue.0).collect();
    let mass = WATER + residues.iter().map(|residue| residue.1).sum::<f64>();
    let carbons: f64 = residues.iter().map(|residue| residue.2).sum();
    let sulphurs = sequence.matches(['C', 'M']).count() as f64;
    // Poisson counts of atoms one and two mass units heavier; all but C and S go by the mass.
    let plus_one = 0.0108 * carbons + 5.7e-5 * mass + 0.008 * sulphurs;
    let plus_two = 3e-5 * mass + 0.044 * sulphurs;
    let share = |peak: i32| {
        (0..=peak / 2)
            .map(|twos| poisson(plus_two, twos) * poisson(plus_one, peak - 2 * twos))
            .sum()
    };
    (sequence, mass + PROTON, (0..7).map(share).collect())
}

fn random_residue(random: &mut Random) -> (char, f64, f64, usize) {
    let mut percent = random.below(100);
    let holds_percent = |residue: &(char, f64, f64, usize)| {
        percent.checked_sub(residue.3).map(|rest| percent = rest).is_none()
    };
    RESIDUES.into_iter().find(holds_percent).unwrap()
}

fn poisson(mean: f64, count: i32) -> f64 {
    (1..=count).fold((-mean).exp(), |probability, k| probability * mean / f64::from(k))
}

pub fn mz(mh: f64, charge: u8) -> f64 {
    (mh - PROTON) / f64::from(charge) + PROTON
}

/// The protonated mass of an unmodified peptide.
pub fn mh(sequence: &str) -> f64 {
    let mass = |letter| RESIDUES.iter().find(|residue| residue.0 == letter).unwrap().1;
    WATER + PROTON + sequence.chars().map(mass).sum::<f64>()
}

/// The singly charged b and y ions of a peptide, which may be phosphorylated at one position.
pub fn fragment_ions(sequence: &str, site: Option<usize>) -> Vec<f64> {
    let added = |is_there: bool| if is_there { PHOSPHO } else { 0.0 };
    let mut ions = Vec::new();
    for cut in 1..sequence.len() {
        ions.push(mh(&sequence[..cut]) - WATER + added(site.is_some_and(|site| site < cut)));
        ions.push(mh(&sequence[cut..]) + added(site.is_some_and(|site| site >= cut)));
    }
    ions
}
