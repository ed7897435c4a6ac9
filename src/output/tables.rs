//! The tables of peaks, of peptides with their proteins, of runs side by side, and of missing values.

use super::results::Results;
use super::table::ColumnType::{Count, Number, Text};
use super::table::{Cell, Column, Parts, Table};
use crate::model::PerMember;
use crate::quantify::Missing;
use crate::quantify::{Absence, Item, Match, Quantified, Subject};
use crate::store::Cursor;
use crate::support::error::Result;

/// Clients read these by position: new columns are only ever appended.
fn peak_columns<'a>() -> impl Iterator<Item = Column<'a>> {
    let places = ["quantification", "group", "msrun", "msrunfile"].map(|name| (name, Text));
    let measures =
        ["mz", "rt", "maxintensity", "area", "rtbegin", "rtend"].map(|name| (name, Number));
    let rest = [
        ("nirank", Count),
        ("niratio", Number),
        ("match", Text),
        ("qvalue", Number),
        ("flag", Text),
        ("proforma", Text),
        ("one_over_k0", Number),
        ("amount", Number),
    ];
    places.into_iter().chain(measures).chain(ITEM_COLUMNS).chain(rest)
}

/// A job that uses none of the later columns gets only the first, as it did when it was written.
const FAITHFUL_COLUMNS: usize = 20;
const COLUMNS_WITHOUT_MOBILITY: usize = 22;
const COLUMNS_WITHOUT_AMOUNT: usize = 23;

pub const ITEM_COLUMNS: [Column; 6] = [
    ("peptide", Text),
    ("isotope", Text),
    ("sequence", Text),
    ("z", Count),
    ("mods", Text),
    ("ninumber", Count),
];

/// The cells under [`ITEM_COLUMNS`].
pub fn item_cells<'a>(results: &'a Results, item: &Item) -> [Cell<'a>; 6] {
    let Some(ion) = item.ion() else { return [Cell::Empty; 6] };
    let peptide = &results.known.peptides[ion.peptide];
    [
        (&peptide.id).into(),
        ion.label.map(|label| &results.design.labels[label as usize].id).into(),
        (&peptide.sequence).into(),
        ion.charge.into(),
        (&results.mods[ion.peptide]).into(),
        item.isotope().map(|isotope| isotope.number).into(),
    ]
}

/// The ids of a quantification and of its group.
pub fn quantification_cells(quantified: &Quantified) -> [Cell<'_>; 2] {
    [(&quantified.request.id).into(), (&quantified.group.id).into()]
}

/// A row for each matched peak, of one quantification or of all.
pub fn peaks(results: &Results, only: Option<usize>) -> Table<'_> {
    let wanted = results.by_run().filter(|(quantified, ..)| {
        only.is_none_or(|only| quantified.request.id == results.quantified[only].request.id)
    });
    let parts = Parts::new(wanted.map(|part| (part, part.2.len())));
    let has_flags = results.quantified.iter().any(|peaks| !peaks.request.is_faithful());
    let has_proforma = results.known.peptides.iter().any(|peptide| !peptide.proforma.is_empty());
    let has_mobility =
        results.quantified.iter().any(|peaks| peaks.mobility_shifts.iter().any(Option::is_some));
    let has_amounts = results.quantified.iter().any(|peaks| peaks.request.has_amounts());
    let columns = if has_amounts {
        peak_columns().count()
    } else if has_mobility {
        COLUMNS_WITHOUT_AMOUNT
    } else if has_flags || has_proforma {
        COLUMNS_WITHOUT_MOBILITY
    } else {
        FAITHFUL_COLUMNS
    };
    let cursor = Cursor::new();
    Table::fallible("peptides", peak_columns().take(columns), parts.rows, move |row, cells| {
        let (&(quantified, run, peaks), index) = parts.locate(row);
        let peak = cursor.get(peaks, index)?;
        let item = &quantified.items[peak.item as usize];
        let matched = match peak.matched {
            Match::Identified => "identified",
            Match::Transferred => "transferred",
            Match::Listed => "listed",
        };
        cells.extend(quantification_cells(quantified));
        cells.extend([&results.design.runs[run].id, &results.run_names[run]].map(Cell::from));
        cells.extend(
            [
                item.mz,
                peak.apex.seconds(),
                peak.height,
                peak.area,
                peak.begin.seconds(),
                peak.end.seconds(),
            ]
            .map(Cell::from),
        );
        cells.extend(item_cells(results, item));
        cells.push(item.isotope().map(|isotope| isotope.rank).into());
        cells.extend([
            item.isotope().map(|isotope| isotope.share).into(),
            Cell::from(matched),
            peak.qvalue.into(),
            peak.flags.text().into(),
            item.ion().map(|ion| &results.known.peptides[ion.peptide].proforma).into(),
            peak.one_over_k0().into(),
            peak.amount().into(),
        ]);
        cells.truncate(columns);
        Ok(())
    })
}

