//! What a newcomer types: the README's first command, the tutorial, folders and wildcards.

use std::collections::HashMap;
use std::fs;

use crate::simulator::tutorial;
use crate::support::{Folder, assert_has, project, shared};

const DATA: &str = "examples/tutorial";

/// Like a fresh checkout.
fn with_tutorial_data() -> Folder {
    let folder = Folder::new();
    for entry in fs::read_dir(project(DATA)).unwrap().flatten() {
        let name = entry.file_name().into_string().unwrap();
        folder.write(&format!("{DATA}/{name}"), fs::read(entry.path()).unwrap());
    }
    folder
}

/// The arguments of each indented command of a page that starts with `program`.
fn commands_of(page: &str, program: &str) -> Vec<Vec<String>> {
    let text = fs::read_to_string(project(page)).unwrap();
    let commands = text.lines().filter_map(|line| line.strip_prefix(&format!("    {program} ")));
    commands.map(|command| command.split_whitespace().map(String::from).collect()).collect()
}

fn run(folder: &Folder, arguments: &[String]) -> String {
    folder.run(&Vec::from_iter(arguments.iter().map(String::as_str))).ok()
}

/// The true log2 ratio of each protein, and of its site against it, by accession.
fn truth() -> [HashMap<String, f64>; 2] {
    let sample = tutorial::plan(&project(DATA)).sample;
    let mut proteins = HashMap::new();
    let mut sites = HashMap::new();
    for peptide in &sample.peptides {
        let Some(protein) = peptide.protein else { continue };
        let [control, treated] = sample.proteins[protein].amounts;
        proteins.insert(tutorial::accession(protein), (treated / control).log2());
        sites.extend(peptide.site.map(|site| (tutorial::accession(protein), site.change.log2())));
    }
    [proteins, sites]
}

/// Most of what changed is called with its ratio, and at most one thing that did not.
#[track_caller]
fn assert_calls(folder: &Folder, table: &str, truth: &HashMap<String, f64>) {
    let mut right = 0;
    let mut wrong = 0;
    for row in folder.table(table) {
        if row["qvalue"].is_empty() || row.number("qvalue") > 0.05 {
            continue;
        }
        let expected = truth[&row["accessions"]];
        if expected == 0.0 {
            wrong += 1;
        } else if expected.is_infinite() || (row.number("log2_ratio") - expected).abs() < 0.4 {
            right += 1;
        }
    }
    let changed = truth.values().filter(|&&ratio| ratio != 0.0).count();
    assert!(right * 4 >= changed * 3 && wrong <= 1, "{right} of {changed}, and {wrong} others");
}

#[test]
fn the_readmes_first_command_finds_the_changed_proteins_and_sites() {
    let folder = with_tutorial_data();
    let before = folder.list(DATA);
    let console = run(&folder, &commands_of("README.md", "cargo run --release --")[0]);
    let last_lines = Vec::from_iter(console.lines().rev().take(5)).join("\n");
    assert_has(&last_lines, &["DONE", "result.html first", "Changed sites", "Changed proteins"]);
    let [proteins, sites] = truth();
    assert_calls(&folder, "out/result_changes.tsv", &proteins);
    assert_calls(&folder, "out/result_sites_changes.tsv", &sites);
    assert_eq!(
        (folder.list(""), folder.list(DATA)),
        (vec!["examples".into(), "out".into()], before)
    );
    assert_eq!(folder.list("out/result_times").len(), 2 * 5);
}

/// Two of the simulated peptides are 4 ppm apart and elute together, and one of them has a site.
#[test]
fn the_one_warning_names_the_site_that_shared_peaks_make_a_false_call() {
    let folder = with_tutorial_data();
    let console = run(&folder, &commands_of("README.md", "cargo run --release --")[0]);
    assert_has(&console, &["Warnings in all: 1\n"]);
    let warning = console.lines().find(|line| line.contains("mostly shared")).unwrap();
    let [_, sites] = truth();
    let mut named = 0;
    for row in folder.table("out/result_sites_changes.tsv") {
        let is_called = !row["qvalue"].is_empty() && row.number("qvalue") <= 0.05;
        let is_false_call = is_called && sites[&row["accessions"]] == 0.0;
        assert_eq!(warning.contains(&row["protein"]), is_false_call, "{}", &row["protein"]);
        named += usize::from(is_false_call);
    }
    assert_eq!(named, 1);
}

