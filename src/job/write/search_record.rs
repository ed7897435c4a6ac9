//! Writes the block `search_record`.

use super::filled;
use super::lines::Lines;
use crate::model::{RecordedSearch, SearchRecord};

pub fn write_search_record(lines: &mut Lines, record: &SearchRecord) {
    if *record == SearchRecord::default() {
        return;
    }
    lines.start("search_record").holding(|lines| {
        for search in &record.searches {
            write_search(lines, search);
        }
        for database in &record.databases {
            lines
                .start("database")
                .with("file", &database.file)
                .with("sequences", database.sequences)
                .empty();
        }
        for filter in &record.filters {
            let tag = lines.start("match_filter").with("name", &filter.name);
            tag.maybe("value", filled(&filter.value)).with("dropped", filter.dropped).empty();
        }
        for rate in &record.rates {
            let tag = lines.start("fdr").with("level", &rate.level).maybe("limit", rate.limit);
            tag.with("reached", rate.reached).with("kept", rate.kept).empty();
        }
    });
}

fn write_search(lines: &mut Lines, search: &RecordedSearch) {
    lines
        .start("search")
        .with("file", &search.file)
        .maybe("format", filled(&search.format))
        .maybe("engine", filled(&search.engine))
        .maybe("score", filled(&search.score))
        .maybe("higher_is_better", search.is_higher_better.then_some(true))
        .maybe("filter", filled(&search.filter))
        .with("matches", search.matches)
        .with("kept", search.kept)
        .empty();
}
