//! The sentences on how the peptides were found.

use std::collections::BTreeSet;

use crate::model::{RecordedFilter, RecordedRate, RecordedSearch, SearchRecord};
use crate::support::text::number::percent;

pub fn sentences(record: &SearchRecord) -> Vec<String> {
    let mut sentences = Vec::new();
    for origin in BTreeSet::from_iter(record.searches.iter().map(RecordedSearch::origin)) {
        let searches = record.searches.iter().filter(|search| search.origin() == origin);
        sentences.push(of_searches(&Vec::from_iter(searches)));
    }
    if !record.rates.is_empty() {
        let rates = Vec::from_iter(record.rates.iter().map(of_rate)).join(", ");
        sentences.push(format!(
            "Over the whole experiment, decoys put the false discovery rate at {rates}."
        ));
    }
    sentences.extend(record.filters.iter().filter_map(of_filter));
    if !record.searches.is_empty() {
        sentences.push(
            "Proteins were grouped by parsimony (Langella et al., J. Proteome Res. 2017, 16:494)."
                .into(),
        );
    }
    for database in &record.databases {
        sentences.push(format!(
            "Protein sequences were taken from {} ({} entries).",
            database.file, database.sequences
        ));
    }
    sentences
}

/// They are all of one program or format.
fn of_searches(searches: &[&RecordedSearch]) -> String {
    let source = match searches[0] {
        search if search.engine.is_empty() => {
            format!("were read from the format \"{}\"", search.format)
        }
        search => format!("came from {}", search.engine),
    };
    let worded = |search: &&RecordedSearch| match search.filter.as_str() {
        "" => "as they were reported".to_owned(),
        filter => filter.to_owned(),
    };
    let filters = Vec::from_iter(BTreeSet::from_iter(searches.iter().map(worded))).join(", or ");
    let all: usize = searches.iter().map(|search| search.matches).sum();
    let kept: usize = searches.iter().map(|search| search.kept).sum();
    format!(
        "Peptide-spectrum matches {source}, and were accepted {filters}; {kept} of {all} passed all filters."
    )
}

fn of_rate(rate: &RecordedRate) -> String {
    let limit = rate.limit.map(|limit| format!(" (limit {})", percent(limit))).unwrap_or_default();
    format!("{:.2}% for {} {}{limit}", 100.0 * rate.reached, rate.kept, rate.level)
}

fn of_filter(RecordedFilter { name, value, dropped }: &RecordedFilter) -> Option<String> {
    let rule = match name.as_str() {
        "contaminant-pattern" => {
            "Peptides of proteins marked as contaminants were removed".to_owned()
        }
        "contaminants" => format!("Protein groups that held a contaminant of {value} were removed"),
        "exclude" => format!("The identifications listed in {value} were excluded"),
        "min-runs" => format!("A peptide had to be identified in {value} runs"),
        "min-peptides" => format!("A protein had to have {value} distinct sequences"),
        _ => return None,
    };
    Some(format!("{rule} (matches dropped: {dropped})."))
}
