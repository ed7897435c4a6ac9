//! Modified sites and their islands.

use super::phosphoproteome;
use crate::simulator::Settings;
use crate::support::{assert_near, job_on, median, plain_settings, tiny};

#[test]
fn sites_and_islands_follow_their_definitions() {
    let folder = tiny::folder();
    let mh = tiny::MH;
    // Every peptide is given the one peak, so an abundance counts its peptides.
    let peptide = |(number, (proteins, form, more)): (usize, (&str, &str, &str))| {
        let sequence = form.replace("[Phospho]", "").replace("[Sulfo]", "").replace('?', "");
        format!(
            r#"<peptide id="p{number}" seq="{sequence}" mh="{mh}" prot_ids="{proteins}" proforma="{form}" {more}><observed_in data="r1" scan="12" z="2"/></peptide>"#
        )
    };
    let peptides = [
        ("A B", "AS[Phospho]TK", r#"localization="2:0.6""#),
        ("A", "AS[Phospho]T[Phospho]KGYR", r#"localization="2:0.9 3:0.8""#),
        ("A", "GY[Sulfo]R", ""),
        ("A C", "DDS[Phospho]K", ""),
        ("A", "[Phospho]?EESSK", ""),
        ("B", "WWS[Phospho]K", ""),
        ("C", "FFS[Phospho]K", ""),
    ];
    let lists = format!(
        r#"<protein_list><protein id="A"><entry accession="A1" gene="ABC" seq="MASTKGYRDDSKEESSK"/></protein>
        <protein id="B"><entry accession="B1" seq="MMMASTKLLWWSK"/></protein><protein id="C"><entry accession="C1" seq="DDSK"/></protein>
        </protein_list><peptide_list>{}</peptide_list>"#,
        String::from_iter(peptides.into_iter().enumerate().map(peptide))
    );
    let job = job_on(
        &["tiny.mzML"],
        &Settings { outputs: Settings::results(&["sites"]), ..plain_settings() },
        &lists,
    );
    let console = folder.run_job(&job).ok();
    assert!(
        console.contains("1 of 6 modified peptides are left out")
            && console.contains("1 of 6 modified peptides do not say where"),
        "{console}"
    );
    let listed = |name: &str, columns: &[&str]| {
        let rows = folder.table(name);
        for row in rows.iter() {
            assert_near(row.number("r1"), row.number("peptides") * tiny::AREA, 1e-3);
        }
        Vec::from_iter(rows.iter().map(|row| row.key(columns)))
    };
    assert_eq!(
        listed(
            "result_sites.tsv",
            &[
                "site",
                "position",
                "residue",
                "probability",
                "window",
                "island",
                "also_at",
                "peptides"
            ]
        ),
        [
            "A1_S3 3 S 0.9 _____MASTKGYRDD I1.1  2",
            "A1_T4 4 T 0.8 ____MASTKGYRDDS I1.1  1",
            "A1_S11 11 S  TKGYRDDSKEESSK_ I1.2 C1_S3 1",
            "B1_S12 12 S  STKLLWWSK______ I2.1  1"
        ]
    );
    // B's island of ASTK is only a part of A's, and goes. Islands that merely touch stay apart.
    assert_eq!(
        listed(
            "result_islands.tsv",
            &["island", "accession", "start", "end", "sites", "also_at", "peptides"]
        ),
        [
            "I1.1 A1 2 8 S3;T4  2",
            "I1.2 A1 9 12 S11 C1_1-4 1",
            "I1.3 A1 13 17   1",
            "I2.1 B1 10 13 S12  1"
        ]
    );
    folder.run_job(job.replace(r#""sites""#, r#""sites" modification="79.9568""#)).ok();
    assert_eq!(listed("result_sites.tsv", &["site"]), ["A1_Y7"]);
    folder
        .run_job(job.replace(r#""sites""#, r#""sites" modification="Fosfo""#))
        .fails_with(&["Fosfo", "line"]);
    folder
        .run_job(regex_lite::Regex::new("<entry [^>]*>").unwrap().replace_all(&job, "").as_ref())
        .fails_with(&["sequences", "FASTA"]);
}

#[test]
fn init_finds_the_sites_with_their_probabilities_and_compare_tests_them() {
    let (folder, experiment) = phosphoproteome();
    folder.run(&["job.masschroqML"]).ok();
    folder.run(&["compare", "result_sites.tsv", "--contrast", "B/A"]).ok();
    let sites = folder.table("result_sites.tsv");
    let changes = folder.table("comparison_changes.tsv");
    let mut errors = Vec::new();
    assert!(sites.len() > 100 && changes.len() == sites.len());
    for site in &sites {
        let protein: usize = site["accession"][4..9].parse().unwrap();
        let peptides = &experiment.sample.peptides[6 * protein..6 * protein + 6];
        // After the M, and on the second residue.
        let position = |index: &usize| {
            3 + peptides[..*index].iter().map(|peptide| peptide.sequence.len()).sum::<usize>()
        };
        let index = 6 * protein
            + [0, 2, 4]
                .into_iter()
                .find(|index| position(index) as f64 == site.number("position"))
                .unwrap();
        let last_run = experiment
            .runs
            .iter()
            .rposition(|run| run.identifications().any(|found| found.1 == index))
            .unwrap();
        assert_near(site.number("probability"), 0.9 + 0.01 * last_run as f64, 1e-9);
        let [a, b] = experiment.sample.proteins[protein].amounts;
        let test = changes.iter().find(|row| row["protein"] == site["site"]).unwrap();
        errors.extend(
            test["log2_ratio"]
                .parse::<f64>()
                .ok()
                .filter(|_| a != b)
                .map(|ratio| (ratio - (b / a).log2()).abs()),
        );
    }
    assert!(errors.len() > 20 && median(errors) < 0.2);
}
