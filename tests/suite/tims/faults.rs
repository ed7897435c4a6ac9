//! Folders that cannot be read say why.

use std::fs;

use super::alter;
use crate::simulator::{Design, Random};
use crate::support::{Folder, assert_has};

/// A small run, and the content of its two files.
fn small() -> (Folder, [Vec<u8>; 2]) {
    let (folder, _) = Folder::simulated(Design {
        runs: 1,
        peptides: 6,
        ms1_scans: 12,
        noise_points: 50,
        ..Design::tims(3)
    });
    let files = ["tdf", "tdf_bin"]
        .map(|end| fs::read(folder.path(&format!("run1.d/analysis.{end}"))).unwrap());
    (folder, files)
}

#[test]
fn other_formats_unfinished_runs_and_wrong_tables_are_named() {
    let (folder, [tables, binary]) = small();
    let cases: [(&str, &[&str]); 8] = [
        ("UPDATE GlobalMetadata SET Value = '0' WHERE Key = 'ClosedProperly'", &["unfinished"]),
        (
            "UPDATE GlobalMetadata SET Value = '3' WHERE Key = 'TimsCompressionType'",
            &["TimsCompressionType is 3", "msconvert"],
        ),
        ("UPDATE MzCalibration SET ModelType = 3", &["row 1 of Frames", "ModelType is 3"]),
        ("UPDATE MzCalibration SET C1 = -1", &["impossible"]),
        (
            "UPDATE Frames SET TimsCalibration = 7 WHERE Id = 2",
            &["row 2 of Frames", "TimsCalibration 7"],
        ),
        (
            "UPDATE Frames SET NumPeaks = NumPeaks + 1 WHERE Id = 1",
            &["analysis.tdf_bin", "frame 1", "points"],
        ),
        ("UPDATE Frames SET SummedIntensities = 5 WHERE Id = 1", &["frame 1", "do not add up"]),
        ("DROP TABLE Frames", &["no table Frames"]),
    ];
    for (statement, words) in cases {
        alter(&folder, "run1.d", statement);
        folder.run(&["inspect", "run1.d"]).fails_with(&[words, &["run1.d"]].concat());
        folder.write("run1.d/analysis.tdf", &tables);
    }
    alter(&folder, "run1.d", "UPDATE Frames SET SummedIntensities = 5");
    assert_has(
        &folder.run(&["inspect", "run1.d"]).ok(),
        &["12 of 12 MS1 frames have intensities that do not add up"],
    );

    folder.write("run1.d/analysis.tdf_bin", &binary[..binary.len() / 2]);
    folder.run(&["inspect", "run1.d"]).fails_with(&["frame", "cut off"]);
    fs::remove_file(folder.path("run1.d/analysis.tdf_bin")).unwrap();
    folder.run(&["inspect", "run1.d"]).fails_with(&["lacks its analysis.tdf_bin"]);
    for name in ["analysis.tsf", "analysis.baf"] {
        folder.write(&format!("{name}.d/{name}"), "");
        folder
            .run(&["inspect", &format!("{name}.d")])
            .fails_with(&[&format!("holds {name}"), "msconvert"]);
    }
}

#[test]
#[ignore = "a long trial"]
fn a_damaged_byte_anywhere_is_an_error_or_harmless_but_never_a_crash() {
    let (folder, files) = small();
    let mut random = Random::new(1, 0);
    let mut refused = 0;
    // Such a name must also survive being part of SQLite's address.
    let names = ["tdf", "tdf_bin"].map(|end| format!("a ?#%é.d/analysis.{end}"));
    for (name, bytes) in names.iter().zip(&files) {
        folder.write(name, bytes);
    }
    folder.run(&["inspect", "a ?#%é.d"]).ok();
    for (name, bytes) in names.iter().zip(&files).cycle().take(120) {
        let mut damaged = bytes.clone();
        let filled: Vec<_> = (0..bytes.len()).filter(|&at| bytes[at] != 0).collect();
        damaged[filled[random.below(filled.len())]] ^= 1 << random.below(8);
        folder.write(name, damaged);
        let ran = folder.run(&["store", "-w", "work", "a ?#%é.d"]);
        assert!(matches!(ran.code, Some(0 | 1)) && !ran.err.contains("panicked"), "{}", ran.err);
        refused += ran.code.unwrap();
        folder.write(name, bytes);
    }
    assert!(refused > 20);
}
