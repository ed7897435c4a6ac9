//! Protein abundances, from the peptides that are a protein's alone.

use rayon::prelude::*;

use super::combiner::{Abundances, Combiner};
use crate::model::{Identifications, PerProtein};
use crate::support::observer::Log;

pub struct ProteinTable {
    pub columns: Vec<String>,
    pub rows: PerProtein<Abundances>,
}

impl ProteinTable {
    pub fn new(combiner: &Combiner, known: &Identifications, log: &Log) -> Self {
        let mut own = known.proteins.map(|_| Vec::new());
        for (id, peptide) in known.peptides.with_ids() {
            if let Some(only) = peptide.only_protein() {
                own[only].push(id);
            }
        }
        let rows: Vec<_> =
            own.par_iter().with_max_len(8).map(|peptides| combiner.of(peptides)).collect();
        let unlinked = rows.iter().filter(|row| !row.unlinked.is_empty()).count();
        if unlinked > 0 {
            log.say(format!("Note: proteins with samples that no shared ion links, so that their ratio is unreliable: {unlinked}"));
        }
        Self { columns: combiner.columns.clone(), rows: rows.into() }
    }
}
