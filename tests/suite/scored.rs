//! Scored transfers.

use std::collections::HashSet;

use regex_lite::Regex;

use crate::simulator::{Design, Experiment, Settings};
use crate::support::{Folder, Row, assert_has, bsa_job, job_on, plain_settings, tiny};

/// The number of right transfers, and the share of wrong ones, up to a q-value.
fn tally(peaks: &[Row], experiment: &Experiment, most: f64) -> (usize, f64) {
    let transfers: Vec<_> = peaks
        .iter()
        .filter(|row| row["match"] == "transferred" && row["qvalue"].parse().unwrap_or(0.0) <= most)
        .collect();
    let right = transfers.iter().filter(|row| row.is_right(experiment)).count();
    (right, 1.0 - right as f64 / transfers.len() as f64)
}

fn assert_beats_real_or_mean(name: &str, design: Design) {
    let (folder, experiment) = Folder::simulated(design);
    let [faithful, scored] =
        [r#"mode="real_or_mean""#, r#"mode="scored" max_qvalue="0.1""#].map(|attributes| {
            folder.peaks_of(
                experiment.job(&Settings::advised(&experiment.design).matching(attributes)),
            )
        });
    let identified = |peaks: &[Row]| {
        peaks.iter().filter(|row| row["match"] == "identified").cloned().collect::<Vec<_>>()
    };
    assert!(identified(&scored) == identified(&faithful));
    let ((right, wrong), (right_before, _)) =
        (tally(&scored, &experiment, 0.01), tally(&faithful, &experiment, 1.0));
    assert!(
        wrong <= 0.02 && right >= right_before,
        "{name}: {right} right against {right_before}, {wrong} wrong"
    );
    for qvalue in [0.05, 0.1] {
        assert!(tally(&scored, &experiment, qvalue).1 <= 1.5 * qvalue, "{name} at {qvalue}");
    }
}

#[test]
fn transfers_beat_real_or_mean_on_both_counts_and_q_values_hold() {
    let variations = Design::slice_of_standard(0, 6).variations();
    let chosen = [
        "as it is",
        "noise floor x 4",
        "drift x 2, jitter x 3",
        "no centroids merge",
        "density / 4",
        "peak width x 2",
    ];
    for ((name, design), seed) in
        variations.into_iter().filter(|(name, _)| chosen.contains(name)).zip(2001..)
    {
        assert_beats_real_or_mean(name, Design { seed, ..design });
    }
}

#[test]
fn crowded_runs_keep_as_many_right_transfers_as_real_or_mean_finds() {
    let design = Design::slice_of_standard(2101, 6);
    assert_beats_real_or_mean("density x 2", Design { peptides: 2 * design.peptides, ..design });
}

