//! How often `init`'s job looks at a run, and limits that must show early.

use std::fs;

use crate::simulator::{Design, Experiment, Settings};
use crate::support::{Folder, PROGRAM, Ran, assert_has, job_on, plain_settings, tiny};

const RUNS: usize = 4;

fn described(flags: &[&str]) -> (Folder, String) {
    let (folder, experiment) = Folder::simulated(Design { runs: RUNS, ..Design::small(9) });
    let files = (0..RUNS).flat_map(|run| [experiment.run_file(run), experiment.peptide_file(run)]);
    let said = Ran::of(folder.command(PROGRAM).arg("init").args(flags).args(files)).ok();
    (folder, said)
}

fn assert_same_results(folder: &Folder, one: &str, other: &str) {
    for name in ["result_pep.tsv", "result_proteins.tsv", "result.mzTab", "result.html"] {
        assert!(
            folder.read(&format!("{one}/{name}")) == folder.read(&format!("{other}/{name}")),
            "{name}"
        );
    }
}

#[test]
fn under_a_limit_each_run_is_read_at_most_four_times() {
    let (folder, _) = described(&[]);
    folder.run(&["-o", "plain", "job.masschroqML"]).ok();
    // There is room for one run's points, and not for two.
    let points = folder.run(&["inspect", "run1.mzML"]).ok();
    let points: usize = points.trim().rsplit('\t').next().unwrap().parse().unwrap();
    let limit = (20 * points).to_string();
    let said = folder.run(&["-o", "limited", "--max-scratch", &limit, "job.masschroqML"]).ok();
    let (_, count) = said.split_once("runs were read again ").unwrap();
    let again: usize = count.split(' ').next().unwrap().parse().unwrap();
    assert!((3 * (RUNS - 1)..=3 * RUNS).contains(&again), "{again}");
    assert_same_results(&folder, "plain", "limited");
}

#[test]
fn four_rounds_of_parts_leave_no_stage_to_the_last_command() {
    let (folder, _) = described(&[]);
    folder.run(&["-o", "plain", "job.masschroqML"]).ok();
    for _round in 0..4 {
        for part in ["1/3", "2/3", "3/3"] {
            folder.run(&["-w", "work", "--part", part, "job.masschroqML"]).ok();
        }
    }
    assert_has(
        &folder.run(&["-w", "work", "-o", "joined", "job.masschroqML"]).ok(),
        &[", 0 written"],
    );
    assert_same_results(&folder, "plain", "joined");
}

#[test]
fn init_can_run_its_job_at_once() {
    let (folder, said) = described(&["--run"]);
    assert_has(&said, &["DONE"]);
    folder.run(&["-o", "later", "job.masschroqML"]).ok();
    assert_same_results(&folder, ".", "later");
}

#[test]
fn a_gzipped_run_that_is_too_large_for_the_limit_fails_first() {
    let folder = Folder::new();
    let points = Vec::from_iter((0..2000).map(|point| (400.0 + f64::from(point), 1.0)));
    let scans = (0..40).map(|scan| tiny::survey(f64::from(scan), &points)).collect();
    folder.write("large.mzML.gz", tiny::gzip(tiny::mzml(&tiny::numbered(scans)).as_bytes()));
    let size = fs::metadata(folder.path("large.mzML.gz")).unwrap().len() as usize;
    folder.write("small.mzML", tiny::mzml(&tiny::scans()) + &" ".repeat(size));
    let settings = Settings { items: "<mz_list>500</mz_list>".into(), ..plain_settings() };
    folder.write("job.xml", job_on(&["small.mzML", "large.mzML.gz"], &settings, ""));
    let ran = folder.run(&["--max-scratch", "300K", "job.xml"]);
    assert!(!ran.out.contains("added"), "{}", ran.out);
    ran.fails_with(&["large.mzML.gz", "--max-scratch"]);
}

#[test]
fn a_timstof_folder_with_pending_changes_is_unfinished() {
    let folder = Folder::new();
    Experiment::simulate(
        Design { runs: 1, peptides: 5, noise_points: 5, ..Design::tims(1) },
        &folder.path("."),
    );
    for name in ["run1.d/analysis.tdf-wal", "run1.d/analysis.tdf-journal"] {
        folder.write(name, "changes");
        folder.run(&["inspect", "run1.d"]).fails_with(&["unfinished", &name[7..]]);
        folder.write(name, "");
    }
    folder.run(&["inspect", "run1.d"]).ok();
}
