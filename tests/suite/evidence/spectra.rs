//! MS2 spectra come out of every format of run.

use serde_json::Value;

use super::report_data;
use crate::simulator::{Design, FileFormat};
use crate::support::Folder;

fn spectra(design: Design, change: impl Fn(Vec<u8>) -> Vec<u8>) -> Vec<Value> {
    let (folder, experiment) = Folder::simulated(Design { runs: 1, peptides: 40, ..design });
    let run = experiment.run_file(0);
    if let Ok(bytes) = std::fs::read(folder.path(&run)) {
        folder.write(&run, change(bytes));
    }
    folder.run(&["init", &run, "run1_peptides.tsv"]).ok();
    assert!(!folder.run(&["job.masschroqML"]).ok().contains("lacks this run's spectra"));
    report_data(&folder)["spectra"].as_array().unwrap().clone()
}

/// The m/z of each spectrum's peaks, with its scan.
fn peaks(spectra: &[Value]) -> Vec<(u64, Vec<i64>)> {
    let of_spectrum = |spectrum: &Value| {
        let steps = spectrum["steps"].as_array().unwrap().iter().map(|step| step.as_i64().unwrap());
        (spectrum["scan"].as_u64().unwrap(), steps.collect())
    };
    spectra.iter().map(of_spectrum).collect()
}

#[test]
fn the_same_scans_give_the_same_spectra_in_every_format_and_encoding() {
    let design = |format, gzip| Design {
        format,
        gzip,
        states_precursor_intensity: false,
        ..Design::small(5)
    };
    let expected = peaks(&spectra(design(FileFormat::Mzml, false), |bytes| bytes));
    assert!(expected.len() > 15 && expected.iter().all(|(_, steps)| steps.len() == 3));
    let in_latin_1 = |bytes: Vec<u8>| {
        let text =
            String::from_utf8(bytes).unwrap().replace("name=\"ms level", "name=\"é ms level");
        text.chars().map(|letter| letter as u8).collect()
    };
    let others = [
        spectra(design(FileFormat::Mzml, true), |bytes| bytes),
        spectra(design(FileFormat::Mzml, false), in_latin_1),
        spectra(design(FileFormat::Mzxml, false), |bytes| bytes),
        spectra(design(FileFormat::Thermo, false), |bytes| bytes),
    ];
    for other in others.map(|other| peaks(&other)) {
        assert_eq!(other.len(), expected.len());
        for ((scan, steps), expected) in other.iter().zip(&expected) {
            // mzXML has m/z of 32 bits.
            assert!(*scan == expected.0 && steps.len() == 3);
            assert!(steps.iter().zip(&expected.1).all(|(a, b)| (a - b).abs() <= 2));
        }
    }
}
