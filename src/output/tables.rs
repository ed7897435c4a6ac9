//! The tables of peaks, of peptides with their proteins, of runs side by side, and of missing values.

use super::table::{Cell, Parts, Table};
use crate::quantify::{Absence, Item, Match, Subject};
use crate::results::Results;

/// Clients read these by position: new columns are only ever appended.
const PEAK_COLUMNS: [&str; 20] = [
    "quantification",
    "group",
    "msrun",
    "msrunfile",
    "mz",
    "rt",
    "maxintensity",
    "area",
    "rtbegin",
    "rtend",
    "peptide",
    "isotope",
    "sequence",
    "z",
    "mods",
    "ninumber",
    "nirank",
    "niratio",
    "match",
    "qvalue",
];

pub const ITEM_COLUMNS: [&str; 6] = ["peptide", "isotope", "sequence", "z", "mods", "ninumber"];

/// The cells under [`ITEM_COLUMNS`].
pub fn item_cells<'a>(results: &'a Results, item: &Item) -> [Cell<'a>; 6] {
    let Some(ion) = item.ion() else { return [Cell::Empty; 6] };
    let peptide = &results.job.peptides[ion.peptide];
    [
        (&peptide.id).into(),
        ion.label.map(|label| &results.job.labels[label as usize].id).into(),
        (&peptide.sequence).into(),
        ion.charge.into(),
        (&results.mods[ion.peptide]).into(),
        item.isotope().map(|isotope| isotope.number).into(),
    ]
}

/// The ids of a quantification and of its group.
pub fn quantification_cells(results: &Results, quantification: usize) -> [Cell<'_>; 2] {
    let request = &results.job.quantifications[quantification];
    [(&request.id).into(), (&results.job.groups[request.group].id).into()]
}

/// A row for each matched peak, of one quantification or of all.
pub fn peaks(results: &Results, only: Option<usize>) -> Table<'_> {
    let wanted = results
        .by_run()
        .filter(|(quantification, ..)| only.is_none_or(|only| only == *quantification));
    let parts = Parts::new(wanted.map(|part| (part, part.2.len())));
    Table::new("peptides", PEAK_COLUMNS, parts.rows, move |row, cells| {
        let (&(quantification, run, peaks), index) = parts.locate(row);
        let peak = &peaks[index];
        let item = &results.quantified[quantification].items[peak.item as usize];
        let matched = match peak.matched {
            Match::Identified => "identified",
            Match::Transferred => "transferred",
            Match::Listed => "listed",
        };
        cells.extend(quantification_cells(results, quantification));
        cells.extend([&results.job.runs[run].id, &results.run_names[run]].map(Cell::from));
        cells.extend(
            [item.mz, peak.apex.0, peak.height, peak.area, peak.begin.0, peak.end.0]
                .map(Cell::from),
        );
        cells.extend(item_cells(results, item));
        cells.push(item.isotope().map(|isotope| isotope.rank).into());
        cells.extend([
            item.isotope().map(|isotope| isotope.share).into(),
            Cell::from(matched),
            peak.qvalue.into(),
        ]);
    })
}

/// A row for each peptide and each of its proteins: of the whole job, or of the peptides that are
/// quantified in one group.
pub fn peptide_proteins(results: &Results, group: Option<usize>) -> Table<'_> {
    let job = &results.job;
    let mut wanted = vec![group.is_none(); job.peptides.len()];
    for (_, quantified) in job
        .quantifications
        .iter()
        .zip(&results.quantified)
        .filter(|(request, _)| Some(request.group) == group)
    {
        quantified.items.iter().filter_map(Item::ion).for_each(|ion| wanted[ion.peptide] = true);
    }
    let peptides = job.peptides.iter().zip(wanted).filter(|(_, wanted)| *wanted);
    let parts = Parts::new(peptides.map(|(peptide, _)| (peptide, peptide.proteins.len())));
    Table::new(
        "proteins",
        ["peptide", "protein", "protein_description"],
        parts.rows,
        move |row, cells| {
            let (peptide, index) = parts.locate(row);
            let protein = &job.proteins[peptide.proteins[index]];
            cells.extend([&peptide.id, &protein.id, &protein.description].map(Cell::from));
        },
    )
}

/// Each item's areas, with the runs side by side. A listed m/z shows its largest peak.
pub fn comparison(results: &Results) -> Table<'_> {
    let job = &results.job;
    let columns = ["quantification", "group", "mz", "rt"].into_iter().chain(ITEM_COLUMNS);
    let columns = columns.chain(job.runs.iter().map(|run| run.id.as_str()));
    let parts =
        Parts::new(results.quantified.iter().enumerate().map(|part| (part, part.1.items.len())));
    Table::new("comparison", columns, parts.rows, move |row, cells| {
        let (&(quantification, quantified), index) = parts.locate(row);
        let item = &quantified.items[index];
        let time = match item.subject {
            Subject::Ion(ion, _) => quantified.transfer_times[ion.peptide],
            Subject::MzAt(time) => Some(time),
            Subject::Mz => None,
        };
        cells.extend(quantification_cells(results, quantification));
        cells.extend([Cell::from(item.mz), time.map(|time| time.0).into()]);
        cells.extend(item_cells(results, item));
        let first_run = cells.len();
        cells.resize(first_run + job.runs.len(), Cell::Empty);
        for (member, &run) in
            job.groups[job.quantifications[quantification].group].runs.iter().enumerate()
        {
            cells[first_run + run] = quantified
                .peaks_of(member, index)
                .iter()
                .map(|peak| peak.area)
                .reduce(f64::max)
                .into();
        }
    })
}

/// A row for each ion and run without a peak, in the quantifications that are scored.
pub fn missing(results: &Results) -> Table<'_> {
    let columns = ["quantification", "group", "msrun", "mz"]
        .into_iter()
        .chain(ITEM_COLUMNS)
        .chain(["reason", "qvalue"]);
    let by_run = results.quantified.iter().enumerate().flat_map(|(index, quantified)| {
        let runs = &results.job.groups[results.job.quantifications[index].group].runs;
        runs.iter()
            .zip(&quantified.missing)
            .map(move |(&run, missing)| ((index, run, missing), missing.len()))
    });
    let parts = Parts::new(by_run);
    Table::new("missing", columns, parts.rows, move |row, cells| {
        let (&(quantification, run, missing), index) = parts.locate(row);
        let item = &results.quantified[quantification].items[missing[index].item as usize];
        let (reason, qvalue) = match missing[index].absence {
            Absence::NoSignal => ("no signal", None),
            Absence::NoPeakNearTarget => ("no peak near the target", None),
            Absence::Rejected(qvalue) => ("rejected", qvalue),
        };
        cells.extend(quantification_cells(results, quantification));
        cells.extend([Cell::from(&results.job.runs[run].id), item.mz.into()]);
        cells.extend(item_cells(results, item));
        cells.extend([Cell::from(reason), qvalue.into()]);
    })
}
