//! One peak for each peptide in the whole group.

use crate::simulator::Design;
use crate::support::{Folder, Row, assert_has, assert_near, job_on, plain_settings, shared, tiny};

/// The area of a bell of height 1.
const BELL_AREA: f64 = 7.519_884_8;

fn bell(time: f64, apex: f64, height: f64) -> f64 {
    height * (-0.5 * ((time - apex) / 3.0).powi(2)).exp()
}

type Elution = fn(f64) -> f64;

/// Each run is the XIC of one peptide, with the times at which it was identified.
fn peaks(runs: &[(Elution, &[f64])], mode: &str) -> Vec<Row> {
    let folder = Folder::new();
    let mut seen = String::new();
    let names: Vec<_> = (1..=runs.len()).map(|run| format!("r{run}")).collect();
    for (name, (elution, identified)) in names.iter().zip(runs) {
        let survey = |time: f64| {
            let isotopes = [(0.0, 1.0), (0.5015, 0.53), (1.003, 0.17)]
                .map(|(step, share)| (tiny::MZ + step, share * elution(time)));
            tiny::survey(
                time,
                &Vec::from_iter(isotopes.into_iter().filter(|point| point.1 > 100.0)),
            )
        };
        let surveys = (0..400).map(|scan| survey(scan.into()));
        let scans = surveys.chain(identified.iter().map(|&time| tiny::fragment(time, tiny::MZ)));
        folder.write(name, tiny::mzml(&tiny::numbered(scans.collect())));
        seen.extend(
            (401..)
                .take(identified.len())
                .map(|scan| format!(r#"<observed_in data="{name}" scan="{scan}" z="2"/>"#)),
        );
    }
    let list = format!(
        r#"<peptide_list><peptide id="p" seq="PEPTIDEK" mh="{}">{seen}</peptide></peptide_list>"#,
        tiny::MH
    );
    let settings = plain_settings().matching(&format!(r#"mode="{mode}" peaks="consensus""#));
    folder.peaks_of(job_on(&Vec::from_iter(names.iter().map(String::as_str)), &settings, &list))
}

#[track_caller]
fn assert_peak(row: &Row, apex: f64, height: f64, flag: &str) {
    assert_eq!((row.number("rt"), row["flag"].as_str()), (apex, flag));
    assert_near(row.number("area") / (height * BELL_AREA), 1.0, 0.05);
}

#[test]
fn a_scan_on_a_bump_of_the_tail_gets_the_peak() {
    let tailing = |time| bell(time, 100.0, 1e6) + bell(time, 122.0, 2e4);
    assert_peak(&peaks(&[(tailing, &[122.2])], "scored")[0], 100.0, 1e6, "");
}

#[test]
fn a_scan_between_two_peaks_gets_one_of_them() {
    let two = |time| bell(time, 100.0, 1e6) + bell(time, 131.0, 3e5);
    assert_peak(&peaks(&[(two, &[115.5])], "scored")[0], 100.0, 1e6, "");
}

#[test]
fn runs_settle_on_one_peak_and_the_one_that_disagrees_is_flagged() {
    let three: Elution =
        |time| bell(time, 100.0, 1e6) + bell(time, 217.0, 2e5) + bell(time, 330.0, 2e5);
    for mode in ["scored", "post_matching", "real_or_mean"] {
        for second in [&[100.5, 330.5][..], &[330.5]] {
            let rows = peaks(&[(three, &[99.5]), (three, second), (three, &[])], mode);
            for (row, flag) in rows.iter().zip(["", "conflict", ""]) {
                assert_peak(row, 100.0, 1e6, flag);
            }
            assert_eq!(rows.len(), 3);
        }
    }
}

#[test]
fn a_peak_at_the_end_of_the_run_has_an_area_and_a_flag() {
    assert_peak(
        &peaks(&[(|time| bell(time, 399.0, 2e6), &[397.5])], "scored")[0],
        399.0,
        1e6,
        "cut_off",
    );
}

#[test]
fn two_peptides_on_one_peak_are_flagged_and_the_mean_mode_is_refused() {
    let folder = tiny::folder();
    let twin = format!(
        r#"<peptide id="twin" seq="PEPTLDEK" mh="{}"><observed_in data="r1" scan="12" z="2"/></peptide></peptide_list>"#,
        tiny::MH
    );
    let job = |mode: &str| {
        let settings = plain_settings().matching(&format!(r#"mode="{mode}" peaks="consensus""#));
        job_on(&["tiny.mzML"], &settings, &tiny::peptide(&[12]).replace("</peptide_list>", &twin))
    };
    let rows = folder.peaks_of(job("scored"));
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| row.key(&["area", "flag"]))),
        ["50000.0 shared"; 2]
    );
    folder.run_job(job("mean")).fails_with(&["no consensus peaks"]);
}

#[test]
#[ignore = "a long trial"]
fn tails_isomers_and_false_identifications_leave_99_percent_right() {
    let [mut classic, mut consensus] = [(0, 0); 2];
    // One seed's share scatters by a few tenths of a percent, so three are pooled.
    for seed in 2201..=2203 {
        // At a quarter of the standard density, few ions are lost under a foreign one.
        let slice = Design::slice_of_standard(seed, 3);
        let (folder, experiment) =
            Folder::simulated(Design { peptides: slice.peptides / 4, ..slice }.untidy());
        crate::identifications::scene::init(&folder, &[]).ok();
        let job = folder
            .read("job.masschroqML")
            .replace(r#"format="html" spectra="true""#, r#"format="tsv""#);
        for (peaks, tally) in [("best_scan", &mut classic), ("consensus", &mut consensus)] {
            let rows = folder
                .peaks_of(job.replace(r#"peaks="consensus""#, &format!(r#"peaks="{peaks}""#)));
            let identified = || rows.iter().filter(|row| row["match"] == "identified");
            let right = identified().filter(|row| row.is_right(&experiment)).count();
            let all = identified().count();
            println!("seed {seed}, {peaks}: {right} of {all} identified ions are right");
            *tally = (tally.0 + right, tally.1 + all);
        }
    }
    assert!(
        100 * consensus.0 >= 99 * consensus.1 && consensus.0 > classic.0,
        "{consensus:?} against {classic:?}"
    );
}

fn peaks_by_init(files: &[&str]) -> Vec<Row> {
    let folder = Folder::new();
    let files: Vec<_> = files.iter().map(|file| shared(file)).collect();
    folder.run(&Vec::from_iter(["init"].into_iter().chain(files.iter().map(String::as_str)))).ok();
    folder.run(&["--time-dir", ".", "job.masschroqML"]).ok();
    folder.table("result_pep.tsv")
}

#[test]
#[ignore = "needs ../shared/bsa"]
fn in_bsa_a_tail_leads_to_its_peak_and_a_broad_peak_stays_whole() {
    let rows = peaks_by_init(&[
        "bsa/BSA1.mzML",
        "bsa/BSA2.mzML",
        "bsa/BSA1_peptides.tsv",
        "bsa/BSA2_peptides.tsv",
    ]);
    let row =
        |key: &str| rows.iter().find(|row| row.key(&["msrun", "sequence", "z"]) == key).unwrap();
    // Read off the XICs: the bump is 15,000 high, and the broad peak lasts from 2,230 to 2,350 s.
    assert!(row("BSA2 ECCDKPLLEK 3").number("maxintensity") > 5e5);
    let broad = row("BSA1 DDPHACYSTVFDK 2");
    assert!(broad.number("rtend") - broad.number("rtbegin") > 110.0, "{broad:?}");
}

#[test]
#[ignore = "needs ../shared/real"]
fn in_the_masic_run_scans_between_peaks_get_an_area() {
    let table = "real/masic/QC_Shew_18_02_Excerpt.tsv";
    let rows = peaks_by_init(&["real/masic/QC_Shew_18_02_Excerpt.mzXML.gz", table]);
    let listed = crate::support::read_table(shared(table));
    for scan in ["45285", "45603"] {
        let sequence = &listed.iter().find(|row| row["scan"] == scan).unwrap()["sequence"];
        assert!(
            rows.iter().any(|row| row["sequence"] == *sequence && row.number("maxintensity") > 1e6)
        );
    }
}

#[test]
#[ignore = "needs ../shared/real"]
fn orbitrap_profiles_are_of_high_resolution() {
    let run = shared("real/orbitrap_profile_crop.mzML.gz");
    assert_has(
        &Folder::new().run(&["init", &run, "--mz", "538.7840,539.7898"]).ok(),
        &["of high resolution"],
    );
}
