//! Scored transfers.

use std::collections::HashSet;

use crate::real_signal::{Outcome, Program, Tally, Trial};
use crate::simulator::{Design, Experiment, Resolution, Settings};
use crate::support::{Folder, PROGRAM, Row, assert_has, assert_near, job_on, plain_settings, tiny};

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
        let mut rows: Vec<_> =
            peaks.iter().filter(|row| row["match"] == "identified").cloned().collect();
        for row in rows.iter_mut() {
            row.0.retain(|column, _| column != "flag" && column != "proforma");
        }
        rows
    };
    assert!(identified(&scored) == identified(&faithful));
    let (right, wrong) = tally(&scored, &experiment, 0.01);
    let (right_before, _) = tally(&faithful, &experiment, 1.0);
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
#[ignore = "a long trial"]
fn crowded_runs_keep_as_many_right_transfers_as_real_or_mean_finds() {
    let design = Design::slice_of_standard(2101, 6);
    assert_beats_real_or_mean("density x 2", Design { peptides: 2 * design.peptides, ..design });
}

#[test]
#[ignore = "a long trial"]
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

    let peaks = folder.table("result_pep.tsv");
    let missing = folder.table("result_missing.tsv");
    let values: HashSet<_> = peaks
        .iter()
        .chain(&missing)
        .map(|row| row.key(&["msrun", "peptide", "z", "isotope", "mz"]))
        .collect();
    assert_eq!(
        [values.len(); 2],
        [peaks.len() + missing.len(), 6 * folder.table("result_compar.tsv").len()]
    );
    let reasons: HashSet<_> = missing.iter().map(|row| row["reason"].as_str()).collect();
    let expected =
        ["no signal", "signal beside the m/z window", "no peak near the target", "rejected"];
    assert_eq!(reasons, expected.into());
    assert!(missing.iter().all(|row| if row["reason"] == "rejected" {
        row.number("qvalue") > 0.01
    } else {
        row["qvalue"].is_empty()
    }));

    let transfers: Vec<_> = peaks.iter().filter(|row| row["match"] == "transferred").collect();
    assert!(transfers.len() > 100 && transfers.iter().all(|row| row.number("qvalue") <= 0.01));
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
    let ions = transfers.chunk_by(|a, b| {
        a.key(&["msrun", "peptide", "z", "isotope"]) == b.key(&["msrun", "peptide", "z", "isotope"])
    });
    let leads: Vec<_> = ions
        .filter_map(|isotopes| {
            isotopes.iter().max_by(|a, b| a.number("niratio").total_cmp(&b.number("niratio")))
        })
        .collect();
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
#[ignore = "a long trial"]
fn the_order_of_runs_and_peptides_changes_no_result() {
    let (folder, experiment) = Folder::simulated(Design::slice_of_standard(6, 12).untidy());
    let mut files = folder.list("");
    let [first, second] = [(); 2].map(|()| {
        files.reverse();
        for run in 0..experiment.runs.len() {
            let table = folder.read(&experiment.peptide_file(run));
            let rows = table
                .lines()
                .take(1)
                .chain(Vec::from_iter(table.lines().skip(1)).into_iter().rev());
            folder.write(&experiment.peptide_file(run), Vec::from_iter(rows).join("\n"));
        }
        folder
            .run(&Vec::from_iter(
                ["init", "-f"].into_iter().chain(files.iter().map(String::as_str)),
            ))
            .ok();
        folder.run(&["job.masschroqML"]).ok();
        let columns = ["msrun", "sequence", "z", "rt", "area", "qvalue", "flag"];
        HashSet::<String>::from_iter(
            folder.table("result_pep.tsv").iter().map(|row| row.key(&columns)),
        )
    });
    assert!(first.len() > 5000 && first == second);
}

