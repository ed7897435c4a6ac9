//! Right and wrong transfers in each mode, and the calibration of q-values.

use masschroq::{Match, Peak};

use crate::Simulated;
use crate::simulator::{Design, Resolution, Settings};

/// Never used for tuning.
const SEEDS: std::ops::Range<u64> = 4001..4006;

pub fn standard() {
    for seed in SEEDS {
        report(&format!("seed {seed}"), Design { ms2_scans: 0, ..Design::standard(seed) });
    }
}

pub fn varied() {
    for ((name, design), seed) in
        Design::slice_of_standard(0, 3).variations().into_iter().zip(SEEDS.end..)
    {
        report(name, Design { seed, ..design });
    }
}

/// Designs on which the mode falls short.
pub fn limits() {
    let base = Design::slice_of_standard(SEEDS.start, 3);
    report("density x 5", Design { peptides: 5 * base.peptides, ..base.clone() });
    report("five-minute gradient", Design::slice_of_standard(SEEDS.start, 18));
    report("low resolution", Design { resolution: Resolution::Low, peptides: 800, ..base });
}

fn report(name: &str, design: Design) {
    let simulated = Simulated::new(design);
    let experiment = &simulated.experiment;
    let is_right = |peak: &Peak| {
        experiment.is_right(
            experiment.run_index(peak.run),
            peak.sequence.unwrap(),
            peak.charge.unwrap(),
            peak.area,
        )
    };
    let run =
        |attributes| simulated.run(&Settings::advised(&experiment.design).matching(attributes));
    let (faithful, scored) =
        (run(r#"mode="real_or_mean""#), run(r#"mode="scored" max_qvalue="1""#));
    let tally = |results: &masschroq::Results, matched, most: f64| {
        let peaks = results.peaks().filter(|peak| {
            peak.matched == matched && peak.qvalue.is_none_or(|qvalue| qvalue <= most)
        });
        let (right, all) =
            peaks.fold((0, 0), |(right, all), peak| (right + u32::from(is_right(&peak)), all + 1));
        format!("{right} right, {:.2}% wrong", 100.0 * f64::from(all - right) / f64::from(all))
    };
    assert_eq!(tally(&faithful, Match::Identified, 1.0), tally(&scored, Match::Identified, 1.0));
    let by_qvalue = [0.01, 0.05, 0.1]
        .map(|most| format!("q {most}: {}", tally(&scored, Match::Transferred, most)));
    let largest = scored.peaks().filter_map(|peak| peak.qvalue).fold(0.0, f64::max);
    println!(
        "  {name}: real_or_mean {}; {}; largest q {largest:.3}",
        tally(&faithful, Match::Transferred, 1.0),
        by_qvalue.join("; ")
    );
}