#[test]
fn every_value_is_a_peak_or_has_a_reason_with_labels_and_isotopes_at_any_thread_count() {
    let (folder, experiment) = Folder::simulated(Design {
        heavy_label: Some([8.014_199, 10.008_269]),
        ..Design::slice_of_standard(5, 12)
    });
    experiment.write_job(
        &Settings::advised(&experiment.design)
            .matching(r#"mode="scored" isotope_label_refs="light heavy" ni_min_abundance="0.8""#),
    );
    let [one, many] = ["1", "5"].map(|threads| {
        folder.run(&["-c", threads, "job.masschroqML"]).ok();
        folder.read("result_pep.tsv") + &folder.read("result_missing.tsv")
    });
    assert!(one == many);

    let (peaks, missing) = (folder.table("result_pep.tsv"), folder.table("result_missing.tsv"));
    let values: HashSet<_> = peaks
        .iter()
        .chain(&missing)
        .map(|row| row.key(&["msrun", "peptide", "z", "isotope", "ninumber"]))
        .collect();
    assert_eq!(
        [values.len(); 2],
        [peaks.len() + missing.len(), 6 * folder.table("result_compar.tsv").len()]
    );
    let reasons: HashSet<_> = missing.iter().map(|row| row["reason"].as_str()).collect();
    assert_eq!(reasons, ["no signal", "no peak near the target", "rejected"].into());
    assert!(missing.iter().all(|row| if row["reason"] == "rejected" {
        row.number("qvalue") > 0.01
    } else {
        row["qvalue"].is_empty()
    }));

    let transfers: Vec<_> = peaks.iter().filter(|row| row["match"] == "transferred").collect();
    assert!(transfers.iter().all(|row| row.number("qvalue") <= 0.01));
    let is_right = |row: &Row| {
        let run = experiment.run_index(&row["msrun"]);
        let truth = experiment.true_area(
            run,
            &row["sequence"],
            row.number("z") as u8,
            row["isotope"] == "heavy",
            row.number("ninumber") as usize,
        );
        (0.5..=2.0).contains(&(row.number("area") / truth))
    };
    let leads: Vec<_> = transfers.iter().filter(|row| row["nirank"] == "1").collect();
    assert!(
        leads.len() > 2000
            && transfers.len() > 2 * leads.len()
            && leads.iter().filter(|row| !is_right(row)).count() * 50 <= leads.len()
    );
}

#[test]
fn too_few_peaks_give_a_warning_and_no_q_value() {
    let folder = tiny::folder();
    let job = job_on(
        &["tiny.mzML"; 2],
        &plain_settings().matching(r#"mode="scored""#),
        &tiny::peptide(&[12]),
    );
    assert_has(&folder.run_job(job).ok(), &["too few peaks to estimate"]);
    assert_eq!(
        folder.table("result_pep.tsv")[1].key(&["match", "area", "qvalue"]),
        "transferred 50000.0 "
    );
}

#[test]
#[ignore = "needs ../shared/bsa"]
fn hidden_bsa_identifications_come_back_as_the_same_peak() {
    const ION: [&str; 3] = ["msrun", "peptide", "z"];
    let (folder, job) = (Folder::new(), bsa_job());
    let high_resolution = |job: &str| {
        folder
            .peaks_of(job)
            .into_iter()
            .filter(|row| row["quantification"] == "high_res")
            .collect::<Vec<_>>()
    };
    let (truth, peptides) = (
        high_resolution(&job),
        Regex::new(r#"(?s)<peptide [^>]*id="(pep\d+)".*?</peptide>"#).unwrap(),
    );
    let [faithful, scored] = ["real_or_mean", "scored"].map(|mode| {
        let (mut hidden, mut same, mut other, mut same_area) = (0, 0, 0, 0);
        for (run, part) in ["samp1", "samp2", "samp3"].into_iter().flat_map(|run| (0..4).map(move |part| (run, part))) {
            let in_run = Regex::new(&format!(r#"<observed_in [^>]*data="{run}"[^>]*>"#)).unwrap();
            let shared = peptides.captures_iter(&job).filter(|found| in_run.is_match(&found[0]) && in_run.replace_all(&found[0], "").contains("<observed_in"));
            let (mut edited, mut ids) = (job.replace("real_or_mean", mode), Vec::new());
            for found in shared.skip(part).step_by(4) {
                // Scan -1 keeps the charge, so that the same ions are quantified.
                let timeless = in_run.replace_all(&found[0], |seen: &regex_lite::Captures| Regex::new(r#"scan="\d+""#).unwrap().replace(&seen[0], "scan=\"-1\"").into_owned());
                edited = edited.replace(&found[0], &timeless);
                ids.push(found[1].to_owned());
            }
            let peaks = high_resolution(&edited);
            for known in truth.iter().filter(|row| row["msrun"] == run && ids.contains(&row["peptide"])) {
                let back = peaks.iter().find(|row| row.key(&ION) == known.key(&ION));
                let is_same = back.map(|row| row["maxintensity"] == known["maxintensity"]);
                same_area += usize::from(back.is_some_and(|row| (row.number("area") / known.number("area") - 1.0).abs() < 0.05));
                (hidden, same, other) = (hidden + 1, same + usize::from(is_same == Some(true)), other + usize::from(is_same == Some(false)));
            }
        }
        println!("{mode}: of {hidden} hidden peaks, {same} came back the same and {other} as another peak; {same_area} areas are within 5%");
        (same, other, same_area as f64 / f64::from(hidden))
    });
    assert!(scored.0 >= faithful.0 && scored.1 <= faithful.1 && scored.2 > 0.95);
}
