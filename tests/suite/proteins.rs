//! Protein abundances, and input for MSstats.

use crate::simulator::{Design, Settings};
use crate::support::tiny::{Scan, fragment, mzml, numbered, scans};
use crate::support::{Folder, assert_near, job_on, median, parse_table, plain_settings};

#[test]
#[ignore = "a long trial"]
fn protein_ratios_are_the_true_ones_and_absent_proteins_stay_empty() {
    let (folder, experiment) = Folder::simulated(Design::slice_of_standard(21, 6));
    let settings = Settings {
        outputs: Settings::results(&["proteins"]),
        ..Settings::advised(&experiment.design).matching(r#"mode="scored" ni_min_abundance="0.8""#)
    };
    folder.run_job(experiment.job(&settings)).ok();
    let errors = experiment.protein_ratio_errors(&folder.read("result_proteins.tsv"));
    assert!(errors.len() > 280 && median(errors) <= 0.05);

    let mut absent = 0;
    let mut left_empty = 0;
    for (row, protein) in
        folder.table("result_proteins.tsv").iter().zip(&experiment.sample.proteins)
    {
        for run in (0..6).filter(|run| protein.amounts[run / 3] == 0.0) {
            absent += 1;
            left_empty += usize::from(row[experiment.run_id(run).as_str()].is_empty());
        }
    }
    assert!(left_empty * 10 >= absent * 8, "{left_empty} of {absent}");
}

/// Four runs, in which ions 1 to 5 have the tiny run's peak times these factors. Ions 1 to 3 belong
/// to protein A, ion 4 to B, and ion 5 to both.
fn worked_case(factors: [[f64; 5]; 4]) -> (Folder, String) {
    let folder = Folder::new();
    let mz = |ion: usize| 500.0 + 50.0 * ion as f64;
    for (run, factors) in factors.iter().enumerate() {
        let scaled = |scan: Scan| Scan {
            points: factors
                .iter()
                .enumerate()
                .map(|(ion, factor)| (mz(ion), factor * scan.points[1].1))
                .collect(),
            ..scan
        };
        let surveys = scans().into_iter().filter(|scan| scan.level == 1).map(scaled);
        folder.write(
            &format!("{run}.mzML"),
            mzml(&numbered((0..5).map(|ion| fragment(30.5, mz(ion))).chain(surveys).collect())),
        );
    }
    let peptide = |(ion, proteins): (usize, &str)| {
        let seen = [1, 3]
            .map(|run| format!(r#"<observed_in data="r{run}" scan="{}" z="1"/>"#, ion + 1))
            .concat();
        format!(
            r#"<peptide id="p{ion}" seq="{}K" mh="{}" prot_ids="{proteins}">{seen}</peptide>"#,
            "A".repeat(ion),
            mz(ion)
        )
    };
    let peptides: String =
        ["A", "A", "A", "B", "A B"].into_iter().enumerate().map(peptide).collect();
    let lists = format!(
        r#"<protein_list><protein id="A" desc="a"/><protein id="B"/><protein id="C"/></protein_list><peptide_list>{peptides}</peptide_list>"#
    );
    let settings =
        Settings { outputs: Settings::results(&["proteins", "msstats"]), ..plain_settings() };
    (folder, job_on(&["0.mzML", "1.mzML", "2.mzML", "3.mzML"], &settings, &lists))
}

/// Each protein's id, number of peptides, and abundances in units of the tiny peak's area.
fn abundances(folder: &Folder, job: &str, columns: &[&str]) -> Vec<String> {
    folder.run_job(job).ok();
    let in_units = |cell: &str| {
        cell.parse::<f64>().map_or("-".into(), |area| format!("{}", (area / 50.0).round() / 1e3))
    };
    let rows = folder.table("result_proteins.tsv");
    rows.iter()
        .map(|row| {
            columns.iter().fold(row.key(&["protein", "peptides"]), |line, column| {
                line + " " + &in_units(&row[column])
            })
        })
        .collect()
}

const FACTORS: [[f64; 5]; 4] = [
    [1.0, 2.0, 3.0, 4.0, 5.0],
    [2.0, 4.0, 6.0, 32.0, 10.0],
    [1.0, 2.0, 3.0, 0.0, 5.0],
    [3.0, 6.0, 9.0, 12.0, 99.0],
];

#[test]
fn runs_are_normalised_unless_that_is_turned_off() {
    let (folder, job) = worked_case(FACTORS);
    let runs = ["r1", "r2", "r3", "r4"];
    assert_eq!(abundances(&folder, &job, &runs), ["A 3 6 6 6 6", "B 1 4 16 - 4", "C 0 - - - -"]);
    let raw = job.replace("format=\"proteins\"", "format=\"proteins\" normalize=\"false\"");
    assert_eq!(abundances(&folder, &raw, &runs), ["A 3 6 12 6 18", "B 1 4 32 - 12", "C 0 - - - -"]);
}

#[test]
fn a_samples_fractions_add_up_and_msstats_gets_its_columns() {
    let (folder, mut job) = worked_case(FACTORS);
    for (run, sample) in ["x", "y", "x", "y"].iter().enumerate() {
        job = job.replace(
            &format!("\"{run}.mzML\""),
            &format!(r#""{run}.mzML" sample="{sample}" condition="dose, {sample}""#),
        );
    }
    let second = r#"<quantify withingroup="G2" quantification_method_id="m1"><peptides_in_peptide_list mode="mean"/></quantify></quantification>"#;
    let job = job
        .replace("r1 r2 r3 r4\"/>", r#"r1 r2"/><group id="G2" data_ids="r3 r4"/>"#)
        .replace("</quantification>", second);
    // In the second fraction the reference is r4, which has the most ions.
    assert_eq!(abundances(&folder, &job, &["x", "y"]), ["A 3 24 24", "B 1 4 28", "C 0 - -"]);

    let text = folder.read("result_msstats.csv");
    let header = "ProteinName,PeptideSequence,PrecursorCharge,FragmentIon,ProductCharge,IsotopeLabelType,Condition,BioReplicate,Run,Intensity,Fraction\n";
    assert!(
        text.starts_with(&format!("{header}A,K,1,NA,NA,L,\"dose, x\",x,r1,50000.0,1\n")),
        "{text}"
    );
    let rows = parse_table(&text, b',');
    assert_eq!(
        (rows.len(), rows[11].key(&["ProteinName", "Run", "Intensity", "Fraction"])),
        (16, "B r3 NA 2".into())
    );
}

#[test]
fn a_missing_isotope_does_not_bias_its_run() {
    let folder = crate::support::tiny::folder();
    let settings = Settings {
        outputs: Settings::results(&["tsv", "proteins"])
            .replace("\"proteins\"", "\"proteins\" normalize=\"false\""),
        ..plain_settings().matching(r#"mode="mean" ni_min_abundance="0.8""#)
    };
    let job = job_on(&["tiny.mzML", "both.mzML"], &settings, &crate::support::tiny::peptide(&[12]));
    let write_both = |ratio: f64| {
        let with_second = |mut scan: Scan| {
            scan.points.extend(scan.points.get(1).map(|point| (500.5015, ratio * point.1)));
            scan
        };
        folder.write("both.mzML", mzml(&scans().into_iter().map(with_second).collect::<Vec<_>>()));
    };
    write_both(1.0);
    let peaks = folder.peaks_of(&job);
    write_both(peaks[2].number("niratio") / peaks[1].number("niratio"));
    assert_eq!(folder.peaks_of(&job).len(), 3);
    let protein = &folder.table("result_proteins.tsv")[0];
    assert_near(protein.number("r2") / protein.number("r1"), 1.0, 1e-9);
}

#[test]
fn labels_head_columns_of_their_own_and_keep_their_ratio() {
    let (folder, experiment) = Folder::simulated(Design {
        heavy_label: Some([8.014_199, 10.008_269]),
        ..Design::small(3)
    });
    let settings = Settings::advised(&experiment.design)
        .matching(r#"mode="real_or_mean" isotope_label_refs="light heavy""#);
    folder
        .run_job(
            experiment.job(&Settings { outputs: Settings::results(&["proteins"]), ..settings }),
        )
        .ok();
    let rows = folder.table("result_proteins.tsv");
    let found = rows
        .iter()
        .zip(&experiment.sample.proteins)
        .filter(|(row, _)| !row["run2_heavy"].is_empty());
    assert!(
        median(found.map(|(row, protein)| {
            (row.number("run2_heavy") / row.number("run2_light") / protein.heavy_ratio).log2().abs()
        })) < 0.06
    );
}
