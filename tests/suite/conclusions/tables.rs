//! The tables that people bring to `compare`, and its tests on small ones.

use super::scene::{
    CHANGED, IONS, IONS_EACH, Run, Scene, assert_same_changes, assert_true_changes, protein_of,
};
use crate::simulator::random::Random;
use crate::support::{Folder, assert_has, assert_near};

fn called(folder: &Folder) -> Vec<usize> {
    let rows = folder.table("result_changes.tsv");
    let tested = rows.iter().filter(|row| !row["qvalue"].is_empty());
    tested.filter(|row| row.number("qvalue") <= 0.01).map(protein_of).collect()
}

#[track_caller]
fn assert_calls_the_changed(folder: &Folder) {
    assert_eq!(called(folder), Vec::from_iter(0..CHANGED));
}

fn compare_text(text: &str, flags: &[&str]) -> (Folder, String) {
    let folder = Folder::new();
    folder.write("ions.csv", text);
    let console = folder.run(&[&["compare", "ions.csv", "-o", "result"], flags].concat()).ok();
    (folder, console)
}

#[test]
fn a_sound_table_gets_no_warning() {
    let (folder, console) = Scene::new([3, 3], 0.1).compare(&[]);
    assert!(!console.contains("arning"), "{console}");
    assert_calls_the_changed(&folder);
}

#[test]
fn a_noisy_run_is_weighted_and_named() {
    let mut scene = Scene::new([3, 3], 0.1);
    let mut random = Random::new(1, 0);
    scene.runs[1].scale(|_| random.factor(1.5));
    let (folder, console) = scene.compare(&[]);
    assert_has(&console, &["1 of 6 samples scatter far more", ": a2 (0.0"]);
    assert_calls_the_changed(&folder);
    assert!(called(&scene.compare(&["--test", "limma"]).0).len() < CHANGED);
}

#[test]
fn a_weak_run_is_scaled_and_a_weak_condition_is_explained() {
    let mut scene = Scene::new([3, 3], 0.1);
    scene.runs[3].scale(|_| 0.08);
    let (folder, console) = scene.compare(&[]);
    assert_has(&console, &["run 'b1' has under a tenth of the usual signal. It is scaled up"]);
    assert_calls_the_changed(&folder);

    for run in &mut scene.runs[4..] {
        run.scale(|_| 0.08);
    }
    assert_has(
        &scene.compare(&[]).1,
        &["like all of condition b", "nearly every protein will seem to change"],
    );
}

#[test]
fn the_normalisation_is_doubted_where_most_proteins_change() {
    let mut scene = Scene::new([3, 3], 0.1);
    for run in &mut scene.runs[3..] {
        run.scale(|ion| if ion >= 20 * IONS_EACH { 2.0 } else { 1.0 });
    }
    assert_has(&scene.compare(&[]).1, &["the normalisation is in doubt", "--normalize-on"]);
}

#[test]
fn a_run_that_is_given_twice_is_named() {
    let mut scene = Scene::new([3, 3], 0.1);
    scene.runs[2].amounts = scene.runs[0].amounts.clone();
    assert_has(&scene.compare(&[]).1, &["runs 'a1' and 'a3' have the same intensities"]);
}

#[test]
fn swapped_samples_are_named_and_never_relabelled() {
    let mut scene = Scene::new([3, 3], 0.1);
    let [a2, b2] = [1, 4].map(|run| scene.runs[run].amounts.clone());
    scene.runs[1].amounts = b2;
    scene.runs[4].amounts = a2;
    let (folder, console) = scene.compare(&[]);
    assert_has(
        &console,
        &[
            "sample a2 is in condition a, but looks like b",
            "sample b2 is in condition b, but looks like a",
        ],
    );
    assert_eq!(console.matches("looks like").count(), 2);
    assert_eq!(called(&folder).len(), 0);
}

