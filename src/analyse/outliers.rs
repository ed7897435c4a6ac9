//! Says in words how a run stands out from the others of its group.

use std::ops::RangeInclusive;

use super::run_summary::RunSummary;
use crate::calibrate::Spread;
use crate::support::stats::median;

/// A run stands out below this share of the usual identifications.
const FEW_IDENTIFIED: f64 = 0.6;
/// Or with this many more percent of its ions missing.
const MANY_MISSING: f64 = 15.0;
/// Or outside these multiples of the usual signal, or of the usual peak width.
const USUAL_SIGNAL: RangeInclusive<f64> = 0.5..=2.0;
const USUAL_WIDTH: RangeInclusive<f64> = 0.7..=1.4;
/// Or if its m/z are this share of the XIC window from the usual ones, or from the true ones.
const FAR_FROM_USUAL: f64 = 0.4;
const FAR_FROM_TRUE: f64 = 0.6;
/// Or if its correlation is this much lower.
const POOR_CORRELATION: f64 = 0.12;

/// For each run, a sentence for each way in which it stands out.
pub fn in_words(runs: &[RunSummary]) -> Vec<Vec<String>> {
    runs.iter().map(|run| InGroup { run, runs }.sentences()).collect()
}

struct InGroup<'a> {
    run: &'a RunSummary,
    runs: &'a [RunSummary],
}

impl InGroup<'_> {
    fn sentences(&self) -> Vec<String> {
        if found(self.run) == 0 {
            return vec!["No peak was found in it.".into()];
        }
        let all = [
            self.identified(),
            self.missing(),
            self.signal(),
            self.mz(),
            self.width(),
            self.correlation(),
        ];
        all.into_iter().flatten().collect()
    }

    /// The run's value, and the median over the group.
    fn beside(&self, measure: fn(&RunSummary) -> Option<f64>) -> Option<(f64, f64)> {
        measure(self.run).zip(median(self.runs.iter().filter_map(measure)))
    }

    fn identified(&self) -> Option<String> {
        let (ions, usual) = self.beside(|run| Some(run.identified as f64))?;
        (ions < FEW_IDENTIFIED * usual)
            .then(|| format!("It has few identified ions: {ions:.0}, where {usual:.0} is usual."))
    }

    fn missing(&self) -> Option<String> {
        let (percent, usual) = self
            .beside(|run| Some(100.0 * run.missing as f64 / (found(run) + run.missing) as f64))?;
        (percent > usual + MANY_MISSING)
            .then(|| format!("It misses {percent:.0}% of the ions, where {usual:.0}% is usual."))
    }

    fn signal(&self) -> Option<String> {
        let (factor, usual) = self.beside(|run| run.factor)?;
        let ratio = factor / usual;
        let direction = if ratio > 1.0 { "stronger" } else { "weaker" };
        (!USUAL_SIGNAL.contains(&ratio)).then(|| {
            format!("Its signal is {:.1} times {direction} than usual.", ratio.max(1.0 / ratio))
        })
    }

    fn mz(&self) -> Option<String> {
        let (ppm, usual) = self.beside(|run| middle(run.calibration.ppm_errors))?;
        let window = self.run.window_ppm;
        let is_off =
            (ppm - usual).abs() > FAR_FROM_USUAL * window || ppm.abs() > FAR_FROM_TRUE * window;
        is_off.then(|| {
            format!("Its m/z are off by {ppm:+.1} ppm, in a window of about ±{window:.0} ppm.")
        })
    }

    fn width(&self) -> Option<String> {
        let (seconds, usual) = self.beside(|run| middle(run.calibration.widths))?;
        (!USUAL_WIDTH.contains(&(seconds / usual)))
            .then(|| format!("Its peaks are {seconds:.1} s wide, where {usual:.1} s is usual."))
    }

    fn correlation(&self) -> Option<String> {
        let (correlation, usual) = self.beside(|run| run.correlation)?;
        (correlation < usual - POOR_CORRELATION).then(|| format!("It correlates poorly with the other runs: {correlation:.2}, where {usual:.2} is usual."))
    }
}

fn found(run: &RunSummary) -> usize {
    run.identified + run.transferred + run.listed
}

fn middle(spread: Spread) -> Option<f64> {
    spread.map(|percentiles| percentiles[2])
}
