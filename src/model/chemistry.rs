//! Masses and isotope patterns of peptides.

mod fine_structure;
mod isotopes;
mod modifications;

pub use fine_structure::quantified_isotopes;
pub use isotopes::{Envelope, NaturalIsotope, completed_formula};
pub use modifications::{KNOWN, KnownModification, squeezed};

pub const PROTON: f64 = 1.007_276_466_879;
pub const HYDROGEN: f64 = MONOISOTOPIC_MASSES[1];
pub const HYDROXYL: f64 = MONOISOTOPIC_MASSES[3] + HYDROGEN;
/// The mean distance between neighbouring isotopic peaks of a peptide, in Da.
pub const ISOTOPE_SPACING: f64 = 1.002_9;
/// What carbon-13 weighs more than carbon-12, in Da.
pub const CARBON_13_STEP: f64 = 1.003_354_837_8;

/// The isotopic peaks that an instrument may select, the likeliest first.
pub const SELECTED_ISOTOPES: [i8; 5] = [0, 1, 2, -1, 3];

/// Atoms of carbon, hydrogen, nitrogen, oxygen and sulphur.
pub type Formula = [f64; 5];

const MONOISOTOPIC_MASSES: Formula =
    [12.0, 1.007_825_032_07, 14.003_074_004_8, 15.994_914_619_56, 31.972_071];
const WATER: Formula = [0.0, 2.0, 0.0, 1.0, 0.0];

/// The m/z of an ion whose singly protonated mass is `mh`.
pub fn mz(mh: f64, charge: u8) -> f64 {
    let charge = f64::from(charge);
    (mh + (charge - 1.0) * PROTON) / charge
}

/// `None` for a letter that stands for no single residue.
pub fn residue_mass(letter: u8) -> Option<f64> {
    residue_formula(letter).as_ref().map(formula_mass)
}

/// The protonated mass of an unmodified peptide, if all its letters are known.
pub fn sequence_mh(sequence: &str) -> Option<f64> {
    let is_known = sequence.bytes().all(|letter| residue_formula(letter).is_some());
    is_known.then(|| formula_mass(&known_formula(sequence)) + PROTON)
}

/// Of an unmodified chain, over all its isotopes. A letter that is no single residue counts as a typical one.
pub fn average_mass(sequence: &str) -> f64 {
    const ATOMIC_WEIGHTS: Formula = [12.0107, 1.007_94, 14.0067, 15.9994, 32.065];
    let other = |letter: u8| match letter {
        b'U' => 150.038,
        b'O' => 237.298,
        _ => 111.125,
    };
    let known: f64 = known_formula(sequence)
        .iter()
        .zip(ATOMIC_WEIGHTS)
        .map(|(atoms, weight)| atoms * weight)
        .sum();
    known
        + sequence
            .bytes()
            .filter(|&letter| residue_formula(letter).is_none())
            .map(other)
            .sum::<f64>()
}

fn residue_formula(letter: u8) -> Option<Formula> {
    let atoms: [u8; 5] = match letter {
        b'G' => [2, 3, 1, 1, 0],
        b'A' => [3, 5, 1, 1, 0],
        b'S' => [3, 5, 1, 2, 0],
        b'P' => [5, 7, 1, 1, 0],
        b'V' => [5, 9, 1, 1, 0],
        b'T' => [4, 7, 1, 2, 0],
        b'C' => [3, 5, 1, 1, 1],
        b'L' | b'I' | b'J' => [6, 11, 1, 1, 0],
        b'N' => [4, 6, 2, 2, 0],
        b'D' => [4, 5, 1, 3, 0],
        b'Q' => [5, 8, 2, 2, 0],
        b'K' => [6, 12, 2, 1, 0],
        b'E' => [5, 7, 1, 3, 0],
        b'M' => [5, 9, 1, 1, 1],
        b'H' => [6, 7, 3, 1, 0],
        b'F' => [9, 9, 1, 1, 0],
        b'R' => [6, 12, 4, 1, 0],
        b'Y' => [9, 9, 1, 2, 0],
        b'W' => [11, 10, 2, 1, 0],
        _ => return None,
    };
    Some(atoms.map(f64::from))
}

fn formula_mass(formula: &Formula) -> f64 {
    formula.iter().zip(MONOISOTOPIC_MASSES).map(|(atoms, mass)| atoms * mass).sum()
}

/// The formula of the residues that are known, with the water of the two ends.
fn known_formula(sequence: &str) -> Formula {
    let residues = sequence.bytes().filter_map(residue_formula);
    residues
        .fold(WATER, |sum, residue| std::array::from_fn(|element| sum[element] + residue[element]))
}
