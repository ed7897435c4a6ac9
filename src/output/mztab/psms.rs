//! The PSM section: a row for each match and protein.

use std::io::{self, Write};

use super::context::Context;
use super::line::{Line, write_header, write_rows};
use super::metadata::id_prefix;
use super::peptides::PROFORMA_COLUMN;
use crate::model::{Peptide, PerPeptide, Protein, RunId};
use crate::output::table::Cell;
use crate::store::MatchedScan;

/// Where a peptide first lies in the lead of a protein.
struct Place<'a> {
    before: &'a str,
    after: &'a str,
    /// From 1.
    start: usize,
    end: usize,
}

impl<'a> Place<'a> {
    fn find(peptide: &Peptide, protein: &'a Protein) -> Option<Self> {
        let entry = &protein.entries[protein.lead()?];
        let start = entry.places_of(&peptide.sequence).next()?;
        let end = start + peptide.sequence.len();
        let residue =
            |index: usize| entry.sequence.get(index..index.wrapping_add(1)).unwrap_or("-");
        Some(Self {
            before: residue(start.wrapping_sub(1)),
            after: residue(end),
            start: start + 1,
            end,
        })
    }
}

struct Rows<'a> {
    context: &'a Context<'a>,
    /// In each of the peptide's proteins.
    places: PerPeptide<Vec<Option<Place<'a>>>>,
}

pub fn write(out: &mut dyn Write, context: &Context) -> io::Result<()> {
    let sources = context.sources;
    if sources.records.iter().all(|record| record.matches.len() == 0) {
        return Ok(());
    }
    let first = [
        "sequence",
        "PSM_ID",
        "accession",
        "unique",
        "database",
        "database_version",
        "search_engine",
    ];
    let last = [
        "modifications",
        "retention_time",
        "charge",
        "exp_mass_to_charge",
        "calc_mass_to_charge",
        "spectra_ref",
        "pre",
        "post",
        "start",
        "end",
        PROFORMA_COLUMN,
    ];
    let mut columns = Vec::from(first.map(String::from));
    columns.extend(
        (1..=1 + context.scores.len()).map(|score| format!("search_engine_score[{score}]")),
    );
    columns.extend(last.map(String::from));
    write_header(out, "PSH", &columns)?;

    let known = &sources.results.known;
    let places = known.peptides.map(|peptide| {
        peptide
            .proteins
            .iter()
            .map(|&protein| Place::find(peptide, &known.proteins[protein]))
            .collect()
    });
    let rows = Rows { context, places };
    let mut next_id = 1;
    for (run, record) in sources.records.with_ids() {
        let matches = record.matches.load().map_err(io::Error::other)?;
        let numbered = Vec::from_iter(matches.iter().zip(next_id..));
        write_rows(out, &numbered, |&(matched, id), text| rows.push(text, run, matched, id))?;
        next_id += matches.len();
    }
    Ok(())
}

impl Rows<'_> {
    fn push(&self, text: &mut String, run: RunId, matched: &MatchedScan, id: usize) {
        let context = self.context;
        let known = &context.sources.results.known;
        let peptide = &known.peptides[matched.peptide];
        let rating = matched.rating;
        let score_name = known.record.search_of(rating).map(|search| search.score.as_str());
        let spectrum = match id_prefix(&context.sources.records[run]) {
            Some(prefix) => format!("ms_run[{}]:{prefix}{}", run.index() + 1, matched.number),
            None => format!("ms_run[{}]:index={}", run.index() + 1, matched.index),
        };
        for (index, protein) in context.proteins_of(matched.peptide).enumerate() {
            let place = self.places[matched.peptide].get(index).and_then(Option::as_ref);
            let mut line = Line::new(text, "PSM");
            line.push(&peptide.sequence).push(Cell::Count(id));
            context.push_protein(&mut line, matched.peptide, protein);
            line.push(context.engines.get((rating.search as usize).wrapping_sub(1)));
            line.push(rating.qvalue());
            line.push_all(
                context
                    .scores
                    .iter()
                    .map(|&name| rating.score().filter(|_| Some(name) == score_name)),
            );
            line.push(&context.modifications[matched.peptide]);
            line.push(matched.time.seconds()).push(matched.charge);
            line.push(Some(matched.precursor_mz).filter(|&mz| mz > 0.0)).push(matched.reading.mz);
            line.push(&spectrum);
            line.push(place.map(|place| place.before)).push(place.map(|place| place.after));
            line.push(place.map(|place| Cell::Count(place.start)))
                .push(place.map(|place| Cell::Count(place.end)));
            line.push(&peptide.proforma);
        }
    }
}