#[test]
fn missing_values_written_as_1_are_recognised() {
    let mut scene = Scene::new([3, 3], 0.1);
    scene.runs[0].amounts[..5].fill(0.0);
    let (truth, _) = scene.compare(&[]);
    scene.runs[0].amounts[..5].fill(1.0);
    let (folder, console) = scene.compare(&[]);
    assert_has(&console, &["5 intensities are 1"]);
    assert_eq!(folder.read("result_changes.tsv"), truth.read("result_changes.tsv"));
}

#[test]
fn decoys_and_contaminants_are_left_out_and_counted_unless_asked_for() {
    let text = Scene::new([3, 3], 0.1).ion_table();
    let text = text
        .replace("\nP1,", "\nREV__P1,")
        .replace("\nP2,", "\nCON__P2;CON__Q2,")
        .replace("\nP3,", "\nCON__P3;P3,");
    let (folder, console) = compare_text(&text, &[]);
    assert_has(&console, &["--keep-contaminants is given: 2"]);
    assert_eq!(folder.table("result_changes.tsv").len(), 38);
    assert_eq!(
        compare_text(&text, &["--keep-contaminants"]).0.table("result_changes.tsv").len(),
        40
    );
}

#[test]
fn ions_that_disagree_cost_a_call_and_the_console_and_the_report_say_so() {
    let mut scene = Scene::new([3, 3], 0.03);
    let mut random = Random::new(2, 0);
    let shifts = Vec::from_iter((0..IONS).map(|_| random.factor(0.1)));
    for run in &mut scene.runs[3..] {
        run.scale(|ion| shifts[ion]);
    }
    assert!(called(&scene.compare(&["--test", "limma"]).0).len() > 2 * CHANGED);
    let (folder, console) = scene.compare(&[]);
    assert_calls_the_changed(&folder);
    for text in [console, folder.read("result.html")] {
        assert_has(&text, &["times more than replicates explain, and allowing for that costs"]);
    }
    for row in folder.table("result_changes.tsv") {
        let excludes_zero = row.number("ci_low") * row.number("ci_high") > 0.0;
        assert_eq!(excludes_zero, row.number("pvalue") < 0.05, "{row:?}");
    }
}

#[test]
fn a_protein_seen_in_one_condition_is_tested_without_a_ratio() {
    let mut scene = Scene::new([3, 3], 0.1);
    for (index, run) in scene.runs.iter_mut().enumerate() {
        let is_lost = |protein: usize| protein == 10 && index < 3 || protein == 11 && index > 0;
        run.scale(|ion| if is_lost(ion / IONS_EACH) { 0.0 } else { 1.0 });
    }
    let rows = scene.compare(&[]).0.table("result_changes.tsv");
    assert_eq!(rows[10].key(&["log2_ratio", "test", "note"]), " presence only in b");
    assert!(rows[10].number("qvalue") < 0.01);
    assert_eq!(rows[11].key(&["pvalue", "test", "note"]), "  only in a");
}

#[test]
fn a_least_change_is_tested_against() {
    let scene = Scene::new([3, 3], 0.05);
    assert_calls_the_changed(&scene.compare(&["--min-fold", "1.5"]).0);
    assert_eq!(called(&scene.compare(&["--min-fold", "2.1"]).0).len(), 0);
}

