//! MS2 alignment and `.time` files.

use crate::simulator::{Design, Experiment, Settings};
use crate::support::{Folder, assert_has, assert_near, tiny};

/// The mean distance from a run's aligned times to the true ones, where peptides elute.
pub fn mean_error(folder: &Folder, experiment: &Experiment, run: usize) -> f64 {
    let design = &experiment.design;
    let rows = folder.table(&format!("{}.time", experiment.run_id(run)));
    let eluting =
        rows.iter().filter(|row| (80.0..design.gradient - 100.0).contains(&row.number("old_rt")));
    let truth = |time| experiment.runs[0].drift.apply(experiment.runs[run].drift.undo(time));
    let errors: Vec<_> =
        eluting.map(|row| (row.number("new_rt") - truth(row.number("old_rt"))).abs()).collect();
    errors.iter().sum::<f64>() / errors.len() as f64
}

#[test]
fn the_drift_is_recovered_and_traced() {
    let (folder, experiment) =
        Folder::simulated(Design { peptides: 600, drift: 20.0, ..Design::small(1) });
    folder.run_job(experiment.job(&Settings::advised(&experiment.design))).ok();
    assert!(mean_error(&folder, &experiment, 1) < 2.0);
    assert!(!folder.path("run1.time").exists());

    let header = "rt_MS2\tdeltaRT_MS2\tpost-median-deltaRT_MS2\tpost-mean-deltaRT_MS2\trt_MS1\tsmoothed-deltaRT_MS1\n";
    assert!(folder.read("run2.trace").starts_with(header));
    let trace = folder.table("run2.trace");
    let times = folder.table("run2.time");
    for (step, time) in trace.iter().zip(&times) {
        assert_near(
            step.number("rt_MS1") + step.number("smoothed-deltaRT_MS1"),
            time.number("new_rt"),
            1e-9,
        );
    }
    let landmark = trace[100].number("rt_MS2");
    let shift = experiment.runs[0].drift.apply(experiment.runs[1].drift.undo(landmark)) - landmark;
    assert_near(trace[100].number("post-mean-deltaRT_MS2"), shift, 4.0);
}

#[test]
fn time_files_are_reused_overruled_and_cascaded() {
    let (folder, experiment) = Folder::simulated(Design::small(2));
    let settings = Settings::advised(&experiment.design);
    let aligned = folder.peaks_of(experiment.job(&settings));
    assert_has(
        &folder
            .run_job(experiment.job(&Settings { alignment: String::new(), ..settings.clone() }))
            .ok(),
        &["Loaded", "run2.time"],
    );
    assert_eq!(folder.table("result_pep.tsv"), aligned);

    folder.write("run2.time", "not even a table");
    folder.write("run1.time", "old_rt\tnew_rt\n0\t100\n1000\t1100\n");
    let shifted = folder.peaks_of(experiment.job(&settings));
    assert_eq!(shifted.len(), aligned.len());
    for (later, row) in shifted.iter().zip(&aligned) {
        assert_near(later.number("rt"), row.number("rt") + 100.0, 1e-6);
    }
}

#[test]
fn windows_are_narrowed_to_the_landmarks() {
    let (folder, experiment) = Folder::simulated(Design { peptides: 40, ..Design::small(3) });
    let settings =
        Settings { alignment: Settings::ms2([50, 50, 0]), ..Settings::advised(&experiment.design) };
    assert_has(&folder.run_job(experiment.job(&settings)).ok(), &["too few landmarks", "narrowed"]);
    assert!(folder.path("run2.time").exists());
}

#[test]
fn a_time_file_from_another_tool_is_interpolated() {
    let folder = tiny::folder();
    folder.write("tiny.time", "Exported times\r\nOLD_RT;NEW_RT\r\n0;0\r\n25,0;50\r\n100;125\r\n");
    let peaks = folder.peaks_of(tiny::job());
    assert_eq!(peaks[0].key(&["rtbegin", "rt", "rtend", "area"]), "40.0 55.0 65.0 50000.0");
}

#[test]
fn a_time_file_that_is_backwards_or_foreign_is_refused() {
    let folder = tiny::folder();
    folder.write("tiny.time", "old_rt\tnew_rt\n10\t10\n30\t35\n50\t34\n");
    folder.run_job(tiny::job()).fails_with(&["tiny.time", "line 4", "backwards"]);
    folder.write("tiny.time", "old_rt\tnew_rt\n0.17\t0.2\n0.83\t0.9\n");
    folder.run_job(tiny::job()).fails_with(&["tiny.time", "another run"]);

    let (folder, experiment) = Folder::simulated(Design::small(4));
    let settings = Settings::advised(&experiment.design);
    folder.run_job(experiment.job(&settings)).ok();
    folder.write("run3.time", folder.read("run2.time"));
    folder
        .run_job(experiment.job(&Settings { alignment: String::new(), ..settings }))
        .fails_with(&["run3.time", "another run"]);
}

#[test]
fn runs_of_one_name_keep_their_own_times() {
    let (folder, experiment) = Folder::simulated(Design::small(5));
    folder.write("other/run2.mzML", folder.read("run3.mzML"));
    let settings = Settings::advised(&experiment.design);
    let [aligned, reused] = [settings.clone(), Settings { alignment: String::new(), ..settings }]
        .map(|settings| {
            folder.write(
                "job.xml",
                experiment.job(&settings).replace("run3.mzML", "other/run2.mzML"),
            );
            folder.run(&["--time-dir", "times", "job.xml"]).ok();
            folder.read("result_pep.tsv")
        });
    assert_eq!(
        folder.list("times"),
        ["run2.run2.time", "run2.run2.trace", "run2.run3.time", "run2.run3.trace"]
    );
    assert!(aligned == reused);
}
