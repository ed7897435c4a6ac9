//! The ions that a comparison starts from.

use super::layout::RunDesign;
use crate::analyse::normalisation::Logs;

#[derive(Default)]
pub struct Amounts {
    pub runs: Vec<RunDesign>,
    pub proteins: Vec<Names>,
    pub ions: Vec<Ion>,
    /// For each run.
    pub logs: Vec<Logs>,
}

/// What a protein is known by. All but the id may be empty.
#[derive(Default)]
pub struct Names {
    pub id: String,
    pub description: String,
    pub accessions: String,
    pub genes: String,
}

pub struct Ion {
    pub protein: usize,
    pub peptide: String,
    /// Tells it from the other ions of its peptide.
    pub form: String,
    /// In any unit; NaN if it is not known.
    pub time: f64,
}

impl Amounts {
    pub fn ions_by_protein(&self) -> Vec<Vec<usize>> {
        let mut ions = vec![Vec::new(); self.proteins.len()];
        for (index, ion) in self.ions.iter().enumerate() {
            ions[ion.protein].push(index);
        }
        ions
    }
}
