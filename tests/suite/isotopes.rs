//! Natural isotopes, against MassChroQ's engine and against real signal.

use crate::simulator::Settings;
use crate::support::tiny::{self, Scan};
use crate::support::{Folder, Ran, Row, assert_near, bsa_job, job_on, median, plain_settings};

const WIDE: &str =
    r#"<xic_extraction xic_type="sum"><mz_range min="0.3" max="0.3"/></xic_extraction>"#;

#[test]
#[ignore = "needs ../shared/bsa"]
fn measured_shares_of_strong_bsa_peptides_follow_the_theory() {
    let peaks = Folder::new().peaks_of(
        bsa_job()
            .replace("mode=\"real_or_mean\"", "mode=\"real_or_mean\" ni_min_abundance=\"0.9\""),
    );
    let ion = ["quantification", "msrun", "peptide", "z"];
    let mut errors = Vec::new();
    for isotopes in peaks.chunk_by(|a, b| a.key(&ion) == b.key(&ion)) {
        if isotopes[0]["quantification"] == "high_res"
            && isotopes.len() > 1
            && isotopes[0].number("maxintensity") > 5e5
        {
            let total = |column| isotopes.iter().map(|row| row.number(column)).sum::<f64>();
            errors.extend(isotopes.iter().map(|row| {
                (row.number("area") / total("area") - row.number("niratio") / total("niratio"))
                    .abs()
            }));
        }
    }
    println!(
        "{} isotopic peaks, median error of share {:.4}",
        errors.len(),
        median(errors.clone())
    );
    assert!(errors.len() > 50 && median(errors) < 0.02);
}

