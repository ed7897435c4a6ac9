//! Real tables: those with a known truth, and splits within one condition.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;

use regex_lite::Regex;

use crate::simulator::random::Random;
use crate::support::{Folder, Row, median, parse_table, read_table, shared};

/// Each with the true calls that it must keep: 95% of those that `--test limma` makes, or more.
const TABLES: [(&str, usize); 7] = [
    ("ups1_R2", 38),
    ("ups1_R25", 45),
    ("ramus_R2", 41),
    ("ramus_R10", 41),
    ("ramus_R100", 36),
    ("cptac", 94),
    ("ionstar", 4491),
];

fn path_of(table: &str) -> String {
    shared(&format!("abundance/{table}.msstats.csv.gz"))
}

fn tested(folder: &Folder, table: &str, flags: &[&str]) -> Vec<Row> {
    folder.run(&[&["compare", table, "-o", "out"], flags].concat()).ok();
    let rows = folder.table("out_changes.tsv").into_iter();
    rows.filter(|row| !row["qvalue"].is_empty() && row["comparison"] != "overall").collect()
}

fn is_called(row: &Row) -> bool {
    row.number("qvalue") <= 0.05
}

/// Whether a call is true; `None` for a protein whose truth is not known.
fn is_true(row: &Row, truths: &[Row]) -> Option<bool> {
    // The truth's one pattern with a look-ahead is beyond this crate.
    let matches = |truth: &&Row| match truth["proteins"].strip_prefix("^(?!") {
        Some(rest) => !row["protein"].starts_with(rest.trim_end_matches(')')),
        None => Regex::new(&truth["proteins"]).unwrap().is_match(&row["protein"]),
    };
    let amounts = &truths.iter().find(matches)?["amounts"];
    let amounts = BTreeMap::from_iter(amounts.split(';').filter_map(|entry| entry.split_once('=')));
    let amount =
        |condition: &str| amounts.get(condition).map_or(1.0, |text| text.parse::<f64>().unwrap());
    let (above, below) = row["comparison"].split_once('/').unwrap();
    let direction = match row["log2_ratio"].as_str() {
        "" => row.number("samples_numerator") - row.number("samples_denominator"),
        _ => row.number("log2_ratio"),
    };
    Some((amount(above) - amount(below)) * direction > 0.0)
}

/// The true calls, and the false ones.
fn count_calls(table: &str, flags: &[&str]) -> [usize; 2] {
    let mut truths = read_table(shared("abundance/truth.tsv"));
    truths.retain(|truth| truth["table"] == table);
    let samples = shared("abundance/cptac.samples.tsv");
    let design = if table == "cptac" { vec!["-s", &samples] } else { Vec::new() };
    let rows = tested(&Folder::new(), &path_of(table), &[&design, flags].concat());
    let verdicts = Vec::from_iter(
        rows.iter().filter(|row| is_called(row)).filter_map(|row| is_true(row, &truths)),
    );
    [true, false].map(|wanted| verdicts.iter().filter(|&&verdict| verdict == wanted).count())
}

#[test]
#[ignore = "needs ../shared/abundance"]
fn few_calls_are_false_on_each_real_table() {
    let mut shares = Vec::new();
    for (table, least_true) in TABLES {
        let [right, wrong] = count_calls(table, &[]);
        println!(
            "{table}: {right} true and {wrong} false calls; by limma {:?}",
            count_calls(table, &["--test", "limma"])
        );
        shares.push(wrong as f64 / (right + wrong) as f64);
        assert!(right >= least_true && 10 * wrong <= right + wrong, "{table}");
    }
    assert!(median(shares) <= 0.05);
}

fn text_of(table: &str) -> String {
    let mut text = String::new();
    let file = std::fs::File::open(path_of(table)).unwrap();
    flate2::read::GzDecoder::new(file).read_to_string(&mut text).unwrap();
    text
}

