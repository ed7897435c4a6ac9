//! The cases of `../shared` on designs and conclusions, with the right results that they state.

use super::scene::ratio;
use crate::identifications::cases::case;
use crate::support::{Folder, Row, assert_has, assert_near};

/// Runs `init` on all its inputs.
fn initialised(name: &str) -> Folder {
    let folder = case(name);
    let files = folder.list("");
    let mut arguments = vec!["init"];
    for file in &files {
        match file.as_str() {
            "case.txt" => {}
            "samples.tsv" => arguments.extend(["-s", file]),
            _ => arguments.push(file),
        }
    }
    folder.run(&arguments).ok();
    folder
}

fn number_in(text: &str) -> usize {
    let digits = text
        .rsplit(['Q', 'P'])
        .find_map(|part| part.split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok());
    digits.unwrap()
}

fn is_called(row: &Row) -> bool {
    !row["qvalue"].is_empty() && row.number("qvalue") <= 0.05
}

/// The first `changed` proteins rise by `change` and are called, and the others stay.
#[track_caller]
fn assert_job_finds(folder: &Folder, changed: usize, change: f64) {
    let rows = folder.table("result_changes.tsv");
    let mut calls = [0, 0];
    for row in rows.iter().filter(|row| !row["log2_ratio"].is_empty()) {
        let is_changed = number_in(&row["accessions"]) < changed;
        assert_near(row.number("log2_ratio"), if is_changed { change } else { 0.0 }, 0.3);
        calls[usize::from(is_changed)] += usize::from(is_called(row));
    }
    assert!(calls[0] <= 1 && calls[1] == changed, "{calls:?}");
}

/// P0 to P19 rise, and P20 to P39 fall.
#[track_caller]
fn assert_compare_finds(name: &str, least_true: usize) {
    let folder = case(name);
    folder.run(&["compare", "ions.csv.gz", "-o", "o"]).ok();
    assert_calls(&folder, least_true);
}

#[track_caller]
fn assert_calls(folder: &Folder, least_true: usize) {
    let rows = folder.table("o_changes.tsv");
    let called = Vec::from_iter(rows.iter().filter(|row| is_called(row)));
    let is_true = |row: &&&Row| match number_in(&row["protein"]) {
        0..20 => row.number("log2_ratio") > 0.0,
        20..40 => row.number("log2_ratio") < 0.0,
        _ => false,
    };
    let true_calls = called.iter().filter(is_true).count();
    assert!(
        true_calls >= least_true && called.len() - true_calls <= 3,
        "{true_calls} of {}",
        called.len()
    );
}

#[test]
#[ignore = "needs ../shared/cases"]
fn groups_not_normalised() {
    let folder = initialised("groups-not-normalised");
    folder.run(&["job.masschroqML"]).ok();
    assert_job_finds(&folder, 5, 1.0);
}

#[test]
#[ignore = "needs ../shared/cases"]
fn lost_fraction() {
    let folder = initialised("lost-fraction");
    assert_has(&folder.run(&["job.masschroqML"]).ok(), &["b2 lacks fraction f2"]);
    assert_job_finds(&folder, 5, 1.0);
    let proteins = folder.table("result_proteins.tsv");
    let in_both = Vec::from_iter(proteins.iter().filter(|row| !row["b2"].is_empty()));
    assert!(in_both.len() > 10);
    for row in in_both {
        assert_near(ratio(row, "b2", "b1"), 0.0, 0.4);
    }
}

#[test]
#[ignore = "needs ../shared/cases"]
fn fractions_taken_for_reinjections() {
    assert_compare_finds("fractions-taken-for-reinjections", 40);
}

#[test]
#[ignore = "needs ../shared/cases"]
fn unbalanced_paired_by_number() {
    let folder = case("unbalanced-paired-by-number");
    folder.run(&["compare", "ions.csv.gz", "-o", "o"]).ok();
    folder.run(&["compare", "ions.csv.gz", "-s", "samples.tsv", "-o", "unpaired"]).ok();
    assert_eq!(folder.read("o_changes.tsv"), folder.read("unpaired_changes.tsv"));
    // The case's count is that of this test.
    folder.run(&["compare", "ions.csv.gz", "--test", "limma", "-o", "o"]).ok();
    assert_calls(&folder, 36);
}

#[test]
#[ignore = "needs ../shared/cases"]
fn faims_unlike_voltages() {
    let folder = initialised("faims-unlike-voltages");
    assert_has(
        &folder.run(&["job.masschroqML"]).ok(),
        &["-45 V in single", "-50 and -70 V in other"],
    );
    let proteins = folder.table("result_proteins.tsv");
    let in_both = Vec::from_iter(
        proteins.iter().filter(|row| !row["single"].is_empty() && !row["r1"].is_empty()),
    );
    assert!(in_both.len() > 10);
    for row in in_both {
        assert_near(ratio(row, "single", "r1"), 0.0, 0.5);
    }
    let missing = folder.table("result_missing.tsv");
    assert!(!missing.iter().any(|row| row["msrun"] == "other" && row["reason"] == "no signal"));
}

#[test]
#[ignore = "needs ../shared/cases"]
fn pull_down_changes_still_normalised() {
    let folder = initialised("pull-down-changes-still-normalised");
    folder
        .run_job(
            folder.read("job.masschroqML").replace(r#"normalize="stable""#, r#"normalize="false""#),
        )
        .ok();
    assert_job_finds(&folder, 20, 2.0);
}

#[test]
#[ignore = "needs ../shared/cases"]
fn sites_normalised_alone() {
    let folder = initialised("sites-normalised-alone");
    folder.run(&["job.masschroqML"]).ok();
    assert_job_finds(&folder, 0, 0.0);
    folder.run(&["compare", "result_sites.tsv", "--contrast", "b/a", "-o", "o"]).ok();
    for row in folder.table("o_changes.tsv") {
        let position: usize = row["protein"].rsplit('S').next().unwrap().parse().unwrap();
        let truth = if position <= 116 { 2.0 } else { 0.0 };
        assert_near(row.number("log2_ratio"), truth, 0.2);
    }
}

#[test]
#[ignore = "needs ../shared/cases"]
fn site_goes_to_first_isomer() {
    let folder = initialised("site-goes-to-first-isomer");
    folder.run(&["job.masschroqML"]).ok();
    let sites = folder.table("result_sites.tsv");
    let site = sites.iter().find(|row| row["position"] == "8").unwrap();
    for replicate in 1..=3 {
        assert_near(ratio(site, &format!("b{replicate}"), &format!("a{replicate}")), 2.0, 0.3);
    }
}

#[test]
#[ignore = "needs ../shared/cases"]
fn parquet_gzip_refused() {
    let folder = case("parquet-gzip-refused");
    folder.run(&["compare", "ions.snappy.parquet", "-o", "s"]).ok();
    folder.run(&["compare", "ions.gzip.parquet", "-o", "o"]).ok();
    assert_eq!(folder.table("s_changes.tsv"), folder.table("o_changes.tsv"));
}
