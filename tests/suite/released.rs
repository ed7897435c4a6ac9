//! The two promises of compatibility, checked against the released program itself: what was written
//! for it keeps working, and what it stored still opens.

use std::collections::HashSet;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use regex_lite::Regex;

use crate::simulator::{Design, Experiment, Settings};
use crate::support::{Folder, Ran, assert_has, bsa_job, project, shared};

/// A commit that users have run.
#[derive(Clone, Copy)]
struct Release(&'static str);

const FIRST: Release = Release("9b94122");
const LATEST: Release = Release("c44a745");

impl Release {
    /// The program, and the source that `.ci/install-checks` built it from.
    fn path(self, path: &str) -> PathBuf {
        let path = project("target/released").join(self.0).join(path);
        assert!(path.exists(), "run .ci/install-checks to build {}", path.display());
        path
    }

    fn run(self, folder: &Folder, arguments: &[&str]) -> String {
        Ran::of(folder.command(self.path("bin/masschroq")).args(arguments)).ok()
    }

    /// Runs the job with both programs, into `old` and `new`.
    fn assert_same_results(self, folder: &Folder, job: &str) {
        for out in ["old", "new"] {
            _ = fs::remove_dir_all(folder.path(out));
        }
        self.run(folder, &["-o", "old", "--time-dir", "old", job]);
        folder.run(&["-o", "new", "--time-dir", "new", job]).ok();
        assert!(assert_kept(&folder.path("old"), &folder.path("new")) >= 3, "{job}");
    }
}

fn text_of(path: &Path) -> String {
    let mut bytes = fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let packed = std::mem::take(&mut bytes);
        flate2::read::GzDecoder::new(&packed[..]).read_to_end(&mut bytes).unwrap();
    }
    String::from_utf8(bytes).unwrap()
}

/// Every file under `old` is under `new` too, with the same bytes but for appended columns.
/// The report is a page for people, and may change. Returns how many files were compared.
fn assert_kept(old: &Path, new: &Path) -> usize {
    if old.is_dir() {
        let names = fs::read_dir(old).unwrap().map(|entry| entry.unwrap().file_name());
        return names.map(|name| assert_kept(&old.join(&name), &new.join(&name))).sum();
    }
    if old.extension().is_some_and(|extension| extension == "parquet") {
        assert!(fs::read(old).unwrap() == fs::read(new).unwrap(), "{}", new.display());
        return 1;
    }
    let before = text_of(old);
    let after = text_of(new);
    match old.extension().unwrap().to_str().unwrap() {
        "html" => return 0,
        "tsv" | "csv" => {
            assert_eq!(before.lines().count(), after.lines().count(), "{}", new.display());
            for (before, after) in before.lines().zip(after.lines()) {
                let rest = after.strip_prefix(before);
                let is_kept =
                    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['\t', ',']));
                assert!(is_kept, "{}:\n{before}\n{after}", new.display());
            }
        }
        "xml" | "xhtml" | "gnumeric" => {
            let separators = [' ', '<', '>', '/', '\n'];
            let mut words = after.split(separators);
            let lost = before.split(separators).find(|word| !words.any(|other| other == *word));
            assert_eq!(lost, None, "{}", new.display());
        }
        _ => assert!(before == after, "{}", new.display()),
    }
    1
}

const EVERY_FORMAT: [&str; 6] = ["tsv", "gnumeric", "xhtmltable", "xml", "proteins", "msstats"];

#[test]
#[ignore = "needs the released program"]
fn the_released_examples_give_the_released_results() {
    for name in ["demo", "silac", "fractions", "low-resolution", "mz-list"] {
        for release in [FIRST, LATEST] {
            let job = release.path(&format!("source/examples/{name}/{name}.masschroqML"));
            release.assert_same_results(&Folder::new(), job.to_str().unwrap());
        }
    }
}

#[test]
#[ignore = "needs the released program and ../shared/bsa"]
fn the_bsa_job_gives_the_released_results() {
    let folder = Folder::new();
    folder.write("job.masschroqML", bsa_job());
    for release in [FIRST, LATEST] {
        release.assert_same_results(&folder, "job.masschroqML");
    }
}

