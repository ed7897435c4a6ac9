//! The table of matches, the provenance, mzTab and workbooks.

use std::io::Read;

use serde_json::{Value, json};

use super::{init_and_run, report_data, searched};
use crate::handover::phosphoproteome;
use crate::simulator::Settings;
use crate::support::{
    Folder, Row, assert_has, assert_near, job_on, parse_table, plain_settings, tiny,
};

#[test]
fn the_job_keeps_each_matchs_score_and_how_it_was_found() {
    let folder = searched(&[
        ("a", "AAAKAAR", "P1;P2", 1e-30),
        ("b", "DDDDDDK", "P3", 0.004),
        ("b", "EEEEEEK", "P4", 0.5),
    ]);
    init_and_run(&folder, &[]);
    let rows = folder.table("result_matches.tsv");
    let columns = ["msrun", "scan", "rt", "z", "score", "score_name", "search", "accessions"];
    let found = Vec::from_iter(rows.iter().map(|row| row.key(&columns)));
    assert_eq!(
        found,
        [
            "a 3 3.0 2 3.5 hyperscore results.sage.tsv P1;P2",
            "b 4 3.0 2 4.5 hyperscore results.sage.tsv P3"
        ]
    );
    assert_eq!((rows[0].number("qvalue"), rows[1].number("qvalue")), (1e-30, 0.004));
    assert_near(rows[0].number("error_ppm"), 2.0, 0.05);

    let provenance: Value = serde_json::from_str(&folder.read("result_provenance.json")).unwrap();
    let search = &provenance["identification"]["searches"][0];
    assert_eq!(
        [&search["engine"], &search["matches"], &search["kept"]],
        [&json!("Sage"), &json!(3), &json!(2)]
    );
    assert_has(
        provenance["methods"].as_str().unwrap(),
        &["came from Sage", "at 1% FDR by the engine's q-values; 2 of 3"],
    );

    let run = &report_data(&folder)["overview"]["acquisitions"]["runs"][0];
    assert_eq!([&run["ms2Scans"], &run["identifiedScans"]], [&json!(3), &json!(1)]);
    assert_eq!(
        [&run["charges"], &run["missedCleavages"]],
        [&json!([0, 1, 0, 0, 0, 0]), &json!([0, 1, 0, 0])]
    );
    assert_eq!(run["current"]["highest"], 20);
}

fn section(mztab: &str, prefixes: [&str; 2]) -> Vec<Row> {
    let lines = mztab.lines().filter(|line| prefixes.iter().any(|prefix| line.starts_with(prefix)));
    parse_table(&Vec::from_iter(lines).join("\n"), b'\t')
}

#[test]
fn mztab_has_the_mandatory_fields_and_the_numbers_of_the_tables() {
    let (folder, _) = phosphoproteome();
    folder.run(&["job.masschroqML"]).ok();
    let mztab = folder.read("result.mzTab");
    let mandatory = "mzTab-version mzTab-mode mzTab-type description ms_run[6]-location software[1] protein_search_engine_score[1] \
        peptide_search_engine_score[1] psm_search_engine_score[1] fixed_mod[1] variable_mod[1] quantification_method \
        protein-quantification_unit peptide-quantification_unit assay[6]-quantification_reagent assay[6]-ms_run_ref \
        study_variable[2]-assay_refs study_variable[2]-description";
    for key in mandatory.split(' ') {
        assert_has(&mztab, &[&format!("\nMTD\t{key}\t")]);
    }
    assert!(!mztab.contains("\t\t") && !mztab.contains("\t\n"));

    let proteins = section(&mztab, ["PRH", "PRT"]);
    let abundances = folder.table("result_proteins.tsv");
    assert_eq!(proteins.len(), abundances.len());
    for (row, own) in proteins.iter().zip(&abundances) {
        assert_eq!(row["protein_abundance_assay[4]"].replace("null", ""), own["run4"]);
    }
    let psms = section(&mztab, ["PSH", "PSM"]);
    let matches = folder.table("result_matches.tsv");
    assert_eq!(psms.len(), matches.len());
    for (row, own) in psms.iter().zip(&matches) {
        let spectrum = format!(
            "ms_run[{}]:controllerType=0 controllerNumber=1 scan={}",
            &own["msrun"][3..],
            own["scan"]
        );
        assert_eq!(row["spectra_ref"], spectrum);
        assert_eq!(
            row["modifications"],
            if own["proforma"].contains("Phospho") { "2-UNIMOD:21" } else { "null" }
        );
        // A simulated protein is a methionine and its tryptic peptides.
        assert!(
            ["K", "R"].contains(&row["pre"].as_str()) || row.key(&["pre", "start"]) == "M 2",
            "{row:?}"
        );
    }
    assert!(section(&mztab, ["PEH", "PEP"]).len() > 200);
}

#[test]
fn a_workbook_can_hold_the_proteins() {
    let folder = searched(&[("a", "AAAAAAK", "P1", 0.001)]);
    init_and_run(&folder, &["--format", "ods"]);
    let mut workbook =
        zip::ZipArchive::new(std::fs::File::open(folder.path("result.ods")).unwrap()).unwrap();
    let mut content = String::new();
    workbook.by_name("content.xml").unwrap().read_to_string(&mut content).unwrap();
    assert_has(
        &content,
        &[r#"name="peptides""#, r#"name="abundances""#, r#"name="details""#, "ibaq_a"],
    );
}

#[test]
fn a_workbook_too_wide_for_any_spreadsheet_is_refused_before_a_run_is_read() {
    let folder = Folder::new();
    folder.write("cut.mzML", &tiny::mzml(&tiny::numbered(vec![tiny::survey(1.0, &[])]))[..150]);
    let outputs = Settings::results(&["ods"]).replace("format=", r#"proteins="true" format="#);
    let settings = Settings { outputs, items: "<mz_list>500</mz_list>".into(), ..plain_settings() };
    let ran = folder.run_job(job_on(&["cut.mzML"; 8200], &settings, ""));
    ran.fails_with(&["result.ods", "16,384", "parquet"]);
}
