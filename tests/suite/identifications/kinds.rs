//! A small input for each kind of fault.

use super::scene::{Ion, PEPTIDEK, PHOSPHO, folder_of, init, ion, only, quantify, write_run};
use crate::support::{Folder, Row, assert_has, assert_near};

const LYS8: f64 = 8.014_199;
const DIMETHYL: f64 = 28.031_3;

fn plain(height: f64) -> Ion {
    ion(PEPTIDEK, 100.0, height).identified("PEPTIDEK", "P1")
}

fn forms(rows: &[Row]) -> Vec<&str> {
    rows.iter().map(|row| row["proforma"].as_str()).collect()
}

fn area(rows: &[Row], cells: &[(&str, &str)]) -> f64 {
    only(rows, cells).number("area")
}

#[test]
fn each_site_is_a_peptide_and_a_shared_peak_counts_once() {
    // PEPTSDEK weighs an isoleucine less and a serine more.
    let mh = PEPTIDEK - 113.084_064 + 87.032_028 + PHOSPHO;
    let run = |first, second| {
        [
            ion(mh, 100.0, first).identified("PEPT[+79.9663]SDEK", "P1"),
            ion(mh, 300.0, second).identified("PEPTS[+79.9663]DEK", "P1"),
        ]
    };
    let (_, rows) = quantify(&folder_of(&[("a", &run(4e5, 1e5)), ("b", &run(1e5, 2e5))]), &[]);
    for (form, ratio) in [("PEPT[Phospho]SDEK", 0.25), ("PEPTS[Phospho]DEK", 2.0)] {
        assert_near(
            area(&rows, &[("proforma", form), ("msrun", "b")])
                / area(&rows, &[("proforma", form), ("msrun", "a")]),
            ratio,
            0.01,
        );
    }
    let folder = folder_of(&[(
        "a",
        &[
            ion(mh, 100.0, 1e5).identified("PEPT[+79.9663]SDEK", "P1"),
            ion(mh, 102.0, 0.0).identified("PEPTS[+79.9663]DEK", "P1"),
        ],
    )]);
    let (_, rows) = quantify(&folder, &[]);
    assert!(rows.len() == 2 && rows.iter().all(|row| row["flag"].contains("shared")), "{rows:?}");
    assert_near(
        folder.table("result_proteins.tsv")[0].number("a") / rows[0].number("amount"),
        1.0,
        1e-6,
    );
}

#[test]
fn twins_in_leucine_are_one_peptide_unless_their_peaks_differ() {
    let twin = |apex| ion(PEPTIDEK, apex, 1e5).identified("PEPTLDEK", "P2");
    let folder = folder_of(&[("a", &[plain(1e5)]), ("b", &[twin(100.0)])]);
    assert_eq!(forms(&quantify(&folder, &[]).1), ["PEPTIDEK"; 2]);
    assert_eq!(folder.table("result_prot.tsv")[0]["protein_description"], "P1; P2");
    assert_eq!(
        forms(&quantify(&folder_of(&[("a", &[plain(1e5), twin(300.0)])]), &[]).1),
        ["PEPTIDEK", "PEPTLDEK"]
    );
}

#[test]
fn offsets_chimeras_and_missing_masses_are_settled_match_by_match() {
    let glycine = 57.021_464;
    let alanine = 71.037_114;
    let ions = [
        plain(1e5),
        ion(PEPTIDEK + 203.079_37, 140.0, 1e5).identified_weighing("PEPTIDEK", PEPTIDEK, "P1"),
        // The second isotope was picked.
        ion(PEPTIDEK + glycine + 1.003_35, 180.0, 1e5).identified_weighing(
            "GPEPTIDEK",
            PEPTIDEK + glycine,
            "P1",
        ),
        ion(PEPTIDEK + glycine, 180.0, 1e5),
        // Its mass is stated without the protons.
        ion(PEPTIDEK + alanine, 220.0, 1e5).identified_weighing(
            "APEPTIDEK",
            PEPTIDEK + alanine - 2.014_55,
            "P1",
        ),
        ion(PEPTIDEK + 2.0 * glycine, 260.0, 1e5)
            .identified("GGPEPTIDEK", "P1")
            .identified_weighing("GAPEPTIDEK", PEPTIDEK + glycine + alanine, "P1"),
        ion(PEPTIDEK + glycine + alanine, 260.0, 1e5),
        ion(1500.0, 300.0, 1e5).identified_weighing("PEPXK", f64::NAN, "P1"),
    ];
    let (console, rows) = quantify(&folder_of(&[("a", &ions)]), &[]);
    assert_eq!(
        forms(&rows),
        ["APEPTIDEK", "GAPEPTIDEK", "GGPEPTIDEK", "GPEPTIDEK", "PEPTIDEK", "[HexNAc]?PEPTIDEK"]
    );
    assert_has(&console, &["6 of 7 matches kept; dropped: 1 without a usable mass"]);
}

