use crate::support::tiny::{self, assert_is_the_peak, job};
use crate::support::{assert_has, replace_element};

#[test]
fn jobs_as_people_save_them_give_the_same_result() {
    let folder = tiny::folder();
    folder.write("data/sub/tiny.mzML", folder.read("tiny.mzML"));
    let groups = r#"<groups><group id=" G1 " data_ids=" r1 "/></groups>"#;
    let forms = [
        format!("<!-- first -->\n{}", job()),
        job().replace("<quantify id=\"q1\"", "<quantify"),
        replace_element(&job(), "groups", "")
            .replace("</masschroq>", &format!("{groups}</masschroq>")),
        job().replace("tiny.mzML", r"data\sub\tiny.mzML"),
        job().replace(
            "<masschroq>",
            r#"<masschroq xmlns="urn:x" xmlns:xsi="urn:y" xsi:schemaLocation="a b" type="input">"#,
        ),
        job().replace(">10<", "> <!-- ten --> 1e1\n<").replace('\n', "\r\n"),
        format!("\u{feff}{}", job()),
    ];
    for form in forms {
        assert_is_the_peak(&folder.peaks_of(form));
    }
    let utf16 =
        format!("\u{feff}{}", job()).encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    for bytes in [utf16, job().chars().map(|character| character as u8).collect()] {
        assert_is_the_peak(&folder.peaks_of(bytes));
        assert_eq!(folder.table("result_prot.tsv")[0]["protein_description"], "Protéine");
    }
}

#[test]
fn all_faults_are_reported_at_once_with_place_and_nearest_name() {
    let faulty = job()
        .replace(
            "<data_file id=\"r1\" path",
            "<data_file id=\"r1\" path=\"a\"/>\n  <data_file id=\"r1\" pth",
        )
        .replace("<xic_filters>", "<xic_filters><anti_spyke half=\"5\"/><smoothing half=\"2,5\"/>")
        .replace("quantification_method_id=\"m1\"", "quantification_method_id=\"mm1\"")
        .replace("real_or_mean", "real_or_maen");
    let ran = tiny::folder().run_job(faulty);
    assert!(!ran.out.contains("MS run"));
    ran.fails_with(&[
        "job.masschroqML: line 5, column 14: duplicate id",
        "line 5, column 22: unknown attribute \"pth\" in <data_file>. Did you mean \"path\"?",
        "unknown element \"anti_spyke\" in <xic_filters>. Did you mean \"anti_spike\"?",
        "half cannot be \"2,5\"",
        "refers to \"mm1\", but no <quantification_method> has that id. Did you mean \"m1\"?",
        "Did you mean \"real_or_mean\"?",
    ]);
}

#[test]
fn what_is_no_job_is_refused() {
    let folder = tiny::folder();
    folder.run_job(job().replace("</rawdata>", "")).fails_with(&["line", "not well-formed"]);
    folder.run_job(job().replace("</masschroq>", "")).fails_with(&["line 2", "never closed"]);
    folder.run_job(job().replace("Protéine", "R&D")).fails_with(&["stray &"]);
    folder
        .run_job(job().replace("id=\"P1\"", "id=“P1”"))
        .fails_with(&["line 7", "straight quotes"]);
    folder.run_job("").fails_with(&["no job"]);
    folder.run(&["tiny.mzML"]).fails_with(&["not a job", "<mzML>"]);
    folder.run(&["absent.xml"]).fails_with(&["absent.xml", "Check the path"]);
}

#[test]
fn missing_inputs_and_unwritable_outputs_are_found_before_any_run_is_read() {
    let folder = tiny::folder();
    let two_more =
        r#"<data_file id="a" path="a.mzML"/><data_file id="b" path="b.mzML"/></rawdata>"#;
    for (job, words) in [
        (job().replace("</rawdata>", two_more), ["a.mzML", "b.mzML"]),
        (
            job().replace("\"result\"", "\"tiny.mzML/result\""),
            ["tiny.mzML", "cannot write in this folder"],
        ),
    ] {
        let ran = folder.run_job(job);
        assert!(!ran.out.contains("MS run"));
        ran.fails_with(&words);
    }
}

#[test]
fn inputs_are_looked_for_beside_the_job_then_in_the_working_directory() {
    let folder = tiny::folder();
    folder.write("jobs/job.xml", job());
    assert_has(&folder.run(&["jobs/job.xml"]).ok(), &["(tiny.mzML)"]);
    folder.write("jobs/tiny.mzML", folder.read("tiny.mzML"));
    assert_has(&folder.run(&["jobs/job.xml"]).ok(), &["(jobs/tiny.mzML)"]);
}
