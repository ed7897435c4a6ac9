//! The Windows program under Wine, beside this system's. `.ci/build-windows` makes what they need.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::simulator::{Design, Settings};
use crate::support::{Folder, Ran, assert_has, project, shared};

/// One test needs a Wine server of its own, so they take turns.
fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn built(name: &str) -> String {
    let path = project("target/windows/bin").join(name);
    assert!(path.exists(), "run .ci/build-windows first");
    path.display().to_string()
}

fn with_wine(folder: &Folder, program: &str) -> Command {
    let mut command = folder.command(program);
    command.env("WINEPREFIX", project("target/windows/wine"));
    // Without these two, Wine offers to download its .NET and its browser.
    command.env("WINEDLLOVERRIDES", "mscoree,mshtml=").env("WINEDEBUG", "-all");
    command
}

fn windows(folder: &Folder, arguments: &[&str]) -> Command {
    let mut command = with_wine(folder, "wine");
    command.arg(built("masschroq.exe")).args(arguments);
    command
}

#[track_caller]
fn run_on_windows(folder: &Folder, arguments: &[&str]) -> String {
    Ran::of(&mut windows(folder, arguments)).output()
}

/// The systems' `exp` and `ln` may differ in the last bit, and so may what is derived from them.
#[track_caller]
fn assert_same_tables(folder: &Folder, ours: &str, theirs: &str) {
    let names = folder.list(ours);
    assert_eq!(names, folder.list(theirs));
    let tables = Vec::from_iter(names.iter().filter(|name| name.ends_with("sv")));
    assert!(tables.len() >= 3);
    for name in tables {
        let [ours, theirs] = [ours, theirs].map(|side| folder.read(&format!("{side}/{name}")));
        let [ours, theirs] =
            [&ours, &theirs].map(|text| Vec::from_iter(text.split(['\t', ',', '\n'])));
        assert_eq!(ours.len(), theirs.len(), "{name}");
        for (ours, theirs) in ours.iter().zip(theirs) {
            assert!(is_same_cell(ours, theirs), "{name}: {ours} against {theirs}");
        }
    }
}

fn is_same_cell(one: &str, other: &str) -> bool {
    match (one.parse::<f64>(), other.parse::<f64>()) {
        (Ok(one), Ok(other)) if one.is_finite() => (one - other).abs() <= 1e-9 * one.abs(),
        _ => one == other,
    }
}

fn copy_shared(folder: &Folder, paths: &[&str]) {
    for path in paths {
        let name = path.rsplit('/').next().unwrap();
        folder.write(&format!("data/{name}"), fs::read(shared(path)).unwrap());
    }
}

#[test]
#[ignore = "needs Wine"]
fn the_examples_give_the_same_results() {
    let _turn = take_turn();
    for name in ["demo", "silac", "fractions", "low-resolution", "mz-list"] {
        let folder = Folder::new();
        let job = project(&format!("examples/{name}/{name}.masschroqML")).display().to_string();
        folder.run(&["-o", "linux", &job]).ok();
        run_on_windows(&folder, &["run", "-o", "windows", &job]);
        assert_same_tables(&folder, "linux/out", "windows/out");
        let [ours, theirs] =
            ["linux", "windows"].map(|side| folder.read(&format!("{side}/out/{name}_pep.tsv")));
        assert!(ours == theirs, "{name}");
        assert_eq!(folder.list(""), ["linux", "windows"]);
    }
    let folder = Folder::new();
    let data = project("examples/tutorial").display().to_string();
    let samples = &format!("{data}/samples.tsv");
    let init = ["init", &data, "-s", samples, "--site-changes", "relative", "--run", "-o"];
    folder.run(&[&init[..], &["linux/job.xml"]].concat()).ok();
    run_on_windows(&folder, &[&init[..], &[r"windows\job.xml"]].concat());
    assert_same_tables(&folder, "linux", "windows");
}

