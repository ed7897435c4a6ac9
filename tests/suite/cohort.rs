//! Every way to run a large job writes the bytes of the plain job.

use std::fs;
use std::process::Stdio;
#[cfg(unix)]
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use crate::identifications::scene::{PEPTIDEK, folder_of, init, ion};
use crate::simulator::{Design, Experiment, Settings};
use crate::support::{Folder, PROGRAM, assert_has, job_on, plain_settings};

const MODES: [&str; 5] = [
    r#"mode="mean""#,
    r#"mode="real_or_mean""#,
    r#"mode="post_matching" ni_min_abundance="0.8""#,
    r#"mode="post_matching" peaks="consensus""#,
    r#"mode="scored" peaks="consensus""#,
];

fn simulated(runs: usize) -> (Folder, Experiment, Settings) {
    let (folder, experiment) =
        Folder::simulated(Design { runs, peptides: 100, ..Design::small(19) });
    let settings = Settings {
        outputs: Settings::results(&["tsv", "proteins", "html"]),
        ..Settings::advised(&experiment.design)
    };
    (folder, experiment, settings)
}

/// Runs the job into `out`, and returns its console.
fn run(folder: &Folder, out: &str, flags: &[&str]) -> String {
    folder.run(&[&["-o", out, "--time-dir", out, "job.masschroqML"], flags].concat()).ok()
}

#[track_caller]
fn assert_as_plain(folder: &Folder, out: &str) {
    let names = folder.list("plain");
    assert!(
        names.len() > 5 && folder.list(out).iter().filter(|name| !name.starts_with('.')).eq(&names)
    );
    for name in names.iter() {
        assert!(
            folder.read(&format!("plain/{name}")) == folder.read(&format!("{out}/{name}")),
            "{out}/{name}"
        );
    }
}

fn entries(folder: &Folder) -> Vec<std::path::PathBuf> {
    let version =
        folder.list("work/masschroq_cache").into_iter().find(|name| name.len() == 16).unwrap();
    fs::read_dir(folder.path(&format!("work/masschroq_cache/{version}")))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect()
}

fn do_rounds(folder: &Folder, out: &str, rounds: usize) {
    for _ in 0..rounds {
        for part in ["1/3", "3/3", "2/3"] {
            run(folder, out, &["--work-dir", "work", "--part", part]);
        }
    }
}

fn room_for_one_spill(folder: &Folder) -> String {
    let largest = entries(folder).iter().map(|path| path.metadata().unwrap().len()).max().unwrap();
    format!("{}K", largest / 600)
}

