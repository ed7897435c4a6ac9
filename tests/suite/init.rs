//! From search results to a job, and on to areas.

use std::collections::HashMap;
use std::fs;

use crate::simulator::{Design, Resolution, Settings};
use crate::support::tiny;
use crate::support::{Folder, Ran, Row, assert_has, assert_near, median, replace_element, shared};

fn init(folder: &Folder, files: &[String], flags: &[&str]) -> Ran {
    folder.run(
        &["init"]
            .into_iter()
            .chain(flags.iter().copied())
            .chain(files.iter().map(String::as_str))
            .collect::<Vec<_>>(),
    )
}

fn peaks(folder: &Folder) -> Vec<Row> {
    folder.run(&["--time-dir", ".", "job.masschroqML"]).ok();
    folder.table("result_pep.tsv")
}

/// The peaks of the job in `folder`, once it has the same settings as every other.
fn peaks_with_equal_settings(folder: &Folder) -> Vec<Row> {
    let Settings { extraction, detection, .. } =
        Settings::advised(&Design { noise: 2e3, ..Design::small(0) });
    let method = format!(
        r#"<quantification_methods><quantification_method id="high_resolution">{extraction}<peak_detection>{detection}</peak_detection>
        </quantification_method></quantification_methods>"#
    );
    let job = replace_element(&folder.read("job.masschroqML"), "quantification_methods", &method);
    let matching = regex_lite::Regex::new("<peptides_in_peptide_list [^>]*>").unwrap();
    folder.write(
        "job.masschroqML",
        &*matching.replace(&job, Settings::peptides(r#"mode="real_or_mean""#)),
    );
    peaks(folder)
}

/// Identified ions that two engines put on one peak have one area. Returns how many do.
fn count_equal_areas(results: &[Vec<Row>]) -> usize {
    let mut areas = HashMap::new();
    let mut compared = 0;
    for row in results.iter().flatten().filter(|row| row["match"] == "identified") {
        let ion_and_peak = format!(
            "{} {:.2}",
            row.key(&["msrun", "sequence", "z", "maxintensity"]),
            row.number("mz")
        );
        if let Some(area) = areas.insert(ion_and_peak, row.key(&["mz", "area"])) {
            assert_eq!(area, row.key(&["mz", "area"]));
            compared += 1;
        }
    }
    compared
}

#[test]
#[ignore = "needs ../shared/bsa and xmllint"]
fn each_engine_leads_to_the_same_bsa_areas() {
    let runs = ["BSA1.mzML", "BSA2.mzML", "BSA3.mzXML"].map(|name| shared(&format!("bsa/{name}")));
    let by_run = |extension| {
        (1..=3).map(|run| shared(&format!("bsa/searches/BSA{run}.{extension}"))).collect::<Vec<_>>()
    };
    let searches = [
        by_run("pep.xml"),
        by_run("comet.txt"),
        by_run("mzid"),
        by_run("tandem.xml"),
        vec![shared("bsa/searches/results.sage.tsv")],
    ];
    let results = searches.map(|search| {
        let folder = Folder::new();
        assert_has(
            &init(&folder, &[&search[..], &runs].concat(), &[]).ok(),
            &["first-ranked", "at 1% FDR", "without decoys", "high resolution"],
        );
        folder.assert_valid("job.masschroqML");
        let peaks = peaks(&folder);
        for run in ["BSA1", "BSA2", "BSA3"] {
            assert!(
                peaks.iter().filter(|row| row["msrun"] == run).count() >= 15,
                "{run} from {search:?}"
            );
        }
        let job = replace_element(&folder.read("job.masschroqML"), "search_record", "");
        assert!(!job.to_lowercase().contains("decoy"));
        peaks_with_equal_settings(&folder)
    });
    let areas = |rows: &[Row]| {
        rows.iter().map(|row| row.key(&["msrun", "sequence", "z", "area"])).collect::<Vec<_>>()
    };
    assert!(
        areas(&results[0]) == areas(&results[1]) && areas(&results[0]) == areas(&results[2]),
        "Comet's three formats differ"
    );
    assert!(count_equal_areas(&results[2..]) > 80);
}

#[test]
#[ignore = "needs ../shared/runs"]
fn maxquant_and_fragpipe_lead_to_the_same_yeast_areas() {
    let path = |name| shared(&format!("runs/yeast-multi-engine/{name}"));
    let results = ["MaxQuant_msms.txt", "MsFragger_Fragger_v4p3_psm.tsv"].map(|search| {
        let folder = Folder::new();
        init(&folder, &[path(search), path("SmallCalibratible_Yeast.mzML")], &[]).ok();
        assert!(!folder.read("job.masschroqML").contains("CON__"));
        peaks_with_equal_settings(&folder)
    });
    assert!(count_equal_areas(&results) >= 10);
}

#[test]
#[ignore = "needs ../shared/idents"]
fn results_without_their_run_are_refused_by_name() {
    let cases = [
        ("comet.pep.xml", "201208-378803"),
        ("msgf.mzid", "201208-378803.mzML"),
        ("mascot.dat", "XCT005036.mgf"),
        ("tpp.pep.xml", "average masses"),
    ];
    for (file, named) in cases {
        init(
            &tiny::folder(),
            &["tiny.mzML".into(), shared(&format!("idents/{file}"))],
            &["--evalue", "1e9"],
        )
        .fails_with(&[file, named]);
    }
}

#[test]
#[ignore = "a long trial"]
fn chosen_settings_find_as_many_right_peaks_as_the_manuals_advice() {
    let high = Design::slice_of_standard(11, 8);
    let low = Design {
        resolution: Resolution::Low,
        peptides: 300,
        mz_range: (450.0, 950.0),
        ..Design::small(12)
    };
    for (design, resolution) in [
        (high.clone(), "high"),
        (Design { ppm_error: 4.0, noise: 2e4, peak_width: 9.0, ..high }, "high"),
        (low, "low"),
    ] {
        let (folder, experiment) = Folder::simulated(design);
        assert_has(
            &init(&folder, &folder.list(""), &[]).ok(),
            &[&format!("of {resolution} resolution")],
        );
        let right = |rows: Vec<Row>| rows.iter().filter(|row| row.is_right(&experiment)).count();
        let chosen = right(peaks(&folder));
        let advised =
            right(folder.peaks_of(experiment.job(&Settings::advised(&experiment.design))));
        println!(
            "right peaks at {resolution} resolution: {chosen} as chosen, {advised} as advised"
        );
        assert!(chosen >= advised);
    }
}

/// A pepXML with one hit for each line of `hits`: the query's attributes, sequence, mass, proteins and e-value.
fn pepxml(run: &str, hits: &[(&str, &str, f64, &str, f64)]) -> String {
    let query = |&(attributes, sequence, mh, proteins, evalue): &(&str, &str, f64, &str, f64)| {
        let (first, others) = proteins.split_once(' ').unwrap_or((proteins, ""));
        let others: String = others
            .split_whitespace()
            .map(|name| format!("<alternative_protein protein='{name}'/>"))
            .collect();
        format!(
            "<spectrum_query {attributes} assumed_charge='2'><search_hit hit_rank='1' peptide='{sequence}' protein='{first}' \
             calc_neutral_pep_mass='{}'>{others}<search_score name='expect' value='{evalue}'/></search_hit>\
             <search_hit hit_rank='2' peptide='SECOND' protein='P9' calc_neutral_pep_mass='1'/></spectrum_query>\n",
            mh - 1.007_276_466_879
        )
    };
    let queries: String = hits.iter().map(query).collect();
    format!(
        "<msms_pipeline_analysis><msms_run_summary base_name='{run}'>{queries}</msms_run_summary></msms_pipeline_analysis>"
    )
}

#[test]
fn scans_are_found_by_native_id_number_position_or_time() {
    let folder = Folder::new();
    let renumbered = tiny::scans()
        .into_iter()
        .zip(101..)
        .map(|(scan, number)| tiny::Scan { id: format!("scan={number}"), ..scan });
    folder.write("data/tiny.mzML", tiny::mzml(&renumbered.collect::<Vec<_>>()));
    let cases = [
        ("start_scan='3' spectrumNativeID='scan=112'", "native id"),
        ("start_scan='112' retention_time_sec='999'", "scan number"),
        ("start_scan='12'", "position"),
        ("start_scan='1' retention_time_sec='32'", "time and precursor"),
    ];
    for (attributes, way) in cases {
        folder.write(
            "search.dat",
            pepxml(r"D:\raw\TINY.raw", &[(attributes, "PEPTIDEK", tiny::MH, "P1", 1e-9)]),
        );
        assert_has(
            &folder
                .run(&["init", "--force", "-o", "jobs/job.xml", "search.dat", "data/tiny.mzML"])
                .ok(),
            &[way],
        );
        folder.run(&["jobs/job.xml"]).ok();
        assert_near(folder.table("result_pep.tsv")[0].number("area"), tiny::AREA, 1e-6);
    }
    folder.write(
        "search.dat",
        pepxml("tiny", &[("start_scan='112'", "PEPTIDEK", 2000.0, "P1", 1e-9)]),
    );
    folder
        .run(&["init", "search.dat", "data/tiny.mzML"])
        .fails_with(&["search.dat", "cannot place"]);
}

#[test]
fn filters_and_grouping_decide_what_the_job_holds() {
    let hits = [
        ("AAK", "A B", 1e-9),
        ("CCK", "A B C", 1e-8),
        ("DDK", "D DECOY_A", 1e-7),
        ("EEK", "CON__X", 1e-6),
        ("FFK", "DECOY_B", 1e-3),
        ("GGK", "D", 1e-2),
    ];
    let folder = tiny::folder();
    folder.write(
        "tiny.pep.xml",
        pepxml(
            "tiny",
            &hits.map(|(sequence, proteins, evalue)| {
                ("start_scan='12'", sequence, tiny::MH, proteins, evalue)
            }),
        ),
    );
    folder.write(
        "other.pep.xml",
        pepxml("elsewhere", &[("start_scan='12'", "HHK", tiny::MH, "H", 1e-9)]),
    );
    let held = |flags: &[&str]| {
        let console = init(
            &folder,
            &["tiny.mzML", "tiny.pep.xml", "other.pep.xml"].map(String::from),
            &[flags, &["--force"]].concat(),
        )
        .ok();
        assert_has(&console, &["6 first-ranked", "other.pep.xml: cannot pair", "\"elsewhere\""]);
        let sequences: Vec<_> = peaks(&folder).iter().map(|row| row["sequence"].clone()).collect();
        let proteins = folder
            .table("result_prot.tsv")
            .into_iter()
            .map(|row| row.key(&["protein", "protein_description"]));
        sequences
            .into_iter()
            .zip(proteins)
            .map(|(sequence, protein)| format!("{sequence} {protein}"))
            .collect::<Vec<_>>()
    };
    assert_eq!(held(&[]), ["AAK P1.1 A; B", "CCK P1.1 A; B", "DDK P2.1 D"]);
    assert_eq!(held(&["--min-peptides", "2"]), ["AAK P1.1 A; B", "CCK P1.1 A; B"]);
    assert_eq!(held(&["--evalue", "5e-9"]), ["AAK P1.1 A; B"]);
    assert_eq!(held(&["--fdr", "20%", "--keep-contaminants"]).len(), 5);
}

#[test]
fn an_existing_job_is_kept_and_unknown_files_are_named() {
    let folder = tiny::folder();
    folder.write("job.masschroqML", "mine");
    folder.run(&["init", "tiny.mzML", "--mz", "500"]).fails_with(&["job.masschroqML", "--force"]);
    folder
        .run(&["init", "-o", "new.xml", "tiny.mzML", "job.masschroqML"])
        .fails_with(&["job.masschroqML", "neither a run"]);
    folder.run(&["init", "-o", "new.xml", "tiny.mzML"]).fails_with(&["--mz"]);
    assert_eq!((folder.read("job.masschroqML"), folder.list("").len()), ("mine".into(), 2));
    folder.run(&["init", "--force", "tiny.mzML", "--mz", "500,700"]).ok();
    assert_near(peaks(&folder)[0].number("area"), tiny::AREA, 1e-6);
}

#[test]
fn without_identifications_obiwarp_aligns_at_either_resolution() {
    for (resolution, word, window) in [
        (Resolution::High, "high resolution", "10 ppm below and 10 above"),
        (Resolution::Low, "low resolution", "0.3 Th below"),
    ] {
        let (folder, _) = Folder::simulated(Design {
            runs: 2,
            resolution,
            mz_range: (500.0, 700.0),
            ..Design::small(1)
        });
        assert_has(
            &folder.run(&["init", "run1.mzML", "run2.mzML", "--mz", "600.3"]).ok(),
            &[word, window, "OBI-Warp", "too few identifications to be checked against"],
        );
        folder.run(&["--time-dir", ".", "job.masschroqML"]).ok();
        assert_has(
            &folder.read("job.masschroqML"),
            &["<obiwarp ", "<mz_list>600.3</mz_list>", "<!-- The runs are of"],
        );
        assert!(folder.path("run2.time").exists());
    }
}

#[test]
fn a_sample_table_sets_groups_and_describes_runs() {
    let (folder, _) = Folder::simulated(Design { runs: 4, peptides: 60, ..Design::small(2) });
    let files = folder.list("");
    let table = "Run;Group;Sample;Condition\nrun1.raw;F 1;a;control\nRUN2;F 1;b;treated\nrun3;F2;a;control\n";
    folder.write("samples.csv", table);
    init(&folder, &files, &["--samples", "samples.csv"])
        .fails_with(&["samples.csv", "no row for run4.mzML"]);
    folder.write("samples.csv", format!("{table}run4.mzML;F2;b;treated\n"));
    init(&folder, &files, &["--samples", "samples.csv"]).ok();
    assert_has(
        &folder.read("job.masschroqML"),
        &[r#"id="F_1" data_ids="run1 run2""#, r#"path="run4.mzML" sample="b" condition="treated""#],
    );
    assert!(peaks(&folder).iter().any(|row| row.key(&["group", "msrun"]) == "F2 run4"));
}

#[test]
fn a_silac_pair_counts_once_whichever_partner_was_identified() {
    let (folder, experiment) = Folder::simulated(Design {
        runs: 1,
        heavy_label: Some([8.014_199, 10.008_269]),
        ..Design::small(3)
    });
    fs::remove_file(folder.path("run1_peptides.tsv")).unwrap();
    let mut table = String::from(
        "CometVersion\trun1\nscan\tcharge\tcalc_neutral_mass\te-value\tplain_peptide\tprotein\n",
    );
    for (scan, peptide, charge) in experiment.runs[0].identifications() {
        let peptide = &experiment.sample.peptides[peptide];
        let mass = peptide.mh - 1.007_276
            + (scan % 2) as f64 * peptide.heavy_shift([8.014_199, 10.008_269]);
        table += &format!("{scan}\t{charge}\t{mass:.4}\t1e-9\t{}\tP\n", peptide.sequence);
    }
    folder.write("comet.txt", table);
    init(&folder, &folder.list(""), &["--label", "silac"]).ok();
    let peaks = peaks(&folder);
    let job = folder.read("job.masschroqML");
    assert!(
        peaks.iter().all(|row| job.matches(&format!("seq=\"{}\"", row["sequence"])).count() == 1)
    );
    let truth = |row: &Row| {
        experiment.true_area(
            0,
            &row["sequence"],
            row.number("z") as u8,
            row["isotope"] == "heavy",
            0,
        )
    };
    assert_near(median(peaks.iter().map(|row| row.number("area") / truth(row))), 1.0, 0.05);
}
