//! How the design is understood.

use super::scene::{
    IONS, IONS_EACH, PROTEINS, Run, Scene, assert_true_changes, protein_of, ratio, true_change,
};
use crate::support::{Folder, Ran, assert_has, assert_near, tiny};

/// A third of the ions lie in each fraction alone, and the rest spill into both.
fn fractionated(scene: Scene) -> Scene {
    let mut runs = Vec::new();
    for (index, run) in scene.runs.iter().enumerate() {
        runs.extend(run.split(|ion| [1.0, 0.0, 0.2 + 0.1 * index as f64][ion % IONS_EACH]));
    }
    Scene { runs, ..scene }
}

/// `init` with this sample table, on four runs with that text.
fn init_with(samples: &str, text: &str, flags: &[&str]) -> Ran {
    let folder = Folder::new();
    let runs = ["a1.mzML", "a2.mzML", "b1.mzML", "b2.mzML"];

    for run in runs {
        folder.write(run, text);
    }
    folder.write("samples.csv", samples);
    folder.run(&[&["init", "--mz", "500", "-s", "samples.csv"], &runs[..], flags].concat())
}

#[test]
fn a_column_group_without_a_condition_is_explained() {
    let samples = "run,group\na1,control\na2,control\nb1,treated\nb2,treated\n";
    let console = init_with(samples, &tiny::mzml(&tiny::scans()), &[]).ok();
    assert_has(&console, &["the column group is read as fractions", "call it condition"]);
}

#[test]
fn a_design_that_cannot_be_right_fails_before_any_run_is_read() {
    let confounded = "run,condition,batch\na1,a,1\na2,a,1\nb1,b,2\nb2,b,2\n";
    init_with(confounded, "<?xml version=\"1.0\"?>\n<mzML><run>", &["--contrast", "b/a"])
        .fails_with(&["samples.csv", "cannot be told from the batches"]);

    let mut scene = Scene::new([2, 2], 0.1);
    scene.runs =
        scene.runs.into_iter().map(|run| run.clone().with("batch", run.get("condition"))).collect();
    let (folder, job) = scene.write();
    folder.write("a1.mzML", "<mzML>");
    folder.run_job(job).fails_with(&["cannot be told from the batches"]);
}

#[test]
fn the_job_and_its_report_show_the_design() {
    let mut scene = fractionated(Scene::new([2, 3], 0.1));
    let again = scene.runs[0].clone();
    scene.runs.push(Run { id: "again".into(), ..again });
    let (folder, console) = scene.run_job();
    let table = [
        "condition  samples  runs  fractions  injections  paired  batches  names",
        "a          2        5     2          1 to 2      0       -        a1, a2",
        "b          3        6     2          1           0       -        b1, b2, b3",
    ];
    assert_has(&console, &table);
    assert_has(&folder.read("result.html"), &table);
}

#[test]
fn groups_that_share_no_sample_are_normalised_together() {
    let mut scene = Scene::new([3, 3], 0.02);
    for run in &mut scene.runs[3..] {
        run.group = "H".into();
        run.scale(|_| 1.5);
    }
    let (folder, console) = scene.run_job();
    assert_has(&console, &["share no sample, so they are normalised together"]);
    assert_true_changes(&folder, 0.05);
    for row in folder.table("result_proteins.tsv") {
        assert_near(ratio(&row, "b1", "a1"), true_change(protein_of(&row)), 0.1);
    }
}

#[test]
fn a_sample_that_lacks_a_fraction_is_not_compared_as_if_whole() {
    let mut scene = fractionated(Scene::new([3, 3], 0.0));
    scene.runs.retain(|run| run.id != "b2_f1");
    let (folder, console) = scene.run_job();
    assert_has(&console, &["sample b2 lacks fraction f1"]);
    assert_true_changes(&folder, 0.01);
    for row in folder.table("result_proteins.tsv") {
        assert_near(ratio(&row, "b2", "b1"), 0.0, 0.01);
        assert_eq!(row["note"], "b2 lacks fraction f1");
    }
    assert_eq!(folder.table("result_changes.tsv")[0]["note"], "b2 lacks fraction f1");
}

#[test]
fn a_fractionated_library_takes_nothing_from_samples_that_were_run_whole() {
    let mut scene = Scene::new([3, 3], 0.02);
    let library = Run::new("library", "pool", scene.runs[0].amounts.clone());
    scene.runs.extend(library.split(|ion| (ion % 2) as f64));
    let (folder, console) = scene.compare(&["--contrast", "b/a"]);
    assert!(!console.contains("lacks"), "{console}");
    assert_true_changes(&folder, 0.05);
}

