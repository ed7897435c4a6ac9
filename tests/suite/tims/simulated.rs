//! Simulated folders, whose truth is known.

use std::collections::HashMap;
use std::fs::File;

use super::{ALL_TRACES, extraction, xics};
use crate::simulator::{Design, Experiment, Settings, tims};
use crate::support::{Folder, Ran, Row, assert_has, assert_near, median, project};

/// This much of a normal peak lies within the scans that the simulator isolates.
const WITHIN_RANGE: f64 = 0.92;

fn with_isomers(seed: u64) -> (Folder, Experiment) {
    Folder::simulated(Design {
        runs: 4,
        peptides: 160,
        unidentified: 0.5,
        mobility_isomers: 0.25,
        changed: 0.8,
        ..Design::tims(seed)
    })
}

fn has_isomer(experiment: &Experiment, row: &Row) -> bool {
    let sample = &experiment.sample;
    sample
        .by_sequence
        .contains_key(&sample.peptides[sample.by_sequence[&row["sequence"]]].reversed())
}

/// Of the area over the true one, in log2.
fn error(experiment: &Experiment, row: &Row, share: f64) -> f64 {
    let truth = experiment.true_area(
        experiment.run_index(&row["msrun"]),
        &row["sequence"],
        row.number("z") as u8,
        false,
        0,
    );
    (row.number("area") / truth / share).log2()
}

/// For each isomer's ion that all four runs have, the error of its log2 ratio between the conditions.
fn ratio_errors(experiment: &Experiment, rows: &[Row]) -> Vec<f64> {
    let mut by_ion = HashMap::<_, Vec<_>>::new();
    for row in rows.iter().filter(|row| has_isomer(experiment, row)) {
        by_ion.entry(row.key(&["sequence", "z"])).or_default().push(error(experiment, row, 1.0));
    }
    by_ion
        .into_values()
        .filter(|errors| errors.len() == 4)
        .map(|errors| (errors[2] + errors[3] - errors[0] - errors[1]).abs() / 2.0)
        .collect()
}

#[test]
#[ignore = "a long trial"]
fn isomers_that_differ_only_in_mobility_get_their_own_areas_and_better_ratios() {
    let (folder, experiment) = with_isomers(5001);
    let advised = Settings::advised(&experiment.design);
    let [with, without] = ["", r#"mobility="false""#].map(|mobility| {
        folder.peaks_of(experiment.job(&Settings {
            extraction: extraction(&format!(r#"xic_type="sum" {mobility}"#)),
            ..advised.clone()
        }))
    });
    assert!(!without[0].0.contains_key("one_over_k0"));
    for matched in ["identified", "transferred"] {
        let isomers: Vec<_> = with
            .iter()
            .filter(|row| has_isomer(&experiment, row) && row["match"] == matched)
            .collect();
        let right =
            isomers.iter().filter(|row| error(&experiment, row, WITHIN_RANGE).abs() < 0.3).count();
        assert!(
            isomers.len() > 50 && right * 10 >= isomers.len() * 9,
            "{right} of {} {matched}",
            isomers.len()
        );
        let mobility_error = |row: &&Row| {
            let peptide =
                &experiment.sample.peptides[experiment.sample.by_sequence[&row["sequence"]]];
            let truth = peptide.mobility(row.number("z") as u8)
                + experiment.runs[experiment.run_index(&row["msrun"])].mobility_shift;
            (row.number("one_over_k0") - truth).abs()
        };
        assert!(median(isomers.iter().map(mobility_error)) < 0.001);
    }
    let [with, without] = [with, without].map(|rows| median(ratio_errors(&experiment, &rows)));
    println!(
        "median error of the isomers' log2 ratios: {with:.3} with mobility, {without:.3} without"
    );
    assert!(with < 0.1 && without > 3.0 * with);
}

#[test]
#[ignore = "a long trial"]
fn inits_job_uses_mobility_and_gives_the_same_bytes_from_a_work_folder() {
    let (folder, experiment) = with_isomers(5002);
    let files: Vec<_> = (0..4)
        .flat_map(|run| [experiment.run_file(run) + "/", experiment.peptide_file(run)])
        .collect();
    let console = folder
        .run(
            &[&["init", "-w", "work"][..], &Vec::from_iter(files.iter().map(String::as_str))]
                .concat(),
        )
        .ok();
    assert_has(&console, &["placed by precursor id"]);
    assert_has(
        &folder.read("job.masschroqML"),
        &[r#"xic_type="sum" mobility="true""#, r#"path="run1.d""#],
    );
    assert_has(&folder.run(&["job.masschroqML"]).ok(), &["XICs take only their ion's mobility"]);
    let rows = folder.table("result_pep.tsv");
    for matched in ["identified", "transferred"] {
        let own: Vec<_> = rows.iter().filter(|row| row["match"] == matched).collect();
        let right =
            own.iter().filter(|row| error(&experiment, row, WITHIN_RANGE).abs() < 0.5).count();
        println!("{right} of {} {matched} peaks are within half a doubling", own.len());
        assert!(own.len() > 100 && right * 100 >= own.len() * 95);
    }
    let isomers: Vec<_> = rows.iter().filter(|row| has_isomer(&experiment, row)).collect();
    assert!(!isomers.is_empty());
    assert!(isomers.iter().all(|row| !row["flag"].contains("shared")));
    folder.run(&["-w", "work", "-o", "again", "job.masschroqML"]).ok();
    assert!(folder.read("again/result_pep.tsv") == folder.read("result_pep.tsv"));
}

#[test]
#[ignore = "needs the engine, which .ci/build-tims-engine builds"]
fn the_engine_opens_a_simulated_folder_and_extracts_the_same_xics() {
    let (folder, experiment) =
        Folder::simulated(Design { runs: 1, peptides: 60, ms1_scans: 500, ..Design::tims(1) });
    let ions = tims::selections(&experiment, 0);
    folder.write("ions.txt", String::from_iter(ions.iter().map(|ion| ion.for_engine.as_str())));
    for combine in ["sum", "max"] {
        let settings = Settings {
            extraction: extraction(&format!(r#"xic_type="{combine}""#)),
            outputs: ALL_TRACES.into(),
            ..Settings::advised(&experiment.design)
        };
        folder.run_job(experiment.job(&settings)).ok();
        let ours = xics(&folder);
        let mut engine = folder.command(project("target/tims_engine"));
        let theirs = Ran::of(
            engine
                .args(["run1.d", combine, "30"])
                .stdin(File::open(folder.path("ions.txt")).unwrap()),
        )
        .output();
        assert!(ions.len() > 30 && theirs.lines().count() == ions.len());
        for (ion, line) in ions.iter().zip(theirs.lines()) {
            let mz: f64 = ion.for_engine.split(' ').next().unwrap().parse().unwrap();
            let own = &ours
                .iter()
                .find(|xic| xic.0 == format!("pep{}", ion.peptide) && (xic.1 - mz).abs() < 1e-6)
                .unwrap()
                .2;
            let numbers: Vec<_> =
                line.split_whitespace().map(|word| word.parse::<f64>().unwrap()).collect();
            assert!(numbers.chunks(2).any(|point| point[1] > 0.0));
            for point in numbers.chunks(2) {
                assert_near(
                    own.iter().find(|own| (own.0 - point[0]).abs() < 1e-6).unwrap().1,
                    point[1],
                    1e-6,
                );
            }
        }
    }
}
