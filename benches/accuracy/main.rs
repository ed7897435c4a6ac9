//! Measures how right the results are, on real signal and on simulated experiments.
//!
//!     cargo bench --bench accuracy -- [--program PATH] [--data FOLDER] [--seed N] [CASE...]
//!
//! `doc/accuracy.md` and `doc/scored.md` describe the cases.

#[path = "../../tests/real_signal/mod.rs"]
mod real_signal;
#[path = "../../tests/simulator/mod.rs"]
mod simulator;

mod mixture;
mod proteins;
mod real;
mod spike_in;
mod transfers;

use std::path::PathBuf;

use masschroq::{Options, Results};
use simulator::{Design, Experiment, Settings};

type Case = fn(&Setup);

const CASES: [(&str, Case); 8] = [
    ("mixture", mixture::run),
    ("real", real::run),
    ("identified", transfers::identified),
    ("transfers", transfers::standard),
    ("varied-transfers", transfers::varied),
    ("transfer-limits", transfers::limits),
    ("proteins", |_| proteins::run()),
    ("spike-in", |_| spike_in::run()),
];

/// For the cases that run `init` and its job.
struct Setup {
    program: PathBuf,
    data: PathBuf,
    first_seed: u64,
}

fn main() {
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    // The seeds from here up were never used for tuning.
    let first_seed = 5001;
    let mut setup = Setup {
        program: env!("CARGO_BIN_EXE_masschroq").into(),
        data: scratch.path().into(),
        first_seed,
    };
    let mut arguments = std::env::args().skip(1);
    let mut chosen = Vec::new();
    while let Some(argument) = arguments.next() {
        let mut value = || arguments.next().unwrap_or_else(|| panic!("{argument} needs a value"));
        match argument.as_str() {
            "--program" => setup.program = std::path::absolute(value()).unwrap(),
            "--data" => setup.data = std::path::absolute(value()).unwrap(),
            "--seed" => setup.first_seed = value().parse().unwrap(),
            "--bench" => {}
            name => match CASES.iter().find(|case| case.0 == name) {
                Some(case) => chosen.push(*case),
                None => panic!("the cases are {:?}", CASES.map(|case| case.0)),
            },
        }
    }
    for (name, case) in if chosen.is_empty() { CASES.into() } else { chosen } {
        println!("\n{name}");
        case(&setup);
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
