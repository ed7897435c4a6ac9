//! The b and y ions of a peptide.

use super::chemistry::{self, HYDROGEN, HYDROXYL, PROTON};
use super::design::{Label, Site};
use super::identifications::Peptide;
use super::peptidoform::{Peptidoform, Position};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FragmentIon {
    /// `b` or `y`.
    pub series: char,
    /// How many residues it has.
    pub length: usize,
    pub charge: u8,
    pub mz: f64,
}

/// Those of a precursor of that `charge`. A modification of unknown place is on none of them.
pub fn fragment_ions(peptide: &Peptide, label: Option<&Label>, charge: u8) -> Vec<FragmentIon> {
    let masses = residue_masses(peptide, label);
    let charges = 1..=charge.saturating_sub(1).clamp(1, 3);
    let mut ions = Vec::new();
    for length in 1..masses.len() {
        let start: f64 = masses[..length].iter().sum();
        let end: f64 = masses[masses.len() - length..].iter().sum();
        for (series, mh) in [('b', start + PROTON), ('y', end + HYDROGEN + HYDROXYL + PROTON)] {
            for charge in charges.clone().filter(|_| mh.is_finite()) {
                ions.push(FragmentIon { series, length, charge, mz: chemistry::mz(mh, charge) });
            }
        }
    }
    ions
}

/// With their modifications and labels, and those of the termini on the first and the last. NaN if not known.
fn residue_masses(peptide: &Peptide, label: Option<&Label>) -> Vec<f64> {
    let form = peptide.peptidoform();
    let plain =
        form.sequence.bytes().map(|letter| chemistry::residue_mass(letter).unwrap_or(f64::NAN));
    let mut masses = Vec::from_iter(plain);
    let mut add = |position: Position, mass: f64| {
        let residue = match position {
            Position::Unknown => None,
            Position::NTerminus => masses.first_mut(),
            Position::Residue(index) => masses.get_mut(index),
            Position::CTerminus => masses.last_mut(),
        };
        if let Some(residue) = residue {
            *residue += mass;
        }
    };
    for modification in &form.modifications {
        add(modification.position, modification.change.mass().unwrap_or(f64::NAN));
    }
    for &(site, mass) in label.iter().flat_map(|label| &label.sites) {
        let blocked = peptide.blocked_sites.iter().filter(|&&blocked| blocked == site).count();
        for position in positions_of(site, &form).into_iter().skip(blocked) {
            add(position, mass);
        }
    }
    masses
}

/// The modified ones come first, since they are the ones that may be blocked.
fn positions_of(site: Site, form: &Peptidoform) -> Vec<Position> {
    let mut positions = match site {
        Site::NTerminus => vec![Position::NTerminus],
        Site::CTerminus => vec![Position::CTerminus],
        Site::Residue(letter) => {
            form.sequence.match_indices(letter).map(|(index, _)| Position::Residue(index)).collect()
        }
    };
    positions.sort_by_key(|&position| form.modifications_at(position).next().is_none());
    positions
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fragments_carry_the_modifications_and_the_label_of_their_residues() {
        let peptide = Peptide {
            sequence: "MGK".into(),
            proforma: "M[Oxidation]GK".into(),
            ..Peptide::default()
        };
        let heavy = Label {
            id: "heavy".into(),
            sites: vec![(Site::Residue('K'), 8.014_199)],
            proline_conversion: None,
        };
        let ions = fragment_ions(&peptide, Some(&heavy), 2);
        // b1, y1, b2 and y2, from the tables of residue masses.
        let expected = [148.042_68, 155.127_00, 205.064_14, 212.148_47];
        assert_eq!(ions.len(), expected.len());
        for (ion, mz) in ions.iter().zip(expected) {
            assert!((ion.mz - mz).abs() < 1e-4, "{ion:?}");
        }
    }
}