#[test]
#[ignore = "needs Wine and ../shared"]
fn init_expands_wildcards_and_each_system_runs_the_others_job() {
    let _turn = take_turn();
    let folder = Folder::new();
    copy_shared(&folder, &["bsa/BSA1.mzML", "bsa/BSA2.mzML"]);
    copy_shared(&folder, &["bsa/searches/BSA1.tandem.xml", "bsa/searches/BSA2.tandem.xml"]);
    folder.run(&["init", "data", "-o", "jobs/linux.xml"]).ok();
    let init = ["init", r"data\*.MZML", r"data\BSA?.tandem.xml", "-o", r"jobs\windows.xml"];
    run_on_windows(&folder, &init);
    assert_has(&folder.read("jobs/windows.xml"), &[r#"path="../data/BSA1.mzML""#]);

    folder.run(&["-o", "linux", "jobs/windows.xml"]).ok();
    for _ in 0..2 {
        let console = run_on_windows(&folder, &["-o", "windows", "-w", "work", r"jobs\linux.xml"]);
        assert_has(&console, &["DONE"]);
        assert_same_tables(&folder, "linux", "windows");
    }
    assert_has(
        &run_on_windows(&folder, &["-o", "again", "-w", "work", "jobs/linux.xml"]),
        &[", 0 written"],
    );
}

#[test]
#[ignore = "needs Wine and ../shared"]
fn a_thermo_file_gives_the_same_results() {
    let _turn = take_turn();
    let folder = Folder::new();
    copy_shared(
        &folder,
        &["thermo/SmallCalibratible_Yeast.raw", "runs/yeast-multi-engine/MaxQuant_msms.txt"],
    );
    folder.run(&["init", "data", "--run", "-o", "linux/job.xml"]).ok();
    run_on_windows(&folder, &["init", "data", "--run", "-o", "windows/job.xml"]);
    assert_same_tables(&folder, "linux", "windows");
}

/// It has run once.
fn finished_job() -> Folder {
    let (folder, experiment) = Folder::simulated(Design { peptides: 600, ..Design::small(1) });
    folder.peaks_of(experiment.job(&Settings::advised(&experiment.design)));
    folder.write("result_pep.tsv", "earlier");
    folder
}

/// Returns once the program has printed a line that starts so.
fn start_until(mut command: Command, start: &str) -> std::process::Child {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.as_mut().unwrap()).lines();
    lines.find(|line| line.as_ref().unwrap().starts_with(start)).unwrap().unwrap();
    child
}

fn signal(folder: &Folder, name: &str, process: u32) {
    Ran::of(folder.command("sh").args(["-c", &format!("kill -{name} {process}")])).ok();
}

#[test]
#[ignore = "needs Wine"]
fn ctrl_c_leaves_earlier_results_and_no_spill() {
    let _turn = take_turn();
    let folder = finished_job();
    let before = folder.list("");
    let mut job = start_until(windows(&folder, &["job.masschroqML"]), "MS run");
    // Wine hands this to the program as Ctrl-C.
    signal(&folder, "INT", job.id());
    assert!(!job.wait().unwrap().success());
    Ran::of(with_wine(&folder, "wineserver").arg("--wait")).output();
    assert_eq!((folder.list(""), folder.read("result_pep.tsv")), (before, "earlier".into()));
}

#[test]
#[ignore = "needs Wine"]
fn a_result_that_is_held_open_is_named_and_nothing_is_lost() {
    let _turn = take_turn();
    let folder = finished_job();
    let hold = || {
        let mut command = with_wine(&folder, "wine");
        command.args([&built("hold_open.exe"), "result_prot.tsv"]);
        start_until(command, "open")
    };
    let mut spreadsheet = hold();
    Ran::of(&mut windows(&folder, &["job.masschroqML"])).fails_with(&[
        "result_prot.tsv",
        "holds this file open",
        "Close it",
    ]);
    spreadsheet.wait().unwrap();

    let mut job = windows(&folder, &["job.masschroqML"]);
    job.stderr(Stdio::piped());
    let job = start_until(job, "MS run");
    signal(&folder, "STOP", job.id());
    let mut spreadsheet = hold();
    signal(&folder, "CONT", job.id());
    let error = String::from_utf8(job.wait_with_output().unwrap().stderr).unwrap();
    spreadsheet.wait().unwrap();
    assert_has(&error, &["result_prot.tsv", "holds this file open", "new_results"]);
    assert_eq!(folder.read("result_pep.tsv"), "earlier");
    assert!(folder.table("new_results/result_pep.tsv").len() > 1000);
}

#[test]
#[ignore = "needs Wine, unshare and the right to mount a small tmpfs"]
fn a_full_disk_is_noticed() {
    let _turn = take_turn();
    let folder = finished_job();
    // The server opens the files, so it must start where the small disk is seen.
    let script = "wineserver --wait; mkdir small && mount -t tmpfs -o size=100k none small && \
        wine \"$0\" -q --output-dir small job.masschroqML; status=$?; wineserver --wait; ls -A small; exit $status";
    let mut command = with_wine(&folder, "unshare");
    command.args(["--map-root-user", "--mount", "sh", "-c", script, &built("masschroq.exe")]);
    let ran = Ran::of(&mut command);
    assert_eq!(ran.out, "");
    ran.fails_with(&["result_pep.tsv", "Free some disk space"]);
}
