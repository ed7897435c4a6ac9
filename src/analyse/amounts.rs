//! The amount of each ion in each run, as measured. A job and `compare` meet here.

pub mod table;

use std::collections::HashSet;
use std::sync::Arc;

#[derive(Default)]
pub struct Amounts {
    pub proteins: Vec<Names>,
    pub ions: Vec<Ion>,
    /// For each run of the design.
    pub columns: Vec<Column>,
}

/// What a protein or a site is known by. All but the id may be empty.
#[derive(Clone, Default)]
pub struct Names {
    pub id: String,
    pub description: String,
    pub accessions: String,
    pub genes: String,
}

pub struct Ion {
    /// `None` if it counts for no protein.
    pub protein: Option<usize>,
    pub peptide: String,
    /// Tells it from the other ions of its peptide.
    pub form: String,
    /// In any unit; NaN if it is not known.
    pub time: f64,
}

/// One run's amounts. A job's are shared with its ion tables, since a cohort's take gigabytes.
#[derive(Clone, Default)]
pub struct Column {
    /// 0 for a missing one.
    values: Arc<[f64]>,
    /// Where each ion is in `values`, unless they are in the ions' order.
    places: Option<Arc<[Option<u32>]>>,
}

impl Column {
    pub fn new(values: Vec<f64>) -> Self {
        Self { values: values.into(), places: None }
    }

    pub fn shared(values: Arc<[f64]>, places: Arc<[Option<u32>]>) -> Self {
        Self { values, places: Some(places) }
    }

    pub fn get(&self, ion: usize) -> Option<f64> {
        let place = match &self.places {
            Some(places) => places[ion]? as usize,
            None => ion,
        };
        self.values.get(place).copied().filter(|&amount| amount > 0.0)
    }
}

impl Amounts {
    pub fn get(&self, run: usize, ion: usize) -> Option<f64> {
        self.columns[run].get(ion)
    }

    pub fn remove_proteins(&mut self, is_removed: &[bool]) {
        let mut new_numbers = Vec::new();
        for (protein, &is_removed) in std::mem::take(&mut self.proteins).into_iter().zip(is_removed)
        {
            new_numbers.push((!is_removed).then_some(self.proteins.len()));
            self.proteins.extend((!is_removed).then_some(protein));
        }
        for ion in &mut self.ions {
            ion.protein = ion.protein.and_then(|protein| new_numbers[protein]);
        }
    }

    pub fn ions_by_protein(&self) -> Vec<Vec<usize>> {
        let mut ions = vec![Vec::new(); self.proteins.len()];
        for (index, ion) in self.ions.iter().enumerate() {
            if let Some(protein) = ion.protein {
                ions[protein].push(index);
            }
        }
        ions
    }
}

impl Names {
    /// Its id, accessions and genes, whole and in parts, in lower case.
    pub fn words(&self) -> HashSet<String> {
        let mut words = HashSet::new();
        for text in [&self.id, &self.accessions, &self.genes] {
            words.extend(text.split([';', ',', ' ']).map(str::to_lowercase));
            words.extend(text.split([';', ',', ' ', '|']).map(str::to_lowercase));
        }
        // A job without accessions has them at the start of its descriptions.
        if let Some(first) = self.description.split_whitespace().next()
            && self.accessions.is_empty()
        {
            words.insert(first.to_lowercase());
            words.extend(first.split('|').map(str::to_lowercase));
        }
        words
    }
}
