//! The table of matches: each observation on its scan.

use super::sources::Sources;
use super::table::ColumnType::{Count, Number, Text};
use super::table::{Cell, Column, Parts, Table};
use crate::model::{Identifications, PerPeptide, Protein};
use crate::store::{Cursor, MatchedScan};

const COLUMNS: [Column; 18] = [
    ("msrun", Text),
    ("scan", Count),
    ("rt", Number),
    ("peptide", Text),
    ("sequence", Text),
    ("proforma", Text),
    ("isotope", Text),
    ("z", Count),
    ("mz", Number),
    ("precursor_mz", Number),
    ("isotope_error", Number),
    ("error_ppm", Number),
    ("score", Number),
    ("score_name", Text),
    ("qvalue", Number),
    ("search", Text),
    ("proteins", Text),
    ("accessions", Text),
];

/// For each peptide, parted by semicolons.
pub struct ProteinNames {
    ids: PerPeptide<String>,
    accessions: PerPeptide<String>,
}

impl ProteinNames {
    pub fn new(known: &Identifications) -> Self {
        let joined = |name: fn(&Protein) -> String| {
            known.peptides.map(|peptide| {
                let names = peptide.proteins.iter().map(|&id| name(&known.proteins[id]));
                Vec::from_iter(names.filter(|name| !name.is_empty())).join(";")
            })
        };
        Self { ids: joined(|protein| protein.id.clone()), accessions: joined(Protein::accessions) }
    }
}

pub fn table<'a>(sources: &Sources<'a>, names: &'a ProteinNames) -> Table<'a> {
    let Sources { results, records, .. } = *sources;
    let design = &results.design;
    let parts = Parts::new(records.with_ids().map(|(run, record)| (run, record.matches.len())));
    let cursor = Cursor::<MatchedScan>::new();
    Table::fallible("matches", COLUMNS, parts.rows, move |row, cells| {
        let (&run, index) = parts.locate(row);
        let matched = cursor.get(&records[run].matches, index)?;
        let MatchedScan { reading, rating, .. } = matched;
        let peptide = &results.known.peptides[matched.peptide];
        let search = results.known.record.search_of(rating);
        let precursor_mz = Some(matched.precursor_mz).filter(|&mz| mz > 0.0);

        cells.push((&design.runs[run].id).into());
        cells.push(Cell::Count(matched.number as usize));
        cells.push(matched.time.seconds().into());
        cells.extend([&peptide.id, &peptide.sequence, &peptide.proforma].map(Cell::from));
        cells.push(reading.label.map(|label| &design.labels[label as usize].id).into());
        cells.extend([Cell::from(matched.charge), reading.mz.into(), precursor_mz.into()]);
        cells.push(precursor_mz.map(|_| f64::from(reading.isotope)).into());
        cells.push(matched.error_ppm().map(|ppm| (ppm * 1e3).round() / 1e3).into());
        cells.extend([Cell::from(rating.score()), search.map(|search| &search.score).into()]);
        cells.extend([Cell::from(rating.qvalue()), search.map(|search| &search.file).into()]);
        cells.extend(
            [&names.ids[matched.peptide], &names.accessions[matched.peptide]].map(Cell::from),
        );
        Ok(())
    })
}
