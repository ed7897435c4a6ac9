//! The work folder, the limit on scratch, and cohorts with the settings that `init` chooses.

use std::fmt::Write;
use std::fs;

use crate::compare;
use crate::measure::Bench;
use crate::simulator::{Design, Settings};

pub fn work_folder(bench: &Bench) {
    let experiment = bench.experiment("standard", Design::standard(1));
    let settings = Settings::advised(&experiment.design);
    let folder = &experiment.folder;
    let pass = bench.plain_pass(&experiment);
    let plain = bench.ours("masschroq", &experiment, &settings);
    Bench::script(
        "filling a work folder",
        folder,
        r#"rm -rf work; "$0" -w work job.masschroqML"#,
        1,
    );
    // Each repeat has a threshold of its own, so that no peak is reused.
    let rerun = r#"sed "s/<detection_threshold_on_max>[0-9]*/&.$$/" job.masschroqML >new.xml; "$0" -w work new.xml"#;
    compare("that / masschroq", Bench::script("new thresholds", folder, rerun, 5), plain);
    compare(
        "that / masschroq",
        Bench::script("under 200 MB", folder, r#""$0" --max-scratch 200M job.masschroqML"#, 3),
        plain,
    );
    let both = r#"rm -rf work; "$0" init -f -w work -o init.xml run?.mzML run?_peptides.tsv; "$0" -w work init.xml"#;
    compare("that / plain pass", Bench::script("init and its job", folder, both, 3), pass);
}

/// Ten small simulated runs, each under many names. The sample has over 30,000 ions of 4,000 proteins.
pub fn copies(bench: &Bench, runs: usize) {
    let design = Design {
        runs: 10,
        peptides: 24_000,
        peptides_per_protein: 6,
        unidentified: 0.0,
        noise_points: 10,
        noise: 1e4,
        ms1_scans: 1600,
        gradient: 4800.0,
        ms2_scans: 0,
        ..Design::standard(6)
    };
    let originals = bench.experiment("ten-runs", design).folder;
    let folder = bench.data.join(format!("{runs}-copies"));
    _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    for (copy, suffix) in (0..runs).flat_map(|copy| [(copy, ".mzML"), (copy, "_peptides.tsv")]) {
        fs::hard_link(
            originals.join(format!("run{}{suffix}", 1 + copy % 10)),
            folder.join(format!("copy{copy}{suffix}")),
        )
        .unwrap();
    }
    Bench::script("init", &folder, r#""$0" init *.mzML *_peptides.tsv"#, 1);
    Bench::script(
        "its job",
        &folder,
        r#""$0" job.masschroqML >console.txt; rm result_pep.tsv result_missing.tsv"#,
        1,
    );
}

/// MaxLFQ of 5,000 proteins with 6 ions each in 1,000 runs. The runs are tiny, so that little else takes time.
pub fn abundances(bench: &Bench) {
    let experiment = bench.experiment("tiny-run", Design { runs: 1, ..Design::small(7) });
    let mut lists = String::from("<protein_list>");
    let found = Vec::from_iter(experiment.runs[0].identifications());
    for protein in 0..5000 {
        write!(lists, r#"<protein id="P{protein}"/>"#).unwrap();
    }
    lists += "</protein_list><peptide_list>";
    for (number, &(scan, peptide, charge)) in found.iter().cycle().take(30_000).enumerate() {
        let mh = experiment.sample.peptides[peptide].mh;
        writeln!(lists, r#"<peptide id="p{number}" seq="K" mh="{mh}" prot_ids="P{}"><observed_in data="r0" scan="{scan}" z="{charge}"/></peptide>"#, number / 6).unwrap();
    }
    let runs: Vec<_> = (0..1000).map(|run| (format!("r{run}"), experiment.run_file(0))).collect();
    let settings = Settings {
        alignment: String::new(),
        outputs: Settings::results(&["proteins"]),
        ..Settings::advised(&experiment.design)
    };
    fs::write(experiment.folder.join("job.xml"), settings.job(&runs, &(lists + "</peptide_list>")))
        .unwrap();
    Bench::script("the whole job", &experiment.folder, r#""$0" job.xml"#, 1);
}
