//! Strong peaks are measured whole, weak ones without bias, and those of odd runs at all.

use std::path::Path;

use crate::conclusions::scene::{IONS, Scene, ratio};
use crate::identifications::cases::case;
use crate::real_signal::Program;
use crate::real_signal::mixture::{self, Figures};
use crate::simulator::Design;
use crate::support::{Folder, PROGRAM, assert_has, assert_near, median, parse_table, shared};

const SCORED: &str = r#"mode="scored" peaks="consensus" amount="true""#;

#[test]
#[ignore = "needs ../shared/real"]
fn diluted_real_peaks_keep_their_ratios_and_strong_ones_are_whole_or_flagged() {
    let folder = Folder::new();
    let program = Program { path: Path::new(PROGRAM), folder: &folder.path("") };
    let diluted = program.amounts(&program.init(&mixture::write(program.folder, true)));
    let job = program.init(&mixture::write(program.folder, false));
    let figures = Figures::new(&program.amounts(&job), &diluted);
    println!("{figures:.3?}");
    assert!(figures.bias.abs() <= 0.05 && figures.faint_bias.abs() <= 0.15);
    assert!(figures.far_off <= 0.015 && figures.found[1] >= 1020 && figures.flat_scatter < 0.204);

    let ours = folder.table("result_pep.tsv");
    program.peaks_with(&job, r#"mode="post_matching""#);
    let mut classic = folder.table("result_pep.tsv");
    classic.retain(|row| row["match"] == "identified");
    classic.sort_by(|a, b| b.number("area").total_cmp(&a.number("area")));
    let key = ["msrun", "sequence", "z"];
    for strong in &classic[..500] {
        let row = ours.iter().find(|row| row.key(&key) == strong.key(&key)).unwrap();
        assert!(
            3.0 * row.number("area") >= 2.0 * strong.number("area") || !row["flag"].is_empty(),
            "{row:?}"
        );
    }
}

#[test]
fn a_peak_that_lost_its_flanks_keeps_its_amount() {
    let mut scene = Scene {
        matching: SCORED.into(),
        settings: r#"normalize="false""#.into(),
        ..Scene::new([2, 2], 0.0)
    };
    scene.runs[1].floor = 2.5 * scene.runs[1].amounts[0];
    let (folder, _) = scene.run_job();
    let peaks = folder.table("result_pep.tsv");
    let [whole, top] = [&peaks[0], &peaks[IONS]];
    // A triangle of heights 1 to 5 keeps 19 of its 25 parts.
    assert_near(top.number("area") / whole.number("area"), 19.0 / 25.0, 1e-6);
    assert_near(top.number("amount") / whole.number("amount"), 1.0, 0.03);
    let export = parse_table(&folder.read("result_msstats.csv"), b',');
    assert_eq!(export[IONS]["Intensity"], top["amount"]);
}

#[test]
fn a_run_that_is_off_in_mz_is_named_and_keeps_its_peaks() {
    let mut scene = Scene { matching: SCORED.into(), ..Scene::new([2, 2], 0.0) };
    scene.runs[1].ppm = 25.0;
    let (folder, console) = scene.run_job();
    assert_has(
        &console,
        &["the m/z of run 'a2' are off by +25.0 ppm", &format!("a2: {IONS} of {IONS} items")],
    );
    assert_near(ratio(&folder.table("result_proteins.tsv")[0], "a2", "a1"), 0.0, 0.01);
}

#[test]
#[ignore = "needs ../shared/cases"]
fn mass_offset_unmeasured_run() {
    let folder = case("mass-offset-unmeasured-run");
    let files = folder.list("").into_iter().filter(|name| name != "case.txt");
    let arguments = Vec::from_iter(["init".into()].into_iter().chain(files));
    folder.run(&Vec::from_iter(arguments.iter().map(String::as_str))).ok();
    assert_has(
        &folder.run(&["job.masschroqML"]).ok(),
        &["'r03' are off by +9.", "r03: 60 of 60 items"],
    );
    for row in folder.table("result_compar.tsv") {
        assert_near(ratio(&row, "r03", "r00"), 0.0, 1.0);
    }
}

#[test]
#[ignore = "needs ../shared/bsa"]
fn in_bsa_neither_a_bump_nor_a_faint_transfer_stands_for_a_peak_at_the_runs_end() {
    let folder = Folder::new();
    let files = [
        "BSA1.mzML",
        "BSA2.mzML",
        "BSA3.mzXML",
        "searches/BSA1.pep.xml",
        "searches/BSA2.pep.xml",
        "searches/BSA3.pep.xml",
    ];
    let program = Program { path: Path::new(PROGRAM), folder: &folder.path("") };
    let peaks = program.all_peaks(&program.init(&files.map(|name| shared(&format!("bsa/{name}")))));
    let area = |run: &str, sequence: &str, charge: u8| {
        peaks.get(&(run.into(), sequence.into(), charge)).map(|peak| peak.area)
    };
    assert!(
        area("BSA1", "HLVDEPQNLIK", 2).unwrap() > area("BSA2", "HLVDEPQNLIK", 2).unwrap() / 3.0
    );
    assert_eq!(area("BSA1", "KVPQVSTPTLVEVSR", 3), None);
}

#[test]
fn a_run_without_identifications_is_aligned_by_its_signal_and_gets_its_transfers() {
    let design = Design { runs: 3, peptides: 150, mz_range: (500.0, 700.0), ..Design::small(3) };
    let (folder, experiment) = Folder::simulated(design);
    let [first, second] = [0, 1].map(|run| experiment.peptide_file(run));
    folder.run(&["init", "run1.mzML", "run2.mzML", "run3.mzML", &first, &second]).ok();
    let console = folder.run(&["job.masschroqML"]).ok();
    assert!(!console.contains("unaligned"), "{console}");
    let peaks = folder.table("result_pep.tsv");
    let right_in = |run: &str| {
        peaks.iter().filter(|row| row["msrun"] == run && row.is_right(&experiment)).count() as f64
    };
    assert!(right_in("run3") > 0.8 * median([right_in("run1"), right_in("run2")]));
}