/// The runs of each condition.
fn runs_of(text: &str) -> Vec<Vec<String>> {
    let mut runs = BTreeMap::<&str, BTreeSet<&str>>::new();
    for line in text.lines().skip(1) {
        let cells = Vec::from_iter(line.rsplit(',').take(4));
        runs.entry(cells[3]).or_default().insert(cells[1]);
    }
    runs.into_values().map(|runs| runs.into_iter().map(String::from).collect()).collect()
}

/// A sample table that deals `count` of the `runs` to two conditions at random.
fn random_split(runs: &[String], count: usize, random: &mut Random) -> String {
    let mut left = runs.to_vec();
    let mut table = String::from("run,condition\n");
    for drawn in 0..count {
        table +=
            &format!("{},{}\n", left.swap_remove(random.below(left.len())), ["x", "y"][drawn % 2]);
    }
    table
}

#[test]
#[ignore = "needs ../shared/abundance"]
fn splits_within_a_condition_give_no_small_pvalues_and_hardly_a_call() {
    let mut random = Random::new(5001, 0);
    for (table, sizes) in [("microglia", [4, 5, 5]), ("cardio", [6, 16, 48])] {
        let folder = Folder::new();
        let mut rows = Vec::new();
        let mut calls = Vec::new();
        for runs in runs_of(&text_of(table)) {
            for size in sizes.repeat(2) {
                folder.write("samples.csv", random_split(&runs, size, &mut random));
                let of_split = tested(&folder, &path_of(table), &["-s", "samples.csv"]);
                calls.push(of_split.iter().filter(|row| is_called(row)).count());
                rows.extend(of_split);
            }
        }
        let share_below = |limit: f64| {
            rows.iter().filter(|row| row.number("pvalue") < limit).count() as f64
                / rows.len() as f64
        };
        println!(
            "{table}: {:.4} of p-values under 0.05, {:.4} under 0.01; calls {calls:?}",
            share_below(0.05),
            share_below(0.01)
        );
        assert!(share_below(0.05) <= 0.055 && share_below(0.01) <= 0.012);
        assert!(calls.iter().sum::<usize>() <= calls.len());
    }
}

/// The table with a third of its proteins raised by `factor` in the `raised` runs.
fn spiked(text: &str, is_spiked: impl Fn(&str) -> bool, raised: &[String], factor: f64) -> String {
    let mut lines = vec![text.lines().next().unwrap().to_owned()];
    for (line, row) in text.lines().skip(1).zip(parse_table(text, b',')) {
        let intensity = row["Intensity"].parse::<f64>().ok();
        match intensity.filter(|_| is_spiked(&row["ProteinName"]) && raised.contains(&row["Run"])) {
            Some(intensity) => {
                lines.push(format!("{},{}", line.rsplit_once(',').unwrap().0, intensity * factor))
            }
            None => lines.push(line.into()),
        }
    }
    lines.join("\n")
}

#[test]
#[ignore = "needs ../shared/abundance"]
fn steady_proteins_stay_put_where_a_third_rise() {
    let is_spiked = |protein: &str| protein.bytes().map(usize::from).sum::<usize>() % 3 == 0;
    for table in ["ups1_R2", "ups1_R25", "ramus_R2", "ramus_R10"] {
        let text = text_of(table);
        let folder = Folder::new();
        for factor in [1.5, 2.0] {
            folder.write("ions.csv", spiked(&text, is_spiked, &runs_of(&text)[0], factor));
            let offset = |flags: &[&str]| {
                let rows = tested(&folder, "ions.csv", flags);
                let steady = rows
                    .iter()
                    .filter(|row| !is_spiked(&row["protein"]) && row["protein"].contains("YEAS"));
                median(
                    steady
                        .filter(|row| !row["log2_ratio"].is_empty())
                        .map(|row| row.number("log2_ratio")),
                )
            };
            println!(
                "{table}, {factor}-fold: off by {:.3}; by limma {:.3}",
                offset(&[]),
                offset(&["--test", "limma"])
            );
            assert!(offset(&[]).abs() <= 0.03);
        }
    }
}
