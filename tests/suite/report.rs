//! The HTML report, in a real browser.

use serde_json::{Value, json};

use crate::simulator::{Design, Settings};
use crate::support::{Folder, Ran, assert_has, job_on, plain_settings, project, tiny};

/// What a `script` prints once it has opened `result.html`.
pub fn in_browser(folder: &Folder, script: &str, arguments: &[&str]) -> Value {
    let chromium = Ran::of(folder.command("sh").args(["-c", "command -v chromium"])).ok();
    let mut node = folder.command("node");
    node.env("NODE_PATH", project(".ci/node_modules"));
    node.arg(project("tests").join(script)).args([chromium.trim(), "result.html"]).args(arguments);
    serde_json::from_str(&Ran::of(&mut node).output()).unwrap()
}

/// What the browser saw of `result.html`, which must have raised no error and made no request.
fn drive(folder: &Folder, search: &str) -> Value {
    let seen = in_browser(folder, "drive_report.cjs", &[search]);
    assert_eq!(
        (&seen["problems"], &seen["hasNaN"], &seen["scripts"]),
        (&json!([]), &json!(false), &json!(2))
    );
    seen
}

#[test]
#[ignore = "needs Chromium, and Node.js with playwright-core"]
fn searching_and_picking_draws_the_xics_and_text_stays_text() {
    const HOSTILE: &str =
        "</script><script>throw new Error('ran')</script><img src=x.png> <!-- /*DATA*/";
    let (folder, experiment) =
        Folder::simulated(Design { runs: 4, peptides: 400, ..Design::small(1) });
    let settings = Settings {
        outputs: Settings::results(&["html"]),
        ..Settings::advised(&experiment.design).matching(r#"mode="scored""#)
    };
    folder
        .run_job(
            experiment
                .job(&settings)
                .replace("Simulated protein 7\"", &format!("{}\"", HOSTILE.replace('<', "&lt;"))),
        )
        .ok();

    let seen = drive(&folder, "<SCRIPT>");
    assert_eq!(seen["proteins"], json!([format!("sim|P00007| {HOSTILE}")]));
    let sequence = seen["picked"][0].as_str().unwrap().trim();
    assert_eq!(
        experiment.sample.peptides[experiment.sample.by_sequence[sequence]].protein,
        Some(6)
    );
    assert_eq!(
        (&seen["viewed"], &seen["traces"], &seen["charts"]),
        (&seen["picked"], &json!(4), &json!(17))
    );
    assert_has(seen["summary"].as_str().unwrap(), &["None of the 4 runs stands out"]);
    assert_eq!(seen["keyboard"], json!({ "picked": 1, "dimmed": 3 }));
    assert_has(
        seen["methods"][0].as_str().unwrap(),
        &["4 LC-MS runs", "±10 ppm", "q-value of 0.01"],
    );
}

#[test]
#[ignore = "needs Chromium, and Node.js with playwright-core"]
fn a_failed_run_is_flagged_in_words_among_300() {
    let folder = tiny::folder();
    folder.write(
        "blank.mzML",
        tiny::mzml(&tiny::numbered(vec![tiny::survey(1.0, &[]), tiny::survey(2.0, &[])])),
    );
    let mut paths = ["tiny.mzML"; 300];
    paths[41] = "blank.mzML";
    let settings = Settings {
        outputs: Settings::results(&["html"]),
        alignment: Settings::ms2([1, 1, 0]),
        ..plain_settings()
    };
    folder.run_job(job_on(&paths, &settings, &tiny::peptide(&[12]))).ok();
    let seen = drive(&folder, "peptidek");
    assert_has(
        seen["summary"].as_str().unwrap(),
        &["1 of 300 runs stands out", "r42: No peak was found", "left unaligned"],
    );
    assert_eq!(seen["traces"], 300);
}

#[test]
#[ignore = "needs Chromium, and Node.js with playwright-core"]
fn one_run_without_peptides_has_a_report_too() {
    let folder = tiny::folder();
    let settings = Settings {
        outputs: Settings::results(&["html", "proteins", "msstats"]),
        items: "<mz_list>500</mz_list>".into(),
        ..plain_settings()
    };
    folder.run_job(job_on(&["tiny.mzML"], &settings, "")).ok();
    assert_eq!(drive(&folder, "")["charts"], 5);
}

#[test]
#[ignore = "needs Chromium, and Node.js with playwright-core"]
fn a_click_in_the_volcano_leads_to_the_profile_and_the_xics() {
    let folder = crate::changes::job_with_conditions();
    let seen = drive(&folder, "");
    assert!(
        seen["changed"][0]
            .as_str()
            .unwrap()
            .starts_with(seen["pickedProteins"][0].as_str().unwrap())
            && seen["traces"] == 6,
        "{seen}"
    );
    assert!(
        seen["volcano"][0] == 3
            && seen["volcano"][1].as_u64() >= Some(5)
            && seen["volcano"][2] == 1,
        "{seen}"
    );
    assert_eq!(seen["namedSamples"].as_array().unwrap().len(), 6);
    folder.run(&["compare", "result_msstats.csv", "-o", "result"]).ok();
    assert_eq!(drive(&folder, "")["charts"], 4);
}

#[test]
#[ignore = "needs Chromium, and Node.js with playwright-core"]
fn proteins_are_shown_and_found_by_accession_and_gene() {
    let (folder, _) = crate::handover::phosphoproteome();
    folder.run(&["job.masschroqML"]).ok();
    let seen = drive(&folder, "gene7x");
    assert_eq!((&seen["headings"][1], &seen["headings"][2]), (&json!("Accession"), &json!("Gene")));
    assert_has(seen["changed"][0].as_str().unwrap(), &["GENE", "sp|Q"]);
    assert!(!seen["sites"].as_array().unwrap().is_empty());
    folder.run(&["compare", "result_sites_msstats.csv", "-o", "result"]).ok();
    assert_has(
        &drive(&folder, "")["changesText"].to_string(),
        &["tested sites", "Sites by p-value"],
    );
}
