//! Result files, as other programs read them.

use crate::simulator::{Design, Settings};
use crate::support::{
    Folder, Ran, assert_has, assert_near, job_on, parse_table, plain_settings, tiny,
};

const HOSTILE: &str = "=1+2 <b> & \"q\" 'r'\tend";
const HOSTILE_IN_XML: &str = "=1+2 &lt;b&gt; &amp; &quot;q&quot; 'r'&#9;end";

fn in_every_format() -> Folder {
    let (folder, experiment) = Folder::simulated(Design::small(1));
    let outputs = Settings::results(&["tsv", "gnumeric", "xhtmltable", "xml"]);
    let job = experiment.job(&Settings { outputs, ..Settings::advised(&experiment.design) });
    folder.run_job(job.replace("sim|P00001| Simulated protein 1", HOSTILE_IN_XML)).ok();
    folder
}

#[test]
fn the_tables_have_their_columns_and_agree() {
    let folder = in_every_format();
    let header = "quantification group msrun msrunfile mz rt maxintensity area rtbegin rtend peptide isotope sequence z mods \
                  ninumber nirank niratio match qvalue";
    assert_eq!(folder.read("result_pep.tsv").lines().next().unwrap(), header.replace(' ', "\t"));
    let peaks = folder.table("result_pep.tsv");
    let items = folder.table("result_compar.tsv");
    let mut from_items = Vec::new();
    for run in ["run1", "run2", "run3"] {
        from_items.extend(
            items
                .iter()
                .filter(|item| !item[run].is_empty())
                .map(|item| format!("{run} {}", item.key(&["peptide", "z", run]))),
        );
    }
    assert_eq!(
        from_items,
        peaks.iter().map(|row| row.key(&["msrun", "peptide", "z", "area"])).collect::<Vec<_>>()
    );
    assert_eq!(folder.table("result_prot.tsv")[0]["protein_description"], format!("'{HOSTILE}"));
}

#[test]
#[ignore = "needs Gnumeric's ssconvert"]
fn gnumeric_reads_the_workbook_back_with_the_values_of_the_tsv() {
    let folder = in_every_format();
    let options = "separator=, format=raw";
    Ran::of(folder.command("ssconvert").args([
        "-S",
        "-T",
        "Gnumeric_stf:stf_assistant",
        "-O",
        options,
        "result.gnumeric",
        "%s.csv",
    ]))
    .output();
    for (sheet, table) in [("peptides", "pep"), ("proteins", "prot"), ("comparison", "compar")] {
        let theirs = parse_table(&folder.read(&format!("{sheet}.csv")), b',');
        let ours = folder.table(&format!("result_{table}.tsv"));
        assert_eq!(theirs.len(), ours.len());
        for (theirs, ours) in theirs.iter().zip(&ours) {
            for (column, cell) in &ours.0 {
                match cell.parse::<f64>() {
                    Ok(number) => assert_near(theirs.number(column), number, 1e-14 * number),
                    Err(_) => assert_eq!(theirs[column], cell.trim_start_matches('\'')),
                }
            }
        }
    }
}

#[test]
#[ignore = "needs xmllint"]
fn text_stays_text_in_xml_and_xhtml() {
    let folder = in_every_format();
    folder.assert_valid("result.xml");
    let query = |path: &str, file| {
        Ran::of(folder.command("xmllint").args(["--xpath", path, file])).ok().trim_end().to_owned()
    };
    assert_eq!(query("string(//peptide_protein/@protein_description)", "result.xml"), HOSTILE);
    assert_eq!(query("string(//*[local-name()='td'][3])", "result_prot.xhtml"), HOSTILE);
    let peaks = folder.table("result_pep.tsv").len();
    assert_eq!(query("count(//peak)", "result.xml"), peaks.to_string());
    assert_eq!(query("count(//*[local-name()='tr'])", "result_pep.xhtml"), (peaks + 1).to_string());
}

#[test]
fn a_trace_holds_the_xic_each_filter_and_the_peak() {
    let traces = r#"<quantification_traces><peptide_traces peptide_ids="../up" output_dir="xics"/></quantification_traces>"#;
    let settings = Settings {
        filters: r#"<smoothing half="1"/>"#.into(),
        outputs: traces.into(),
        ..plain_settings()
    };
    let folder = tiny::folder();
    folder
        .run_job(job_on(&["tiny.mzML"], &settings, &tiny::peptide(&[12]).replace("pep1", "../up")))
        .ok();
    let name = "q1_G1_r1_..%2Fup_mz_500_rt_30-5_l_499-995_h_500-005_z_2.tsv";
    assert_eq!(folder.list("xics"), [name]);
    assert_has(
        &folder.read(&format!("xics/{name}")),
        &["peptide=../up\nrt\tintensity\tfiltered_intensity\tall_peaks\tselected_peaks\n"],
    );
    let rows = folder.table(&format!("xics/{name}"));
    assert_eq!((rows.len(), rows[10].key(&["rt", "intensity"])), (21, "30.0 5000.0".into()));
    for column in ["filtered_intensity", "all_peaks", "selected_peaks"].iter() {
        assert_near(rows[10].number(column), 13_000.0 / 3.0, 1e-9);
    }
    assert_eq!(rows.iter().filter(|row| !row["all_peaks"].is_empty()).count(), 1);
}

#[test]
fn the_parsed_job_runs_from_wherever_it_is_written() {
    let (folder, experiment) = Folder::simulated(Design::small(2));
    let job = experiment.job(&Settings { inline: false, ..Settings::advised(&experiment.design) });
    let peaks = folder.peaks_of(job);
    folder.run(&["-p", "-o", "deep/down", "job.masschroqML"]).ok();
    let parsed = folder.path("deep/down/parsed-peptides_job.masschroqML");
    assert!(!std::fs::read_to_string(&parsed).unwrap().contains("peptide_files_list"));
    let elsewhere = Folder::new();
    elsewhere.run(&[parsed.to_str().unwrap()]).ok();
    assert_eq!(elsewhere.table("result_pep.tsv"), peaks);
}
