//! The reference cases, each against the right result that comes with it.

use std::fs;
use std::path::Path;

use super::scene::{init, only, quantify};
use crate::support::{Folder, Ran, Row, assert_has, assert_near, shared};

pub fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy(&entry.path(), &to.join(entry.file_name()))
        } else {
            fs::write(to.join(entry.file_name()), fs::read(entry.path()).unwrap()).unwrap()
        }
    }
}

pub fn case(name: &str) -> Folder {
    let folder = Folder::new();
    copy(shared(&format!("cases/{name}")).as_ref(), &folder.path(""));
    if folder.path("prepare.sh").exists() {
        Ran::of(folder.command("sh").args(["prepare.sh", &shared("bsa")])).output();
    }
    folder
}

fn proteins(folder: &Folder, word: &str) -> Vec<Row> {
    folder
        .table("result_proteins.tsv")
        .into_iter()
        .filter(|row| row["protein_description"].contains(word))
        .collect()
}

#[test]
#[ignore = "needs ../shared/cases"]
fn peptides_are_told_apart_and_keep_their_peaks() {
    let (_, rows) = quantify(&case("positional-isomers"), &[]);
    for (form, ratio) in [("AGS[Phospho]PTSLDNEK", 0.25), ("AGSPTS[Phospho]LDNEK", 2.0)] {
        let area = |run| only(&rows, &[("proforma", form), ("msrun", run)]).number("area");
        assert_near(area("B") / area("A"), ratio, 0.02 * ratio);
    }
    let (_, rows) = quantify(&case("identified-twice-far-apart"), &[]);
    for run in ["A", "B", "C"].iter() {
        assert_near(
            only(&rows, &[("sequence", "LVNELTEFAK"), ("msrun", run)]).number("area"),
            2e7,
            1e6,
        );
    }
    let folder = case("scored-wrong-charge");
    let impostors = folder.read("impostors.txt");
    assert!(!quantify(&folder, &[]).1.iter().any(|row| row["match"] == "transferred"
        && impostors.lines().any(|line| line == row["sequence"])));
    let (console, rows) = quantify(&case("undefined-mass-stops-all"), &[]);
    assert_has(&console, &["1 without a usable mass"]);
    assert_eq!(rows.len(), 24);
    // Its 72 matches have 68 sequences.
    let (console, rows) = quantify(&case("wide-window-refused"), &[]);
    assert_has(&console, &["72 of 72 matches kept"]);
    assert_eq!(rows.len(), 68);
}

#[test]
#[ignore = "needs ../shared/cases"]
fn labels_give_true_ratios() {
    let folder = case("dimethyl-isotope-overlap");
    quantify(&folder, &["-l", "dimethyl"]);
    assert!(proteins(&folder, "BIG").iter().map(|row| &row["A_heavy"]).eq([""]));
    let folder = case("silac-proline");
    quantify(&folder, &["-l", "silac"]);
    assert!(proteins(&folder, "_PRO").len() >= 2);
    for row in proteins(&folder, "_PRO").iter() {
        assert_near(row.number("A_heavy") / row.number("A_light"), 1.0, 0.03);
    }
    let (console, rows) = quantify(&case("silac-wrong-channel"), &["-l", "silac"]);
    assert_has(&console, &["1 only partly labelled"]);
    for (label, mz) in [("light", 623.3273), ("heavy", 627.3344)] {
        assert_near(
            only(&rows, &[("sequence", "GTFAELSELHK"), ("isotope", label)]).number("mz"),
            mz,
            1e-4,
        );
    }
    let folder = case("silac-wrong-or-no-preset");
    for flags in [&[][..], &["-l", "silac-k6r6"]].iter() {
        init(&folder, flags).fails_with(&["--label silac,"]);
    }
}

#[test]
#[ignore = "needs ../shared/cases"]
fn runs_tags_and_designs_are_understood() {
    let folder = case("blank-scaled-up");
    assert_has(&quantify(&folder, &[]).0, &["normalize=\"false\""]);
    assert!(
        proteins(&folder, "")
            .iter()
            .all(|row| row["blank"].is_empty() || row.number("blank") < 0.05 * row.number("A"))
    );
    let folder = case("decoy-contaminant-tags");
    assert_has(
        &folder.run(&["init", "--evalue", "10", "--fdr", "5%", "BSA1.mzML", "BSA1.pep.xml"]).ok(),
        &["FDR by the decoys"],
    );
    assert!(!folder.read("job.masschroqML").contains("REVERSED"));
    folder.run(&["init", "-f", "A.mzML.gz", "A.pep.xml"]).ok();
    assert!(!folder.read("job.masschroqML").contains("cRAP"));
    let folder = case("fraction-column-ignored");
    quantify(&folder, &["-s", "samples.tsv"]);
    assert_has(&folder.read("result_msstats.csv"), &["Fraction"]);
    let folder = case("maxlfq-disconnected");
    quantify(&folder, &[]);
    assert_has(&proteins(&folder, "DISC")[0]["note"], &["link"]);
    init(&case("sample-in-two-conditions"), &["-s", "samples.tsv"]).fails_with(&["two conditions"]);
    assert!(!quantify(&case("uncalibrated-run-name"), &[]).0.contains("cannot pair"));
    let folder = case("same-stem-two-folders");
    let both = Ran::of(folder.command("sh").args([
        "-c",
        "\"$0\" init raw/*/*.mzML.gz search/*/*.pep.xml",
        crate::support::PROGRAM,
    ]))
    .ok();
    assert_eq!(both.matches("placed by").count(), 2);
}
