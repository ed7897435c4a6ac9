//! The tables of modified sites and of their islands.

use super::table::ColumnType::{Count, Number, Text};
use super::table::{Cell, Column, Table};
use crate::analyse::SiteResults;
use crate::analyse::abundances::{AbundanceTable, join_notes};
use crate::analyse::sites::Place;
use crate::model::Identifications;

/// Sites or islands, with what is written of each.
pub struct Places<'a> {
    known: &'a Identifications,
    title: &'static str,
    name_column: &'static str,
    particular_columns: [Column<'static>; 5],
    abundances: &'a AbundanceTable,
    rows: Vec<PlaceRow<'a>>,
}

struct PlaceRow<'a> {
    place: &'a Place,
    particular: [Cell<'a>; 5],
    note: String,
}

fn row<'a>(
    place: &'a Place,
    particular: [Cell<'a>; 5],
    table: &AbundanceTable,
    index: usize,
) -> PlaceRow<'a> {
    let amounts = &table.rows[index];
    let absence = if amounts.peptides == 0 { "it has no sound peak that is its own" } else { "" };
    PlaceRow { place, particular, note: join_notes([&place.note, &amounts.note, absence]) }
}

impl<'a> Places<'a> {
    pub fn sites(known: &'a Identifications, all: &'a SiteResults) -> Self {
        let rows = all.found.sites.iter().enumerate().map(|(index, site)| {
            let particular = [
                Cell::Count(site.position),
                (&site.residue).into(),
                site.probability.into(),
                (&site.window).into(),
                (&site.island).into(),
            ];
            row(&site.place, particular, &all.of_sites, index)
        });
        Self {
            known,
            title: "sites",
            name_column: "site",
            particular_columns: [
                ("position", Count),
                ("residue", Text),
                ("probability", Number),
                ("window", Text),
                ("island", Text),
            ],
            abundances: &all.of_sites,
            rows: rows.collect(),
        }
    }

    pub fn islands(known: &'a Identifications, all: &'a SiteResults) -> Self {
        let rows = all.found.islands.iter().enumerate().map(|(index, island)| {
            let [start, end] = island.span.map(Cell::Count);
            let particular = [
                Cell::Count(island.group),
                Cell::Count(island.sub_group),
                start,
                end,
                (&island.sites).into(),
            ];
            row(&island.place, particular, &all.of_islands, index)
        });
        Self {
            known,
            title: "islands",
            name_column: "island",
            particular_columns: [
                ("group", Count),
                ("sub_group", Count),
                ("start", Count),
                ("end", Count),
                ("sites", Text),
            ],
            abundances: &all.of_islands,
            rows: rows.collect(),
        }
    }

    pub fn table(&self) -> Table<'_> {
        let mut columns =
            Vec::from([self.name_column, "protein", "accession", "gene"].map(|name| (name, Text)));
        columns.extend(self.particular_columns);
        columns.extend([("also_at", Text), ("peptides", Count), ("note", Text)]);
        columns.extend(self.abundances.columns.iter().map(|name| (name.as_str(), Number)));
        Table::new(self.title, columns, self.rows.len(), move |index, cells| {
            let PlaceRow { place, particular, note } = &self.rows[index];
            let amounts = &self.abundances.rows[index];
            let protein = &self.known.proteins[place.protein].id;
            cells.extend([&place.name, protein, &place.accession, &place.gene].map(Cell::from));
            cells.extend(particular);
            cells.extend([(&place.also_at).into(), Cell::Count(amounts.peptides), note.into()]);
            cells.extend(amounts.abundances.iter().map(|&abundance| Cell::from(abundance)));
        })
    }
}
