//! Flags, exit status and console.

use crate::simulator::{Design, Settings};
use crate::support::{Folder, assert_has, job_on, plain_settings, project, tiny};

#[test]
fn the_console_has_the_lines_that_clients_wait_for() {
    let (folder, experiment) = Folder::simulated(Design::small(1));
    let settings = Settings {
        inline: false,
        ..Settings::advised(&experiment.design).matching(r#"mode="post_matching""#)
    };
    let console = folder.run_job(experiment.job(&settings)).ok();
    let matching = |pattern: &str| {
        console
            .lines()
            .filter(|line| regex_lite::Regex::new(pattern).unwrap().is_match(line))
            .count()
    };
    assert_eq!(
        console.lines().next().unwrap(),
        format!("Running MassChroQ {} with XML file job.masschroqML", env!("CARGO_PKG_VERSION"))
    );
    for pattern in [
        r"run\d_peptides.tsv",
        "^MS run .*: added",
        "^Quant.*preparing MS run",
        "^post matching",
        r"\d+ items quantified",
    ] {
        assert_eq!(matching(pattern), 3, "{pattern}");
    }
    assert_eq!(matching(r"Aligning MS run.* \d+ shared peptides"), 2);
    assert!(console.lines().last().unwrap().contains("DONE"));
    assert_eq!(folder.run(&["-q", "job.masschroqML"]).ok(), "");
}

#[test]
fn many_warnings_are_summed_up() {
    let settings = Settings { alignment: Settings::ms2([1, 1, 1]), ..plain_settings() };
    let console =
        tiny::folder().run_job(job_on(&["tiny.mzML"; 41], &settings, &tiny::peptide(&[12]))).ok();
    assert_eq!(console.matches("left unaligned").count(), 5);
    assert_has(&console, &["35 more about unaligned runs"]);
}

#[test]
fn wrong_usage_exits_with_2() {
    for arguments in
        [&[][..], &["--nope", "job"], &["-c", "0", "job"], &["--compat", "3", "job"], &["inspect"]]
    {
        assert_eq!(Folder::new().run(arguments).code, Some(2), "{arguments:?}");
    }
}

#[test]
fn folders_are_chosen_by_flags_in_every_spelling() {
    let folder = tiny::folder();
    folder.write("job.xml", tiny::job());
    for flag in ["-t", "--tmp-dir", "--tmpdir", "-tmp-dir"] {
        folder.run(&[flag, "tiny.mzML", "job.xml"]).fails_with(&["cannot put spill files"]);
        folder.run(&[flag, "scratch", "-o", "new/out", "job.xml"]).ok();
        assert!(folder.list("scratch").is_empty());
    }
    assert_eq!(folder.list("new/out"), ["result_compar.tsv", "result_pep.tsv", "result_prot.tsv"]);
    for flag in ["-p", "--parse-peptides", "-parse-peptides"] {
        assert!(!folder.run(&[flag, "-o", "parsed", "job.xml"]).ok().contains("MS run"));
        assert_eq!(folder.list("parsed"), ["parsed-peptides_job.xml"]);
    }
}

#[test]
fn the_program_carries_its_own_documents() {
    let folder = Folder::new();
    for flag in ["-v", "--version"] {
        assert!(
            folder
                .run(&[flag])
                .ok()
                .starts_with(&format!("MassChroQ {} ", env!("CARGO_PKG_VERSION")))
        );
    }
    assert_has(&folder.run(&["--help"]).ok(), &["--time-dir", "inspect"]);
    assert_has(&folder.run(&["man"]).ok(), &[".TH masschroq 1", r"\-\-parse\-peptides"]);
    assert_has(&folder.run(&["man", "init"]).ok(), &[".TH masschroq-init 1", r"\-\-fdr"]);
    for shell in ["bash", "zsh", "fish"] {
        assert_has(&folder.run(&["completions", shell]).ok(), &["output-dir"]);
    }
    assert_eq!(
        folder.run(&["schema"]).ok(),
        std::fs::read_to_string(project("schema/masschroq.xsd")).unwrap()
    );
}

#[test]
fn inspect_shows_what_it_can_and_fails_for_the_rest() {
    let ran = tiny::folder().run(&["inspect", "absent.mzML", "tiny.mzML"]);
    let row = &crate::support::parse_table(&ran.out, b'\t')[0];
    let columns = [
        "file",
        "ms1_scans",
        "ms2_scans",
        "rt_min",
        "rt_max",
        "ms1_intensity",
        "mz_min",
        "mz_max",
        "scan_numbers",
    ];
    assert_eq!(row.key(&columns), "tiny.mzML 21 1 10.0 50.0 25294.0 400.0 600.0 from ids");
    ran.fails_with(&["absent.mzML"]);
}
