//! Compares every peak of the standard experiment with the peer's, found on whole XICs.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::measure::Bench;
use crate::simulator::{Design, Settings};

const MEASURES: [&str; 5] = ["area", "maxintensity", "rt", "rtbegin", "rtend"];

fn peaks(path: &Path) -> BTreeMap<[String; 3], [f64; 5]> {
    let mut reader = csv::ReaderBuilder::new().delimiter(b'\t').from_path(path).unwrap();
    let header = reader.headers().unwrap().clone();
    let entry = |row: csv::StringRecord| {
        let cell =
            |name: &str| row[header.iter().position(|column| column == name).unwrap()].to_owned();
        (["msrun", "peptide", "z"].map(cell), MEASURES.map(|name| cell(name).parse().unwrap()))
    };
    reader.records().map(|row| entry(row.unwrap())).collect()
}

pub fn with_peer(bench: &Bench) {
    let experiment = bench.experiment("standard", Design::standard(1));
    let settings = Settings::advised(&experiment.design);
    if bench.peer(&experiment, &settings, None).is_none() {
        return println!("  needs --peer");
    }
    bench.ours("masschroq", &experiment, &settings);
    let [ours, theirs] =
        ["result_pep.tsv", "peer/peaks.tsv"].map(|name| peaks(&experiment.folder.join(name)));
    let same = |(a, b): (&[f64; 5], &[f64; 5])| {
        (0..5).all(|at| (a[at] - b[at]).abs() <= if at < 2 { 1e-6 * b[at] } else { 1e-3 })
    };
    let all: BTreeSet<_> = ours.keys().chain(theirs.keys()).collect();
    let differing: Vec<_> =
        all.iter().filter(|&&key| !ours.get(key).zip(theirs.get(key)).is_some_and(same)).collect();
    println!("  {} of {} peaks agree", all.len() - differing.len(), all.len());
    for &&key in differing.iter().take(20) {
        println!("  {key:?}: ours {:?}, the peer's {:?}", ours.get(key), theirs.get(key));
    }
}