/// A row for each peptide and each of its proteins: of the whole job, or of the peptides that are
/// quantified in one group.
pub fn peptide_proteins(results: &Results, group: Option<usize>) -> Table<'_> {
    let mut wanted = results.known.peptides.map(|_| group.is_none());
    for quantified in results.quantified.iter().filter(|peaks| Some(peaks.request.group) == group) {
        for ion in quantified.items.iter().filter_map(Item::ion) {
            wanted[ion.peptide] = true;
        }
    }
    let peptides = results.known.peptides.iter().zip(wanted).filter(|(_, wanted)| *wanted);
    let has_sequences = results.known.proteins.iter().any(|protein| protein.has_sequence());
    let parts = Parts::new(peptides.map(|(peptide, _)| (peptide, peptide.proteins.len())));
    Table::new(
        "proteins",
        [
            ("peptide", Text),
            ("protein", Text),
            ("protein_description", Text),
            ("start", Count),
            ("end", Count),
        ]
        .into_iter()
        .take(if has_sequences { 5 } else { 3 }),
        parts.rows,
        move |row, cells| {
            let (peptide, index) = parts.locate(row);
            let protein = &results.known.proteins[peptide.proteins[index]];
            cells.extend([&peptide.id, &protein.id, &protein.description].map(Cell::from));
            if has_sequences {
                let start = protein
                    .entries
                    .first()
                    .and_then(|entry| entry.places_of(&peptide.sequence).next());
                cells.extend(
                    [1, peptide.sequence.len()]
                        .map(|offset| Cell::from(start.map(|start| Cell::Count(start + offset)))),
                );
            }
        },
    )
}

const COMPARISON_COLUMNS: [Column; 4] =
    [("quantification", Text), ("group", Text), ("mz", Number), ("rt", Number)];

pub fn comparison_width(runs: usize) -> usize {
    COMPARISON_COLUMNS.len() + ITEM_COLUMNS.len() + runs
}

/// Each item's areas, with the runs side by side. A listed m/z shows its largest peak.
pub fn comparison(results: &Results) -> Result<Table<'_>> {
    let columns = COMPARISON_COLUMNS.into_iter().chain(ITEM_COLUMNS);
    let columns = columns.chain(results.design.runs.iter().map(|run| (run.id.as_str(), Number)));
    let parts =
        Parts::new(results.quantified.iter().enumerate().map(|part| (part, part.1.items.len())));
    let areas = results.quantified.iter().map(largest_areas).collect::<Result<Vec<_>>>()?;
    Ok(Table::new("comparison", columns, parts.rows, move |row, cells| {
        let (&(number, quantified), index) = parts.locate(row);
        let item = &quantified.items[index];
        let time = match item.subject {
            Subject::Ion(ion, _) => quantified.transfer_times[ion.peptide],
            Subject::MzAt(time) => Some(time),
            Subject::Mz => None,
        };
        cells.extend(quantification_cells(quantified));
        cells.extend([Cell::from(item.mz), time.map(|time| time.seconds()).into()]);
        cells.extend(item_cells(results, item));
        let first_run = cells.len();
        cells.resize(first_run + results.design.runs.len(), Cell::Empty);
        for (member, &run) in quantified.group.runs.with_ids() {
            cells[first_run + run.index()] =
                Some(areas[number][member][index]).filter(|area| !area.is_nan()).into();
        }
    }))
}

/// For each run and item; NaN without a peak.
fn largest_areas(quantified: &Quantified) -> Result<PerMember<Vec<f64>>> {
    let mut by_run = PerMember::default();
    for peaks in &quantified.peaks {
        let mut areas = vec![f64::NAN; quantified.items.len()];
        for peak in peaks.load()?.iter() {
            let area = &mut areas[peak.item as usize];
            *area = area.max(peak.area);
        }
        by_run.push(areas);
    }
    Ok(by_run)
}

/// A row for each ion and run without a peak, in the quantifications that are scored.
pub fn missing(results: &Results) -> Table<'_> {
    let columns = [("quantification", Text), ("group", Text), ("msrun", Text), ("mz", Number)]
        .into_iter()
        .chain(ITEM_COLUMNS)
        .chain([("reason", Text), ("qvalue", Number)]);
    let by_run = results.quantified.iter().flat_map(|quantified| {
        quantified
            .group
            .runs
            .iter()
            .zip(&quantified.missing)
            .map(move |(&run, missing)| ((quantified, run, missing), missing.len()))
    });
    let parts = Parts::new(by_run);
    let cursor = Cursor::<Missing>::new();

    Table::fallible("missing", columns, parts.rows, move |row, cells| {
        let (&(quantified, run, missing), index) = parts.locate(row);
        let missing = cursor.get(missing, index)?;
        let item = &quantified.items[missing.item as usize];
        let (reason, qvalue) = match missing.absence {
            Absence::NoSignal => ("no signal", None),
            Absence::NoPeakNearTarget => ("no peak near the target", None),
            Absence::Rejected(qvalue) => ("rejected", qvalue),
            Absence::OutsideWindow => ("signal beside the m/z window", None),
            Absence::NotScanned => ("not scanned at its FAIMS voltage, polarity or m/z", None),
            Absence::TransferNotAllowed => ("transfer not allowed", None),
            Absence::Overlap => ("only the overlap of a lighter label", None),
        };
        cells.extend(quantification_cells(quantified));
        cells.extend([Cell::from(&results.design.runs[run].id), item.mz.into()]);
        cells.extend(item_cells(results, item));
        cells.extend([Cell::from(reason), qvalue.into()]);
        Ok(())
    })
}
