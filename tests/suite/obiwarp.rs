//! OBI-Warp on whole runs.

use crate::alignment::mean_error;
use crate::simulator::{Design, Settings};
use crate::support::tiny::{Scan, mzml, numbered, survey};
use crate::support::{
    Folder, PROGRAM, Ran, assert_near, job_on, plain_settings, read_table, shared,
};

fn align(folder: &Folder, runs: [&str; 2], (precision, start, stop): (f64, f64, f64)) -> Ran {
    folder.write(
        "job.xml",
        job_on(
            &runs,
            &Settings { alignment: Settings::obiwarp(precision, start, stop), ..plain_settings() },
            "",
        ),
    );
    folder.run(&["--time-dir", ".", "job.xml"])
}

/// An ion elutes every five seconds, `delay` later than in the reference.
fn run(times: impl Iterator<Item = f64>, delay: f64, height: f64) -> Vec<Scan> {
    let scan = |time: f64| {
        let ion = |index: i32| {
            (
                400.5 + f64::from(index * 37 % 101),
                height * (-((time - delay - 5.0 * f64::from(index)) / 6.0).powi(2)).exp(),
            )
        };
        survey(time, &(0..101).map(ion).filter(|point| point.1 > height * 1e-4).collect::<Vec<_>>())
    };
    numbered(times.map(scan).collect())
}

fn steady() -> impl Iterator<Item = f64> {
    (0..400).map(f64::from)
}

#[test]
fn awkward_runs_align_and_never_run_backwards() {
    let mut late_start = run(steady(), 7.0, 1e5);
    for scan in late_start[..30].iter_mut() {
        scan.points.clear();
    }
    let mut narrow = run(steady(), 7.0, 1e5);
    for scan in narrow.iter_mut() {
        scan.points.retain(|point| point.0 < 480.0);
    }
    let cases = [
        late_start,
        narrow,
        run((0..250).map(|scan| f64::from(scan) * 1.6), 7.0, 1e5),
        run(steady().map(|time| time + 0.45 * (time * 1.7).sin()), 7.0, 1e5),
        run(steady().map(|time| (time / 2.0).floor() * 2.0), 7.0, 1e5),
        run(steady().filter(|time| !(60.0..140.0).contains(time)), 7.0, 1e5),
        run(steady(), 7.0, 1e12),
    ];
    let folder = Folder::new();
    folder.write("reference.mzML", mzml(&run(steady(), 0.0, 1e5)));
    for scans in cases {
        folder.write("run.mzML", mzml(&scans));
        align(&folder, ["reference.mzML", "run.mzML"], (1.0, 300.0, 600.0)).ok();
        let rows = folder.table("run.time");
        assert_eq!(rows.len(), scans.len());
        assert!(rows.iter().map(|row| row.number("new_rt")).is_sorted());
        for row in rows.iter().filter(|row| (200.0..350.0).contains(&row.number("old_rt"))) {
            assert_near(row.number("old_rt") - row.number("new_rt"), 7.0, 2.0);
        }
    }
}

#[test]
fn a_range_without_signal_is_an_error() {
    let folder = Folder::new();
    folder.write("run.mzML", mzml(&run(steady(), 0.0, 1e5)));
    align(&folder, ["run.mzML"; 2], (1.0, 900.0, 1200.0))
        .fails_with(&["run.mzML", "no signal from m/z 900 to 1200"]);
}

#[test]
fn a_run_aligned_to_itself_keeps_its_times() {
    let (folder, _) = Folder::simulated(Design { runs: 1, ..Design::small(1) });
    folder.write("copy.mzML", folder.read("run1.mzML"));
    align(&folder, ["run1.mzML", "copy.mzML"], (1.0, 400.0, 1200.0)).ok();
    for row in folder.table("copy.time").iter() {
        assert_near(row.number("new_rt"), row.number("old_rt"), 1e-9);
    }
}

#[test]
#[ignore = "a long trial"]
fn a_simulated_drift_is_recovered_within_a_scan_and_cascades() {
    let (folder, experiment) =
        Folder::simulated(Design { runs: 3, ..Design::slice_of_standard(2, 4) });
    let advised = Settings::advised(&experiment.design);
    let obiwarp = Settings {
        alignment: Settings::obiwarp(1.0, 400.0, 1200.0).replace("mz_st", "mass_st"),
        ..advised.clone()
    };
    let [by_ms2, by_obiwarp] = [&advised, &obiwarp].map(|settings| {
        folder.run_job(experiment.job(settings)).ok();
        (mean_error(&folder, &experiment, 1) + mean_error(&folder, &experiment, 2)) / 2.0
    });
    println!("mean error: {by_ms2:.2} s by MS2, {by_obiwarp:.2} s by OBI-Warp");
    assert!(by_obiwarp < experiment.design.gradient / experiment.design.ms1_scans as f64);

    let before = folder.table("run2.time");
    folder.write("run1.time", "old_rt\tnew_rt\n0\t100\n2000\t2100\n");
    folder.run_job(experiment.job(&obiwarp)).ok();
    for (row, before) in folder.table("run2.time").iter().zip(before) {
        assert_near(row.number("new_rt"), before.number("new_rt") + 100.0, 1e-6);
    }
}

#[test]
#[ignore = "needs ../shared/runs and ../shared/obiwarp"]
fn the_real_pair_gives_the_expected_times() {
    let name = |run| format!("MapAlignmentAlgorithmPoseClustering_in{run}");
    let [reference, run] =
        [1, 2].map(|run| shared(&format!("runs/openms-align-pair/{}.mzML.gz", name(run))));
    let folder = Folder::new();
    align(&folder, [&reference, &run], (1.0, 500.0, 750.0)).ok();
    let ours = folder.table(&(name(2) + ".time"));
    let expected = read_table(shared("obiwarp/openms-align-pair.expected.time"));
    let near = ours
        .iter()
        .zip(&expected)
        .filter(|(a, b)| (a.number("new_rt") - b.number("new_rt")).abs() <= 0.01)
        .count();
    println!("{near} of {} scans are within 0.01 s", expected.len());
    assert!(ours.len() == expected.len() && near * 100 >= expected.len() * 95, "{near}");
}

#[test]
#[ignore = "a long trial"]
fn runs_of_60000_scans_align_within_1_gb() {
    let folder = Folder::new();
    let times = || (0..60_000).map(|scan| f64::from(scan) / 150.0);
    folder.write("reference.mzML", mzml(&run(times(), 0.0, 1e5)));
    folder.write("run.mzML", mzml(&run(times(), 7.0, 1e5)));
    let alignment = Settings::obiwarp(2.0, 400.0, 502.0);
    let settings = Settings { alignment, ..plain_settings() };
    folder.write("job.xml", job_on(&["reference.mzML", "run.mzML"], &settings, ""));
    let script = "ulimit -v 1000000; exec \"$0\" --cpus 2 job.xml";
    Ran::of(folder.command("sh").args(["-c", script, PROGRAM])).ok();
    let middle = &folder.table("run.time")[30_000];
    assert_near(middle.number("old_rt") - middle.number("new_rt"), 7.0, 0.1);
}
