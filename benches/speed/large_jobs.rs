//! The work folder, the limit on scratch, and cohorts with the settings that `init` chooses.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use crate::compare;
use crate::measure::{Bench, median};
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

/// With `--released`, beside that build of the program. They take turns, since a machine's speed drifts.
pub fn init_and_job(bench: &Bench) {
    const TURNS: usize = 5;
    let folder = &bench.experiment("standard", Design::standard(1)).folder;
    let init = r#""$0" init -f -o init.xml run?.mzML run?_peptides.tsv"#;
    let both = format!(r#"{init}; "$0" init.xml"#);
    let mut apart = Vec::new();
    let mut at_once = Vec::new();
    let mut before = Vec::new();
    for _ in 0..TURNS {
        if let Some(released) = &bench.released {
            let script = both.replace("$0", &released.display().to_string());
            before.push(Bench::script("the release", folder, &script, 1));
        }
        apart.push(Bench::script("init, then its job", folder, &both, 1));
        at_once.push(Bench::script("init --run", folder, &format!("{init} --run"), 1));
    }
    println!("  the report: {:.1} MB", megabytes(&folder.join("result.html")));
    if !before.is_empty() {
        compare("init, then its job / the release", median(&mut apart), median(&mut before));
        compare("init --run / the release", median(&mut at_once), median(&mut before));
    }
}

fn megabytes(file: &Path) -> f64 {
    file.metadata().unwrap().len() as f64 / 1e6
}

/// A hundred runs in twenty parts, beside the plain job. The tasks run one after the other.
pub fn parts(bench: &Bench) {
    const PARTS: usize = 20;
    let folder = &copied_runs(bench, 100);
    let cpu = |script: &str| Bench::script(script, folder, script, 1).cpu;
    cpu(r#""$0" init *.mzML *_peptides.tsv"#);
    let plain = cpu(r#""$0" job.masschroqML"#);
    let stores = (0..PARTS).map(|part| {
        let runs = (part..100).step_by(PARTS).map(|run| format!(" copy{run}.mzML"));
        cpu(&format!(r#""$0" store -w work{}"#, String::from_iter(runs)))
    });
    let mut rounds = vec![Vec::from_iter(stores)];
    for _round in 0..4 {
        let task = |part| cpu(&format!(r#""$0" -w work --part {part}/{PARTS} job.masschroqML"#));
        rounds.push((1..=PARTS).map(task).collect());
    }
    rounds.push(vec![cpu(r#""$0" -w work job.masschroqML"#)]);
    let all: f64 = rounds.iter().flatten().sum();
    let chain: f64 = rounds.iter().map(|tasks| tasks.iter().copied().fold(0.0, f64::max)).sum();
    println!(
        "  all tasks / the plain job: {:.2}; the longest chain / the plain job: {:.2}",
        all / plain,
        chain / plain
    );
}

/// Ten small simulated runs, each under many names. The sample has over 30,000 ions of 4,000 proteins.
fn copied_runs(bench: &Bench, runs: usize) -> PathBuf {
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
    folder
}

pub fn copies(bench: &Bench, runs: usize) {
    let folder = copied_runs(bench, runs);
    Bench::script("init", &folder, r#""$0" init *.mzML *_peptides.tsv"#, 1);
    Bench::script(
        "its job",
        &folder,
        r#""$0" job.masschroqML >console.txt; rm result_*.tsv result.mzTab"#,
        1,
    );
    println!("  the report: {:.1} MB", megabytes(&folder.join("result.html")));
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
