//! Takes the plain `observed_in` elements out of a large job's text as it is read.
//!
//! They are nearly all of a cohort's job, and take a tenth of the memory once they are numbers. The
//! first of each series stays in the text and stands for the rest. So only what follows a checked
//! element is used, whatever is in a comment is dropped with it, and no line or column moves.

use std::collections::HashMap;
use std::io::{self, BufRead};

use crate::model::{Observation, Rating, RunId};
use crate::support::limits;
use crate::support::text::number::finite;
use crate::support::text::xml::Attributes;

const OPENING: &str = "<observed_in ";
/// Up to here, a wrong id is reported at each of its places.
const BULK_FROM_BYTES: usize = 1 << 20;

#[derive(Default)]
pub struct BulkObservations {
    /// The ids of runs. Until they are resolved, an observation's run is its number here.
    pub runs: HashMap<String, RunId>,
    /// Each series, after the offset of its first element's name.
    series: Vec<(usize, Vec<Observation>)>,
}

impl BulkObservations {
    /// Also gives the text that is left.
    pub fn read(source: impl BufRead) -> io::Result<(Self, String)> {
        Self::read_from_offset(source, BULK_FROM_BYTES)
    }

    pub(super) fn read_from_offset(
        mut source: impl BufRead,
        start: usize,
    ) -> io::Result<(Self, String)> {
        let mut bulk = Self::default();
        let mut text = String::new();
        let mut line = String::new();
        let mut is_in_series = false;
        while source.read_line(&mut line)? > 0 {
            // `kept` is how much of the line is in the text, and `rest` what has not been looked at.
            let mut kept = 0;
            let mut rest = line.as_str();
            while !rest.trim_ascii_start().is_empty() {
                let from = line.len() - rest.len();
                let tag = rest.trim_ascii_start();
                let plain = plain_element(tag).filter(|_| text.len() >= start);
                let next = || memchr::memmem::find(&tag.as_bytes()[1..], OPENING.as_bytes());
                rest =
                    plain.map_or_else(|| next().map_or("", |at| &tag[at + 1..]), |plain| plain.2);
                if let Some((run, observed, _)) = plain
                    && let (Some(&run), true) = (bulk.runs.get(run), is_in_series)
                    && let Some((_, series)) = bulk.series.last_mut()
                {
                    series.push(Observation { run, ..observed });
                    continue;
                }
                text.extend(line[kept..from].chars().map(|_| ' '));
                kept = line.len() - rest.len();
                text.push_str(&line[from..kept]);
                is_in_series = plain.is_some();
                if let Some((run, ..)) = plain {
                    bulk.begin_series(run, text.len() + 1 - (tag.len() - rest.len()));
                }
            }
            text.push_str(if kept + rest.len() == line.len() {
                rest
            } else {
                rest.trim_matches([' ', '\t'])
            });
            line.clear();
        }
        Ok((bulk, text))
    }

    fn begin_series(&mut self, run: &str, offset: usize) {
        let number = RunId::new(self.runs.len());
        self.runs.entry(run.to_owned()).or_insert(number);
        self.series.pop_if(|last| last.1.is_empty());
        if let Some((_, last)) = self.series.last_mut() {
            last.shrink_to_fit();
        }
        self.series.push((offset, Vec::new()));
    }

    /// The observations that followed the element whose name is at `offset`.
    pub fn take(&mut self, offset: usize) -> Vec<Observation> {
        let found = self.series.binary_search_by_key(&offset, |series| series.0);
        found.map(|at| std::mem::take(&mut self.series[at].1)).unwrap_or_default()
    }
}

