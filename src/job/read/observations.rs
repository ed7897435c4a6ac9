//! Reads a peptide's `observed_in` elements, and those that were read in bulk.

use crate::job::bulk_observations::BulkObservations;
use crate::job::node::{Ids, Node};
use crate::model::{Observation, Rating, RunId, parse_scan};
use crate::support::text::{excerpt, number};

pub struct ObservationReader {
    bulk: BulkObservations,
    /// For each of its ids, the run, or else the id.
    runs: Vec<Result<RunId, String>>,
}

impl ObservationReader {
    pub fn new(bulk: BulkObservations, ids: &Ids) -> Self {
        let mut runs = vec![Err(String::new()); bulk.runs.len()];
        for (id, number) in &bulk.runs {
            runs[number.index()] = ids.index(id).map(RunId::new).ok_or_else(|| id.clone());
        }
        Self { bulk, runs }
    }

    pub fn of(&mut self, peptide: Node, ids: &Ids) -> Vec<Observation> {
        let mut all = Vec::new();
        for node in peptide.all("observed_in") {
            all.push(observation(node, ids));
            let bulk = self.bulk.take(node.problems.offset_of(node.name()));
            all.reserve(bulk.len());
            for observed in bulk {
                match &self.runs[observed.run.index()] {
                    Ok(run) => all.push(Observation { run: *run, ..observed }),
                    // Its first use has been reported, unless that is in a comment.
                    Err(id) if node.problems.is_empty() => node.report(
                        format!("an <observed_in> after this one refers to \"{}\", but no <data_file> has that id", excerpt(id)),
                        "Add that <data_file>",
                    ),
                    Err(_) => {}
                }
            }
        }
        all.shrink_to_fit();
        all
    }
}

fn observation(node: Node, ids: &Ids) -> Observation {
    let scan =
        node.attribute("scan").and_then(|value| value.parse("a scan number, or -1", parse_scan));
    let index = node.attribute("index").and_then(|value| {
        value.parse("a position from 0", |text| parse_scan(text).filter(Option::is_some))
    });
    Observation {
        run: RunId::new(ids.one(node, "data")),
        scan: scan.or(index).flatten(),
        is_index: index.is_some(),
        charge: node
            .attribute("z")
            .and_then(|value| value.parse("a positive charge such as 2", number::charge))
            .unwrap_or(1),
        rating: rating(node),
    }
}

fn rating(node: Node) -> Rating {
    let search = node
        .attribute("search")
        .and_then(|value| value.parse("the place of a <search>, from 1", |text| text.parse().ok()));
    let score = node.attribute("score").and_then(|value| value.parse("a number", number::finite));
    Rating::new(search.unwrap_or(0), score, node.number("qvalue", 0.0..=1.0))
}
