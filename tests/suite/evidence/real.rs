//! The evidence on real runs, against other programs and in a real browser.

use std::collections::BTreeMap;
use std::fs;

use serde_json::Value;

use super::report_data;
use crate::report::in_browser;
use crate::support::{Folder, Ran, assert_has, assert_near, project, shared};

const RUNS: [&str; 3] = ["BSA1.mzML", "BSA2.mzML", "BSA3.mzXML"];

/// `init` with more `flags` on X!Tandem's results, which also hold the sequences, and then its job.
fn quantify_bsa(folder: &Folder, flags: &[&str]) {
    let record = regex_lite::Regex::new(
        r#"(?s)<note label="description">([^<]*)<.*?<peptide start="1" end="\d+">([A-Z\s]+)<"#,
    )
    .unwrap();
    let mut records = BTreeMap::new();
    let mut files = Vec::new();
    for run in RUNS {
        let search = shared(&format!("bsa/searches/{}.tandem.xml", &run[..4]));
        for protein in fs::read_to_string(&search).unwrap().split("<protein ").skip(1) {
            let found = record.captures(protein).unwrap();
            records.insert(found[1].to_owned(), found[2].to_owned());
        }
        files.extend([search, shared(&format!("bsa/{run}"))]);
    }
    folder.write(
        "bsa.fasta",
        String::from_iter(records.iter().map(|(name, sequence)| format!(">{name}\n{sequence}\n"))),
    );
    let files = Vec::from_iter(files.iter().map(String::as_str));
    folder.run(&[&["init", "-f", "bsa.fasta", "--keep-contaminants"], flags, &files].concat()).ok();
    folder.run(&["--time-dir", "times", "job.masschroqML"]).ok();
}

#[test]
#[ignore = "needs ../shared/bsa, pyteomics, pyOpenMS and xmllint"]
fn pyteomics_confirms_the_fragments_and_it_and_openms_read_the_mztab() {
    let folder = Folder::new();
    quantify_bsa(&folder, &[]);
    folder.assert_valid("job.masschroqML");
    let mut python = folder.command("python3");
    python
        .arg(project("tests/check_evidence.py"))
        .arg("result")
        .args(RUNS.map(|run| shared(&format!("bsa/{run}"))));
    python.env("OPENMS_DISABLE_UPDATE_CHECK", "ON");
    let printed = Ran::of(&mut python).output();
    let checked: Value = serde_json::from_str(printed.lines().last().unwrap()).unwrap();
    let matches = folder.table("result_matches.tsv").len();
    assert_eq!(checked["psms"], serde_json::json!([matches, matches]));
    assert!(checked["spectra"].as_u64().unwrap() > 25);
}

#[test]
#[ignore = "needs ../shared/bsa, Chromium, and Node.js with playwright-core"]
fn what_is_ticked_in_a_browser_is_gone_from_the_next_job() {
    let folder = Folder::new();
    quantify_bsa(&folder, &[]);
    let before = folder.table("result_matches.tsv");
    let seen = in_browser(&folder, "overrule_report.cjs", &[]);
    let number = |name: &str| seen[name].as_f64().unwrap();
    let details = folder.table("result_protein_details.tsv");
    let albumin = details.iter().find(|row| row["accession"].contains("ALBU_BOVIN")).unwrap();
    assert_near(100.0 * number("covered") / number("residues"), albumin.number("coverage"), 1e-6);
    assert!(number("fragments") >= 8.0);
    Ran::of(folder.command("xmllint").args(["--noout", "spectrum.svg"])).ok();
    let sorted = folder.table("proteins.tsv");
    assert_eq!(sorted.len(), folder.table("result_proteins.tsv").len());
    assert!(sorted.is_sorted_by(|a, b| a.number("Peptides") >= b.number("Peptides")));

    let list = folder.read("exclude.txt");
    let ticked = |kind: &str| list.lines().find_map(|line| line.strip_prefix(kind)).unwrap();
    let mut expected = before.clone();
    expected.retain(|row| {
        !row["accessions"].contains(ticked("protein\t"))
            && row["proforma"] != ticked("peptidoform\t")
            && row.key(&["msrun", "scan", "sequence"]) != ticked("match\t").replace('\t', " ")
    });
    quantify_bsa(&folder, &["--exclude", "exclude.txt"]);
    let keys = |rows: &[crate::support::Row]| {
        Vec::from_iter(rows.iter().map(|row| row.key(&["msrun", "scan", "proforma"])))
    };
    assert_eq!(keys(&folder.table("result_matches.tsv")), keys(&expected));
    assert!(expected.len() + 3 <= before.len());
}

#[test]
#[ignore = "needs ../shared/thermo and ../shared/runs"]
fn a_thermo_file_shows_the_spectra_of_its_conversion() {
    let spectra = |run: &str| {
        let folder = Folder::new();
        folder
            .run(&["init", &shared(run), &shared("runs/yeast-multi-engine/MaxQuant_msms.txt")])
            .output();
        folder.run(&["job.masschroqML"]).output();
        assert_has(&folder.read("result.mzTab"), &["Thermo nativeID format"]);
        let data = report_data(&folder);
        let all = data["spectra"].as_array().unwrap().iter();
        Vec::from_iter(
            all.map(|spectrum| ["scan", "isExact", "marks"].map(|field| spectrum[field].clone())),
        )
    };
    let native = spectra("thermo/SmallCalibratible_Yeast.raw");
    assert!(10 * native.iter().filter(|spectrum| spectrum[1] == true).count() > 9 * native.len());
    assert_eq!(native, spectra("runs/yeast-multi-engine/SmallCalibratible_Yeast.mzML"));
}
