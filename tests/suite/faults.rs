//! When things go wrong for real, nothing is lost and nothing is left behind.

use std::fs;
use std::io::Write;
#[cfg(unix)]
use std::io::{BufRead, BufReader};
#[cfg(unix)]
use std::os::unix::fs::PermissionsExt;
#[cfg(unix)]
use std::os::unix::process::ExitStatusExt;
#[cfg(unix)]
use std::process::Stdio;

use crate::simulator::{Design, Settings};
#[cfg(unix)]
use crate::support::assert_has;
use crate::support::tiny::{self, array, assert_refused, gzip, mzml, mzml_with, scans, zlib};
use crate::support::{Folder, PROGRAM, Ran, job_on, plain_settings};

const TRACES: &str =
    r#"<quantification_traces><all_xics_traces output_dir="."/></quantification_traces>"#;

/// Every file's name and content; a folder left behind makes it panic.
fn snapshot(folder: &Folder) -> Vec<(String, Vec<u8>)> {
    folder
        .list("")
        .into_iter()
        .map(|name| (name.clone(), fs::read(folder.path(&name)).expect(&name)))
        .collect()
}

/// A finished job, and a changed one in its place that would write other numbers and many traces.
fn finished_then_changed() -> Folder {
    let (folder, experiment) = Folder::simulated(Design { peptides: 600, ..Design::small(1) });
    let settings = Settings::advised(&experiment.design);
    folder.peaks_of(experiment.job(&settings));
    let outputs = settings.outputs.replace("\"tsv\"/>", "\"tsv\"/><quantification_result output_file=\"result\" format=\"xml\" xic_traces=\"true\"/>");
    experiment.write_job(&Settings {
        alignment: Settings::ms2([2, 2, 2]),
        outputs: outputs + TRACES,
        ..settings
    });
    folder
}

#[cfg(unix)]
#[test]
fn an_interrupted_job_leaves_earlier_results_and_no_spill() {
    let folder = finished_then_changed();
    let before = snapshot(&folder);
    for (name, number, stage) in [("INT", 2, "MS run"), ("TERM", 15, "Quantification")] {
        let mut child =
            folder.command(PROGRAM).arg("job.masschroqML").stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        lines.find(|line| line.as_ref().unwrap().starts_with(stage)).unwrap().unwrap();
        Ran::of(folder.command("sh").args(["-c", &format!("kill -{name} {}", child.id())])).ok();
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert!(snapshot(&folder) == before);
    }
}

#[test]
fn a_file_size_limit_fails_the_job_cleanly() {
    let folder = finished_then_changed();
    let before = snapshot(&folder);
    Ran::of(folder.command("sh").args([
        "-c",
        "ulimit -f 100; exec \"$0\" job.masschroqML",
        PROGRAM,
    ]))
    .fails_with(&["spill", "Free some disk space"]);
    assert!(snapshot(&folder) == before);
}

#[test]
#[ignore = "needs unshare and the right to mount a small tmpfs"]
fn a_full_disk_leaves_earlier_results_and_no_spill() {
    let folder = finished_then_changed();
    for (option, file) in [("--tmp-dir", ".spill"), ("--output-dir", "result.xml")] {
        let script = format!(
            "mkdir -p small && mount -t tmpfs -o size=900k none small && echo earlier > small/result_pep.tsv && \
             \"$0\" -q {option} small job.masschroqML; status=$?; ls -A small; cat small/result_pep.tsv; exit $status"
        );
        let ran = Ran::of(folder.command("unshare").args([
            "--map-root-user",
            "--mount",
            "sh",
            "-c",
            &script,
            PROGRAM,
        ]));
        assert_eq!(ran.out, "result_pep.tsv\nearlier\n", "{}", ran.err);
        ran.fails_with(&[file, "No space left", "Free some disk space"]);
    }
}

#[test]
fn a_cut_off_run_leaves_earlier_results_and_no_spill() {
    let folder = finished_then_changed();
    let run = folder.read("run3.mzML");
    folder.write("run3.mzML", &run[..run.len() * 3 / 4]);
    let before = snapshot(&folder);
    folder.run(&["job.masschroqML"]).fails_with(&["run3.mzML", "cut off"]);
    assert!(snapshot(&folder) == before);
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = tiny::folder();
    let job = tiny::job().replace(
        "output_file=\"result\" format=\"tsv\"",
        "output_file=\"sub/../job\" format=\"xml\"",
    );
    folder.write("sub/keep", "");
    folder.write("job.xml", &job);
    folder.run(&["job.xml"]).fails_with(&["job.xml", "overwrite"]);
    assert_eq!(folder.read("job.xml"), job);
}

#[cfg(unix)]
#[test]
fn times_of_a_read_only_folder_go_to_the_output_folder_and_are_found_there() {
    let (data, experiment) = Folder::simulated(Design::small(2));
    let settings = Settings::advised(&experiment.design);
    let job = experiment.write_job(&settings);
    data.write("again.xml", experiment.job(&Settings { alignment: String::new(), ..settings }));
    let out = Folder::new();
    let before = data.list("");
    fs::set_permissions(data.path(""), fs::Permissions::from_mode(0o555)).unwrap();
    let first = out.run(&[job.to_str().unwrap()]);
    let peaks = out.read("result_pep.tsv");
    let again = out.run(&[data.path("again.xml").to_str().unwrap()]);
    fs::set_permissions(data.path(""), fs::Permissions::from_mode(0o755)).unwrap();

    assert_has(&first.ok(), &["Warning", "read-only"]);
    assert_has(&again.ok(), &["Loaded", "run2.time"]);
    assert_eq!((data.list(""), out.read("result_pep.tsv")), (before, peaks));
}

