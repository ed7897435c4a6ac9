//! Thermo files as users bring them. The values of each scan are checked beside the reader.

use std::fs;

use crate::simulator::thermo::{self, Options};
use crate::simulator::{Design, Experiment, FileFormat, Random, Settings};
use crate::support::{Folder, Row, assert_has, assert_same_peaks, parse_table, shared};

const ION: [&str; 3] = ["msrun", "sequence", "z"];

fn design() -> Design {
    Design { format: FileFormat::Thermo, states_precursor_intensity: false, ..Design::small(4) }
}

fn peaks(folder: &Folder, experiment: &Experiment) -> Vec<Row> {
    let job = experiment.write_job(&Settings::advised(&experiment.design));
    folder.run(&[job.to_str().unwrap()]).ok();
    folder.table("result_pep.tsv")
}

fn rewrite(folder: &Folder, experiment: &Experiment, options: Options) {
    thermo::write_run(experiment, 0, &options, &folder.path("run1.raw")).unwrap();
}

fn inspected(folder: &Folder, run: &str) -> Row {
    parse_table(&folder.run(&["inspect", run]).ok(), b'\t').remove(0)
}

#[test]
fn a_run_gives_the_peaks_of_the_same_scans_in_mzml_also_past_4_gb() {
    let (folder, experiment) = Folder::simulated(Design { format: FileFormat::Mzml, ..design() });
    let expected = peaks(&folder, &experiment);
    let (folder, experiment) = Folder::simulated(design());
    assert_same_peaks(&peaks(&folder, &experiment), &expected, &ION);
    rewrite(&folder, &experiment, Options { hole: 5 << 30, ..Options::default() });
    assert_same_peaks(&peaks(&folder, &experiment), &expected, &ION);
}

#[test]
fn the_content_decides_and_a_work_folder_takes_it() {
    let (folder, _) = Folder::simulated(Design { runs: 1, ..design() });
    fs::rename(folder.path("run1.raw"), folder.path("run1.mzML")).unwrap();
    let row = inspected(&folder, "run1.mzML");
    assert_eq!(row.key(&["format", "ms1_scans", "spectra", "notes"]), "Thermo 400 centroid ");
    assert_eq!(row["first_id"], "controllerType=0 controllerNumber=1 scan=1");
    folder.run(&["store", "--work-dir", "work", "run1.mzML"]).ok();
    folder.run(&["init", "--work-dir", "work", "run1.mzML", "run1_peptides.tsv"]).ok();
}

#[test]
fn an_unverified_model_or_faims_gets_one_warning() {
    let (folder, experiment) = Folder::simulated(Design { runs: 1, ..design() });
    for model in ["Orbitrap Astral", "Orbitrap Eclipse", "Orbitrap Ascend", "Orbitrap Exploris 480"]
    {
        rewrite(&folder, &experiment, Options { model, ..Options::default() });
        assert_has(&inspected(&folder, "run1.raw")["notes"], &[model, "unverified", "inspect"]);
    }
    let faims = vec![-45.0, -65.0];
    rewrite(&folder, &experiment, Options { model: "Orbitrap Astral", faims, hole: 0 });
    let kinds = ["FAIMS -45 V full m/z 380-1400 (200)", "FAIMS -65 V full m/z 380-1400 (200)"];
    assert_has(&inspected(&folder, "run1.raw")["ms1_kinds"], &kinds);
    for arguments in [&["init", "run1.raw", "run1_peptides.tsv"][..], &["job.masschroqML"]] {
        let ran = folder.run(arguments);
        let said = format!("{}{}", ran.out, ran.err);
        assert_eq!(said.matches("Astral with FAIMS is unverified").count(), 1, "{said}");
    }
}

#[test]
fn what_cannot_be_read_is_refused_with_the_way_to_convert_it() {
    let (folder, experiment) = Folder::simulated(Design { runs: 1, ..design() });
    let whole = fs::read(folder.path("run1.raw")).unwrap();
    let refused = |bytes: &[u8], cause: &str| {
        folder.write("bad.raw", bytes);
        for command in [&["inspect", "bad.raw"][..], &["init", "bad.raw", "--mz", "500"]] {
            folder.run(command).fails_with(&["bad.raw", cause, "msconvert FILE.raw"]);
        }
    };
    let changed = |at: usize, byte: u8| [&whole[..at], &[byte], &whole[at + 1..]].concat();
    refused(&whole[..whole.len() - 1], "cut off");
    refused(&whole[..whole.len() / 2], "cut off");
    refused(&changed(36, 67), "version 67");
    refused(&changed(200, 1), "checksum");
    // The first packet's number of ranges, of profile words and of centroids, and its first m/z.
    for (at, cause) in [(0, "unlike ranges"), (4, "size"), (40, "fill their block"), (51, "m/z")] {
        folder.write("sealed.raw", changed(4096 + at, 0x70));
        thermo::seal(&folder.path("sealed.raw")).unwrap();
        refused(&fs::read(folder.path("sealed.raw")).unwrap(), cause);
    }
    rewrite(&folder, &experiment, Options { model: "TSQ Altis", ..Options::default() });
    refused(&fs::read(folder.path("run1.raw")).unwrap(), "triple quadrupole");

    folder.write("waters.raw/_FUNC001.DAT", "");
    folder.run(&["inspect", "waters.raw"]).fails_with(&["Waters", "msconvert"]);
}

#[test]
fn damaged_files_are_read_or_refused_but_never_crash() {
    let small = Design { runs: 1, peptides: 3, ms1_scans: 6, noise_points: 3, ..design() };
    let (folder, _) = Folder::simulated(small);
    let whole = fs::read(folder.path("run1.raw")).unwrap();
    let written = Vec::from_iter((18..whole.len() - 4).filter(|&at| whole[at] != 0));
    let mut random = Random::new(1, 0);
    let mut names = vec!["inspect".to_owned()];
    for copy in 0..400 {
        let mut bytes = whole.clone();
        let at = written[random.between(0.0, written.len() as f64) as usize];
        bytes[at + copy % 4] = random.between(0.0, 256.0) as u8;
        names.push(format!("{copy}.raw"));
        folder.write(&names[copy + 1], bytes);
        thermo::seal(&folder.path(&names[copy + 1])).unwrap();
    }
    let ran = folder.run(&Vec::from_iter(names.iter().map(String::as_str)));
    assert_eq!(ran.code, Some(1), "{}", ran.err);
    assert_eq!(ran.out.lines().count() - 1 + ran.err.matches(".raw: ").count(), 400);
}

#[test]
#[ignore = "needs ../shared"]
fn the_yeast_run_gives_the_peaks_of_its_conversion() {
    for search in ["MaxQuant_msms.txt", "MsFragger_Fragger_v4p3_psm.tsv"] {
        let peaks_of = |run: &str| {
            let folder = Folder::new();
            let search = shared(&format!("runs/yeast-multi-engine/{search}"));
            folder.run(&["init", &shared(run), &search]).output();
            folder.run(&["job.masschroqML"]).output();
            folder.table("result_pep.tsv")
        };
        let expected = peaks_of("runs/yeast-multi-engine/SmallCalibratible_Yeast.mzML");
        let ours = peaks_of("thermo/SmallCalibratible_Yeast.raw");
        assert!(ours.len() > 20);
        assert_same_peaks(&ours, &expected, &["sequence", "mods", "z", "mz"]);
    }
}