#[test]
fn isotopes_of_a_labelled_ion_start_from_its_shifted_mz() {
    let label = r#"<isotope_label_list><isotope_label id="h"><mod at="K" value="8"/></isotope_label></isotope_label_list>"#;
    let items = |attributes: &str| {
        let folder = tiny::folder();
        let settings: Settings = plain_settings()
            .matching(&format!(r#"mode="mean" ni_min_abundance="0.8" {attributes}"#));
        folder.run_job(job_on(&["tiny.mzML"], &settings, &(tiny::peptide(&[12]) + label))).ok();
        folder.table("result_compar.tsv")
    };
    let plain = items("");
    let heavy = items(r#"isotope_label_refs="h""#);
    assert_eq!(
        heavy.iter().map(|row| row.key(&["isotope", "ninumber"])).collect::<Vec<_>>(),
        ["h 0", "h 1"]
    );
    for (plain, heavy) in plain.iter().zip(heavy) {
        assert_near(heavy.number("mz"), plain.number("mz") + 4.0, 1e-9);
    }
    assert_near(plain[1].number("mz"), 500.5015, 2e-4);
}

/// The isotopes of each peptide at 2+, from a run that has a peak at every m/z that the engine gives.
fn our_isotopes(peptides: &[(String, Vec<Row>)], extraction: &str) -> Vec<Row> {
    let mut mzs: Vec<_> =
        peptides.iter().flat_map(|(_, rows)| rows).map(|row| row.number("mz")).collect();
    mzs.sort_by(f64::total_cmp);
    let everywhere = |scan: Scan| Scan {
        points: mzs
            .iter()
            .map(|&mz| (mz, scan.points.get(1).map_or(0.0, |point| point.1)))
            .collect(),
        precursor: 0.0,
        ..scan
    };
    let folder = Folder::new();
    folder.write(
        "tiny.mzML",
        tiny::mzml(&tiny::scans().into_iter().map(everywhere).collect::<Vec<_>>()),
    );
    let element = |(number, (sequence, rows)): (usize, &(String, Vec<Row>))| {
        let psimods =
            r#"<psimod at="1" acc="MOD:00397"/>"#.repeat(sequence.matches("(MOD").count());
        let plain = sequence.replace("(MOD:00397)", "");
        format!(
            r#"<peptide id="p{number}" seq="{plain}" mh="{}"><modifications>{psimods}</modifications><observed_in data="r1" scan="12" z="2"/></peptide>"#,
            rows[0]["mh"]
        )
    };
    let list = format!(
        "<peptide_list>{}</peptide_list>",
        peptides.iter().enumerate().map(element).collect::<String>()
    );
    let settings = Settings { extraction: extraction.into(), ..plain_settings() }
        .matching(r#"mode="mean" ni_min_abundance="0.8""#);
    folder.peaks_of(job_on(&["tiny.mzML"], &settings, &list))
}

#[test]
#[ignore = "needs ../shared/peer"]
fn isotopes_ranks_shares_and_mz_are_the_engines() {
    use rayon::prelude::*;

    let engine = crate::peer::built("isotopes");
    let mut random = crate::simulator::random::Random::new(5001, 0);
    let mut sequence = |number: usize| -> String {
        let letters = if number.is_multiple_of(3) {
            "ACDEFGHIKLMNPQRSTVWYCMCMCM"
        } else {
            "ACDEFGHIKLMNPQRSTVWY"
        };
        let plain: String = (0..6 + number * 44 / 500)
            .map(|_| char::from(letters.as_bytes()[random.below(letters.len())]))
            .collect();
        if number.is_multiple_of(2) { plain.replace('C', "C(MOD:00397)") } else { plain }
    };
    let sequences: Vec<_> = (0..500).map(&mut sequence).collect();
    let narrow =
        r#"<xic_extraction xic_type="sum"><ppm_range min="10" max="10"/></xic_extraction>"#;
    for (window, extraction) in [("10 ppm", narrow), ("0.3 Th", WIDE)] {
        // A process for each peptide: within one, the engine's shares depend on the peptides before.
        let ask = |sequence: &String| {
            // The driver takes only ppm. This is near 0.3 Th, and any such window holds a whole nominal isotope.
            let ppm = if extraction == WIDE {
                0.3e6 / (60.0 * sequence.replace("(MOD:00397)", "").len() as f64)
            } else {
                10.0
            };
            let mut command = std::process::Command::new("sh");
            command
                .args(["-c", r#"echo "$1" | "$0""#])
                .arg(&engine)
                .arg(format!("{sequence} 2 0.8 {ppm}"));
            let mut rows = crate::support::parse_table(&Ran::of(&mut command).output(), b'\t');
            rows.sort_by_key(|row| (row.number("ninumber") as u8, row.number("nirank") as u8));
            (sequence.clone(), rows)
        };
        let theirs: Vec<_> = sequences.par_iter().map(ask).collect();
        let ours = our_isotopes(&theirs, extraction);
        let mut agreeing = 0;
        let mut worst_share = 0.0_f64;
        let mut worst_ppm = 0.0_f64;
        for (number, (sequence, theirs)) in theirs.iter().enumerate() {
            let own: Vec<_> =
                ours.iter().filter(|row| row["peptide"] == format!("p{number}")).collect();
            let key = |row: &Row| row.key(&["ninumber", "nirank"]);
            let worst = |error: fn(&Row, &Row) -> f64| {
                own.iter()
                    .zip(theirs)
                    .map(|(own, theirs)| error(own, theirs).abs())
                    .fold(0.0, f64::max)
            };
            let share = worst(|a, b| a.number("niratio") - b.number("niratio"));
            let ppm = worst(|a, b| 1e6 * (a.number("mz") / b.number("mz") - 1.0));
            let is_same = own.iter().map(|row| key(row)).eq(theirs.iter().map(key));
            if is_same && share <= 2e-4 && ppm <= 0.2 {
                agreeing += 1;
                worst_share = worst_share.max(share);
                worst_ppm = worst_ppm.max(ppm);
            } else {
                println!(
                    "{sequence}: same isotopes {is_same}, share off by {share:.1e}, m/z by {ppm:.3} ppm"
                );
            }
        }
        println!(
            "{window}: {agreeing} of 500 agree, within {worst_share:.1e} and {worst_ppm:.3} ppm"
        );
        assert!(agreeing >= 495);
    }
}
