use crate::support::tiny::{self, assert_is_the_peak};
use crate::support::{Folder, Ran, assert_has, job_on, plain_settings};

const CLEAN: &str =
    "scan\tsequence\tmh\tz\tproteins\tmods\n12\tPEPTIDEK\t998.9927\t2\tProtéine\t\n";

fn run_with(table: impl AsRef<[u8]>) -> (Folder, Ran) {
    let folder = tiny::folder();
    folder.write("ids.txt", table);
    let files =
        r#"<peptide_files_list><peptide_file data="r1" path="ids.txt"/></peptide_files_list>"#;
    let ran = folder.run_job(job_on(&["tiny.mzML"], &plain_settings(), files));
    (folder, ran)
}

#[track_caller]
fn assert_same_as_clean(table: impl AsRef<[u8]>) {
    let (folder, ran) = run_with(table);
    ran.ok();
    let peaks = folder.table("result_pep.tsv");
    assert_is_the_peak(&peaks);
    assert_eq!(peaks[0].key(&["sequence", "z", "mods"]), "PEPTIDEK 2 ");
    assert_eq!(folder.table("result_prot.tsv")[0]["protein_description"], "Protéine");
}

#[test]
fn separators_encodings_and_line_ends_change_nothing() {
    let quoted =
        format!("\"{}", CLEAN.replace('\t', "\",\"").replace('\n', "\"\n\"").trim_end_matches('"'));
    for text in [
        CLEAN.into(),
        CLEAN.replace('\t', ","),
        CLEAN.replace('\t', ";"),
        quoted,
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
    ] {
        assert_same_as_clean(text);
    }
    let marked = format!("\u{feff}{CLEAN}");
    assert_same_as_clean(&marked);
    assert_same_as_clean(marked.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_same_as_clean(marked.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    let windows_1252: Vec<_> = CLEAN.chars().map(|character| character as u8).collect();
    assert_same_as_clean(&windows_1252);
    assert_has(&run_with(windows_1252).1.ok(), &["ids.txt is not UTF-8", "Windows-1252"]);
}

#[test]
fn a_no_break_space_does_not_make_a_second_protein() {
    let rows = "12\tPEPTIDEK\t998.9927\t2\tA b\n12\tPEPTIDEK\t998.9927\t2\tA\u{a0}b\n";
    let (folder, ran) = run_with(format!("scan\tsequence\tmh\tz\tproteins\n{rows}"));
    ran.ok();
    assert_eq!(folder.table("result_prot.tsv").len(), 1);
}

#[test]
fn headers_and_cells_may_be_untidy() {
    assert_same_as_clean(
        "My search, \"final\n\n Z ;score;Proteins; MH;SEQUENCE;Scan\n;;;;;\n2+;0,5;Protéine;998,9927;pep tidek;12\n\n",
    );
    assert_same_as_clean(
        CLEAN.replace("\t2\t", "\t2.0\t").replace("12\t", "12.0\t").replace('.', ","),
    );
    assert_same_as_clean(CLEAN.trim_end());
    assert_same_as_clean(CLEAN.repeat(2));
}

#[test]
fn broken_tables_name_the_line_and_the_cause() {
    let cases = [
        (CLEAN.replace("\tmh", "\tmass"), ["line 1", "no column mh"]),
        (CLEAN.replace("998.9927", "1,998.9927"), ["line 2", "thousands"]),
        (CLEAN.replace("12\t", "1,200\t"), ["line 2", "thousands"]),
        (CLEAN.replace("\t2\t", "\t0\t"), ["line 2", "charge"]),
        (format!("title\n{CLEAN}\n13,AK,500,2,P\n"), ["line 5", "not split into columns"]),
        (CLEAN.replace('\t', ",").replace("Protéine", "a, b, c"), ["line 2", "Put quotes"]),
        (CLEAN.replace("Protéine", "\"open") + "13\tAK\t500\t2\tP\t\n", ["line 2", "never closed"]),
        ("PK\u{3}\u{4}\0".into(), ["workbook", "Save it as"]),
    ];
    for (table, words) in cases {
        run_with(table).1.fails_with(&[&words[..], &["ids.txt"]].concat());
    }
}
