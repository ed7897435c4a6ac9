//! A `.time` file never changes a result unnoticed.

use crate::identifications::cases::case;
use crate::simulator::{Design, Settings};
use crate::support::{Folder, assert_has, tiny};

#[test]
fn a_job_never_loads_what_it_writes() {
    let (folder, experiment) = Folder::simulated(Design { runs: 3, ..Design::small(17) });
    let job = experiment.job(&Settings::advised(&experiment.design));
    let align =
        regex_lite::Regex::new(r#"<align group_id="([^"]*)" method_id="([^"]*)"[^>]*>"#).unwrap();
    let job = align.replace(&job, r#"<align group_id="late" method_id="$2" reference_data_id="run2"/><align group_id="early" method_id="$2" reference_data_id="run1"/>"#);
    let job = job.replace("</groups>", r#"<group id="late" data_ids="run2 run3"/><group id="early" data_ids="run1 run2"/></groups>"#);
    let first = folder.peaks_of(&job);
    assert!(folder.path("run2.time").exists() && first == folder.peaks_of(&job));
}

#[test]
fn times_that_are_not_the_runs_own_load_with_a_warning_unless_the_job_refuses_them() {
    let folder = tiny::folder();
    folder.write("job.masschroqML", tiny::job());
    let file = |late: f64| {
        format!(
            "old_rt\tnew_rt\n{}",
            (0..21)
                .map(|scan| format!("{}\t{}\n", f64::from(10 + 2 * scan) + late, 110 + 2 * scan))
                .collect::<String>()
        )
    };
    folder.write("tiny.time", file(0.0));
    assert_eq!(folder.run(&["-q", "job.masschroqML"]).ok(), "");
    for times in [file(0.03), "old_rt\tnew_rt\n0\t100\n60\t160\n".into()] {
        folder.write("tiny.time", times);
        let ran = folder.run(&["-q", "job.masschroqML"]);
        assert_has(&(ran.out + &ran.err), &["tiny.time is loaded, but"]);
        assert!(folder.table("result_pep.tsv")[0].number("rt") > 129.0);
    }
    tiny::assert_is_the_peak(
        &folder.peaks_of(tiny::job().replace("<rawdata", r#"<rawdata load_time_values="false""#)),
    );
}

#[test]
#[ignore = "needs ../shared/cases"]
fn a_job_from_init_gives_the_same_whatever_ran_before() {
    let folder = case("stale-time-bsa");
    let peaks = |files: &[&str]| {
        folder.run(&[&["init", "-f"], files].concat()).ok();
        folder.run(&["job.masschroqML"]).ok();
        folder.read("result_pep.tsv")
    };
    let files =
        ["BSA1.mzML", "BSA1.pep.xml", "BSA2.mzML", "BSA2.pep.xml", "BSA3.mzXML", "BSA3.pep.xml"];
    let first = peaks(&files[2..]);
    assert!(peaks(&files) != first && peaks(&files[2..]) == first);
}