#[test]
fn silac_partners_are_found_from_either_and_need_their_preset() {
    let methyl = 14.015_65;
    let lysine = 128.094_963;
    let ions = [
        ion(PEPTIDEK + methyl, 100.0, 1e5),
        ion(PEPTIDEK + methyl + LYS8, 100.0, 2e5).identified("PEPTIDEK[+22.0298]", "P1"),
        ion(PEPTIDEK + lysine + LYS8, 200.0, 1e5).identified("KPEPTIDEK[+8.0142]", "P1"),
    ];
    let folder = folder_of(&[("a", &ions)]);
    init(&folder, &[]).fails_with(&["K+8.014", "--label silac,"]);
    init(&folder, &["-l", "silac-k6r6"]).fails_with(&["--label silac,"]);
    let (console, rows) = quantify(&folder, &["-l", "silac"]);
    assert_has(&console, &["1 only partly labelled"]);
    assert_eq!(forms(&rows), ["PEPTIDEK[Methyl]"; 2]);
    assert_near(
        area(&rows, &[("isotope", "heavy")]) / area(&rows, &[("isotope", "light")]),
        2.0,
        0.01,
    );
    assert_eq!(quantify(&folder, &["-l", "none"]).1.len(), 2);
}

#[test]
fn heavy_proline_is_measured_and_made_up_for() {
    let mh = PEPTIDEK + 28.006_148;
    let arg10 = 10.008_269;
    let proline = 6.013_809;
    // Of two prolines, each is heavy with a chance of a fifth.
    let ions = [
        ion(mh, 100.0, 1e5).identified("PEPTIDER", "P1"),
        ion(mh + arg10, 100.0, 0.64e5),
        ion(mh + arg10 + proline, 100.0, 0.32e5),
    ];
    let (console, rows) = quantify(&folder_of(&[("a", &ions)]), &["-l", "silac"]);
    assert_has(&console, &["20.0% of prolines are heavy"]);
    assert_near(
        area(&rows, &[("isotope", "heavy")]) / area(&rows, &[("isotope", "light")]),
        1.0,
        0.01,
    );
}

