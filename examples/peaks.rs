//! Runs a job through the library, and prints the total area found in each run.
//!
//!     cargo run --release --example peaks -- examples/demo/demo.masschroqML

use std::collections::BTreeMap;
use std::process::ExitCode;

use masschroq::{Observer, Options};

struct WarningsOnly;

impl Observer for WarningsOnly {
    fn warning(&self, text: &str) {
        eprintln!("warning: {text}");
    }
}

fn main() -> ExitCode {
    let job = std::env::args().nth(1).unwrap_or("examples/demo/demo.masschroqML".into());
    let results = match masschroq::run(job, &Options::default(), &WarningsOnly) {
        Ok(results) => results,
        Err(error) => {
            eprintln!("{error}");
            return ExitCode::FAILURE;
        }
    };
    let mut by_run = BTreeMap::<_, Vec<f64>>::new();
    for peak in results.peaks() {
        by_run.entry(peak.run).or_default().push(peak.area);
    }
    for (run, areas) in by_run {
        println!("{run}: {} peaks, total area {:.4e}", areas.len(), areas.iter().sum::<f64>());
    }
    ExitCode::SUCCESS
}
