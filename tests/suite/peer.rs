//! Agreement with MassChroQ 2's engine (libpappsomspp 0.9.6) under a driver.

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use crate::simulator::{Design, FileFormat, Resolution, Settings};
use crate::support::{
    Folder, Ran, assert_same_peaks, assert_same_times, bsa_job, job_on, read_table,
    replace_element, shared,
};

const KEY: [&str; 4] = ["quantification", "msrun", "peptide", "z"];

static PEER: LazyLock<PathBuf> = LazyLock::new(|| built("peer"));

/// The driver of that name.
pub fn built(driver: &str) -> PathBuf {
    let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(driver);
    if !path.exists() {
        let building = path.with_extension(std::process::id().to_string());
        Ran::of(
            std::process::Command::new("bash").arg(shared("peer/build")).arg(&building).arg(driver),
        )
        .output();
        fs::rename(building, &path).unwrap();
    }
    path
}

#[track_caller]
fn assert_agrees(folder: &Folder, job: &str, time_files: &[(&str, &str)]) {
    let ours = folder.peaks_of(job.replace("<rawdata>", r#"<rawdata time_values_dir="times">"#));
    Ran::of(folder.command(&*PEER).args(["job.masschroqML", "peer"])).output();
    assert_same_peaks(&ours, &folder.table("peer/peaks.tsv"), &KEY);
    for (file, id) in time_files {
        assert_same_times(
            &folder.table(&format!("times/{file}.time")),
            &folder.table(&format!("peer/{id}.time")),
        );
    }
}

/// Windows, filters, detectors and modes other than those of the BSA job.
fn other_settings() -> Vec<Settings> {
    let cases = [
        (
            "sum",
            r#"<ppm_range min="5" max="25"/>"#,
            r#"<smoothing half="2"/><anti_spike half="2"/>"#,
            Settings::zivy([0, 2, 1], 2e3, 500.0),
            [0, 0, 0],
        ),
        (
            "max",
            r#"<mz_range min="0.02" max="0.01"/>"#,
            r#"<background half_mediane="2" half_min_max="0"/>"#,
            Settings::zivy([3, 6, 4], 2e4, 0.0),
            [5, 0, 20],
        ),
        (
            "max",
            r#"<mz_range min="1" max="2"/>"#,
            r#"<background half_mediane="0" half_min_max="25"/>"#,
            Settings::moulon(0, 3e4, 1e4),
            [1, 6, 1],
        ),
        (
            "sum",
            r#"<ppm_range min="20" max="20"/>"#,
            r#"<anti_spike half="1"/>"#,
            Settings::moulon(2, 8e3, 0.0),
            [9, 9, 0],
        ),
        (
            "sum",
            r#"<mz_range min="0.4" max="0.4"/>"#,
            r#"<smoothing half="1"/>"#,
            Settings::zivy([1, 0, 0], 0.0, 0.0),
            [2, 3, 0],
        ),
        ("sum", r#"<ppm_range min="15" max="15"/>"#, "", Settings::moulon(1, 1e4, 2e4), [2, 1, 7]),
    ];
    let modes = [r#"mode="real_or_mean""#, r#"mode="mean""#].into_iter().cycle();
    let settings = cases.into_iter().zip(modes).map(
        |((combine, range, filters, detection, windows), mode)| Settings {
            alignment: Settings::ms2(windows),
            extraction: format!(r#"<xic_extraction xic_type="{combine}">{range}</xic_extraction>"#),
            filters: filters.into(),
            detection,
            ..Settings::advised(&Design::small(0)).matching(mode)
        },
    );
    settings.collect()
}

#[test]
#[ignore = "needs ../shared/bsa"]
fn the_bsa_job_gives_the_expected_peaks_and_times() {
    let folder = Folder::new();
    folder.run(&["--time-dir", ".", &shared("bsa/bsa.masschroqML")]).ok();
    let peaks = folder.table("result_pep.tsv");
    assert_eq!(peaks.len(), 396);
    assert_same_peaks(&peaks, &read_table(shared("bsa/expected/peaks.tsv")), &KEY);
    for run in [2, 3] {
        assert_same_times(
            &folder.table(&format!("BSA{run}.time")),
            &read_table(shared(&format!("bsa/expected/samp{run}.time"))),
        );
    }
}

#[test]
#[ignore = "needs ../shared/bsa"]
fn peptide_files_the_parsed_job_and_reused_times_give_the_same_peaks() {
    let file = |run| {
        format!(
            r#"<peptide_file data="samp{run}" path="{}"/>"#,
            shared(&format!("bsa/BSA{run}_peptides.tsv"))
        )
    };
    let files =
        format!("<peptide_files_list>{}</peptide_files_list>", [1, 2, 3].map(file).concat());
    let job =
        replace_element(&replace_element(&bsa_job(), "protein_list", ""), "peptide_list", &files);
    let mut expected = read_table(shared("bsa/expected/peaks.tsv"));
    let folder = Folder::new();
    let mut peaks = folder.peaks_of(&job);
    let table = folder.read("result_pep.tsv");
    // The peptides' ids are new, so peaks are paired by m/z.
    for row in peaks.iter_mut().chain(&mut expected) {
        row.0.insert("mz".into(), format!("{:.3}", row.number("mz")));
    }
    assert_same_peaks(&peaks, &expected, &["quantification", "msrun", "mz"]);

    for again in
        [folder.read("parsed-peptides_job.masschroqML"), replace_element(&job, "alignments", "")]
    {
        fs::remove_file(folder.path("result_pep.tsv")).unwrap();
        folder.peaks_of(again);
        assert!(folder.read("result_pep.tsv") == table);
    }
}

#[test]
#[ignore = "needs ../shared/bsa and builds ../shared/peer"]
fn other_settings_agree_on_the_bsa_runs() {
    let job = bsa_job();
    let identifications = job
        [job.find("<protein_list>").unwrap()..job.find("<alignments>").unwrap()]
        .replace("\"samp", "\"r");
    let paths = ["BSA1.mzML", "BSA2.mzML", "BSA3.mzXML"].map(|name| shared(&format!("bsa/{name}")));
    for settings in other_settings() {
        assert_agrees(
            &Folder::new(),
            &job_on(&paths.each_ref().map(String::as_str), &settings, &identifications),
            &[("BSA2", "r2"), ("BSA3", "r3")],
        );
    }
}

#[test]
#[ignore = "builds ../shared/peer"]
fn simulated_runs_agree_in_both_formats_and_resolutions() {
    let low = Design {
        resolution: Resolution::Low,
        mz_range: (500.0, 700.0),
        format: FileFormat::Mzxml,
        ..Design::small(2)
    };
    for design in [Design { states_precursor_intensity: false, ..Design::small(1) }, low] {
        let (folder, experiment) = Folder::simulated(design);
        let wide_windows = other_settings()
            .into_iter()
            .filter(|settings| settings.extraction.contains("mz_range min=\"1\""));
        for settings in wide_windows.chain([Settings::advised(&experiment.design)]) {
            assert_agrees(
                &folder,
                &experiment.job(&settings),
                &[("run2", "run2"), ("run3", "run3")],
            );
        }
    }
}

#[test]
#[ignore = "builds ../shared/peer"]
fn a_cascade_agrees() {
    let (folder, experiment) = Folder::simulated(Design::small(3));
    let groups =
        r#"<group id="A" data_ids="run1 run2"/><group id="B" data_ids="run2 run3"/></groups>"#;
    let aligns = r#"<align group_id="A" method_id="a1" reference_data_id="run1"/><align group_id="B" method_id="a1" reference_data_id="run2"/>"#;
    let job = experiment.job(&Settings::advised(&experiment.design)).replace("</groups>", groups);
    assert_agrees(
        &folder,
        &job.replace(r#"<align group_id="G1" method_id="a1" reference_data_id="run1"/>"#, aligns),
        &[("run3", "run3")],
    );
}
