//! Standing in for MassChroQ 2.2.

use std::collections::{HashMap, HashSet};

use regex_lite::Regex;

use crate::simulator::{Design, Settings};
use crate::support::{Folder, PROGRAM, Ran, assert_has, job_on, read_table, shared, tiny};

/// A peptide file as myProMS writes it: its own ids in `mods`, modifications spelled as a suffix of
/// the sequence, and a row with scan -1. Returns the sequence behind each id.
fn write_peptides(folder: &Folder, run: usize) -> HashMap<String, String> {
    let mut table = String::from("scan\tsequence\tmh\tz\tproteins\tmods\n");
    let mut sequences = HashMap::new();
    for (index, row) in read_table(shared(&format!("bsa/BSA{run}_peptides.tsv"))).iter().enumerate()
    {
        let sequence = row["sequence"].clone() + if row["mods"].is_empty() { "" } else { "AAAC" };
        let id = format!("{run}0{index}:{}:-1", row.key(&["z", "mh"]).replace(' ', ":"));
        let scan = [&row["scan"], "-1", "999999"]
            [[0, 7, 9].iter().position(|&odd| odd == index).unwrap_or(0)];
        table += &format!(
            "{scan}\t{sequence}\t{}\t{}\t{}\t{id}\n",
            row["mh"],
            row["z"],
            4000 + row["proteins"].len()
        );
        sequences.insert(id, sequence);
    }
    folder.write(&format!("peptides{run}.txt"), table);
    sequences
}

