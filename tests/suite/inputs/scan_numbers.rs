use crate::support::tiny::{self, *};
use crate::support::{assert_has, job_on, plain_settings};

fn with_ids(scans: Vec<Scan>, id: impl Fn(usize) -> String) -> String {
    mzml(
        &scans
            .into_iter()
            .zip(1..)
            .map(|(scan, position)| Scan { id: id(position), ..scan })
            .collect::<Vec<_>>(),
    )
}

/// The usual run with four MS2 scans of `precursor`, at positions 12 to 15.
fn with_four_fragments(precursor: f64) -> Vec<Scan> {
    let mut scans = scans();
    scans.splice(11..12, [30.2, 30.4, 30.6, 30.8].map(|time| fragment(time, precursor)));
    numbered(scans)
}

#[test]
fn a_number_in_the_id_is_the_scan_number() {
    for prefix in ["controllerType=0 controllerNumber=1 scan=", "scanId=", "spectrum=", ""] {
        let console = assert_reads(
            with_ids(scans(), |position| format!("{prefix}{}", 100 + position)),
            &[112],
        );
        assert!(!console.contains("Warning"));
    }
}

#[test]
fn without_a_unique_number_the_position_is() {
    let ids: [fn(usize) -> String; 4] = [
        |position| format!("sample=1 period=1 cycle={position} experiment=1"),
        |position| format!("function=1 process=0 scan={}", position / 2),
        |position| format!("index={}", position - 1),
        |position| format!("mine {position}"),
    ];
    for id in ids {
        assert!(!assert_reads(with_ids(scans(), id), &[12]).contains("Warning"));
    }
}

#[test]
fn a_few_bad_scans_are_skipped_and_counted() {
    assert_has(
        &assert_reads(mzml(&with_four_fragments(MZ)), &[12, 13, 14, 3, 999]),
        &["2 of 5 observations were skipped"],
    );
}

#[test]
fn mostly_missing_scans_are_positions_or_the_wrong_file() {
    let renumbered = |precursor| {
        with_ids(with_four_fragments(precursor), |position| format!("scan={}", 500 + position))
    };
    assert_has(&assert_reads(renumbered(MZ), &[12, 13, 14, 15]), &["read as positions"]);
    quantify(renumbered(777.0), &[12, 13, 14, 15]).1.fails_with(&[
        "tiny.mzML",
        "4 of the 4",
        "wrong file",
    ]);
}

#[test]
fn far_precursors_are_positions_or_a_prominent_warning() {
    assert_has(
        &assert_reads(mzml(&with_four_fragments(777.0)), &[12, 13, 14, 15]),
        &["CHECK THE INPUT", "4 of 4"],
    );

    let mut scans = with_four_fragments(MZ);
    scans.extend([60.0, 61.0, 62.0, 63.0].map(|time| fragment(time, 777.0)));
    let rotated = with_ids(scans, |position| format!("scan={}", (position + 14) % 29 + 1));
    assert_has(&assert_reads(rotated, &[12, 13, 14, 15]), &["read as positions"]);
}

#[test]
fn labels_isotopes_and_extra_charges_raise_no_doubt() {
    let label = r#"<isotope_label_list><isotope_label id="h"><mod at="K" value="20"/></isotope_label></isotope_label_list>"#;
    let extra_charges = peptide(&[12]).replace("</peptide>", r#"<observed_in data="r1" scan="12" z="3"/><observed_in data="r1" scan="12" z="4"/></peptide>"#);
    for precursor in [MZ + 10.0, MZ + 1.0, MZ - 0.7] {
        let folder = tiny::folder();
        folder.write("tiny.mzML", mzml(&with_four_fragments(precursor)));
        let console = folder
            .run_job(job_on(&["tiny.mzML"], &plain_settings(), &(extra_charges.clone() + label)))
            .ok();
        assert!(!console.contains("Warning"), "{console}");
    }
}

#[test]
fn blank_runs_and_odd_letters_do_not_stop_a_job() {
    let folder = tiny::folder();
    folder.write(
        "blank.mzML",
        mzml(
            &scans()
                .into_iter()
                .map(|scan| Scan { points: Vec::new(), ..scan })
                .collect::<Vec<_>>(),
        ),
    );
    let mut settings = plain_settings().matching(r#"mode="post_matching" ni_min_abundance="0.3""#);
    for alignment in [
        crate::simulator::Settings::ms2([10, 5, 3]),
        crate::simulator::Settings::obiwarp(1.0, 300.0, 700.0),
    ] {
        settings.alignment = alignment;
        let job = job_on(
            &["tiny.mzML", "blank.mzML"],
            &settings,
            &peptide(&[12]).replace("PEPTIDEK", "XBZUK"),
        );
        assert_has(&folder.run_job(job).ok(), &["'r2' is left unaligned"]);
        assert_is_the_peak(&folder.table("result_pep.tsv"));
    }
}
