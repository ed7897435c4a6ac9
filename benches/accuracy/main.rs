//! Measures how right the results are, on simulated experiments.
//!
//!     cargo bench --bench accuracy -- [CASE...]
//!
//! `doc/accuracy.md` and `doc/scored.md` describe the cases.

#[path = "../../tests/simulator/mod.rs"]
mod simulator;

mod proteins;
mod spike_in;
mod transfers;

use masschroq::{Options, Results};
use simulator::{Design, Experiment, Settings};

const CASES: [(&str, fn()); 5] = [
    ("proteins", proteins::run),
    ("spike-in", spike_in::run),
    ("transfers", transfers::standard),
    ("varied-transfers", transfers::varied),
    ("transfer-limits", transfers::limits),
];

fn main() {
    let chosen: Vec<_> =
        std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    assert!(
        chosen.iter().all(|name| CASES.iter().any(|case| case.0 == name)),
        "the cases are {:?}",
        CASES.map(|case| case.0)
    );
    for (name, case) in CASES
        .into_iter()
        .filter(|case| chosen.is_empty() || chosen.iter().any(|name| name == case.0))
    {
        println!("\n{name}");
        case();
    }
}

/// A simulated experiment, whose files go when it does.
struct Simulated {
    experiment: Experiment,
    _folder: tempfile::TempDir,
}

impl Simulated {
    fn new(design: Design) -> Self {
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        Self { experiment: Experiment::simulate(design, folder.path()), _folder: folder }
    }

    fn run(&self, settings: &Settings) -> Results {
        let mut options = Options::default();
        options.tmp_dir = Some(self.experiment.folder.clone());
        options.output_dir = Some(self.experiment.folder.clone());
        masschroq::run(self.experiment.write_job(settings), &options, &()).unwrap()
    }
}