#[test]
#[ignore = "needs the released program, and 2 GB of disk"]
fn the_standard_experiment_gives_the_released_results_in_each_faithful_mode() {
    let (folder, experiment) = Folder::simulated(Design::standard(1));
    let outputs = Settings::results(&["tsv", "proteins", "msstats"]);
    for mode in ["real_or_mean", "mean", "post_matching"] {
        let settings = Settings::advised(&experiment.design).matching(&format!(r#"mode="{mode}""#));
        experiment.write_job(&Settings { outputs: outputs.clone(), ..settings });
        FIRST.assert_same_results(&folder, "job.masschroqML");
    }
}

#[test]
#[ignore = "needs the released program and xmllint"]
fn stored_parsed_jobs_times_and_xml_results_still_open() {
    let (folder, experiment) = Folder::simulated(Design::small(14));
    let outputs = Settings::results(&EVERY_FORMAT);
    let settings = Settings { inline: false, outputs, ..Settings::advised(&experiment.design) };
    experiment.write_job(&settings);
    FIRST.assert_same_results(&folder, "job.masschroqML");
    folder.assert_valid("old/result.xml");
    let peaks = folder.read("new/result_pep.tsv");

    folder
        .run(&["-o", "parsed", "--time-dir", "parsed", "old/parsed-peptides_job.masschroqML"])
        .ok();
    assert!(folder.read("parsed/result_pep.tsv") == peaks);
    experiment.write_job(&Settings { alignment: String::new(), ..settings });
    folder.run(&["-o", "timed", "--time-dir", "old", "job.masschroqML"]).ok();
    assert!(folder.read("timed/result_pep.tsv") == peaks);
}

#[test]
#[ignore = "needs the released program"]
fn every_released_flag_and_job_element_is_still_there() {
    let folder = Folder::new();
    let flags = r"[ ,]--?[a-z][a-z-]*\b";
    let names = r#"(name|enumeration value)="[^"]+""#;
    for command in ["-h", "init -h", "inspect -h", "compare -h", "store -h", "schema"] {
        let arguments: Vec<_> = command.split(' ').collect();
        let before = LATEST.run(&folder, &arguments);
        let pattern = Regex::new(if command == "schema" { names } else { flags }).unwrap();
        let words: Vec<_> = pattern.find_iter(&before).map(|word| word.as_str()).collect();
        assert!(words.len() >= 2, "{command}");
        assert_has(&folder.run(&arguments).ok(), &words);
    }
}

/// The latest release's `init` on runs in two conditions, with every table of ions asked for.
fn write_released_job(folder: &Folder, experiment: &Experiment) {
    let mut samples = String::from("run\tcondition\n");
    let mut files = Vec::new();
    for run in 0..6 {
        samples += &format!("{}\t{}\n", experiment.run_id(run), ["control", "treated"][run / 3]);
        files.extend([experiment.run_file(run), experiment.peptide_file(run)]);
    }
    folder.write("samples.tsv", samples);
    let mut arguments = vec!["init", "-s", "samples.tsv"];
    arguments.extend(files.iter().map(String::as_str));
    LATEST.run(folder, &arguments);
    let end = "</quantification_results>";
    let more =
        Settings::results(&["parquet", "proteobench"]).replace("<quantification_results>", "");
    folder.write("job.masschroqML", folder.read("job.masschroqML").replace(end, &more));
}

#[test]
#[ignore = "needs the released program, and 2 GB of disk"]
fn the_released_init_job_gives_the_released_peaks_and_its_tables_still_compare() {
    let (folder, experiment) = Folder::simulated(Design::standard(1));
    write_released_job(&folder, &experiment);
    LATEST.run(&folder, &["-o", "old", "job.masschroqML"]);
    folder.run(&["-o", "new", "job.masschroqML"]).ok();
    // Its peaks are corrected where a strong one left its window.
    let key = ["msrun", "peptide", "z", "area"];
    let now = HashSet::<String>::from_iter(
        folder.table("new/result_pep.tsv").iter().map(|row| row.key(&key)),
    );
    let before = folder.table("old/result_pep.tsv");
    let kept = before.iter().filter(|row| now.contains(&row.key(&key))).count();
    println!("{kept} of {} peaks are kept", before.len());
    assert!(100 * kept >= 99 * before.len());
    for table in ["old/result_msstats.csv", "old/result_msstats.parquet", "old/result_pep.parquet"]
    {
        assert_limma_gives_the_released_values(&folder, table);
    }
}

fn assert_limma_gives_the_released_values(folder: &Folder, table: &str) {
    LATEST.run(folder, &["compare", table, "-o", "before/out"]);
    folder.run(&["compare", table, "--test", "limma", "-o", "after/out"]).ok();
    let before = folder.table("before/out_changes.tsv");
    let after = folder.table("after/out_changes.tsv");
    assert_eq!(before.len(), after.len());
    for (before, after) in before.iter().zip(after) {
        for column in ["log2_ratio", "ci_low", "pvalue", "qvalue"] {
            let is_kept = before[column] == after[column]
                || (before.number(column) - after.number(column)).abs() < 1e-9;
            assert!(is_kept, "{before:?} against {after:?}");
        }
    }
}

#[test]
#[ignore = "needs the released program and ../shared/abundance"]
fn the_test_limma_gives_the_released_values_on_real_tables() {
    for table in ["ups1_R2", "ramus_R100", "cardio"] {
        assert_limma_gives_the_released_values(
            &Folder::new(),
            &shared(&format!("abundance/{table}.msstats.csv.gz")),
        );
    }
}

/// This must compile for as long as the project lives: it names every released item of the library.
#[test]
fn a_program_written_for_the_released_library_still_works() {
    use masschroq::{Error, Match, Observer, Options, Peak, Results};

    struct Silent;
    impl Observer for Silent {
        fn progress(&self, _: &str) {}
        fn warning(&self, _: &str) {}
        fn stage(&self, _: &str, _: u64) {}
        fn advance(&self, _: u64) {}
    }
    fn is_shareable<T: Send + Sync>(_: &T) {}

    let folder = Folder::new();
    let mut options = Options::default();
    options.tmp_dir = Some(folder.path("tmp"));
    options.output_dir = Some(folder.path("out"));
    options.time_dir = Some(folder.path("times"));
    options.threads = std::num::NonZero::new(2);
    options.compat_2_2 = false;
    let job = project("examples/demo/demo.masschroqML");
    let parsed: Result<PathBuf, Error> = masschroq::parse_peptides(job, &options, &());
    let results: Results = masschroq::run(parsed.unwrap(), &options.clone(), &Silent).unwrap();
    is_shareable(&results);
    let files: &[PathBuf] = results.files();
    let peak: Peak = results.peaks().next().unwrap();
    let _: [&str; 3] = [peak.quantification, peak.group, peak.run];
    let _: [f64; 6] = [peak.mz, peak.rt, peak.rt_begin, peak.rt_end, peak.max_intensity, peak.area];
    let _: [Option<&str>; 3] = [peak.peptide, peak.sequence, peak.label];
    let _: ([Option<u8>; 2], Option<f64>) = ([peak.charge, peak.natural_isotope], peak.qvalue);
    assert!([Match::Identified, Match::Transferred, Match::Listed].contains(&peak.matched));
    assert!(files.iter().all(|file| file.is_file()) && peak.area > 0.0);
}
