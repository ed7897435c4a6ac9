use crate::simulator::Settings;
use crate::support::tiny::*;
use crate::support::{Folder, assert_has, job_on, plain_settings};

fn window(low: f64, high: f64) -> String {
    format!("<scanWindow>{}{}</scanWindow>", term(1_000_501, low), term(1_000_500, high))
}

/// The usual scans marked `own`, each preceded by `copies` loud, flat scans marked `other`.
fn alternating(own: &str, other: &str, copies: usize) -> (Vec<Scan>, i64) {
    let interleave = |scan: Scan| {
        let loud = |copy| Scan {
            extra: other.into(),
            ..survey(scan.time - 1.0 + 0.1 * copy as f64, &[(MZ, 9e4)])
        };
        let before: Vec<_> = (0..if scan.level == 1 { copies } else { 0 }).map(loud).collect();
        before.into_iter().chain([Scan { extra: own.into(), ..scan }])
    };
    let scans = numbered(scans().into_iter().flat_map(interleave).collect());
    let fragment = scans.iter().position(|scan| scan.level == 2).unwrap() as i64 + 1;
    (scans, fragment)
}

#[test]
fn a_peptide_uses_the_kind_it_was_selected_from_even_if_that_is_rarer() {
    let filter = |text| term(1_000_512, text);
    let pairs = [
        (term(1_001_581, -45), term(1_001_581, -65)),
        (term(1_000_130, ""), term(1_000_129, "")),
        (filter("FTMS + p NSI Full ms [300-900]"), filter("ITMS + p NSI Full ms [300-900]")),
        (
            filter("FTMS + p NSI cv=-45.00 Full ms [300-900]"),
            filter("FTMS + p NSI cv=-60.00 Full ms [300-900]"),
        ),
        (window(390.0, 610.0), window(490.0, 700.0)),
        (window(390.0, 610.0), window(700.0, 900.0)),
    ];
    for (own, other) in pairs {
        let (scans, fragment) = alternating(&own, &other, 2);
        assert_reads(mzml(&scans), &[fragment]);
    }
    let pairs = [
        ("polarity='+'", "polarity='-'"),
        ("compensationVoltage='-45'", "compensationVoltage='-60'"),
        ("msInstrumentID='1'", "msInstrumentID='2'"),
        ("scanType='Full'", "scanType='zoom' lowMz='495' highMz='505'"),
    ];
    for (own, other) in pairs {
        let (scans, fragment) = alternating(own, other, 2);
        assert_reads(mzxml(&scans), &[fragment]);
    }
}

#[test]
fn other_runs_use_the_same_kind_and_a_listed_mz_the_commonest() {
    let (scans, fragment) = alternating(&term(1_001_581, -45), &term(1_001_581, -65), 2);
    let folder = Folder::new();
    folder.write("a.mzML", mzml(&scans));
    folder.write("b.mzML", mzml(&scans));
    let peaks =
        folder.peaks_of(job_on(&["a.mzML", "b.mzML"], &plain_settings(), &peptide(&[fragment])));
    assert_eq!(peaks[1]["match"], "transferred");
    assert_is_the_peak(&peaks[1..]);

    let traces =
        r#"<quantification_traces><all_xics_traces output_dir="xics"/></quantification_traces>"#;
    let listed = Settings {
        items: "<mz_list>500</mz_list>".into(),
        outputs: traces.into(),
        ..plain_settings()
    };
    assert_has(
        &folder.run_job(job_on(&["a.mzML"], &listed, "")).ok(),
        &["Warning", "commonest kind", "FAIMS -65 V"],
    );
    let xic = folder.table(&format!("xics/{}", folder.list("xics")[0]));
    assert_eq!(xic.iter().map(|row| row.number("intensity")).collect::<Vec<_>>(), [9e4; 42]);
}

#[test]
fn windows_that_do_not_alternate_make_one_xic() {
    let with_windows = |window: &dyn Fn(f64) -> String| {
        mzml(
            &scans()
                .into_iter()
                .map(|scan| Scan { extra: window(scan.time), ..scan })
                .collect::<Vec<_>>(),
        )
    };
    assert_reads(
        with_windows(&|time| {
            if time < 29.0 { window(300.0, 700.0) } else { window(350.0, 1500.0) }
        }),
        &[12],
    );
    assert_reads(
        with_windows(&|time| window(300.0 + time * 7.0 % 23.0, 700.0 + time * 11.0 % 300.0)),
        &[12],
    );
    assert_reads(
        with_windows(&|time| {
            if time % 6.0 == 0.0 {
                String::new()
            } else {
                window(300.0, 700.0) + &term(1_000_130, "")
            }
        }),
        &[12],
    );
}

#[test]
fn scans_that_are_not_surveys_stay_out_of_xics() {
    for other in [term(1_000_804, ""), term(1_000_620, ""), term(1_000_928, ""), term(1_000_511, 0)]
    {
        let (scans, fragment) = alternating("", &other, 2);
        assert_reads(mzml(&scans), &[fragment]);
    }
    let (mut scans, fragment) = alternating("", "<!-- lock mass -->", 1);
    for (scan, number) in scans.iter_mut().zip(0..) {
        scan.id = format!(
            "function={} process=0 scan={}",
            if scan.extra.is_empty() { scan.level } else { 3 },
            number / 3
        );
    }
    assert_has(&assert_reads(mzml(&scans), &[fragment]), &["21 lock-mass"]);
}

#[test]
fn level_1_spectra_that_are_not_of_intact_ions_are_kept_apart() {
    let filter = |text: &str| term(1_000_512, format!("FTMS + p NSI {text} ms [300-900]"));
    let user = |volts: i32| {
        format!(r#"<userParam name="[Thermo Trailer Extra]FAIMS CV:" value="{volts}"/>"#)
    };
    let ramp = |from: i32, to: i32| term(1_003_450, from) + &term(1_003_451, to);
    for (own, other) in
        [(user(-45), user(-65)), (ramp(-40, -50), ramp(-40, -70)), (ramp(-40, -50), ramp(-45, -50))]
    {
        let (scans, fragment) = alternating(&own, &other, 2);
        assert_reads(mzml(&scans), &[fragment]);
    }
    let types =
        [1_000_583, 1_000_326, 1_000_341].map(|accession| (String::new(), term(accession, "")));
    let source_cid = [
        (filter("sid=5.00 Full"), filter("sid=60.00 Full")),
        (String::new(), term(1_001_880, "") + &term(1_000_045, 50)),
    ];
    for (own, other) in types.into_iter().chain(source_cid) {
        // Here they are commoner, and one comes just before the MS2 scan.
        let (mut scans, fragment) = alternating(&own, &other, 2);
        scans.insert(fragment as usize - 1, Scan { extra: other, ..survey(30.2, &[(MZ, 9e4)]) });
        assert_reads(mzml(&numbered(scans)), &[fragment + 1]);
    }
    let (scans, fragment) = alternating("scanType='Full'", "scanType='SRM'", 2);
    assert_reads(mzxml(&scans), &[fragment]);
}
