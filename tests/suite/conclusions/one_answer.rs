//! All tables of a job agree, and `compare` agrees with them.

use super::scene::{
    CHANGED, IONS, IONS_EACH, Run, Scene, assert_same_changes, assert_true_changes, protein_of,
    ratio,
};
use crate::identifications::scene::init;
use crate::simulator::Design;
use crate::support::{Folder, Row, assert_has, assert_near, parse_table, project};

const SITES: &str =
    r#"<quantification_result output_file="result" format="sites" changes="absolute"/>"#;

/// 30 of the 40 proteins rise fourfold in b.
fn pull_down() -> Scene {
    let mut scene = Scene::new([3, 3], 0.02);
    for run in &mut scene.runs[3..] {
        run.scale(|ion| if ion >= 10 * IONS_EACH { 4.0 } else { 1.0 });
    }
    scene
}

#[track_caller]
fn assert_pulled_down(folder: &Folder) {
    let changes = folder.table("result_changes.tsv");
    let proteins = folder.table("result_proteins.tsv");
    for (change, protein) in changes.iter().zip(proteins).skip(CHANGED) {
        let truth = if protein_of(change) >= 10 { 2.0 } else { 0.0 };
        assert_near(change.number("log2_ratio"), truth, 0.06);
        assert_near(ratio(&protein, "b1", "a1"), truth, 0.12);
    }
}

#[track_caller]
fn assert_compare_repeats(folder: &Folder) {
    folder.run(&["compare", "result_msstats.csv", "-o", "again"]).ok();
    assert_same_changes(
        &folder.table("result_changes.tsv"),
        &folder.table("again_changes.tsv"),
        1e-6,
    );
}