#[test]
fn the_tutorials_commands_print_what_it_shows() {
    let folder = with_tutorial_data();
    let commands = commands_of("doc/tutorial.md", "masschroq");
    let console = String::from_iter(commands.iter().map(|command| run(&folder, command)));
    let page = fs::read_to_string(project("doc/tutorial.md")).unwrap();
    let shown = page.split("```text").skip(1).filter_map(|block| block.split("```").next());
    let lines = Vec::from_iter(shown.flat_map(str::lines).filter(|line| !line.is_empty()));
    assert!(commands.len() >= 4 && lines.len() > 5);
    assert_has(&console.replace('\\', "/"), &lines);
    assert_eq!(folder.list(""), ["examples", "out"]);
}

#[test]
fn a_folder_stands_for_its_inputs_even_after_a_job_has_run_in_it() {
    let folder = with_tutorial_data();
    let job = &format!("{DATA}/job.masschroqML");
    folder.run(&["init", DATA, "-o", job, "--run"]).ok();
    let first = folder.read(job);
    assert_has(&folder.run(&["init", DATA, "-fo", job]).ok(), &["taking 8 files", "leaving out"]);
    assert!(folder.read(job) == first);

    let patterns = ["run?.mzXML.gz", "sea*.tsv", "*.fasta"].map(|name| format!("{DATA}/{name}"));
    folder.run(&["init", &patterns[0], &patterns[1], &patterns[2], "-fo", job]).ok();
    assert!(folder.read(job) == first);
    folder.run(&["init", DATA, "*.pep.xml"]).fails_with(&["*.pep.xml"]);
    folder.write(&format!("{DATA}/run7.mzML"), "");
    folder.run(&["init", DATA]).fails_with(&["run7.mzML"]);
}

#[test]
#[ignore = "needs ../shared"]
fn a_folder_with_a_run_and_its_conversion_gives_one_run() {
    let folder = Folder::new();
    let files = [
        "thermo/SmallCalibratible_Yeast.raw",
        "runs/yeast-multi-engine/SmallCalibratible_Yeast.mzML",
    ];
    for file in files {
        let name = file.rsplit('/').next().unwrap();
        folder.write(&format!("data [1]/{name}"), fs::read(shared(file)).unwrap());
    }
    let console = folder.run(&["init", "data [1]", "--write-samples", "samples.tsv"]).ok();
    assert_has(&console, &["1 whose conversions are there too", "with 1 runs"]);
    assert_eq!(folder.run(&["inspect", "data [1]/*"]).ok().lines().count(), 3);
}

#[test]
fn a_blank_sample_table_serves_once_its_conditions_are_filled_in() {
    for (name, separator) in [("samples.tsv", '\t'), ("samples.csv", ',')] {
        let folder = with_tutorial_data();
        folder.run(&["init", DATA, "--write-samples", name]).ok();
        folder.run(&["init", DATA, "--write-samples", name]).fails_with(&[name, "exists"]);
        assert_has(&folder.run(&["init", DATA, "-s", name]).ok(), &["not filled in"]);
        let mut table = folder.read(name);
        for (run, condition) in (1..=6).zip(["a", "b"].iter().cycle()) {
            let start = format!("run{run}.mzXML.gz{separator}");
            table = table.replace(&start, &format!("{start}{condition}"));
        }
        folder.write(name, table);
        let console = folder.run(&["init", "-f", DATA, "-s", name]).ok();
        assert_has(&console, &["6 runs make 6 biological samples in 2 conditions"]);
    }
}

#[test]
fn compare_keeps_what_it_would_replace() {
    let folder = with_tutorial_data();
    folder.run(&["init", DATA, "-s", &format!("{DATA}/samples.tsv")]).ok();
    folder.run(&["run", "-q", "job.masschroqML"]).ok();
    let report = folder.read("result.html");
    let compare = ["compare", "result_msstats.csv", "-o", "result"];
    assert_has(
        &folder.run(&compare).ok(),
        &["Kept the earlier result.html as result.previous.html"],
    );
    assert!(!folder.run(&compare).ok().contains("Kept"));
    let console = folder.run(&[&compare[..], &["--min-fold", "2"]].concat()).ok();
    assert_has(&console, &["result.previous2.html"]);
    assert!(folder.read("result.previous.html") == report);
}
