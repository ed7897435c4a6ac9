//! A sequence with its modifications in place. It displays as ProForma (LeDuc et al., J. Proteome
//! Res. 2022, 21:1189).

mod notation;

use std::fmt;

use super::chemistry::{self, KNOWN, KnownModification};

/// How far a printed mass may be from the true one, in Da: with two decimals or fewer, and with more.
const COARSE_ROUNDING: f64 = 0.0055;
const ROUNDING: f64 = 0.0015;
/// These sit on an amine. On a first residue that has no other, the N terminus is meant.
const ON_AMINES: [&str; 5] = ["Acetyl", "Dimethyl", "TMT", "Carbamyl", "Formyl"];

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Peptidoform {
    pub sequence: String,
    pub modifications: Vec<Modification>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Modification {
    pub position: Position,
    pub change: Change,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Position {
    Unknown,
    NTerminus,
    /// From 0.
    Residue(usize),
    CTerminus,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Change {
    Known(&'static KnownModification),
    Mass(f64),
    /// Its mass is not known.
    Named(Box<str>),
}

impl Position {
    /// `number` counts residues from 1; 0 and anything past the last are the termini.
    pub fn numbered(number: usize, sequence: &str) -> Self {
        match number.checked_sub(1) {
            None => Self::NTerminus,
            Some(index) if index < sequence.len() => Self::Residue(index),
            Some(_) => Self::CTerminus,
        }
    }
}

impl Change {
    /// A known modification if the mass is one's, but for rounding.
    pub fn of_mass(mass: f64) -> Self {
        let is_coarse = ((100.0 * mass).round() - 100.0 * mass).abs() < 1e-6;
        KnownModification::weighing(mass, if is_coarse { COARSE_ROUNDING } else { ROUNDING })
            .map_or(Self::Mass(mass), Self::Known)
    }

    pub fn mass(&self) -> Option<f64> {
        match self {
            Self::Known(known) => Some(known.mass()),
            Self::Mass(mass) => Some(*mass),
            Self::Named(_) => None,
        }
    }

    /// Empty unless it is a known one.
    pub fn name(&self) -> &'static str {
        if let Self::Known(known) = self { known.name } else { "" }
    }

    /// The two known modifications that an engine has summed on one residue.
    fn parts(&self) -> Option<[Self; 2]> {
        let &Self::Mass(mass) = self else { return None };
        let is_usual_first = |known: &&KnownModification| {
            ["Label", "Dimethyl", "TMT", "Carbamidomethyl", "Acetyl"]
                .iter()
                .any(|start| known.name.starts_with(start))
        };
        let pair = |first: &'static KnownModification| {
            Some([
                Self::Known(first),
                Self::Known(KnownModification::weighing(mass - first.mass(), ROUNDING)?),
            ])
        };
        // Labels come last in the list, and must be tried first.
        KNOWN.iter().rev().filter(is_usual_first).find_map(pair)
    }
}

impl Peptidoform {
    pub fn modifications_at(&self, position: Position) -> impl Iterator<Item = &Modification> {
        self.modifications.iter().filter(move |modification| modification.position == position)
    }

    pub fn add(&mut self, position: Position, change: Change) {
        self.modifications.push(Modification { position, change });
    }

    /// The protonated mass; `None` if that of a residue or a modification is not known.
    pub fn mh(&self) -> Option<f64> {
        let added: Option<f64> =
            self.modifications.iter().map(|modification| modification.change.mass()).sum();
        Some(chemistry::sequence_mh(&self.sequence)? + added?)
    }

    /// Gives it the one form that it has whichever engine described it.
    pub fn normalise(&mut self) {
        let split = |Modification { position, change }: Modification| {
            let changes = change.parts().map_or(vec![change], Vec::from);
            changes.into_iter().map(move |change| Modification { position, change })
        };
        self.modifications = self
            .modifications
            .drain(..)
            .filter(|modification| {
                modification.change.mass().is_none_or(|mass| mass.abs() > ROUNDING)
            })
            .flat_map(split)
            .collect();
        let first = self.sequence.bytes().next();
        let mut lysine_is_free = first == Some(b'K');
        for Modification { position, change } in &mut self.modifications {
            let is_at_start = matches!(position, Position::NTerminus | Position::Residue(0));
            let cyclised = match (first, change.name()) {
                (Some(b'Q'), "Ammonia-loss" | "Gln->pyro-Glu") => "Gln->pyro-Glu",
                (Some(b'E'), "Dehydrated" | "Glu->pyro-Glu") => "Glu->pyro-Glu",
                (Some(b'C'), "Ammonia-loss") => "Ammonia-loss",
                _ => "",
            };
            if let Some(known) = KnownModification::named(cyclised).filter(|_| is_at_start) {
                *position = Position::Residue(0);
                *change = Change::Known(known);
            } else if *position == Position::Residue(0)
                && ON_AMINES.iter().any(|start| change.name().starts_with(start))
                && !std::mem::take(&mut lysine_is_free)
            {
                *position = Position::NTerminus;
            }
        }
        self.modifications
            .sort_by(|a, b| a.position.cmp(&b.position).then(a.change.name().cmp(b.change.name())));
    }

    /// The residue at a `position`, if it is one.
    pub fn residue(&self, position: Position) -> Option<u8> {
        if let Position::Residue(index) = position {
            self.sequence.as_bytes().get(index).copied()
        } else {
            None
        }
    }
}

impl fmt::Display for Peptidoform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let write_at = |f: &mut fmt::Formatter<'_>,
                        position: Position,
                        before: &str,
                        after: &str| {
            let mut here = self
                .modifications
                .iter()
                .filter(|modification| modification.position == position)
                .peekable();
            if here.peek().is_none() {
                return Ok(());
            }
            f.write_str(before)?;
            here.try_for_each(|modification| match &modification.change {
                Change::Known(known) => write!(f, "[{}]", known.name),
                Change::Mass(mass) => write!(f, "[{:+}]", (mass * 1e6).round() / 1e6),
                Change::Named(name) => write!(f, "[INFO:{}]", name.replace(['[', ']', '|'], " ")),
            })?;
            f.write_str(after)
        };
        write_at(f, Position::Unknown, "", "?")?;
        write_at(f, Position::NTerminus, "", "-")?;
        for (index, letter) in self.sequence.char_indices() {
            write!(f, "{letter}")?;
            write_at(f, Position::Residue(index), "", "")?;
        }
        write_at(f, Position::CTerminus, "-", "")
    }
}
