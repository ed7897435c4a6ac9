//! Reads the block `search_record`.

use super::requests::BOOLEANS;
use crate::job::node::Node;
use crate::model::{RecordedDatabase, RecordedFilter, RecordedRate, RecordedSearch, SearchRecord};

pub fn read(block: Node) -> SearchRecord {
    SearchRecord {
        searches: block.all("search").map(search).collect(),
        databases: block.all("database").map(database).collect(),
        filters: block.all("match_filter").map(filter).collect(),
        rates: block.all("fdr").map(rate).collect(),
    }
}

fn count(node: Node, name: &str) -> usize {
    let value = node.attribute(name);
    value.and_then(|value| value.parse("a count", |text| text.parse().ok())).unwrap_or(0)
}

fn search(node: Node) -> RecordedSearch {
    let text = |name| node.text(name).unwrap_or_default();
    RecordedSearch {
        file: node.filled("file"),
        format: text("format"),
        engine: text("engine"),
        score: text("score"),
        is_higher_better: node.keyword("higher_is_better", &BOOLEANS).unwrap_or(false),
        filter: text("filter"),
        matches: count(node, "matches"),
        kept: count(node, "kept"),
    }
}

fn database(node: Node) -> RecordedDatabase {
    RecordedDatabase { file: node.filled("file"), sequences: count(node, "sequences") }
}

fn filter(node: Node) -> RecordedFilter {
    RecordedFilter {
        name: node.filled("name"),
        value: node.text("value").unwrap_or_default(),
        dropped: count(node, "dropped"),
    }
}

fn rate(node: Node) -> RecordedRate {
    RecordedRate {
        level: node.filled("level"),
        limit: node.number("limit", 0.0..=1.0),
        reached: node.number("reached", 0.0..=f64::INFINITY).unwrap_or(0.0),
        kept: count(node, "kept"),
    }
}
