//! timsTOF folders, and ion mobility.

mod faults;
mod real;
mod searches;
mod simulated;

use std::fs;

use crate::support::{Folder, parse_table};

/// Times and intensities.
type Xic = Vec<(f64, f64)>;

/// The time and the intensity of each point, for each trace in `traces` under its peptide's id and its m/z.
fn xics(folder: &Folder) -> Vec<(String, f64, Xic)> {
    let read = |name: String| {
        let text = folder.read(&format!("traces/{name}"));
        let field = |key: &str| {
            text.split_whitespace().find_map(|word| word.strip_prefix(key)).unwrap_or("").to_owned()
        };
        let points = parse_table(&text, b'\t')
            .iter()
            .map(|row| (row.number("rt"), row.number("intensity")))
            .collect();
        (field("peptide="), field("mz=").parse().unwrap(), points)
    };
    let all = folder.list("traces").into_iter().map(read).collect();
    fs::remove_dir_all(folder.path("traces")).unwrap();
    all
}

const ALL_TRACES: &str =
    r#"<quantification_traces><all_xics_traces output_dir="traces"/></quantification_traces>"#;

fn extraction(attributes: &str) -> String {
    format!(r#"<xic_extraction {attributes}><ppm_range min="20" max="20"/></xic_extraction>"#)
}

fn alter(folder: &Folder, run: &str, statements: &str) {
    rusqlite::Connection::open(folder.path(run).join("analysis.tdf"))
        .unwrap()
        .execute_batch(statements)
        .unwrap();
}