#[test]
fn reinjections_that_share_few_ions_are_fractions() {
    let mut scene = Scene::new([3, 3], 0.02);
    let mut runs = Vec::new();
    for (index, run) in scene.runs.iter().enumerate() {
        let cut = IONS / 2 + 3 * index;
        runs.extend(run.split(|ion| ((cut as f64 - ion as f64) / 12.0).clamp(0.0, 1.0)));
    }
    scene.runs = runs.into_iter().map(|run| Run { group: String::new(), ..run }).collect();
    let (folder, console) = scene.compare(&[]);
    assert_has(
        &console,
        &["6 samples have repeated injections", "taken for fractions", "fractions: 2"],
    );
    assert_true_changes(&folder, 0.05);
}

#[test]
fn runs_with_a_fraction_each_are_normalised_all_the_same() {
    for mut scene in [Scene::new([3, 3], 0.02), fractionated(Scene::new([3, 3], 0.02))] {
        for (index, run) in scene.runs.iter_mut().enumerate() {
            let load = if run.get("condition") == "b" { 3.0 } else { 1.0 };
            run.group = index.to_string();
            run.scale(|_| load);
        }
        assert_true_changes(&scene.compare(&[]).0, 0.05);
    }
}

#[test]
fn replicates_that_are_merely_numbered_are_not_paired_and_counts_are_of_the_samples_used() {
    let mut scene = Scene::new([3, 4], 0.1);
    scene.runs =
        scene.runs.into_iter().map(|run| run.clone().with("replicate", &run.id[1..])).collect();
    let counts = |folder: Folder| {
        folder.table("result_changes.tsv")[0].key(&["samples_numerator", "samples_denominator"])
    };
    let (folder, console) = scene.compare(&[]);
    assert_has(&console, &["so the samples are not paired"]);
    assert_eq!(counts(folder), "4 3");

    scene.runs = scene.runs.into_iter().map(|run| run.with("paired", true)).collect();
    let (folder, console) = scene.run_job();
    assert_has(&console, &["so those samples are paired, and 1 without a partner do not count"]);
    assert_eq!(counts(folder), "3 3");
}

#[test]
fn a_batch_is_taken_out_before_a_samples_injections_are_averaged() {
    let mut scene = Scene::new([4, 4], 0.0);
    scene.runs = scene.runs.into_iter().map(|run| run.clone().with("sample", &run.id)).collect();
    scene.runs.insert(5, Run { id: "b1_again".into(), ..scene.runs[4].clone() });
    for (index, run) in scene.runs.iter_mut().enumerate() {
        run.attributes.insert("batch", (index % 2).to_string());
        let is_shifted = |ion: usize| index % 2 == 1 && (ion / IONS_EACH).is_multiple_of(4);
        run.scale(|ion| if is_shifted(ion) { 4.0 } else { 1.0 });
    }
    let (folder, console) = scene.run_job();
    assert_has(&console, &["Samples injected in several batches", "averaged: b1"]);
    assert_true_changes(&folder, 0.01);
}

#[test]
fn conditions_that_differ_only_in_case_or_spaces_are_an_error_in_a_table_of_ions_too() {
    let mut scene = Scene::new([3, 3], 0.1);
    scene.runs[5].attributes.insert("condition", "B".into());
    let folder = Folder::new();
    folder.write("ions.csv", scene.ion_table());
    folder.run(&["compare", "ions.csv"]).fails_with(&[
        "ions.csv",
        "\"b\" and \"B\"",
        "case or spaces",
    ]);
}

#[test]
fn an_ion_is_missing_where_its_faims_voltage_was_not_scanned() {
    let mut scene = Scene { matching: r#"mode="scored""#.into(), ..Scene::new([2, 2], 0.0) };
    for run in &mut scene.runs {
        run.voltages = if run.id == "a2" { vec![-45] } else { vec![-45, -65] };
    }
    let (folder, console) = scene.run_job();
    assert_has(&console, &["unlike FAIMS voltages", "-45 V in a2", "-45 and -65 V in a1, b1, b2"]);
    let missing = folder.table("result_missing.tsv");
    assert_eq!(missing.len(), IONS / 2);
    assert!(
        missing.iter().all(|row| row["msrun"] == "a2" && row["reason"].starts_with("not scanned"))
    );
    let proteins = folder.table("result_proteins.tsv");
    assert_eq!(proteins.len(), PROTEINS);
    for row in proteins {
        assert_near(ratio(&row, "a2", "a1"), 0.0, 0.01);
    }
}

#[test]
fn transfers_can_be_confined_to_a_condition_or_turned_off() {
    for (transfers, expected) in [("all", "a1 a2 b1 b2"), ("condition", "a1 a2"), ("none", "a1")] {
        let matching = format!(r#"mode="real_or_mean" transfers="{transfers}""#);
        let (folder, job) = Scene { matching, ..Scene::new([2, 2], 0.1) }.write();
        let others =
            regex_lite::Regex::new(r#"<observed_in data="(a2|b1|b2)" scan="9" z="1"/>"#).unwrap();
        let peaks = folder.peaks_of(others.replace_all(&job, "").as_bytes());
        let runs =
            peaks.iter().filter(|row| row["peptide"] == "p0").map(|row| row["msrun"].as_str());
        assert_eq!(Vec::from_iter(runs).join(" "), expected);
    }
}
