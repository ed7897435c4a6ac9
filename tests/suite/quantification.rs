//! Areas against the simulator's truth, and against cases worked by hand.

use std::collections::HashMap;

use crate::simulator::{Design, FileFormat, Resolution, Settings};
use crate::support::tiny::{self, assert_is_the_peak, fragment, mzml, numbered, survey};
use crate::support::{Folder, Row, assert_near, job_on, median, plain_settings};

#[test]
#[ignore = "a long trial"]
fn areas_are_the_true_ones() {
    let low = Design {
        resolution: Resolution::Low,
        peptides: 60,
        mz_range: (500.0, 900.0),
        ..Design::small(2)
    };
    // At low resolution the window takes in 87% of the peak, and 16% of its next isotope.
    for (design, share) in [
        (Design::small(1), 1.0),
        (Design { format: FileFormat::Mzxml, gzip: true, ..Design::small(1) }, 1.0),
        (low, 0.87 + 0.16 * 0.8),
    ] {
        let (folder, experiment) = Folder::simulated(design);
        let peaks = folder.peaks_of(experiment.job(&Settings::advised(&experiment.design)));
        let truth = |row: &Row| {
            experiment.true_area(
                experiment.run_index(&row["msrun"]),
                &row["sequence"],
                row.number("z") as u8,
                false,
                0,
            )
        };
        // Faint peaks lose their feet to the floor, or gain what is left of the baseline.
        let strong = peaks.iter().filter(|row| truth(row) > 5e6);
        assert_near(median(strong.map(|row| row.number("area") / truth(row))), share, 0.05);
        assert!(
            peaks.iter().filter(|row| row.is_right(&experiment)).count()
                > experiment.design.peptides * 2
        );
    }
}

#[test]
fn labelled_pairs_come_back_at_their_true_ratios() {
    let (folder, experiment) = Folder::simulated(Design {
        heavy_label: Some([8.014_199, 10.008_269]),
        ..Design::small(3)
    });
    let settings = Settings::advised(&experiment.design)
        .matching(r#"mode="real_or_mean" isotope_label_refs="light heavy""#);
    let peaks = folder.peaks_of(experiment.job(&settings));
    let mut by_ratio = HashMap::<_, Vec<_>>::new();
    for pair in peaks
        .chunk_by(|a, b| a.key(&["msrun", "peptide", "z"]) == b.key(&["msrun", "peptide", "z"]))
    {
        if let [light, heavy] = pair {
            assert_eq!((&*light["isotope"], &*heavy["isotope"]), ("light", "heavy"));
            let peptide =
                &experiment.sample.peptides[experiment.sample.by_sequence[&light["sequence"]]];
            let ratios =
                by_ratio.entry(experiment.sample.heavy_ratio(peptide).log2() as i32).or_default();
            ratios.push((heavy.number("area") / light.number("area")).log2());
        }
    }
    assert_eq!(by_ratio.len(), 5);
    for (truth, found) in by_ratio {
        assert_near(median(found), truth.into(), 0.08);
    }
}

#[test]
fn a_label_counts_each_terminus_once_and_each_residue_every_time() {
    let mods = r#"<mod at="Nter" value="10"/><mod at="Cter" value="-3"/><mod at="E" value="1.5"/><mod at="W" value="99"/>"#;
    let label = format!(
        r#"<isotope_label_list><isotope_label id="l">{mods}</isotope_label></isotope_label_list>"#
    );
    let lighter =
        tiny::peptide(&[12]).replace(&tiny::MH.to_string(), &(tiny::MH - 10.0).to_string());
    let settings = plain_settings().matching(r#"mode="mean" isotope_label_refs="l""#);
    assert_is_the_peak(&tiny::folder().peaks_of(job_on(
        &["tiny.mzML"],
        &settings,
        &(lighter + &label),
    )));
}

#[test]
#[ignore = "a long trial"]
fn post_matching_finds_more_right_peaks_than_real_or_mean() {
    let (folder, experiment) = Folder::simulated(Design::slice_of_standard(4, 10));
    let [plain, post] = ["real_or_mean", "post_matching"].map(|mode| {
        let peaks = folder.peaks_of(
            experiment
                .job(&Settings::advised(&experiment.design).matching(&format!("mode=\"{mode}\""))),
        );
        peaks.iter().filter(|row| row.is_right(&experiment)).count()
    });
    println!("right peaks: {plain} with real_or_mean, {post} with post_matching");
    assert!(post > plain, "{post} against {plain}");
}

/// Two peaks, at 30 s and at 70 s, the second twice as high, with an MS2 scan on each.
fn two_peaks() -> Folder {
    let surveys = tiny::scans().into_iter().filter(|scan| scan.level == 1);
    let doubled = surveys
        .clone()
        .skip(1)
        .map(|scan| survey(scan.time + 40.0, &[(tiny::MZ, 2.0 * scan.points[1].1)]));
    let fragments = [fragment(30.5, tiny::MZ), fragment(70.5, tiny::MZ)];
    let folder = Folder::new();
    folder.write(
        "two.mzML",
        mzml(&numbered(fragments.into_iter().chain(surveys).chain(doubled).collect())),
    );
    folder
}

#[test]
fn without_precursor_intensities_the_ms1_signal_picks_the_best_time() {
    let peaks =
        two_peaks().peaks_of(job_on(&["two.mzML"], &plain_settings(), &tiny::peptide(&[1, 2])));
    assert_eq!(peaks[0].key(&["rt", "area", "match"]), "70.0 100000.0 identified");
}

#[test]
fn a_listed_mz_gives_every_peak_and_a_timed_one_its_own() {
    let items = r#"<mz_list>500 555</mz_list><mzrt_list><mzrt mz="500" rt="40"/><mzrt mz="500" rt="41"/></mzrt_list>"#;
    let folder = two_peaks();
    let peaks = folder.peaks_of(job_on(
        &["two.mzML"],
        &Settings { items: items.into(), ..plain_settings() },
        "",
    ));
    let found: Vec<_> =
        peaks.iter().map(|row| row.key(&["rt", "area", "peptide", "match"])).collect();
    assert_eq!(found, ["30.0 50000.0  listed", "70.0 100000.0  listed", "30.0 50000.0  listed"]);
    let areas: Vec<_> =
        folder.table("result_compar.tsv").iter().map(|row| row["r1"].clone()).collect();
    assert_eq!(areas, ["100000.0", "", "50000.0", ""]);
}

#[test]
fn the_library_returns_the_peaks_of_the_table() {
    let folder = tiny::folder();
    folder.write("job.xml", tiny::job());
    let mut options = masschroq::Options::default();
    options.output_dir = Some(folder.path("out"));
    options.tmp_dir = Some(folder.path(""));
    let results = masschroq::run(folder.path("job.xml"), &options, &()).unwrap();
    let peaks: Vec<_> = results
        .peaks()
        .map(|peak| (peak.run, peak.sequence, peak.charge, peak.area, peak.matched))
        .collect();
    assert_eq!(
        peaks,
        [("r1", Some("PEPTIDEK"), Some(2), tiny::AREA, masschroq::Match::Identified)]
    );
    assert!(results.files().contains(&folder.path("out/result_pep.tsv")));
}
