//! `--exclude`, `--contaminants` and `--min-runs`.

use super::{init_and_run, searched};
use crate::support::{Folder, assert_has};

/// A and B share a peptide, C has only one of A's, and D stands alone.
fn family() -> Folder {
    searched(&[
        ("a", "AAAAAAK", "sp|P1|A_X", 0.001),
        ("b", "AAAAAAK", "sp|P1|A_X", 0.001),
        ("a", "DDDDDDK", "sp|P1|A_X;sp|P2|B_X", 0.002),
        ("a", "EEEEEEK", "sp|P2|B_X", 0.003),
        ("a", "FFFFFFK", "sp|P1|A_X;sp|P3|C_X", 0.004),
        ("a", "GGGGLGK", "sp|P4|D_X", 0.005),
        ("b", "GGGGLGK", "sp|P4|D_X", 0.006),
    ])
}

/// Each match as its run, the first letter of its peptide, and the letters of its proteins.
fn kept(folder: &Folder) -> String {
    let rows = folder.table("result_matches.tsv").into_iter().map(|row| {
        let proteins = String::from_iter(row["accessions"].split(';').map(|name| &name[6..7]));
        format!("{}:{}:{proteins}", row["msrun"], &row["sequence"][..1])
    });
    Vec::from_iter(rows).join(" ")
}

#[test]
fn what_is_excluded_goes_and_the_rest_is_grouped_again() {
    let folder = family();
    init_and_run(&folder, &[]);
    assert_eq!(kept(&folder), "a:A:A a:D:AB a:E:B a:F:A a:G:D b:A:A b:G:D");
    let cases = [
        ("protein\tsp|P1|A_X", "a:D:B a:E:B a:F:C a:G:D b:G:D"),
        ("# bare names\r\np1\r\n\r\nggggigk", "a:D:B a:E:B a:F:C"),
        ("peptide,EEEEEEK,", "a:A:A a:D:A a:F:A a:G:D b:A:A b:G:D"),
        ("match b.mzML 4\nmatch\ta\t8\tGGGGLGK", "a:A:A a:D:AB a:E:B a:F:A b:G:D"),
    ];
    for (list, expected) in cases {
        folder.write("exclude.txt", list);
        let said = init_and_run(&folder, &["--exclude", "exclude.txt"]);
        assert_eq!(kept(&folder), expected, "{list}");
        assert!(said.contains("excluded by name") && !said.contains("name nothing"), "{said}");
    }
}

#[test]
fn a_line_that_names_nothing_is_a_warning_and_a_malformed_one_an_error() {
    let folder = family();
    folder.write("exclude.txt", "protein P1.1\npeptidoform AAAAAAK[Acetyl]\nP4");
    let said = init_and_run(&folder, &["--exclude", "exclude.txt"]);
    assert_has(&said, &["2 of its 3 lines name nothing", "P1.1"]);
    assert_has(
        &folder.read("result_provenance.json"),
        &["listed in exclude.txt were excluded (matches dropped: 2)"],
    );
    folder.write("exclude.txt", "P4\nmatch c 4");
    let ran = folder.run(&["init", "-f", "a.mzML", "results.sage.tsv", "--exclude", "exclude.txt"]);
    ran.fails_with(&["exclude.txt", "line 2", "the id of one of the runs"]);
}

#[test]
fn a_contaminant_takes_its_whole_group_along() {
    let folder = family();
    folder.write("crap.fasta", ">sp|B_X| Keratin\nDDDDDDKEEEEEEK\n");
    let said = init_and_run(&folder, &["--contaminants", "crap.fasta"]);
    assert_eq!(kept(&folder), "a:G:D b:G:D");
    assert_has(&said, &["left out: 1 of 2", "5 of groups with a contaminant"]);
}

#[test]
fn a_peptide_may_be_required_in_several_runs() {
    let folder = family();
    let said = init_and_run(&folder, &["--min-runs", "2"]);
    assert_eq!(kept(&folder), "a:A:A a:G:D b:A:A b:G:D");
    assert_has(&said, &["3 of peptides identified in too few runs"]);
}
