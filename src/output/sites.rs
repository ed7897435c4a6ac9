//! The tables of modified sites and of their islands.

use super::table::ColumnType::{Count, Number, Text};
use super::table::{Cell, Column, Table};
use crate::analyse::sites::{Place, Sites};
use crate::model::Identifications;

/// The columns of a place, around its `own`.
fn columns<'a>(
    name: &'a str,
    particular: [Column<'a>; 5],
    all: &'a Sites,
) -> impl Iterator<Item = Column<'a>> {
    let first = [name, "protein", "accession", "gene"].map(|name| (name, Text));
    let last = [("also_at", Text), ("peptides", Count), ("note", Text)];
    first
        .into_iter()
        .chain(particular)
        .chain(last)
        .chain(all.columns.iter().map(|name| (name.as_str(), Number)))
}

fn push<'a>(
    cells: &mut Vec<Cell<'a>>,
    known: &'a Identifications,
    place: &'a Place,
    particular: [Cell<'a>; 5],
) {
    cells.extend(
        [&place.name, &known.proteins[place.protein].id, &place.accession, &place.gene]
            .map(Cell::from),
    );
    cells.extend(particular);
    cells.extend([
        (&place.also_at).into(),
        Cell::Count(place.abundances.peptides),
        (&place.note).into(),
    ]);
    cells.extend(place.abundances.abundances.iter().map(|&abundance| Cell::from(abundance)));
}

pub fn sites<'a>(known: &'a Identifications, all: &'a Sites) -> Table<'a> {
    let particular = [
        ("position", Count),
        ("residue", Text),
        ("probability", Number),
        ("window", Text),
        ("island", Text),
    ];
    Table::new("sites", columns("site", particular, all), all.sites.len(), move |row, cells| {
        let site = &all.sites[row];
        push(
            cells,
            known,
            &site.place,
            [
                Cell::Count(site.position),
                (&site.residue).into(),
                site.probability.into(),
                (&site.window).into(),
                (&site.island).into(),
            ],
        );
    })
}

pub fn islands<'a>(known: &'a Identifications, all: &'a Sites) -> Table<'a> {
    let particular =
        [("group", Count), ("sub_group", Count), ("start", Count), ("end", Count), ("sites", Text)];
    Table::new(
        "islands",
        columns("island", particular, all),
        all.islands.len(),
        move |row, cells| {
            let island = &all.islands[row];
            let [group, sub_group, start, end] =
                [island.group, island.sub_group, island.span[0], island.span[1]].map(Cell::Count);
            push(
                cells,
                known,
                &island.place,
                [group, sub_group, start, end, (&island.sites).into()],
            );
        },
    )
}