#[test]
#[ignore = "a long trial"]
fn renaming_an_isomer_in_the_middle_of_a_job_swaps_no_peaks() {
    let (folder, job) = &job_with_isomers();
    for rounds in [2, 3, 4, 5, 6] {
        folder.write("job.masschroqML", job);
        _ = fs::remove_dir_all(folder.path("work"));
        do_rounds(folder, "parts", rounds);
        folder.write("job.masschroqML", job.replace(r#"id="isomer_a""#, r#"id="isomer_z""#));
        run(folder, "plain", &[]);
        run(folder, "parts", &["-w", "work"]);
        assert_as_plain(folder, "parts");
    }
}

/// Two peptides of one sequence and mass, at different times, which only their ids tell apart.
fn job_with_isomers() -> (Folder, String) {
    let early = ion(PEPTIDEK, 100.0, 1e5).identified("PEPTIDEK", "P1");
    let late = ion(PEPTIDEK, 300.0, 4e5).identified("PEPTIDEK", "P1");
    let ions = [early, late];
    let folder = folder_of(&[("a", &ions), ("b", &ions), ("c", &ions)]);
    let mut lists = String::from("<peptide_list>");
    for (id, scan) in [("isomer_a", 52), ("isomer_b", 153)] {
        lists += &format!(r#"<peptide id="{id}" seq="PEPTIDEK" mh="{PEPTIDEK}">"#);
        for run in 1..=3 {
            lists += &format!(r#"<observed_in data="r{run}" scan="{scan}" z="2"/>"#);
        }
        lists += "</peptide>";
    }
    lists += "</peptide_list>";
    let outputs = Settings::results(&["tsv", "proteins", "html"]);
    let settings = Settings { outputs, ..plain_settings().matching(MODES[4]) };
    let job = job_on(&["a.mzML", "b.mzML", "c.mzML"], &settings, &lists);
    assert_eq!(folder.peaks_of(&job).len(), 6);
    (folder, job)
}

#[cfg(unix)]
#[test]
fn chmod_and_a_new_hard_link_void_no_entry_and_end_no_job() {
    let (folder, experiment, settings) = simulated(3);
    experiment.write_job(&settings);
    run(&folder, "plain", &["-w", "work"]);
    let before = entries(&folder);
    let links = Links { folder: &folder, made: AtomicUsize::new(0) };
    links.touch_runs();
    run(&folder, "touched", &["-w", "work"]);
    assert_as_plain(&folder, "touched");
    // All that is new is a note of each run's checksum.
    let mut added = entries(&folder);
    added.retain(|path| !before.contains(path));
    assert!(added.len() == 3 && added.iter().all(|path| path.metadata().unwrap().len() < 64));

    let mut options = masschroq::Options::default();
    options.output_dir = Some(folder.path("during"));
    options.time_dir = Some(folder.path("during"));
    options.tmp_dir = Some(folder.path("scratch"));
    let room: u64 = room_for_one_spill(&folder).trim_end_matches('K').parse().unwrap();
    options.max_scratch = std::num::NonZero::new(1000 * room);
    masschroq::run(folder.path("job.masschroqML"), &options, &links).unwrap();
    assert!(links.made.into_inner() > 9);
    assert_as_plain(&folder, "during");
}

/// Touches the runs at each stage of a job.
#[cfg(unix)]
struct Links<'a> {
    folder: &'a Folder,
    made: AtomicUsize,
}

#[cfg(unix)]
impl Links<'_> {
    fn touch_runs(&self) {
        use std::os::unix::fs::PermissionsExt;
        for run in 1..=3 {
            let path = self.folder.path(&format!("run{run}.mzML"));
            let link =
                self.folder.path(&format!("link{}", self.made.fetch_add(1, Ordering::Relaxed)));
            fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
            fs::hard_link(path, link).unwrap();
        }
    }
}

#[cfg(unix)]
impl masschroq::Observer for Links<'_> {
    fn stage(&self, _: &str, _: u64) {
        self.touch_runs();
    }
}

#[test]
#[ignore = "a long trial"]
fn a_work_folder_parts_and_little_scratch_change_no_byte_in_any_mode() {
    let (folder, experiment, settings) = simulated(4);
    for (number, mode) in MODES.iter().enumerate() {
        let alignment = if number == 0 {
            Settings::obiwarp(2.0, 400.0, 1300.0)
        } else {
            settings.alignment.clone()
        };
        experiment.write_job(&Settings { alignment, ..settings.matching(mode) });
        let parts = &format!("parts{number}");
        run(&folder, "plain", &[]);
        do_rounds(&folder, parts, 9);
        assert!(!folder.path(&format!("{parts}/result_pep.tsv")).exists());
        assert_has(&run(&folder, parts, &["--work-dir", "work"]), &[", 0 written"]);
        assert_as_plain(&folder, parts);
        assert_has(
            &run(&folder, "small", &["--max-scratch", &room_for_one_spill(&folder)]),
            &["read again"],
        );
        assert_as_plain(&folder, "small");
    }
    folder.run(&["--max-scratch", "1K", "job.masschroqML"]).fails_with(&[
        ".mzML",
        "alone",
        "--max-scratch",
    ]);
    assert!(folder.list("").iter().all(|name| !name.contains("masschroq_")));
}

#[test]
fn damaged_entries_changed_runs_and_two_jobs_at_once_are_safe() {
    let (folder, experiment, settings) = simulated(3);
    experiment.write_job(&settings.matching(MODES[4]));
    run(&folder, "plain", &[]);
    std::thread::scope(|scope| {
        for out in ["one", "two"] {
            let folder = &folder;
            scope.spawn(move || run(folder, out, &["-w", "work"]));
        }
    });
    for out in ["one", "two"].iter() {
        assert_as_plain(&folder, out);
    }
    for (number, path) in entries(&folder).iter().enumerate() {
        let mut bytes = fs::read(path).unwrap();
        let middle = bytes.len() / 2;
        if number % 2 == 0 {
            bytes[middle] ^= 1
        } else {
            bytes.truncate(middle)
        }
        fs::write(path, bytes).unwrap();
    }
    run(&folder, "mended", &["-w", "work"]);
    assert_as_plain(&folder, "mended");

    // Another run of the same size and time of modification.
    let path = folder.path("run2.mzML");
    let text = folder.read("run2.mzML");
    let modified = path.metadata().unwrap().modified().unwrap();
    let at = text.rfind(r#"name="ms level" value="1""#).unwrap();
    folder.write(
        "run2.mzML",
        format!("{}{}", &text[..at], text[at..].replacen(r#"value="1""#, r#"value="3""#, 1)),
    );
    fs::File::options().write(true).open(path).unwrap().set_modified(modified).unwrap();
    run(&folder, "plain", &[]);
    run(&folder, "changed", &["-w", "work"]);
    assert_as_plain(&folder, "changed");
    assert!(folder.read("changed/run2.time") != folder.read("one/run2.time"));
}

/// The temporary folders of jobs.
fn leftovers(folder: &Folder) -> Vec<String> {
    let mut names = ["", "killed", "work/masschroq_cache"].map(|place| folder.list(place)).concat();
    names.retain(|name| name.contains("unfinished_") || name.starts_with("masschroq_tmp_"));
    names
}

#[test]
fn a_job_that_is_killed_again_and_again_goes_on_to_the_same_bytes() {
    let (folder, experiment, settings) = simulated(6);
    experiment.write_job(&settings.matching(MODES[4]));
    run(&folder, "plain", &[]);
    folder.run(&["store", "-w", "work", "run1.mzML"]).ok();
    let mut kills = 0;
    for written in [5, 14, 27, 40, 52] {
        let mut job = folder
            .command(PROGRAM)
            .args(["-o", "killed", "--time-dir", "killed", "-w", "work", "job.masschroqML"])
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        while entries(&folder).len() < written && job.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(1));
        }
        job.kill().unwrap();
        if !job.wait().unwrap().success() {
            kills += 1;
            assert!(!leftovers(&folder).is_empty());
        }
    }
    assert!(kills >= 3, "only {kills} jobs were killed before their end");
    run(&folder, "killed", &["-w", "work"]);
    assert_eq!(leftovers(&folder), Vec::<String>::new());
    assert_as_plain(&folder, "killed");
}

#[test]
fn init_and_its_job_read_each_run_once_and_an_added_run_is_the_only_one_read() {
    let (folder, ..) = simulated(3);
    let spills = || {
        entries(&folder)
            .iter()
            .filter(|path| {
                path.metadata().unwrap().len()
                    > folder.path("run1.mzML").metadata().unwrap().len() / 5
            })
            .count()
    };
    fs::rename(folder.path("run3.mzML"), folder.path("later")).unwrap();
    for runs in [2, 3] {
        init(&folder, &["--work-dir", "work"]).ok();
        assert_eq!(spills(), runs);
        run(&folder, "shared", &["-w", "work"]);
        assert_eq!(spills(), runs);
        _ = fs::rename(folder.path("later"), folder.path("run3.mzML"));
    }
    run(&folder, "plain", &[]);
    assert_as_plain(&folder, "shared");
}

#[test]
#[ignore = "a long trial"]
fn peaks_on_disk_give_every_copy_of_a_run_the_same_rows() {
    let (folder, experiment, settings) = simulated(1);
    let runs: Vec<_> =
        (1..=300).map(|number| (format!("run{number}"), "run1.mzML".to_owned())).collect();
    let one = experiment.job(&settings);
    let lists = &one[one.find("<protein_list").unwrap()
        ..one.find("</peptide_list>").unwrap() + "</peptide_list>".len()];
    folder.write(
        "job.masschroqML",
        Settings { alignment: String::new(), ..settings.matching(MODES[0]) }.job(&runs, lists),
    );
    let mut options = masschroq::Options::default();
    options.output_dir = Some(folder.path(""));
    options.tmp_dir = Some(folder.path("scratch"));
    let results = masschroq::run(folder.path("job.masschroqML"), &options, &()).unwrap();
    assert!(folder.list(&format!("scratch/{}", folder.list("scratch")[0])).len() >= 40);
    let rows = folder.table("result_pep.tsv");
    let of_run = |run: &str| {
        Vec::from_iter(
            rows.iter()
                .filter(|row| row["msrun"] == run)
                .map(|row| row.key(&["peptide", "z", "rt", "area"])),
        )
    };
    assert!(of_run("run1").len() > 20 && of_run("run1") == of_run("run300"));
    assert!(results.peaks().map(|peak| peak.area).eq(rows.iter().map(|row| row.number("area"))));
    assert!(folder.table("result_compar.tsv").iter().all(|row| row["run1"] == row["run300"]));
    drop(results);
    assert!(folder.list("scratch").is_empty());
}
