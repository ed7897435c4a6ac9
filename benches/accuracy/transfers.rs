//! Right and wrong peaks in simulated experiments, with the job that `init` writes.

use crate::Setup;
use crate::real_signal::{Peaks, Program, limit_of};
use crate::simulator::{Design, Experiment, Resolution};

pub fn standard(setup: &Setup) {
    for seed in (setup.first_seed..).take(3) {
        report(setup, "standard", Design { ms2_scans: 0, ..Design::standard(seed) });
    }
}

pub fn identified(setup: &Setup) {
    for seed in (setup.first_seed..).take(3) {
        let design = Design::slice_of_standard(seed, 3).untidy();
        report(
            setup,
            "untidy, density / 4",
            Design { peptides: design.peptides / 4, ..design.clone() },
        );
        report(setup, "untidy", design);
    }
}

pub fn varied(setup: &Setup) {
    let variations = Design::slice_of_standard(0, 3).variations();
    for ((name, design), seed) in variations.into_iter().zip(setup.first_seed..) {
        report(setup, name, Design { seed, ..design });
    }
}

/// Designs on which the mode falls short.
pub fn limits(setup: &Setup) {
    let base = Design::slice_of_standard(setup.first_seed, 3);
    report(setup, "density x 5", Design { peptides: 5 * base.peptides, ..base.clone() });
    report(setup, "five-minute gradient", Design::slice_of_standard(base.seed, 18));
    report(setup, "low resolution", Design { resolution: Resolution::Low, peptides: 800, ..base });
}

fn report(setup: &Setup, name: &str, design: Design) {
    let name = format!("{name}, seed {}", design.seed);
    let folder = setup.data.join(name.replace(|letter: char| !letter.is_alphanumeric(), "-"));
    let experiment = if folder.join("job.masschroqML").exists() {
        Experiment::plan(design, &folder)
    } else {
        Experiment::simulate(design, &folder)
    };
    let program = Program { path: &setup.program, folder: &folder };
    let files = |run| [experiment.run_file(run), experiment.peptide_file(run)];
    let job = program.init(&Vec::from_iter((0..experiment.runs.len()).flat_map(files)));
    let faithful = program.peaks_with(&job, r#"mode="real_or_mean""#);
    let by_init = program.all_peaks(&job);
    let tally = |peaks: &Peaks, is_transferred: bool, limit: f64| {
        let kept = peaks.iter().filter(|(_, peak)| {
            peak.is_transferred == is_transferred
                && peak.qvalue.is_none_or(|qvalue| qvalue <= limit)
        });
        let (right, all) = kept.fold((0, 0), |(right, all), ((run, sequence, charge), peak)| {
            let is_right =
                experiment.is_right(experiment.run_index(run), sequence, *charge, peak.area);
            (right + u32::from(is_right), all + 1)
        });
        format!("{right} right, {:.2}% wrong", 100.0 * f64::from(all - right) / f64::from(all))
    };
    println!("  {name}");
    println!(
        "    identified: real_or_mean {}; init's job {}",
        tally(&faithful, false, 1.0),
        tally(&by_init, false, 1.0)
    );
    let by_limit =
        [0.01, 0.05, 0.1].map(|limit| format!("at {limit} {}", tally(&by_init, true, limit)));
    println!(
        "    transferred: real_or_mean {}; init's job {}; {}",
        tally(&faithful, true, 1.0),
        tally(&by_init, true, limit_of(&job)),
        by_limit.join("; ")
    );
}
