//! The jobs of MassChroQ 2.4, and the refusal of those of 3.

use crate::simulator::{Design, Settings};
use crate::support::{Folder, Ran, assert_has, tiny};

fn as_version_2(job: &str, block: &str) -> String {
    let root = regex_lite::Regex::new("<masschroq[^>]*>").unwrap();
    root.replace(job, format!(r#"<masschroq version="2.4">{block}"#)).into_owned()
}

#[test]
fn an_index_names_the_spectrum_and_survives_parsing() {
    let folder = tiny::folder();
    let job = tiny::job()
        .replace(r#"scan="12""#, r#"index="11""#)
        .replace("<data_file ", r#"<data_file format="brukerTims" "#)
        .replace(r#" format="mzml""#, "");
    tiny::assert_is_the_peak(&folder.peaks_of(&job));
    folder.run(&["-p", "job.masschroqML"]).ok();
    assert_has(&folder.read("parsed-peptides_job.masschroqML"), &[r#"index="11""#]);
    folder
        .run_job(job.replace("index=", r#"scan="12" index="#))
        .fails_with(&["only one attribute scan or index"]);
}

#[test]
fn descriptions_are_skipped_but_nothing_that_might_change_a_number() {
    let folder = tiny::folder();
    let block =
        r#"<project_parameters><param name="a" value="1"/></project_parameters><notes>x</notes>"#;
    assert_has(
        &folder.run_job(as_version_2(&tiny::job(), block)).ok(),
        &["Warning", "<project_parameters>", "<notes>"],
    );
    folder
        .run_job(tiny::job().replace("<groups>", &format!("{block}<groups>")))
        .fails_with(&["unknown element \"project_parameters\""]);
    folder
        .run_job(as_version_2(&tiny::job(), "<grups/>"))
        .fails_with(&["Did you mean \"groups\"?"]);
    folder
        .run_job(tiny::job().replace("<data_file ", r#"<data_file prefilter="x" "#))
        .fails_with(&["prefilter is unsupported"]);
    for job in [&b" {\"project_parameters\": {}}"[..], b"\xa1\x61a\x00"] {
        folder.run_job(job).fails_with(&["MassChroQ 3"]);
    }
}

#[test]
fn compar_result_follows_its_format() {
    let folder = tiny::folder();
    for (format, file) in [
        ("ods", "c_compar.ods"),
        ("gnumeric", "c_compar.gnumeric"),
        ("xhtmltable", "c_compar.xhtml"),
        ("csv", "c_compar.tsv"),
    ] {
        let element = format!(
            r#"<compar_result output_file="c" format="{format}"/></quantification_results>"#
        );
        let console =
            folder.run_job(tiny::job().replace("</quantification_results>", &element)).ok();
        assert!(
            folder.path(file).exists() && console.contains("Warning") == (format == "csv"),
            "{format}"
        );
    }
}

#[test]
#[ignore = "needs ssconvert"]
fn a_spreadsheet_program_reads_ods_back_with_the_values_of_tsv() {
    let (folder, experiment) = Folder::simulated(Design { peptides: 60, ..Design::small(17) });
    let job = experiment.job(&Settings {
        outputs: Settings::results(&["tsv", "ods"]),
        ..Settings::advised(&experiment.design)
    });
    let text = "=1+1  <é> 007";
    folder
        .run_job(
            regex_lite::Regex::new(r#"desc="[^"]*""#)
                .unwrap()
                .replace(&job, r#"desc="=1+1  &lt;é> 007""#)
                .as_bytes(),
        )
        .ok();
    Ran::of(folder.command("ssconvert").args([
        "-S",
        "-O",
        "format=raw",
        "-T",
        "Gnumeric_stf:stf_assistant",
        "result.ods",
        "sheet%n.csv",
    ]))
    .output();
    for (number, name) in ["pep", "prot", "compar"].iter().enumerate() {
        let read = crate::support::parse_table(&folder.read(&format!("sheet{number}.csv")), b',');
        let written = folder.table(&format!("result_{name}.tsv"));
        assert_eq!(read.len(), written.len());
        for (column, cell, back) in written.iter().zip(&read).flat_map(|(row, back)| {
            row.0.iter().map(move |(column, cell)| (column, cell, &back[column]))
        }) {
            let is_same_number = cell
                .parse::<f64>()
                .ok()
                .zip(back.parse::<f64>().ok())
                .is_some_and(|(a, b)| (a - b).abs() <= 1e-14 * a.abs());
            assert!(
                is_same_number || cell.trim_start_matches('\'') == back,
                "{column}: {cell} against {back}"
            );
        }
    }
    assert_has(&folder.read("sheet1.csv"), &[text]);
}

#[test]
fn the_charge_ends_the_name_of_a_trace() {
    let folder = tiny::folder();
    let job = tiny::job().replace("</quantification_results>", r#"</quantification_results><quantification_traces><all_xics_traces output_dir="x" format="ods"/></quantification_traces>"#);
    assert_has(
        &folder
            .run_job(as_version_2(&job, "").replace(" mode=", r#" ni_min_abundance="0.8" mode="#))
            .ok(),
        &["written as TSV"],
    );
    let names = folder.list("x");
    assert!(
        names.len() == 2
            && names.iter().all(|name| name.contains("_ni_") && name.ends_with("_z_2.tsv")),
        "{names:?}"
    );
}
