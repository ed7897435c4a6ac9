//! Which proteins changed: against limma, and on simulated tables.

use std::collections::HashMap;

use crate::simulator::ion_table::IonTable;
use crate::simulator::{Design, Settings};
use crate::support::{Folder, Ran, Row, assert_has, assert_near, median, parse_table, project};

fn compare(folder: &Folder, flags: &[&str]) -> Ran {
    folder.run(&[&["compare", "ions.csv", "-o", "out"], flags].concat())
}

fn tested(table: &IonTable, flags: &[&str]) -> Vec<Row> {
    let folder = Folder::new();
    folder.write("ions.csv", table.text());
    compare(&folder, flags).ok();
    folder.table("out_changes.tsv").into_iter().filter(|row| !row["pvalue"].is_empty()).collect()
}

#[test]
#[ignore = "needs R with limma"]
fn the_statistics_are_limmas_with_missing_values_pairs_batches_and_three_conditions() {
    let plain = IonTable { proteins: 600, changing_of_30: 4, limit: 20.0, ..IonTable::new(1) };
    let designs = [
        (plain.clone(), "", "~ condition"),
        (IonTable { conditions: 3, subjects: 0.5, ..plain.clone() }, "pair", "~ pair + condition"),
        (IonTable { conditions: 3, batches: 0.5, ..plain }, "batch", "~ batch + condition"),
    ];
    for (table, column, formula) in designs {
        let folder = Folder::new();
        folder.write("ions.csv", table.text());
        let row = |(run, condition, replicate): (String, char, usize)| {
            format!(
                "{run}\t{run}\t{condition}\t{}\n",
                if column == "batch" { replicate % 2 } else { replicate }
            )
        };
        folder.write(
            "samples.tsv",
            format!(
                "run\tsample\tcondition\t{}\n{}",
                if column.is_empty() { "unused" } else { column },
                table.runs().into_iter().map(row).collect::<String>()
            ),
        );
        compare(&folder, &["-s", "samples.tsv", "--test", "limma"]).ok();
        let ours: HashMap<_, _> = folder
            .table("out_changes.tsv")
            .into_iter()
            .map(|row| (row.key(&["protein", "comparison"]), row))
            .collect();
        let limma = parse_table(
            &Ran::of(folder.command("Rscript").arg(project("tests/limma_reference.R")).args([
                "out_proteins.tsv",
                "samples.tsv",
                formula,
            ]))
            .output(),
            b'\t',
        );
        assert!(limma.len() > 400 && folder.read("out_proteins.tsv").contains("\t\t"));
        // limma's q-values also count proteins whose coefficients are against another baseline.
        let columns = ["log2_ratio", "ci_low", "ci_high", "pvalue"]
            .into_iter()
            .chain(column.is_empty().then_some("qvalue"));
        for (theirs, column) in columns
            .flat_map(|column| limma.iter().map(move |row| (row, column)))
            .filter(|(row, column)| !row[column].is_empty())
        {
            let own = &ours[&theirs.key(&["protein", "comparison"])];
            let scale = if column.ends_with("value") { theirs.number(column) } else { 1.0 };
            assert!(
                (own.number(column) - theirs.number(column)).abs() <= 1e-6 * scale,
                "{formula}, {column}: {own:?} against {theirs:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs R with limma"]
fn covariates_trends_pools_interactions_and_least_changes_are_limmas() {
    let table = IonTable { proteins: 600, conditions: 4, changing_of_30: 4, ..IonTable::new(2) };
    let folder = Folder::new();
    folder.write("ions.csv", table.text());
    let mut samples = String::from("run\tsample\tcondition\tage\tsex\tdose\n");
    for (index, (run, condition, _)) in table.runs().into_iter().enumerate() {
        let sex = ["f", "m", "m"][index % 3];
        samples += &format!(
            "{run}\t{run}\t{condition}\t{}\t{sex}\t{}\n",
            20 + index * 7 % 40,
            5 * (index / 4)
        );
    }
    folder.write("samples.tsv", samples);

    // Our flags and comparison; then limma's formula, contrast and least fold change.
    let cases = [
        (
            "--contrast B/A --covariate age,sex",
            "B/A",
            ["~ 0 + condition + age + sex", "B - A", "1"],
        ),
        ("--contrast B+C/A", "B+C/A", ["~ 0 + condition", "(B + C) / 2 - A", "1"]),
        ("--contrast (D/C)/(B/A)", "(D/C)/(B/A)", ["~ 0 + condition", "(D - C) - (B - A)", "1"]),
        ("--contrast B/A --min-fold 1.5", "B/A", ["~ 0 + condition", "B - A", "1.5"]),
        ("--trend dose --covariate sex", "trend in dose", ["~ dose + sex", "dose", "1"]),
        ("--trend age", "trend in age", ["~ 0 + condition + age", "age", "1"]),
    ];
    for (flags, comparison, arguments) in cases {
        let flags = format!("-s samples.tsv --test limma {flags}");
        compare(&folder, &Vec::from_iter(flags.split(' '))).ok();
        let ours = folder
            .table("out_changes.tsv")
            .into_iter()
            .filter(|row| row["comparison"] == comparison);
        let ours: HashMap<_, _> = ours.map(|row| (row["protein"].clone(), row)).collect();
        let mut script = folder.command("Rscript");
        script
            .arg(project("tests/limma_contrast.R"))
            .args(["out_proteins.tsv", "samples.tsv"])
            .args(arguments);
        let limma = parse_table(&Ran::of(&mut script).output(), b'\t');
        assert!(limma.len() > 400);
        for theirs in limma {
            let row = &ours[&theirs["protein"]];
            assert_near(row.number("log2_ratio"), theirs.number("log2_ratio"), 1e-6);
            assert_near(row.number("pvalue") / theirs.number("pvalue"), 1.0, 1e-6);
        }
    }
}

#[test]
#[ignore = "a long trial"]
fn pvalues_are_uniform_when_nothing_changes() {
    let pvalues: Vec<_> = (5001..5004)
        .flat_map(|seed| tested(&IonTable::new(seed), &[]))
        .map(|row| row.number("pvalue"))
        .collect();
    for level in [0.01, 0.05, 0.25, 0.5, 0.75] {
        let count = pvalues.len() as f64;
        let share =
            pvalues.iter().filter(|&&pvalue| pvalue <= level).count() as f64 / pvalues.len() as f64;
        println!("{share:.4} of {count} p-values are at most {level}");
        assert_near(share, level, 4.0 * (level * (1.0 - level) / count).sqrt());
    }
}

#[test]
#[ignore = "a long trial"]
fn the_fdr_holds_with_faint_values_missing_and_a_third_going_up() {
    for changing_of_30 in [3, 10] {
        let table = IonTable { changing_of_30, limit: 19.0, ..IonTable::new(0) };
        let rows: Vec<_> = (5001..5013)
            .flat_map(|seed| tested(&IonTable { seed, ..table.clone() }, &[]))
            .collect();
        let is_unchanged = |row: &&Row| table.true_change(&row["protein"]) == 0.0;
        for fdr in [0.01, 0.05] {
            let called: Vec<_> = rows.iter().filter(|row| row.number("qvalue") <= fdr).collect();
            let count = called.len() as f64;
            let wrong = called.into_iter().filter(is_unchanged).count() as f64;
            println!(
                "{changing_of_30} of 30 change: {:.4} of {count} calls are false at {fdr}",
                wrong / count
            );
            assert!(
                count > 900.0 * changing_of_30 as f64
                    && wrong <= fdr * count + 2.0 * (fdr * count).sqrt()
            );
        }
        let true_calls = |rows: &[Row]| {
            rows.iter().filter(|row| !is_unchanged(row) && row.number("qvalue") <= 0.05).count()
        };
        let by_limma: Vec<_> = (5001..5013)
            .flat_map(|seed| tested(&IonTable { seed, ..table.clone() }, &["--test", "limma"]))
            .collect();
        println!("{} true calls, and {} by limma", true_calls(&rows), true_calls(&by_limma));
        assert!(100 * true_calls(&rows) >= 97 * true_calls(&by_limma));

        let with_ratio =
            rows.iter().filter(is_unchanged).filter(|row| !row["log2_ratio"].is_empty());
        let bias = median(with_ratio.map(|row| row.number("log2_ratio")));
        println!("unchanged proteins are off by {bias:.4}");
        assert!(bias.abs() < 0.02);
    }
}

#[test]
fn a_drift_along_the_gradient_is_taken_out_on_request() {
    let error = |drift: f64, way: &str| {
        let table = IonTable { drift, changing_of_30: 10, proteins: 1500, ..IonTable::new(5001) };
        median(
            tested(&table, &["--normalize", way])
                .iter()
                .filter(|row| row["test"] == "ratio")
                .map(|row| (row.number("log2_ratio") - table.true_change(&row["protein"])).abs()),
        )
    };
    let clean = error(0.0, "stable");
    let drifting = error(1.0, "stable");
    let corrected = error(1.0, "retention");
    println!("error {clean:.3} without drift, {drifting:.3} with it, {corrected:.3} corrected");
    assert!(corrected < 1.2 * clean && drifting > 1.5 * clean);
}

/// A table of one ion for each row of `ions`: its protein, and its intensity in each of the `runs`.
fn small(runs: &[&str], ions: &[(&str, &[f64])]) -> Folder {
    let folder = Folder::new();
    let mut text =
        String::from("ProteinName,PeptideSequence,Condition,BioReplicate,Run,Intensity\n");
    for (number, (protein, intensities)) in ions.iter().enumerate() {
        for (run, intensity) in runs.iter().zip(*intensities) {
            text += &format!("{protein},pep{number},{run},{intensity}\n");
        }
    }
    folder.write("ions.csv", text);
    folder
}

const RUNS: [&str; 4] = ["A,1,a1", "A,2,a2", "B,3,b1", "B,4,b2"];

#[test]
fn one_wrong_peptide_or_peak_hardly_moves_a_ratio_and_nothing_is_imputed() {
    let right: (&str, &[f64]) = ("P", &[1000.0, 1010.0, 2000.0, 2020.0]);
    let folder = small(
        &RUNS,
        &[
            right,
            right,
            right,
            ("P", &[9e4, 9e4, 5e3, 5e3]),
            ("P", &[1000.0, 1010.0, 9e5, 2020.0]),
            ("Q", &[500.0, 600.0, 0.0, 0.0]),
        ],
    );
    compare(&folder, &["--contrast", "B/A", "--normalize", "none"]).ok();
    let rows = folder.table("out_changes.tsv");
    assert_near(rows[0].number("log2_ratio"), 1.0, 0.1);
    assert_eq!(rows[1].key(&["log2_ratio", "samples", "note"]), " 2 only in A");
}

#[test]
fn a_design_that_cannot_be_tested_says_why() {
    let ions: [(&str, &[f64]); 1] = [("P", &[1000.0, 1100.0, 2000.0, 2300.0])];
    compare(&small(&["A,1,a1", "A,1,a2", "B,3,b1", "B,3,b2"], &ions), &[])
        .fails_with(&["ions.csv", "no condition has two biological replicates"]);
    compare(&small(&["A,1,a1", "B,2,a1"], &ions), &[]).fails_with(&["line 3", "another Condition"]);
    let folder = Folder::new();
    folder.write("ions.csv", "ProteinName,PeptideSequence,PrecursorCharge,Run,Intensity\nP,AK,2.0,a,100\nP,AK,#VALUE!,b,100\n");
    compare(&folder, &[]).fails_with(&["line 3", "precursorcharge"]);
    let folder = small(&RUNS, &ions);
    compare(&folder, &["--contrast", "B/C"]).fails_with(&["two of: A, B"]);
    folder.write("samples.csv", "run,condition,batch\na1.raw,A,1\na2,A,1\nb1,B,2\nb2,B,2\n");
    compare(&folder, &["-s", "samples.csv"]).fails_with(&["samples.csv", "batches"]);
    folder.write("samples.csv", "run,condition\na1,X\na2,X\nb1,Y\n");
    assert_has(
        &compare(&folder, &["-s", "samples.csv"]).ok(),
        &["does not list them: 1 (b2)", "Y/X"],
    );
}

/// `init`'s job on six simulated runs in two conditions, once it has run.
pub fn job_with_conditions() -> Folder {
    let (folder, _) = Folder::simulated(Design { runs: 6, peptides: 400, ..Design::small(18) });
    folder.write(
        "samples.tsv",
        format!(
            "run\tcondition\n{}",
            (1..=6)
                .map(|run| format!("run{run}\t{}\n", if run <= 3 { "control" } else { "treated" }))
                .collect::<String>()
        ),
    );
    crate::identifications::scene::init(&folder, &["-s", "samples.tsv"]).ok();
    folder.run(&["job.masschroqML"]).ok();
    folder
}

#[test]
fn a_job_from_init_gives_what_compare_gives_on_its_table() {
    let folder = job_with_conditions();
    folder.run(&["compare", "result_msstats.csv", "-o", "out"]).ok();
    let ratios = |name: &str, key: &str| {
        let mut ratios: Vec<_> = folder
            .table(name)
            .iter()
            .filter(|row| !row["pvalue"].is_empty())
            .map(|row| (row[key].clone(), row.number("log2_ratio")))
            .collect();
        ratios.sort_by(|a, b| a.0.cmp(&b.0));
        ratios
    };
    let of_job = ratios("result_changes.tsv", "accessions");
    let of_table = ratios("out_changes.tsv", "protein");
    assert!(of_job.len() > 20 && of_job.len() == of_table.len());
    for (own, other) in of_job.iter().zip(of_table) {
        assert_near(own.1, other.1, 1e-4);
    }
}

#[test]
fn labels_are_conditions_paired_by_their_runs() {
    let (folder, experiment) =
        Folder::simulated(Design { runs: 3, heavy_label: Some([8.0, 10.0]), ..Design::small(18) });
    let settings = Settings {
        outputs: Settings::results(&["msstats", "changes"]),
        ..Settings::advised(&experiment.design)
    }
    .matching(r#"mode="real_or_mean" isotope_label_refs="light heavy""#);
    let job = regex_lite::Regex::new(r#" condition="[^"]*""#)
        .unwrap()
        .replace_all(&experiment.job(&settings), "")
        .into_owned();
    assert_has(
        &folder.run_job(job).ok(),
        &["heavy/light: 3 replicate names are in both conditions, so those samples are paired"],
    );
    let rows = parse_table(&folder.read("result_msstats.csv"), b',');
    assert!(rows.iter().all(|row| row["IsotopeLabelType"] == "L"
        && row["Run"] == format!("{}_{}", row["BioReplicate"], row["Condition"])));
}
