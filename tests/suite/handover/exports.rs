//! Parquet, ProteoBench and provenance.

use serde_json::Value;

use super::{also_asking, phosphoproteome};
use crate::simulator::Settings;
use crate::support::{Folder, Ran, assert_has, job_on, parse_table, plain_settings, project, tiny};

fn python(folder: &Folder, script: &str, arguments: &[&str]) -> String {
    Ran::of(folder.command("python3").arg(project(script)).args(arguments)).output()
}

#[test]
fn compare_gives_the_same_from_parquet_as_from_text() {
    let (folder, _) = phosphoproteome();
    folder.run_job(also_asking(&folder, &["parquet"])).ok();
    for (text, parquet) in [
        ("result_msstats.csv", "result_msstats.parquet"),
        ("result_msstats.csv", "result_pep.parquet"),
        ("result_sites.tsv", "result_sites.parquet"),
    ] {
        let [a, b] = [text, parquet].map(|table| {
            folder.run(&["compare", table]).ok();
            folder.read("comparison_changes.tsv")
        });
        assert!(a.lines().count() > 30 && a == b, "{parquet}");
    }
    let whole = std::fs::read(folder.path("result_msstats.parquet")).unwrap();
    folder.write("cut.parquet", &whole[..whole.len() / 2]);
    folder.run(&["compare", "cut.parquet"]).fails_with(&["cut.parquet", "Parquet"]);
}

#[test]
#[ignore = "needs Python with pyarrow"]
fn pyarrow_reads_every_table_with_the_values_of_its_text() {
    let (folder, _) = phosphoproteome();
    folder.run_job(also_asking(&folder, &["parquet"])).ok();
    let checked = python(&folder, "tests/check_parquet.py", &["."]);
    assert_eq!(checked.lines().count(), 12, "{checked}");
    assert_has(&checked, &["result_pep.parquet", "area:double", "z:int64", "sequence:string"]);

    // More rows than one group holds.
    let folder = tiny::folder();
    let pairs = String::from_iter(
        (0..100_000).map(|number| format!(r#"<mzrt mz="500.{number:08}" rt="30"/>"#)),
    );
    let settings = Settings {
        items: format!("<mzrt_list>{pairs}</mzrt_list>"),
        outputs: Settings::results(&["tsv", "parquet", "proteins", "msstats"]),
        ..plain_settings()
    };
    let job = job_on(&["tiny.mzML", "tiny.mzML"], &settings, "");
    folder.run_job(job).ok();
    assert_has(
        &python(&folder, "tests/check_parquet.py", &["."]),
        &["result_pep.parquet: 200000 rows in 2 groups"],
    );
}

#[test]
#[ignore = "needs Python with ProteoBench"]
fn proteobenchs_parser_takes_the_export() {
    let (folder, _) = phosphoproteome();
    let mut job = also_asking(&folder, &["proteobench"]).replace("[Phospho]", "[Oxidation]");
    for run in 0..6 {
        let name = format!(
            "LFQ_Orbitrap_DDA_Condition_{}_Sample_Alpha_0{}.mzML",
            ["A", "B"][run / 3],
            run % 3 + 1
        );
        std::fs::rename(folder.path(&format!("run{}.mzML", run + 1)), folder.path(&name)).unwrap();
        job = job.replace(&format!("run{}.mzML", run + 1), &name);
    }
    folder.run_job(job.replace(r#"format="sites""#, r#"format="tsv""#)).ok();
    let parsed = parse_table(
        &python(&folder, "tests/parse_proteobench.py", &["result_proteobench.tsv"]),
        b'\t',
    );
    let peaks = folder.table("result_pep.tsv");
    assert!(peaks.len() > 1000 && parsed.iter().all(|row| row["YEAST"] == "True"));
    let mut ours: Vec<_> = peaks
        .iter()
        .map(|row| {
            format!(
                "{}/{} {} {:.3}",
                row["proforma"],
                row["z"],
                if row["msrun"].as_str() < "run4" { "A" } else { "B" },
                row.number("amount")
            )
        })
        .collect();
    let mut theirs: Vec<_> = parsed
        .iter()
        .map(|row| {
            format!("{} {:.3}", row.key(&["precursor ion", "replicate"]), row.number("Intensity"))
        })
        .collect();
    ours.sort();
    theirs.sort();
    assert_eq!(ours, theirs);
}

#[test]
fn provenance_names_the_version_the_settings_and_the_inputs() {
    let (folder, _) = phosphoproteome();
    folder.run(&["job.masschroqML"]).ok();
    let found: Value = serde_json::from_str(&folder.read("result_provenance.json")).unwrap();
    let inputs = found["inputs"].as_array().unwrap();
    assert!(found["version"] == env!("CARGO_PKG_VERSION") && inputs.len() == 7);
    for input in inputs.iter() {
        assert_eq!(
            input["bytes"],
            folder.path(input["name"].as_str().unwrap()).metadata().unwrap().len()
        );
    }
    assert_has(&found["settings"].to_string(), &["ppm_range", "detection_zivy"]);
    assert_has(
        found["methods"].as_str().unwrap(),
        &[
            "6 LC-MS runs",
            "by consensus",
            "q-value of 0.05",
            "a robust weighted fit",
            "phosphorylation site",
            "Benjamini",
        ],
    );
}
