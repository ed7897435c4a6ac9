//! Natural isotopes, against an independent calculator and against real signal.

use crate::simulator::Settings;
use crate::support::tiny::{self, Scan};
use crate::support::{
    Folder, Ran, Row, assert_near, bsa_job, job_on, median, plain_settings, project,
};

const SEQUENCES: [&str; 7] = [
    "GASPVK",
    "MCMCK",
    "LVNELTEFAK",
    "CCMMCCSMCMCCMK",
    "HPYFYAPELLYYANKYNGVFQECCQAEDK",
    "MDPNCSCAAGDSCTCAGSCKCKECKCTSCKKSCCSCCPVGCAKCAQGCICKGASDKCSCCA",
    "DTHKSEIAHRFKDLGEEHFKGLVLIAFSQYLQQWPFDEHVKLVNELTEFAK",
];

#[test]
#[ignore = "needs Python with pyopenms"]
fn shares_and_mz_agree_with_openms() {
    let folder = Folder::new();
    for sequence in SEQUENCES {
        let script = project("tests/isotope_reference.py");
        let reference = crate::support::parse_table(
            &Ran::of(folder.command("python3").arg(script).arg(sequence)).output(),
            b'\t',
        );
        let mh = reference[0].number("mh");
        let mz = |row: &Row| (row.number("mh") + 1.007_276_466_879) / 2.0;
        // The tiny run's peak at every isotope, so that each gets its row.
        let at_isotopes = |scan: Scan| {
            let height = scan.points.get(1).map_or(0.0, |point| point.1);
            Scan {
                points: reference.iter().map(|row| (mz(row), height)).collect(),
                precursor: mz(&reference[0]),
                ..scan
            }
        };
        folder.write(
            "tiny.mzML",
            tiny::mzml(&tiny::scans().into_iter().map(at_isotopes).collect::<Vec<_>>()),
        );
        let peptide = tiny::peptide(&[12])
            .replace("PEPTIDEK", sequence)
            .replace(&tiny::MH.to_string(), &mh.to_string());
        let peaks = folder.peaks_of(job_on(
            &["tiny.mzML"],
            &plain_settings().matching(r#"mode="mean" ni_min_abundance="0.99""#),
            &peptide,
        ));

        assert!(peaks.iter().map(|row| row.number("niratio")).sum::<f64>() > 0.99, "{sequence}");
        let (mut worst_share, mut worst_ppm) = (0.0_f64, 0.0_f64);
        for peak in &peaks {
            let theirs = &reference[peak.number("ninumber") as usize];
            worst_share = worst_share.max((peak.number("niratio") - theirs.number("share")).abs());
            worst_ppm = worst_ppm.max((peak.number("mz") / mz(theirs) - 1.0).abs() * 1e6);
            let larger = peaks
                .iter()
                .filter(|other| other.number("niratio") > peak.number("niratio"))
                .count();
            assert_eq!(peak.number("nirank") as usize, larger + 1);
        }
        println!("{mh:.0} Da: shares within {worst_share:.5}, m/z within {worst_ppm:.3} ppm");
        // Tables of sulphur's abundances differ by 1%, which shows in a peptide with 21 atoms of it.
        assert!(worst_share < 0.003 && worst_ppm < 0.2, "{sequence}");
    }
}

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
        folder.peaks_of(job_on(&["tiny.mzML"], &settings, &(tiny::peptide(&[12]) + label)));
        folder.table("result_compar.tsv")
    };
    let (plain, heavy) = (items(""), items(r#"isotope_label_refs="h""#));
    assert_eq!(
        heavy.iter().map(|row| row.key(&["isotope", "ninumber"])).collect::<Vec<_>>(),
        ["h 0", "h 1"]
    );
    plain
        .iter()
        .zip(heavy)
        .for_each(|(plain, heavy)| assert_near(heavy.number("mz"), plain.number("mz") + 4.0, 1e-9));
    assert_near(plain[1].number("mz"), 500.5015, 2e-4);
}
