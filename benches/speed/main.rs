//! Times the program on simulated experiments, beside the peer and a plain pass over the files.
//!
//!     cargo bench --bench speed -- [--peer PROGRAM] [--released PROGRAM] [--data FOLDER] [CASE...]
//!
//! `doc/performance.md` describes the cases. GNU `time` must be installed.

#[path = "../../tests/simulator/mod.rs"]
mod simulator;

mod agreement;
mod large_jobs;
mod measure;
mod plain_pass;
mod tims;

use std::path::{Path, PathBuf};

use measure::{Bench, Cost};
use simulator::{Design, FileFormat, Resolution, Settings};

type Case = fn(&Bench);

const CASES: [(&str, Case); 15] = [
    ("standard", standard),
    ("agreement", agreement::with_peer),
    ("low-resolution", low_resolution),
    ("large-run", large_run),
    ("thermo", thermo),
    ("cohort", cohort),
    ("small-runs", small_runs),
    ("obiwarp", obiwarp),
    ("work-dir", large_jobs::work_folder),
    ("init", large_jobs::init_and_job),
    ("parts", large_jobs::parts),
    ("100-runs", |bench| large_jobs::copies(bench, 100)),
    ("1000-runs", |bench| large_jobs::copies(bench, 1000)),
    ("abundances", large_jobs::abundances),
    ("tims", tims::large_run),
];

fn main() {
    let mut bench = Bench {
        peer: None,
        released: None,
        data: Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench"),
    };
    let mut arguments = std::env::args().skip(1);
    let mut chosen = Vec::new();
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--plain-pass" => {
                let runs: Vec<_> = arguments.map(PathBuf::from).collect();
                return if runs[0].is_dir() {
                    tims::decompress(&runs[0])
                } else {
                    plain_pass::run(&runs)
                };
            }
            "--peer" => {
                bench.peer = arguments.next().map(|path| std::path::absolute(path).unwrap())
            }
            "--released" => {
                bench.released = arguments.next().map(|path| std::path::absolute(path).unwrap())
            }
            "--data" => {
                bench.data =
                    std::path::absolute(arguments.next().expect("--data needs a folder")).unwrap()
            }
            "--bench" => {}
            name => chosen.push(
                *CASES
                    .iter()
                    .find(|case| case.0 == name)
                    .unwrap_or_else(|| panic!("no case is called {name}")),
            ),
        }
    }
    for (name, case) in if chosen.is_empty() { CASES.into() } else { chosen } {
        println!("\n{name}");
        case(&bench);
    }
}

fn compare(what: &str, cost: Cost, base: Cost) {
    println!(
        "  {what}: {:.2} in wall time, {:.2} in CPU time",
        cost.wall / base.wall,
        cost.cpu / base.cpu
    );
}

/// Times the plain pass, the program with the advised settings, and the peer if there is one.
fn side_by_side(bench: &Bench, experiment: &simulator::Experiment) -> Cost {
    let settings = Settings::advised(&experiment.design);
    let plain = bench.plain_pass(experiment);
    let ours = bench.ours("masschroq", experiment, &settings);
    compare("masschroq / plain pass", ours, plain);
    if let Some(peer) = bench.peer(experiment, &settings, Some("300")) {
        compare("peer / masschroq", peer, ours);
    }
    ours
}

fn standard(bench: &Bench) {
    let experiment = bench.experiment("standard", Design::standard(1));
    let ours = side_by_side(bench, &experiment);
    let advised = Settings::advised(&experiment.design);
    let variants = [
        (
            "post_matching with isotopes",
            advised.matching(r#"mode="post_matching" ni_min_abundance="0.8""#),
        ),
        ("scored", advised.matching(r#"mode="scored""#)),
        ("scored with consensus peaks", advised.matching(r#"mode="scored" peaks="consensus""#)),
        (
            "proteins and html too",
            Settings { outputs: Settings::results(&["tsv", "proteins", "html"]), ..advised },
        ),
    ];
    for (name, settings) in variants {
        compare("that / masschroq", bench.ours(name, &experiment, &settings), ours);
    }
}

fn low_resolution(bench: &Bench) {
    let design = Design {
        resolution: Resolution::Low,
        peptides: 6000,
        ms1_scans: 2400,
        gradient: 3600.0,
        ms2_scans: 12_000,
        ..Design::standard(2)
    };
    side_by_side(bench, &bench.experiment("low-resolution", design));
}

fn one_large_run() -> Design {
    let standard = Design::standard(3);
    Design {
        runs: 1,
        ms1_scans: 6 * standard.ms1_scans,
        ms2_scans: 150_000,
        noise_points: 4300,
        ..standard
    }
}

fn large_run(bench: &Bench) {
    let experiment = bench.experiment("large-run", one_large_run());
    bench.plain_pass(&experiment);
    bench.ours("masschroq", &experiment, &Settings::advised(&experiment.design));
}

/// The scans of the large run, as zlib mzML and as a Thermo file.
fn thermo(bench: &Bench) {
    let settings = Settings::advised(&one_large_run());
    let converted = bench.ours("mzML", &bench.experiment("large-run", one_large_run()), &settings);
    let design = Design { format: FileFormat::Thermo, ..one_large_run() };
    let native = bench.ours("Thermo", &bench.experiment("thermo", design), &settings);
    compare("Thermo / mzML", native, converted);
}

fn cohort(bench: &Bench) {
    let standard = Design::standard(1);
    let designs = [
        ("standard", standard.clone()),
        ("60-runs", Design { runs: 60, ..standard.clone() }),
        (
            "170000-peptides",
            Design { peptides: 170_000, unidentified: 0.0, noise_points: 0, ..standard.clone() },
        ),
    ];
    let [base, runs, peptides] = designs.map(|(name, design)| {
        bench.ours(name, &bench.experiment(name, design), &Settings::advised(&standard))
    });
    compare("60 runs / 6 runs", runs, base);
    compare("170,000 peptides / 17,000", peptides, base);
}

fn small_runs(bench: &Bench) {
    let [few, many] = [200, 2000].map(|runs| {
        let name = format!("{runs}-small-runs");
        let design = Design { runs, ..Design::small(4) };
        bench.ours(&name, &bench.experiment(&name, design.clone()), &Settings::advised(&design))
    });
    compare("2,000 runs / 200", many, few);
    let design = Design { runs: 2000, ..Design::small(4) };
    let settings = Settings {
        outputs: Settings::results(&["proteins", "html", "msstats"]),
        ..Settings::advised(&design)
    };
    bench.ours(
        "proteins, html and msstats",
        &bench.experiment("2000-small-runs", design),
        &settings,
    );
}

fn obiwarp(bench: &Bench) {
    for scans in [5000, 20_000] {
        let name = format!("{scans}-scans");
        let design = Design {
            runs: 2,
            ms1_scans: scans,
            ms2_scans: 0,
            peptides: 5000,
            noise_points: 200,
            ..Design::standard(5)
        };
        let alignment = Settings::obiwarp(1.0, 500.0, 1200.0);
        let settings = Settings {
            alignment,
            items: "<mz_list>600</mz_list>".into(),
            ..Settings::advised(&design)
        };
        bench.ours(&format!("{name}, 700 bins"), &bench.experiment(&name, design), &settings);
    }
}
