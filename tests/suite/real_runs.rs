//! Public files from many instruments and converters.

use std::fs;

use crate::simulator::Settings;
use crate::support::{
    Folder, Row, assert_has, assert_near, job_on, parse_table, plain_settings, read_table, shared,
};

#[test]
#[ignore = "needs ../shared/formats"]
fn inspect_agrees_with_other_readers() {
    let expected = read_table(shared("formats/expected.tsv"));
    assert_eq!(expected.len(), 32);
    for theirs in expected {
        let ours = &parse_table(
            &Folder::new().run(&["inspect", &shared(&format!("formats/{}", theirs["file"]))]).ok(),
            b'\t',
        )[0];
        assert_eq!(
            ours.key(&["ms1_scans", "ms2_scans"]),
            theirs.key(&["n_ms1", "n_ms2"]),
            "{ours:?}"
        );
        assert_near(
            ours.number("ms1_intensity"),
            theirs.number("sum_ms1_intensity"),
            1e-6 * theirs.number("sum_ms1_intensity"),
        );
        for (own, other) in [("rt_first", "first_ms1_rt_s"), ("rt_last", "last_ms1_rt_s")] {
            match theirs[other].as_str() {
                "NA" => assert_eq!(ours[own], ""),
                _ => assert_near(ours.number(own), theirs.number(other), 1e-5),
            }
        }
    }
}

/// The console, the peaks and the first XIC of a list of m/z values.
fn listed(run: &str, values: &str, reach: f64) -> (String, Vec<Row>, Vec<Row>) {
    let settings = Settings {
        extraction: format!(
            r#"<xic_extraction xic_type="sum"><mz_range min="{reach}" max="{reach}"/></xic_extraction>"#
        ),
        items: format!("<mz_list>{values}</mz_list>"),
        outputs: Settings::results(&["tsv"])
            + r#"<quantification_traces><all_xics_traces output_dir="xics"/></quantification_traces>"#,
        detection: Settings::zivy([0, 0, 0], 1e3, 1e3),
        ..plain_settings()
    };
    let folder = Folder::new();
    let console = folder.run_job(job_on(&[&shared(run)], &settings, "")).ok();
    (
        console,
        folder.table("result_pep.tsv"),
        folder.table(&format!("xics/{}", folder.list("xics")[0])),
    )
}

#[test]
#[ignore = "needs ../shared/runs"]
fn an_old_ion_trap_run_and_a_profile_run_quantify_listed_values() {
    let (console, peaks, xic) =
        listed("runs/lcq-full-run/Q_GF012_005_15_L12_P_auto1.mzXML", "652.4 785.8", 1.0);
    assert_has(&console, &["closing tag is missing"]);
    assert!(xic.len() == 1808 && peaks.len() > 2);

    let [(console, from_mzml, xic), (_, from_mzxml, _)] = ["small.mzML", "small.raw2xml.mzXML"]
        .map(|name| listed(&format!("runs/ltqft-profile/{name}"), "810.415", 0.05));
    assert_has(&console, &["FTMS"]);
    assert!(xic.len() == 7 && !from_mzml.is_empty() && from_mzml.len() == from_mzxml.len());
    for (a, b) in from_mzml.iter().zip(from_mzxml) {
        assert_near(a.number("area") / b.number("area"), 1.0, 1e-3);
    }
}

#[test]
#[ignore = "needs ../shared/formats"]
fn faims_and_polarity_switching_give_no_zig_zag() {
    let (_, _, xic) = listed("formats/thermo_faims.mzML", "546.74", 0.01);
    // The file's scans at -65 V start at 2.28985 min, and come every third scan.
    assert_eq!(xic.len(), 3);
    for (row, minutes) in xic.iter().zip([2.289_85, 2.343_34, 2.396_2]) {
        assert_near(row.number("rt") / 60.0, minutes, 0.002);
        assert!(row.number("intensity") > 1e7);
    }

    let (_, peaks, xic) = listed("formats/thermo_polarity_dda.mzML.gz", "132.077", 0.002);
    let top = peaks
        .iter()
        .max_by(|a, b| a.number("area").total_cmp(&b.number("area")))
        .unwrap()
        .number("rt");
    assert_eq!(xic.len(), 481);
    let near_top: Vec<_> = xic.iter().filter(|row| (row.number("rt") - top).abs() < 8.0).collect();
    assert!(near_top.len() > 5);
    assert!(near_top.iter().all(|row| row.number("intensity") > 1e6));
}

#[test]
#[ignore = "needs ../shared/runs"]
fn scan_numbers_that_are_positions_are_recognised() {
    let name = "20100614_Velos1_TaGe_SA_Jurkat_3";
    let matches = parse_table(
        &fs::read_to_string(shared("runs/jurkat-velos-pair/AllPSMs.psmtsv")).unwrap(),
        b'\t',
    );
    let mut table = String::from("scan\tsequence\tmh\tz\tproteins\n");
    for row in matches
        .iter()
        .filter(|row| row["File Name"] == name && !row["Peptide Monoisotopic Mass"].contains('|'))
    {
        let mh = row.number("Peptide Monoisotopic Mass") + 1.007_276;
        table += &format!(
            "{}\t{}\t{mh}\t{}\tP\n",
            row["Scan Number"], row["Base Sequence"], row["Precursor Charge"]
        );
    }
    let folder = Folder::new();
    folder.write("ids.tsv", table);
    let files =
        r#"<peptide_files_list><peptide_file data="r1" path="ids.tsv"/></peptide_files_list>"#;
    let job = job_on(
        &[&shared(&format!("runs/jurkat-velos-pair/{name}.mzML"))],
        &plain_settings(),
        files,
    );
    assert_has(&folder.run_job(job).ok(), &["read as positions"]);
    assert!(folder.table("result_pep.tsv").len() >= 3);
}