#[test]
fn a_limit_that_rejects_most_transfers_says_what_a_looser_one_keeps() {
    let (folder, experiment) = Folder::simulated(Design::small(7));
    let settings = Settings {
        outputs: Settings::results(&["tsv", "html"]),
        ..Settings::advised(&experiment.design)
    };
    let job = |limit: &str| {
        experiment.job(&settings.matching(&format!(r#"mode="scored" max_qvalue="{limit}""#)))
    };
    let kept =
        folder.peaks_of(job("0.02")).iter().filter(|row| row["match"] == "transferred").count();
    let advice = format!("rejects most of them. A limit of 0.02 would keep {kept}");
    assert_has(&folder.run_job(job("0")).ok(), &["Warning", &advice]);
    assert_has(&folder.read("result.html"), &[&advice]);
}

#[test]
#[ignore = "a long trial"]
fn low_resolution_and_a_range_without_room_for_decoys_are_named() {
    let narrow = Design { mz_range: (600.0, 611.5), peptides: 40, ..Design::small(8) };
    let low = Design {
        resolution: Resolution::Low,
        mz_range: (500.0, 700.0),
        peptides: 60,
        ..Design::small(9)
    };
    for (design, words) in [(narrow, "too narrow to hold decoys"), (low, "of low resolution")] {
        let (folder, experiment) = Folder::simulated(design);
        let job =
            experiment.job(&Settings::advised(&experiment.design).matching(r#"mode="scored""#));
        // Heavy labels keep the decoys further off than the narrow range reaches.
        let label = |mass: u8| {
            format!(
                r#"<isotope_label id="l{mass}"><mod at="Nter" value="{mass}"/></isotope_label>"#
            )
        };
        let labels = format!(
            "<isotope_label_list>{}{}{}</isotope_label_list><quantification>",
            label(10),
            label(20),
            label(30)
        );
        assert_has(&folder.run_job(job.replace("<quantification>", &labels)).ok(), &[words]);
    }
}

#[test]
fn no_intensity_is_too_large_or_too_small() {
    let outputs = Settings::results(&["tsv", "proteins", "html"]);
    let settings =
        Settings { outputs, ..plain_settings().matching(r#"mode="scored" peaks="consensus""#) };
    for factor in [1e-320, 1e-200, 1e50, 1e150, 3e304] {
        let folder = Folder::new();
        let mut scans = tiny::scans();
        for point in scans.iter_mut().flat_map(|scan| &mut scan.points) {
            point.1 *= factor;
        }
        folder.write("tiny.mzML", tiny::mzml(&scans));
        let job =
            job_on(&["tiny.mzML"; 8], &settings, &tiny::peptide(&[12])).replace(">10<", ">0<");
        if factor > 1e60 {
            folder.run_job(job).fails_with(&["tiny.mzML", "scan=", "limit of 1e60"])
        } else {
            _ = folder.run_job(job).ok()
        }
        if factor == 1e50 {
            assert_near(
                folder.table("result_pep.tsv")[7].number("area") / factor,
                tiny::AREA,
                1e-6,
            );
        }
    }
}

#[test]
fn an_ion_of_another_charge_at_the_same_mz_and_time_is_rejected() {
    let folder = Folder::new();
    let sequences = "ACDEFGHILMNPQSTVWY";
    let mz = |peptide: usize| 500.0 + 3.217 * peptide as f64;
    let is_impostor = |peptide: usize| peptide.is_multiple_of(15);
    for run in 0..2 {
        let mut scans: Vec<_> = (0..60)
            .map(|scan| tiny::survey(f64::from(scan), &[(300.0, 1e3), (900.0, 1e3)]))
            .collect();
        for peptide in 0..90 {
            let charge = if run == 1 && is_impostor(peptide) { 3.0 } else { 2.0 };
            for scan in scans.iter_mut().take(60) {
                let height = 1e6 * (-0.5 * ((scan.time - 30.0) / 3.0).powi(2)).exp();
                let isotopes = [1.0, 0.6, 0.2].into_iter().zip(0..).map(|(share, step)| {
                    (mz(peptide) + f64::from(step) * 1.003 / charge, share * height)
                });
                scan.points.extend(isotopes.filter(|point| point.1 > 1e3));
            }
            scans.push(tiny::fragment(30.5, mz(peptide)));
        }
        folder.write(&format!("{run}.mzML"), tiny::mzml(&tiny::numbered(scans)));
    }
    let peptide = |number: usize| {
        let letters = [number % 18, number / 18].map(|at| &sequences[at..=at]).concat();
        let mh = 2.0 * mz(number) - 1.007_276;
        format!(
            r#"<peptide id="p{number}" seq="{letters}" mh="{mh}"><observed_in data="r1" scan="{}" z="2"/></peptide>"#,
            61 + number
        )
    };
    let list = format!("<peptide_list>{}</peptide_list>", String::from_iter((0..90).map(peptide)));
    let settings =
        plain_settings().matching(r#"mode="scored" max_qvalue="0.05" peaks="consensus""#);
    let peaks = folder.peaks_of(job_on(&["0.mzML", "1.mzML"], &settings, &list));
    let transferred =
        peaks.iter().filter(|row| row["match"] == "transferred").map(|row| row["peptide"].clone());
    assert_eq!(
        Vec::from_iter(transferred),
        Vec::from_iter(
            (0..90).filter(|&number| !is_impostor(number)).map(|number| format!("p{number}"))
        )
    );
}

/// The tallies of `post_matching` and of `init`'s job, summed over `seeds`, and that job's limit.
fn on_real_signal(set: &str, seeds: std::ops::Range<u64>) -> (Tally, Tally, f64) {
    let of_seed = |seed| {
        let folder = Folder::new();
        let outcome = Outcome::of(
            Trial::new(set, seed),
            &Program { path: PROGRAM.as_ref(), folder: &folder.path("") },
        );
        (
            outcome.tally(&outcome.by_post_matching, 1.0),
            outcome.tally(&outcome.by_init, outcome.limit),
            outcome.limit,
        )
    };
    seeds.map(of_seed).reduce(|a, b| (a.0 + b.0, a.1 + b.1, a.2)).unwrap()
}

#[test]
#[ignore = "needs ../shared/bsa and ../shared/real"]
fn on_crowded_bsa_most_hidden_ions_come_back_and_few_traps_are_sprung() {
    let (_, tally, _) = on_real_signal("crowded-bsa", 2001..2003);
    assert!(
        100 * tally.same >= 70 * tally.hidden && 100 * tally.other <= 3 * tally.hidden,
        "{tally:?}"
    );
    assert!(
        200 * tally.sprung <= tally.traps && 100 * tally.with_area >= 97 * tally.with_signal,
        "{tally:?}"
    );
}

#[test]
#[ignore = "needs ../shared/bsa and ../shared/real"]
fn on_small_real_sets_inits_job_beats_post_matching_and_its_q_values_hold() {
    for set in ["bsa", "qc", "hela"] {
        let (classic, tally, limit) = on_real_signal(set, 2001..2006);
        assert!(
            tally.same >= classic.same && tally.sprung <= classic.sprung,
            "{set}: {tally:?} against {classic:?}"
        );
        assert!(tally.sprung as f64 <= limit * tally.transfers as f64, "{set}: {tally:?}");
        assert!(100 * tally.with_area >= 97 * tally.with_signal, "{set}: {tally:?}");
    }
}
