//! The ions that a comparison starts from.

use super::layout::RunDesign;
use crate::analyse::normalisation::Logs;

#[derive(Default)]
pub struct Amounts {
    pub runs: Vec<RunDesign>,
    /// Each protein's id and description.
    pub proteins: Vec<(String, String)>,
    pub ions: Vec<Ion>,
    /// For each run.
    pub logs: Vec<Logs>,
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
        self.ions.iter().enumerate().for_each(|(index, ion)| ions[ion.protein].push(index));
        ions
    }
}