/// The run's id, the observation and what follows, if `text` starts with an element that has each of
/// its attributes once, and no doubtful value.
fn plain_element(text: &str) -> Option<(&str, Observation, &str)> {
    let mut attributes = Attributes::new(text.strip_prefix(OPENING)?);
    let (mut run, mut scan, mut charge) = (None, None, None);
    let (mut search, mut score, mut qvalue) = (None, None, None);
    let is_plain = |byte: u8| !matches!(byte, 0..=b' ' | b'&' | b'<' | b'>');
    while !attributes.unread().trim_ascii_start().starts_with(['/', '>']) {
        let (name, value) = attributes.next()?;
        let is_repeated = match name {
            "data" if value.bytes().all(is_plain) => run.replace(value).is_some(),
            "scan" | "index" => scan.replace((value.parse().ok()?, name == "index")).is_some(),
            "z" => charge.replace(value.parse().ok()?).is_some(),
            "search" => search.replace(value.parse().ok()?).is_some(),
            "score" => score.replace(finite(value)?).is_some(),
            "qvalue" => {
                qvalue.replace(finite(value).filter(|rate| (0.0..=1.0).contains(rate))?).is_some()
            }
            _ => return None,
        };
        if is_repeated {
            return None;
        }
    }
    let end = attributes.unread().trim_ascii_start();
    let rest = end.strip_prefix("/>").or_else(|| end.strip_prefix("></observed_in>"))?;
    let (scan, is_index) = scan?;
    let charge = charge.filter(|charge| (1..=limits::CHARGE).contains(charge))?;
    let rating = Rating::new(search.unwrap_or(0), score, qvalue);
    let observation =
        Observation { run: RunId::new(0), scan: Some(scan), is_index, charge, rating };
    Some((run?, observation, rest))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::job::Job;

    const PIECES: [&str; 13] = [
        r#"<observed_in data="a" scan="5" z="2"/>"#,
        r#"<observed_in z='3' data='é' index='0' />"#,
        r#"<observed_in data="é" scan="7" z="2" search="1" score="1e-50" qvalue="0.01"></observed_in>"#,
        r#"<observed_in data="a" scan="-1" z="2+"/>"#,
        r#"<!-- <observed_in data="a" scan="8" z="2"/> <observed_in data="a" scan="9" z="2"/> -->"#,
        "<!--\n<observed_in data=\"é\" scan=\"8\" z=\"2\"/>\n<observed_in data=\"é\" scan=\"9\" z=\"2\"/>\n-->",
        r#"</peptide><peptide id="p#" seq="K" mh="500">"#,
        "\n",
        "\n\t ",
        " ",
        r#"<observed_in data="a" scan="5" z="0"/>"#,
        r#"<observed_in data="a" scan="5" scan="6"/>"#,
        "<unknown/>",
    ];

    fn outcomes(pieces: &[&str]) -> [Result<Job, Vec<String>>; 2] {
        let numbered =
            pieces.iter().enumerate().map(|(at, piece)| piece.replace('#', &at.to_string()));
        let text = format!(
            r#"<masschroq><rawdata><data_file id="é" path="1"/><data_file id="a" path="2"/></rawdata><groups/>
            <peptide_list><peptide id="p" seq="K" mh="500">{}</peptide></peptide_list></masschroq>"#,
            String::from_iter(numbered)
        );
        let (bulk, rest) = BulkObservations::read_from_offset(text.as_bytes(), 0).unwrap();
        [Job::parse(&text), Job::parse_with(&rest, bulk)]
            .map(|job| job.map_err(|faults| faults.iter().map(ToString::to_string).collect()))
    }

    proptest! {
        #![proptest_config(crate::seeded(400))]
        #[test]
        fn reading_in_bulk_changes_neither_the_job_nor_the_place_of_a_fault(
            choices in prop::collection::vec(prop_oneof![12 => 0..10_usize, 1 => 10..13_usize], 0..24)
        ) {
            let [whole, bulk] = outcomes(&Vec::from_iter(choices.into_iter().map(|at| PIECES[at])));
            prop_assert_eq!(whole, bulk);
        }
    }

    #[test]
    fn a_wrong_id_is_reported_even_if_it_first_stood_in_a_comment() {
        let wrong = r#"<observed_in data="b" scan="5" z="2"/>"#;
        let [_, bulk] = outcomes(&["<!--", wrong, "-->", PIECES[0], wrong]);
        assert!(bulk.unwrap_err()[0].contains("\"b\""));
    }
}