#[test]
fn dimethyl_spares_a_blocked_terminus_and_loses_the_overlap() {
    let blocked = PEPTIDEK + 42.010_565 + DIMETHYL;
    // The heavy partner lies on the fifth isotope, which here is 0.5% of the first.
    let light = Ion { heights: vec![1e7, 5.2e6, 1.6e6, 3.6e5, 6.5e4], ..ion(blocked, 100.0, 0.0) }
        .identified("[+42.0106]-PEPTIDEK[+28.0313]", "P1");
    let pair = [
        ion(PEPTIDEK + 2.0 * DIMETHYL, 200.0, 1e5)
            .identified("[+28.0313]-PEPTIDEK[+28.0313]", "P1"),
        ion(PEPTIDEK + 2.0 * 32.056_407, 200.0, 1e5),
    ];
    let folder = folder_of(&[("a", &[&[light][..], &pair].concat())]);
    init(&folder, &["-l", "dimethyl"]).ok();
    let job = folder.read("job.masschroqML");
    let wide = regex_lite::Regex::new("<ppm_range [^>]*>")
        .unwrap()
        .replace(&job, r#"<ppm_range min="30" max="30"/>"#);
    let rows = folder.peaks_of(&*wide);
    assert_near(
        only(&rows, &[("proforma", "[Acetyl]-PEPTIDEK")]).number("mz"),
        (blocked + 1.007_276) / 2.0,
        1e-4,
    );
    assert_eq!(rows.len(), 3);
    assert_eq!(folder.peaks_of(wide.replace(r#"subtract_overlap="true""#, "")).len(), 4);
}

fn with_samples(folder: &Folder, table: &str) -> crate::support::Ran {
    folder.write("samples.tsv", table);
    init(folder, &["-s", "samples.tsv"])
}

#[test]
fn injections_are_averaged_and_fractions_added() {
    let folder = folder_of(&["a", "b", "c", "d", "e"].map(|name| (name, &[][..])));
    for (name, height) in [("a", 1e5), ("b", 3e5), ("c", 4e5), ("d", 4e5), ("e", 2e5)] {
        write_run(&folder, name, &[plain(height)]);
    }
    let console = with_samples(
        &folder,
        "run\tsample\tfraction\tcolour\na\tx\t1\tred\nb\tx\t1\tred\nc\ty\t1\tred\nd\ty\t2\tred\ne\tx\t2\tred\n",
    )
    .ok();
    assert_eq!(console.matches("not used: colour").count(), 1);
    folder.run_job(folder.read("job.masschroqML").replace(r#"="stable""#, r#"="false""#)).ok();
    let protein = &folder.table("result_proteins.tsv")[0];
    assert_near(protein.number("y") / protein.number("x"), 2.0, 1e-6);
}

#[test]
fn sdrf_describes_the_runs_and_contradictions_are_refused() {
    let folder = folder_of(&[("a", &[plain(1e5)]), ("b", &[plain(1e5)])]);
    with_samples(&folder, "run,sample,condition\na,1,control\nb,1,treated\n")
        .fails_with(&["line 3", "two conditions"]);
    with_samples(&folder, "run,condition\na,Wild type\nb,wildtype\n")
        .fails_with(&["\"Wild type\" and \"wildtype\""]);
    folder.write("design.sdrf.tsv", "source name\tcomment[fraction identifier]\tcomment[data file]\tfactor value[dose]\nliver 1\t1\ta.raw\tlow\nliver 2\t2\tb.RAW\thigh\n");
    init(&folder, &[]).ok();
    assert_has(
        &folder.read("job.masschroqML"),
        &[r#"sample="liver 2" condition="high""#, r#"id="F2" data_ids="b""#],
    );
}

#[test]
fn a_blank_is_not_scaled_up_and_unlinked_samples_are_noted() {
    let sample = |height| -> Vec<Ion> {
        (0..12)
            .map(|count| {
                ion(
                    PEPTIDEK + 57.021_464 * f64::from(count),
                    40.0 + 20.0 * f64::from(count),
                    height,
                )
                .identified(&format!("{}PEPTIDEK", "G".repeat(count as usize)), "P1")
            })
            .collect()
    };
    let lone = |name: &str, added: f64| {
        [sample(1e6), vec![ion(PEPTIDEK + added, 340.0, 1e6).identified(name, "P2")]].concat()
    };
    let folder = folder_of(&[
        ("a", &lone("APEPTIDEK", 71.037_114)),
        ("b", &lone("SPEPTIDEK", 87.032_028)),
        ("blank", &sample(1e4)),
    ]);
    assert_has(&quantify(&folder, &[]).0, &["blank", "normalize=\"false\""]);
    let proteins = folder.table("result_proteins.tsv");
    assert_near(proteins[0].number("blank") / proteins[0].number("a"), 0.01, 0.001);
    assert!(proteins[0]["note"].is_empty() && proteins[1]["note"].contains("link"), "{proteins:?}");
}

#[test]
fn the_wrong_table_of_an_engine_is_named() {
    let folder = folder_of(&[("a", &[plain(1e5)])]);
    folder.write("msmsScans.txt", "Raw file\tScan number\tIdentified\tSequence\tCharge\tMass\tProteins\na\t7\t+\tAK\t2\t217.1\tP1\n");
    init(&folder, &[]).fails_with(&["msmsScans.txt", "msms.txt or evidence.txt"]);
}

#[test]
fn maxquants_mass_includes_a_label_that_it_does_not_list() {
    let folder = folder_of(&[(
        "a",
        &[ion(PEPTIDEK, 100.0, 1e5), ion(PEPTIDEK + LYS8, 100.0, 3e5).identified("PEPTIDEK", "P1")],
    )]);
    std::fs::remove_file(folder.path("a.tsv")).unwrap();
    folder.write("msms.txt", "Raw file\tScan number\tSequence\tModified sequence\tCharge\tMass\tProteins\tLabeling state\na\t52\tPEPTIDEK\t_PEPTIDEK_\t2\t935.4691\tP1\t1\n");
    let (_, rows) = quantify(&folder, &["-l", "silac"]);
    assert_near(
        area(&rows, &[("isotope", "heavy")]) / area(&rows, &[("isotope", "light")]),
        3.0,
        0.01,
    );
}

#[test]
fn the_precursor_shows_the_charge_and_the_fixed_modification_that_percolator_leaves_out() {
    let folder = folder_of(&[(
        "a",
        &[ion(PEPTIDEK + 160.030_649, 100.0, 1e5).identified("CPEPTIDEK", "P1")],
    )]);
    folder.write("a.tsv", "PSMId\tscore\tq-value\tposterior_error_prob\tpeptide\tproteinIds\na.52.52.2.dta\t3\t0\t0\tK.CPEPTIDEK.A\tP1\n");
    let (_, rows) = quantify(&folder, &[]);
    assert_eq!(rows[0].key(&["proforma", "z"]), "C[Carbamidomethyl]PEPTIDEK 2");
}