#[test]
fn every_table_follows_normalize_wherever_it_is_written() {
    let (folder, job) = pull_down().write();
    for place in ["<quantification_results", r#"format="proteins""#, r#"format="changes""#] {
        folder.run_job(job.replace(place, &format!(r#"{place} normalize="false""#))).ok();
        assert_pulled_down(&folder);
        assert_compare_repeats(&folder);
    }
    let job = job.replace(r#"format="changes""#, r#"format="changes" normalize="stable""#);
    let job = job.replace(r#"format="proteins""#, r#"format="proteins" normalize="false""#);
    assert_has(&folder.run_job(job).ok(), &["are normalised in different ways"]);
}

#[test]
fn steady_proteins_normalise_a_job_and_a_table_in_which_most_change() {
    let mut scene = pull_down();
    scene.runs[3].scale(|_| 0.3);
    scene.settings = r#"normalize_on="P6 P7 P8 P9""#.into();
    let (folder, _) = scene.run_job();
    assert_pulled_down(&folder);
    assert_compare_repeats(&folder);

    folder.write("ions.csv", scene.ion_table());
    let flags = ["compare", "ions.csv", "-o", "result", "--normalize-on", "steady.txt"];
    folder.write("steady.txt", "# beads\r\np6\r\nP7\tactin\r\nP8\r\nP9\r\nQ1\r\n");
    assert_has(
        &folder.run(&flags).ok(),
        &["1 of the 5 proteins to normalise on are not in the data: Q1"],
    );
    assert_pulled_down(&folder);
    folder.write("steady.txt", "Q1\n");
    folder.run(&flags).fails_with(&["steady.txt", "none of the proteins"]);
}

#[test]
fn inits_flags_reach_the_job() {
    let (folder, _) = Folder::simulated(Design { runs: 4, peptides: 60, ..Design::small(2) });
    folder.write("samples.csv", "run,condition,age\nrun1,a,30\nrun2,a,41\nrun3,b,35\nrun4,b,50\n");
    let flags = "-s samples.csv --normalize none --transfers condition --format parquet,ods --covariate Age --min-fold 1.5 --contrast a/b";
    assert_has(
        &init(&folder, &Vec::from_iter(flags.split(' '))).ok(),
        &["condition  samples", "age is allowed for"],
    );
    let job = folder.read("job.masschroqML");
    assert_eq!(job.matches(" normalize=").count(), 1);
    assert_has(
        &job,
        &[
            r#"normalize="false""#,
            r#"transfers="condition""#,
            r#"covariates="age=41""#,
            r#"contrast="a/b" min_fold="1.5""#,
        ],
    );
    folder.run(&["job.masschroqML"]).ok();
    assert!(folder.path("result.ods").is_file() && folder.path("result_changes.parquet").is_file());
}

#[test]
fn the_labels_of_the_silac_example_have_one_ratio_in_both_tables() {
    let folder = Folder::new();
    let example = project("examples/silac");
    for entry in
        std::fs::read_dir(&example).unwrap().flatten().filter(|entry| entry.path().is_file())
    {
        std::fs::copy(entry.path(), folder.path("").join(entry.file_name())).unwrap();
    }
    let results = crate::simulator::Settings::results(&["proteins", "changes", "msstats"]);
    let job = crate::support::replace_element(
        &folder.read("silac.masschroqML"),
        "quantification_results",
        &results,
    );
    folder.run_job(job).ok();
    let proteins = folder.table("result_proteins.tsv");
    let changes = folder.table("result_changes.tsv");
    for (protein, change) in proteins.iter().zip(&changes) {
        let in_runs = ["mix1", "mix2"]
            .map(|run| ratio(protein, &format!("{run}_heavy"), &format!("{run}_light")));
        assert_near(change.number("log2_ratio"), (in_runs[0] + in_runs[1]) / 2.0, 0.1);
    }
}

#[test]
fn a_guarded_condition_is_read_back_as_it_was() {
    let mut scene = Scene::new([2, 2], 0.1);
    let renamed = |run: Run| {
        run.clone().with("condition", if run.get("condition") == "a" { "-Dox" } else { "+Dox" })
    };
    scene.runs = scene.runs.into_iter().map(renamed).collect();
    let (folder, _) = scene.run_job();
    assert_has(&folder.read("result_msstats.csv"), &["'+Dox"]);
    assert_has(
        &folder.run(&["compare", "result_msstats.csv", "--contrast", "-Dox/+Dox"]).ok(),
        &["\n-Dox/+Dox: "],
    );
}

/// The first ion of each of the first 10 proteins is phosphorylated, and rises fourfold in b. So do
/// all ions of the first 6, twofold.
fn with_sites(settings: &str) -> (Folder, String) {
    let mut scene =
        Scene { settings: settings.into(), more_results: SITES.into(), ..Scene::new([3, 3], 0.02) };
    for run in &mut scene.runs[3..] {
        run.scale(|ion| if ion % IONS_EACH == 0 && ion < 10 * IONS_EACH { 4.0 } else { 1.0 });
    }
    let (folder, mut job) = scene.write();
    for ion in (0..10 * IONS_EACH).step_by(IONS_EACH) {
        let plain = regex_lite::Regex::new(&format!(r#"id="p{ion}" seq="(..)STK""#)).unwrap();
        job = plain.replace(&job, r#"$0 proforma="${1}S[Phospho]TK""#).into_owned();
    }
    (folder, job)
}

#[track_caller]
fn assert_site_ratios(rows: &[Row], of_first: f64, of_rest: f64) {
    assert_eq!(rows.len(), 10);
    for (index, row) in rows.iter().enumerate() {
        assert_near(
            row.number("log2_ratio"),
            if index < CHANGED { of_first } else { of_rest },
            0.06,
        );
    }
}

#[test]
fn sites_are_tested_with_the_factors_of_all_ions_or_against_their_proteins() {
    let (folder, job) = with_sites(r#"sites_apart="true""#);
    folder.run_job(&job).ok();
    assert_site_ratios(&folder.table("result_sites_changes.tsv"), 3.0, 2.0);
    let compared = |flags: &[&str]| {
        folder.run(&[&["compare", "result_sites.tsv", "-o", "out"], flags].concat()).ok();
        folder.table("out_changes.tsv")
    };
    assert_same_changes(&compared(&[]), &folder.table("result_sites_changes.tsv"), 1e-6);
    assert_site_ratios(&compared(&["--normalize", "stable"]), 3.0, 2.0);

    folder.run_job(job.replace("absolute", "relative")).ok();
    assert_site_ratios(&folder.table("result_sites_changes.tsv"), 2.0, 2.0);
    assert_same_changes(
        &compared(&["--relative-to-protein"]),
        &folder.table("result_sites_changes.tsv"),
        1e-6,
    );
    let export = parse_table(&folder.read("result_sites_msstats.csv"), b',');
    assert_eq!(export[0]["PeptideSequence"], "AAS[Phospho]TK");
}

#[test]
fn peptides_that_bear_a_site_do_not_move_a_protein_that_has_plain_ones() {
    let (folder, job) = with_sites(r#"sites_apart="true""#);
    assert_has(
        &folder.run_job(job).ok(),
        &["do not count for their protein since it has plain ones: 10"],
    );
    assert_true_changes(&folder, 0.05);
    assert_eq!(folder.table("result_proteins.tsv")[0]["peptides"], "2");
    assert_compare_repeats(&folder);
}

#[test]
fn the_canonical_entry_leads_a_site_and_multiplicities_can_be_told_apart() {
    let (folder, job) = with_sites("");
    let isoform = r#"<entry accession="P0-2" seq="MMAASTKADSTK"/><entry accession="P0""#;
    let job = job.replace(r#"<entry accession="P0""#, isoform);
    let job = job.replace(r#"seq="ADSTK""#, r#"seq="AASTK" proforma="AAS[Phospho]T[Phospho]K""#);
    let names = |job: &str| {
        folder.run_job(job).ok();
        Vec::from_iter(
            folder.table("result_sites.tsv")[..3]
                .iter()
                .map(|row| row.key(&["site", "also_at", "peptides"])),
        )
    };
    assert_eq!(names(&job), ["P0_S3 P0-2_S5 2", "P0_T4 P0-2_T6 1", "P1_S3  1"]);
    let job = job.replace(r#"format="sites""#, r#"format="sites" multiplicity="true""#);
    assert_eq!(
        names(&job),
        ["P0_S3___1 P0-2_S5___1 1", "P0_S3___2 P0-2_S5___2 1", "P0_T4___2 P0-2_T6___2 1"]
    );
}

#[test]
fn a_peak_that_isomers_share_goes_to_the_form_with_the_best_evidence() {
    let (folder, job) = with_sites("");
    let doubtful = r#"<peptide_list><peptide id="x" seq="AASTK" proforma="AAST[Phospho]K" localization="4:0.4" mh="400" prot_ids="P0"><observed_in data="a2" scan="9" z="1"/></peptide>"#;
    let job = job
        .replace("<peptide_list>", doubtful)
        .replace(r#"mode="real_or_mean""#, r#"mode="real_or_mean" peaks="consensus""#);
    assert_has(
        &folder.run_job(job).ok(),
        &["that isomers share, and that count once in abundances: 6"],
    );
    let sites = folder.table("result_sites.tsv");
    assert_near(ratio(&sites[0], "b2", "a2"), 3.0, 0.1);
    assert_eq!(
        sites[1].key(&["site", "peptides", "a2", "note"]),
        "P0_T4 0  it has no sound peak that is its own"
    );
}

#[test]
fn a_peak_that_is_cut_off_gives_no_amount() {
    let scene = Scene {
        matching: r#"mode="real_or_mean" peaks="consensus""#.into(),
        ..Scene::new([3, 3], 0.02)
    };
    let (folder, job) = scene.write();
    let run = folder.read("b3.mzML");
    let spectra = Vec::from_iter(run.lines().filter(|line| line.starts_with("<spectrum ")));
    let late = spectra[spectra.len() - 6..].join("\n");
    folder.write(
        "b3.mzML",
        run.replace(&late, "").replace(&format!(r#"count="{}""#, spectra.len()), ""),
    );
    assert_has(
        &folder.run_job(job).ok(),
        &[&format!("flagged cut_off, which abundances, tests and exports leave out: {IONS}")],
    );
    assert_eq!(folder.table("result_proteins.tsv")[0]["b3"], "");
    assert_eq!(folder.table("result_changes.tsv")[0]["samples_numerator"], "2");
    let export = parse_table(&folder.read("result_msstats.csv"), b',');
    assert_eq!(export.iter().filter(|row| row["Intensity"] == "NA").count(), IONS);
}
