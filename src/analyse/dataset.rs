//! The design and the amounts that every table, test and plot is derived from.

use rayon::prelude::*;

use super::amounts::Amounts;
use super::design::Layout;
use super::fractions::Fractions;
use crate::support::observer::Log;

/// Two runs are one if this many of their ions have the same ratio, and none has another.
const FEWEST_EQUAL_IONS: usize = 30;
/// Tables round their intensities, to as few as four digits.
const ROUNDING: f64 = 2e-3;

#[derive(Default)]
pub struct Dataset {
    pub layout: Layout,
    pub fractions: Fractions,
    pub amounts: Amounts,
}

impl Dataset {
    pub fn new(layout: Layout, amounts: Amounts, log: &Log) -> Self {
        Self { fractions: Fractions::new(&layout, &amounts, log), layout, amounts }
    }

    /// The layout with its fractions as the ions showed them.
    pub fn resolved_layout(&self) -> Layout {
        let mut layout = self.layout.clone();
        for (run, fraction) in layout.runs.iter_mut().zip(&self.fractions.of_run) {
            run.fraction = fraction.to_string();
        }
        layout
    }

    /// A copy makes replicates look closer than they are.
    pub fn warn_of_copies(&self, log: &Log) {
        let runs = &self.layout.runs;
        let originals: Vec<_> = (0..runs.len())
            .into_par_iter()
            .map(|run| (0..run).find(|&earlier| self.are_copies(earlier, run)))
            .collect();
        for (copy, original) in runs.iter().zip(originals) {
            let Some(original) = original else { continue };
            let text = format!(
                "runs '{}' and '{}' have the same intensities, so one run seems to be given twice. Leave one out, or the tests will be too confident",
                runs[original].name, copy.name
            );
            log.warn("runs that are given twice", text);
        }
    }

    fn are_copies(&self, first: usize, second: usize) -> bool {
        let is_one_sample = self.layout.sample_of[first] == self.layout.sample_of[second];
        if is_one_sample || self.fractions.of_run[first] != self.fractions.of_run[second] {
            return false;
        }
        let mut ratios = (0..self.amounts.ions.len())
            .filter_map(|ion| Some(self.amounts.get(first, ion)? / self.amounts.get(second, ion)?));
        let Some(usual) = ratios.next() else { return false };
        let equal = ratios.try_fold(1, |count, ratio| {
            ((ratio / usual - 1.0).abs() < ROUNDING).then_some(count + 1)
        });
        equal.is_some_and(|count| count >= FEWEST_EQUAL_IONS)
    }
}
