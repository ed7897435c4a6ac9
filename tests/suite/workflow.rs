//! The workflow in `examples/cohort`, under real Snakemake.

use std::collections::BTreeSet;
use std::fs;

use crate::simulator::{Design, Experiment};
use crate::support::{Folder, PROGRAM, Ran, assert_has, project, shared, tiny};

const IDLE: &str = "Nothing to be done";

fn snakemake(folder: &Folder, config: &[&str]) -> Ran {
    let mut command = folder.command("snakemake");
    command.env("XDG_CACHE_HOME", folder.path("cache"));
    command.args(["--cores", "2", "--snakefile"]).arg(project("examples/cohort/Snakefile"));
    command.args(std::env::var("SNAKEMAKE_FLAGS").unwrap_or_default().split_whitespace());
    Ran::of(command.args(["--config", &format!("masschroq={PROGRAM}")]).args(config))
}

/// What Snakemake said.
#[track_caller]
fn succeeds(folder: &Folder, config: &[&str]) -> String {
    let ran = snakemake(folder, config);
    assert_eq!(ran.code, Some(0), "{}{}", ran.out, ran.err);
    ran.out + &ran.err
}

/// An earlier search holds the sequences of the proteins that it found.
fn bsa_database() -> String {
    let found = fs::read_to_string(shared("bsa/searches/BSA1.tandem.xml")).unwrap();
    let pattern = regex_lite::Regex::new(r#"<peptide start="1" end="\d+">([A-Z\s]+)<"#).unwrap();
    let sequences =
        pattern.captures_iter(&found).map(|found| String::from_iter(found[1].split_whitespace()));
    let numbered = BTreeSet::from_iter(sequences).into_iter().enumerate();
    numbered.map(|(number, sequence)| format!(">P{number}\n{sequence}\n")).collect()
}

#[test]
#[ignore = "needs Snakemake, X!Tandem and ../shared"]
fn the_workflow_searches_runs_of_any_format_and_name_and_gives_the_plain_jobs_results() {
    let folder = Folder::new();
    let real = |path: &str| fs::read(shared(path)).unwrap();
    folder.write("proteins.fasta", bsa_database());
    folder.write("my runs/-blank.mzML", real("bsa/BSA1.mzML"));
    folder.write("my runs/a{x}.mzML.gz", tiny::gzip(&real("bsa/BSA2.mzML")));
    folder.write("my runs/yeast.raw", real("thermo/SmallCalibratible_Yeast.raw"));
    folder.write("my runs/zlib.mzML", real("runs/yeast-multi-engine/SmallCalibratible_Yeast.mzML"));
    for file in ["analysis.tdf", "analysis.tdf_bin"] {
        folder
            .write(&format!("my runs/hela.d/{file}"), real(&format!("tims/dda_hela_lzf.d/{file}")));
    }
    succeeds(&folder, &["runs=my runs", "fasta=proteins.fasta", "parts=2"]);
    assert_eq!(folder.list("searches").len(), 5);
    let matches = folder.table("result_matches.tsv");
    for run in ["-blank", "a{x}"] {
        assert!(matches.iter().filter(|row| row["msrun"].ends_with(run)).count() > 20, "{run}");
    }
    folder.run(&["-o", "plain", "job.masschroqML"]).output();
    for name in folder
        .list("plain")
        .iter()
        .filter(|name| name.starts_with("result.") || name.ends_with(".tsv"))
    {
        assert!(
            folder.path(name).is_dir()
                || folder.read(name) == folder.read(&format!("plain/{name}")),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs Snakemake"]
fn the_workflow_notices_what_has_changed_and_keeps_an_edited_job() {
    let folder = Folder::new();
    let design = Design { runs: 2, peptides: 40, noise_points: 20, ..Design::tims(3) };
    let experiment = Experiment::simulate(design, &folder.path("runs"));
    for run in 0..2 {
        let name = experiment.peptide_file(run);
        folder.write(&format!("searches/{name}"), folder.read(&format!("runs/{name}")));
    }
    let config = ["runs=runs", "parts=1", "rounds=1"];
    succeeds(&folder, &config);
    let peaks = folder.read("result_pep.tsv");
    assert_has(&succeeds(&folder, &config), &[IDLE]);

    fs::remove_file(folder.path("result_pep.tsv")).unwrap();
    succeeds(&folder, &config);
    assert_eq!(folder.read("result_pep.tsv"), peaks);

    // A file within a folder is replaced, after the job was edited.
    let edited =
        folder.read("job.masschroqML").replace(r#"output_file="result""#, r#"output_file="mine""#);
    folder.write("job.masschroqML", &edited);
    let frames = "runs/run1.d/analysis.tdf_bin";
    folder.write(frames, fs::read(folder.path(frames)).unwrap());
    assert_has(&succeeds(&folder, &config), &["rule store"]);
    assert_eq!(
        (folder.read("job.masschroqML"), folder.read("mine_pep.tsv")),
        (edited.clone(), peaks)
    );
    assert_has(&succeeds(&folder, &config), &[IDLE]);

    fs::remove_file(folder.path("searches/run2_peptides.tsv")).unwrap();
    let ran = snakemake(&folder, &config);
    assert_ne!(ran.code, Some(0));
    assert_eq!(folder.read("job.masschroqML"), edited);
    assert!(folder.path("job.new.masschroqML").exists());
    fs::remove_file(folder.path("job.masschroqML")).unwrap();
    succeeds(&folder, &config);
    assert!(folder.table("result_matches.tsv").iter().all(|row| row["msrun"] == "run1"));
}
