//! Says in words how a run stands out from the others of its group.

use super::run_summary::RunSummary;
use crate::calibrate::Spread;
use crate::support::stats::median;

fn middle(spread: Spread) -> Option<f64> {
    spread.map(|percentiles| percentiles[2])
}

/// For each run, a sentence for each way in which it stands out.
pub fn in_words(runs: &[RunSummary]) -> Vec<Vec<String>> {
    (0..runs.len()).map(|index| of_run(index, runs)).collect()
}

fn of_run(index: usize, runs: &[RunSummary]) -> Vec<String> {
    let run = &runs[index];
    if run.identified + run.transferred + run.listed == 0 {
        return vec!["No peak was found in it.".into()];
    }
    // Its own value, and the median over the group.
    let beside = |measure: fn(&RunSummary) -> Option<f64>| {
        measure(run).zip(median(runs.iter().filter_map(measure)))
    };
    let missing = |run: &RunSummary| {
        Some(
            100.0 * run.missing as f64
                / (run.identified + run.transferred + run.listed + run.missing) as f64,
        )
    };
    let flags = [
        beside(|run| Some(run.identified as f64)).filter(|(own, usual)| *own < 0.6 * usual).map(
            |(own, usual)| {
                format!("It has few identified ions: {own:.0}, where {usual:.0} is usual.")
            },
        ),
        beside(missing).filter(|(own, usual)| *own > usual + 15.0).map(|(own, usual)| {
            format!("It misses {own:.0}% of the ions, where {usual:.0}% is usual.")
        }),
        beside(|run| run.factor)
            .map(|(own, usual)| own / usual)
            .filter(|ratio| !(0.5..=2.0).contains(ratio))
            .map(|ratio| {
                format!(
                    "Its signal is {:.1} times {} than usual.",
                    ratio.max(1.0 / ratio),
                    if ratio > 1.0 { "stronger" } else { "weaker" }
                )
            }),
        beside(|run| middle(run.calibration.ppm_errors))
            .filter(|(own, usual)| {
                (own - usual).abs() > 0.4 * run.window_ppm || own.abs() > 0.6 * run.window_ppm
            })
            .map(|(own, _)| {
                format!(
                    "Its m/z are off by {own:+.1} ppm, in a window of about ±{:.0} ppm.",
                    run.window_ppm
                )
            }),
        beside(|run| middle(run.calibration.widths))
            .filter(|(own, usual)| !(0.7..=1.4).contains(&(own / usual)))
            .map(|(own, usual)| {
                format!("Its peaks are {own:.1} s wide, where {usual:.1} s is usual.")
            }),
        beside(|run| run.correlation).filter(|(own, usual)| *own < usual - 0.12).map(
            |(own, usual)| {
                format!(
                    "It correlates poorly with the other runs: {own:.2}, where {usual:.2} is usual."
                )
            },
        ),
    ];
    flags.into_iter().flatten().collect()
}