#[test]
#[ignore = "needs ../shared/bsa and xmllint"]
fn the_two_calls_of_myproms_work() {
    let folder = Folder::new();
    let here = folder.path("").display().to_string();
    let sequences: HashMap<_, _> = (1..=3).flat_map(|run| write_peptides(&folder, run)).collect();
    let names = ["BSA1.mzML", "BSA2.mzML", "BSA3.mzXML"];
    for name in names.iter() {
        std::fs::copy(shared(&format!("bsa/{name}")), folder.path(name)).unwrap();
    }
    let files = [1, 2, 3]
        .map(|run| format!(r#"<peptide_file data="r{run}" path="{here}peptides{run}.txt"/>"#))
        .concat();
    let label = |id, mass| {
        format!(r#"<isotope_label id="{id}"><mod at="K" value="{mass}"/></isotope_label>"#)
    };
    let lists = format!(
        "<peptide_files_list>{files}</peptide_files_list><isotope_label_list>{}{}</isotope_label_list>",
        label("up", 8.0142),
        label("down", -8.0142)
    );
    let matching = r#"mode="post_matching" ni_min_abundance="0.8""#;
    let labelled = Settings::peptides(&format!(r#"{matching} isotope_label_refs="up down""#));
    let settings = Settings {
        filters: String::new(),
        items: Settings::peptides(matching)
            + r#"</quantify><quantify id="q2" withingroup="G1" quantification_method_id="m1">"#
            + &labelled,
        outputs: Settings::results(&["tsv", "masschroqml"])
            .replace("\"result\"", &format!("\"{here}result_quanti\"")),
        ..Settings::advised(&Design::small(0))
    };
    let paths = names.map(|name| format!("{here}{name}"));
    folder.write(
        "quanti.masschroqML",
        job_on(&paths.each_ref().map(String::as_str), &settings, &lists)
            .replace("r3\"/></groups>", "r3 \"/></groups>"),
    );
    let call = |arguments: &[&str], job: &str| {
        let mut command = folder.command(PROGRAM);
        command
            .env("MASSCHROQ_COMPAT", "2.2")
            .args(["--tmpdir", &format!("{here}tmp")])
            .args(arguments)
            .arg(format!("{here}{job}"));
        let console = Ran::of(&mut command).ok();
        assert!(
            Regex::new(r"Running MassChroQ (\S+)").unwrap().captures(&console).unwrap()[1]
                .starts_with("2.2")
        );
        assert!(console.lines().rev().take(3).any(|line| line.contains("DONE")));
        console
    };
    call(&["--parse-peptides"], "quanti.masschroqML");

    let peptide = Regex::new(r#"<peptide mods=".* mh="([0-9.]+)" id="#).unwrap();
    let observed = Regex::new(r#"<observed_in z="(\d+)" data="(.*)" scan="(\d+)"/>"#).unwrap();
    let parsed = folder.read("parsed-peptides_quanti.masschroqML");
    assert_eq!(
        parsed.lines().filter(|line| peptide.is_match(line)).count(),
        parsed.matches("</peptide>").count()
    );
    let edited =
        observed.replace_all(&parsed, "$0\n<observed_in z=\"4\" data=\"$2\" scan=\"$3\"/>");
    folder.write("parsed-peptides_quanti.masschroqML", &*edited);
    let console = call(&["--cpus", "4"], "parsed-peptides_quanti.masschroqML");
    assert_has(&console, &["Warning", "\npost matching"]);
    assert!(!console.contains("CHECK THE INPUT"));

    assert_eq!(
        folder.list("result_quanti.d"),
        ["G1_proteins.tsv", "peptides_q1_G1.tsv", "peptides_q2_G1.tsv"]
    );
    folder.assert_valid("result_quanti.xml");
    folder.assert_valid("parsed-peptides_quanti.masschroqML");
    let table = folder.read("result_quanti.d/peptides_q1_G1.tsv");
    let mut charges = HashSet::new();
    for cells in table.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        assert_eq!(
            (cells[0], cells[1], cells[3], cells[11]),
            ("q1", "G1", &*cells[2].replace('r', "BSA"), "")
        );
        let [mz, rt, height, area, begin, end] =
            [4, 5, 6, 7, 8, 9].map(|column| cells[column].parse::<f64>().unwrap());
        assert!(
            mz > 200.0 && begin <= rt && rt <= end && area > height && cells[10].starts_with("pep")
        );
        assert!(cells[14].split(' ').all(|id| sequences[id] == cells[12]));
        charges.insert(cells[13]);
    }
    assert!(table.lines().count() > 150 && charges.contains("4"));
}

#[test]
fn a_version_2_job_is_accepted_and_selects_the_layout() {
    let (folder, experiment) = Folder::simulated(Design::small(1));
    let job = experiment
        .job(&Settings::advised(&experiment.design))
        .replace("<masschroq>", r#"<masschroq xmlns="urn:masschroq" type="input" version="2.2">"#)
        .replace("<ms2>", r#"<ms2 write_time_values_output_dir="times">"#)
        .replace(
            "</quantification_results>",
            r#"<compar_result output_file="side" format="tsv"/></quantification_results>"#,
        )
        .replace(
            "</peptide>",
            r#"<modifications><psimod at="3" acc="MOD:00397"/></modifications></peptide>"#,
        );
    let console = folder.run_job(&job).ok();
    assert!(console.starts_with("Running MassChroQ 2.2-compatible with XML file job.masschroqML"));
    assert_has(console.lines().next().unwrap(), &[env!("CARGO_PKG_VERSION")]);
    let peaks = folder.table("result.d/peptides_q1_G1.tsv");
    assert_eq!(peaks[0]["mods"], "3:MOD:00397");
    assert!(
        folder.path("side_compar.tsv").exists()
            && !folder.path("result_pep.tsv").exists()
            && !folder.path("run2.time").exists()
    );

    let reusing = crate::support::replace_element(&job, "alignments", "")
        .replace("<rawdata>", r#"<rawdata time_values_dir="times">"#);
    assert_has(&folder.run_job(reusing).ok(), &["times/run2.time"]);
    assert_eq!(folder.table("result.d/peptides_q1_G1.tsv"), peaks);
}

#[test]
fn scan_minus_one_gives_a_charge_but_no_time() {
    let folder = tiny::folder();
    folder.peaks_of(
        tiny::job().replace("</peptide>", r#"<observed_in data="r1" scan="-1" z="3"/></peptide>"#),
    );
    let items: Vec<_> =
        folder.table("result_compar.tsv").iter().map(|row| row.key(&["z", "rt"])).collect();
    assert_eq!(items, ["2 30.5", "3 30.5"]);
    assert_has(
        &folder.run_job(tiny::job().replace("scan=\"12\"", "scan=\"-1\"")).ok(),
        &["only scan -1"],
    );
    assert_eq!(read_table(folder.path("result_pep.tsv")), []);
}