#[test]
fn input_past_each_limit_is_refused() {
    let deep = "<a>".repeat(100_000);
    assert_refused(mzml(&scans()).replace("<scanList>", &deep), &["nested deeper", "64"]);
    let bomb = array(&[1_000_514, 1_000_523, 1_000_574], &zlib(&vec![0; 129 << 20]));
    assert_refused(mzml_with(&scans()[..1], |_, _| bomb.clone()), &["scan=1", "128 MiB"]);
    let zeros = array(&[1_000_514, 1_002_747], &zlib(&vec![0x88; 9 << 20]));
    assert_refused(mzml_with(&scans()[..1], |_, _| zeros.clone()), &["scan=1", "128 MiB"]);
    let mut endless = gzip(b"<mzML><spectrum id='1'><binary>");
    let megabyte = gzip(&vec![b'A'; 1 << 20]);
    for _ in 0..400 {
        endless.write_all(&megabyte).unwrap();
    }
    assert_refused(endless, &["384 MiB"]);

    let folder = tiny::folder();
    let with = |settings: Settings| job_on(&["tiny.mzML", "tiny.mzML"], &settings, "");
    folder.run_job(tiny::job().replace("<groups>", &deep)).fails_with(&["nested deeper"]);
    folder
        .run_job(with(Settings {
            filters: r#"<smoothing half="10001"/>"#.into(),
            ..plain_settings()
        }))
        .fails_with(&["limit of 10000"]);
    folder
        .run_job(tiny::job().replace("max=\"10\"", "max=\"1e9\""))
        .fails_with(&["limit of 100000"]);
    folder.run_job(tiny::job().replace("z=\"2\"", "z=\"101\"")).fails_with(&["z cannot be"]);
    folder.run_job(tiny::job().replace("mh=\"9", "mh=\"99999")).fails_with(&["limit of 1000000"]);
    folder
        .run_job(with(Settings {
            alignment: Settings::obiwarp(1e-6, 300.0, 900.0),
            ..plain_settings()
        }))
        .fails_with(&["lmat_precision", "100000"]);

    let many = |count: u32| {
        mzml(&tiny::numbered(
            (0..count).map(|scan| tiny::survey(scan.into(), &[(400.0, 1.0)])).collect(),
        ))
    };
    for (scans, precision, words) in
        [(3000, 0.01, "250000000 cells"), (64_000, 100.0, "4000000000")]
    {
        folder.write("tiny.mzML", many(scans));
        folder
            .run_job(with(Settings {
                alignment: Settings::obiwarp(precision, 100.0, 1100.0),
                ..plain_settings()
            }))
            .fails_with(&["OBI-Warp", words]);
    }
}

#[test]
fn no_entity_is_expanded() {
    let folder = tiny::folder();
    folder.write("secret.txt", "12");
    let doctype = r#"<!DOCTYPE x [<!ENTITY a "12"><!ENTITY file SYSTEM "secret.txt">]>"#;
    let job = tiny::job().replace("<masschroq>", &format!("{doctype}<masschroq>"));
    folder.run_job(job.replace("scan=\"12\"", "scan=\"&a;\"")).fails_with(&["never expanded"]);
    folder.run_job(job.replace(">10<", ">&file;<")).fails_with(&["never expanded"]);
    assert_refused(
        mzml(&scans())
            .replace("<mzML>", &format!("{doctype}<mzML>"))
            .replace("value=\"12\"", "value=\"&a;\""),
        &["&a;"],
    );
}

#[test]
#[ignore = "a long trial"]
fn output_is_the_same_for_any_thread_count() {
    let (folder, experiment) =
        Folder::simulated(Design { peptides: 900, noise_points: 900, ..Design::small(3) });
    let advised = Settings::advised(&experiment.design)
        .matching(r#"mode="post_matching" ni_min_abundance="0.8""#);
    for alignment in [Settings::ms2([5, 5, 0]), Settings::obiwarp(1.0, 400.0, 1200.0)] {
        experiment.write_job(&Settings {
            alignment,
            outputs: Settings::results(&["tsv", "gnumeric", "xml"]),
            ..advised.clone()
        });
        let [one, many] = ["1", "7"].map(|threads| {
            folder.run(&["--cpus", threads, "job.masschroqML"]).ok();
            snapshot(&folder)
        });
        assert!(one == many);
    }
}

#[test]
fn many_runs_need_few_open_files() {
    let folder = tiny::folder();
    folder.write("job.xml", job_on(&["tiny.mzML"; 300], &plain_settings(), &tiny::peptide(&[12])));
    Ran::of(folder.command("sh").args(["-c", "ulimit -n 40; exec \"$0\" -c 2 job.xml", PROGRAM]))
        .ok();
    assert_eq!(folder.table("result_pep.tsv").len(), 300);
}