#[test]
fn a_trend_has_its_slope_and_a_covariate_is_allowed_for() {
    let mut scene = Scene::new([4, 4], 0.01);
    let mut samples = String::from("run,condition,Dose,sex\n");
    for (index, run) in scene.runs.iter_mut().enumerate() {
        let dose = (index * index % 7) as f64;
        let is_female = index < 3 || index == 7;
        run.scale(|ion| match ion / IONS_EACH {
            20 => (0.25 * dose).exp2(),
            21 if is_female => 8.0,
            _ => 1.0,
        });
        samples += &format!(
            "{},{},{dose},{}\n",
            run.id,
            run.get("condition"),
            if is_female { "f" } else { "m" }
        );
    }
    let (folder, _) = scene.compare(&[]);
    folder.write("samples.csv", &samples);
    let flags = [
        "compare",
        "ions.csv",
        "-o",
        "result",
        "-s",
        "samples.csv",
        "--trend",
        "dose",
        "--covariate",
        "sex",
    ];
    folder.run(&flags).ok();
    assert_true_changes(&folder, 0.04);
    for row in &folder.table("result_changes.tsv")[40..] {
        assert_eq!(row.key(&["comparison", "test"]), "trend in dose trend");
        assert_near(row.number("log2_ratio"), if protein_of(row) == 20 { 0.25 } else { 0.0 }, 0.01);
    }
    folder.write("samples.csv", samples.replace(",4,", ",4 mg,"));
    folder.run(&flags).fails_with(&["samples.csv", "dose is mostly numbers, but also \"4 mg\""]);
}

#[test]
fn contrasts_pool_conditions_and_ask_for_an_interaction() {
    let mut scene = Scene::new([6, 2], 0.01);
    let renamed = |(index, run): (usize, Run)| {
        run.with("condition", ["wt", "wt+drug", "ko", "ko+drug"][index / 2])
    };
    scene.runs = scene.runs.into_iter().enumerate().map(renamed).collect();
    assert_true_changes(&scene.compare(&["--contrast", "(ko+drug/ko)/(wt+drug/wt)"]).0, 0.04);
    assert_true_changes(&scene.compare(&["--contrast", "ko+drug / wt + ko"]).0, 0.04);
    let rows = scene.compare(&["--contrast", "(ko+drug + ko)/wt"]).0.table("result_changes.tsv");
    assert_near(rows[0].number("log2_ratio"), 0.5, 0.04);
    assert_eq!(rows[0].key(&["samples_numerator", "samples_denominator"]), "4 2");
}

#[test]
fn the_export_of_i2masschroq_is_read_and_a_jobs_other_tables_lead_to_its_ions() {
    let more_results =
        r#"<quantification_result output_file="result" format="proteobench"/>"#.into();
    let (folder, _) = Scene { more_results, ..Scene::new([2, 2], 0.1) }.run_job();
    folder.write("samples.csv", "run,condition\na1,a\na2,a\nb1,b\nb2,b\n");
    folder
        .run(&["compare", "result_proteobench.tsv"])
        .fails_with(&["has no condition", "sample table"]);
    for table in ["result_proteobench.tsv", "result_proteins.tsv", "result_pep.tsv"] {
        folder.run(&["compare", table, "-s", "samples.csv", "-o", "out"]).ok();
        assert_same_changes(
            &folder.table("out_changes.tsv"),
            &folder.table("result_changes.tsv"),
            1e-6,
        );
    }
    std::fs::remove_file(folder.path("result_msstats.csv")).unwrap();
    folder
        .run(&["compare", "result_proteins.tsv"])
        .fails_with(&["result_msstats.csv", "format=\"msstats\""]);
}

#[test]
fn a_damaged_parquet_file_prints_no_panic() {
    let more_results = r#"<quantification_result output_file="result" format="parquet"/>"#.into();
    let (folder, _) = Scene { more_results, ..Scene::new([2, 2], 0.1) }.run_job();
    let sound = std::fs::read(folder.path("result_msstats.parquet")).unwrap();
    let mut refused = 0;
    for place in (4..sound.len()).step_by(sound.len() / 60) {
        let mut bytes = sound.clone();
        bytes[place] ^= 0xff;
        folder.write("bad.parquet", bytes);
        let ran = folder
            .command(crate::support::PROGRAM)
            .args(["compare", "-q", "bad.parquet"])
            .output()
            .unwrap();
        assert!(!String::from_utf8_lossy(&ran.stderr).contains("panicked"), "byte {place}");
        refused += usize::from(!ran.status.success());
    }
    assert!(refused > 3);
}
