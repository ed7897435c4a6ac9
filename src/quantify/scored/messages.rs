//! Tells the user what became of the transfers.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::support::observer::Log;

/// Limits to suggest.
const LOOSER: [f64; 5] = [0.02, 0.05, 0.1, 0.2, 1.0];

#[derive(Default, Serialize, Deserialize)]
pub struct Counts {
    candidates: usize,
    accepted: usize,
    /// How many each of [`LOOSER`] would keep.
    within: [usize; LOOSER.len()],
    without_qvalue: usize,
    obstacles: BTreeSet<String>,
}

impl Counts {
    /// `obstacle` says why there is no q-value.
    pub fn add(&mut self, qvalue: Option<f64>, is_accepted: bool, obstacle: Option<&'static str>) {
        self.candidates += 1;
        self.accepted += usize::from(is_accepted);
        for (count, limit) in self.within.iter_mut().zip(LOOSER) {
            *count += usize::from(qvalue.map_or(is_accepted, |qvalue| qvalue <= limit));
        }
        self.without_qvalue += usize::from(qvalue.is_none());
        self.obstacles.extend(obstacle.map(String::from));
    }

    pub fn merge(&mut self, other: Self) {
        self.candidates += other.candidates;
        self.accepted += other.accepted;
        for (count, more) in self.within.iter_mut().zip(other.within) {
            *count += more;
        }
        self.without_qvalue += other.without_qvalue;
        self.obstacles.extend(other.obstacles);
    }

    pub fn report(&self, id: &str, max_qvalue: f64, is_low_resolution: bool, log: &Log) {
        let Self { candidates, accepted, without_qvalue, .. } = *self;
        if is_low_resolution && candidates > 0 {
            log.warn("scoring at low resolution", format!(
                "quantification '{id}': the runs are of low resolution, where m/z and isotopes say little. Many right transfers are rejected, and q-values may be too low. Consider mode=\"post_matching\""
            ));
        }
        if without_qvalue > 0 {
            let causes = self.obstacles.iter().cloned().collect::<Vec<_>>().join(", and ");
            log.warn("transfers without q-values", format!(
                "quantification '{id}': {without_qvalue} transfers have no q-value, because {causes}. Those that look right are kept"
            ));
        }
        let outcome = format!(
            "quantification '{id}': {accepted} of {candidates} candidate transfers are kept"
        );
        let mut looser = LOOSER
            .into_iter()
            .zip(self.within)
            .filter(|&(limit, count)| limit >= 2.0 * max_qvalue && count > accepted);
        match looser.next().filter(|_| 2 * accepted < candidates) {
            Some((limit, count)) => log.warn("rejected transfers", format!(
                "{outcome}: max_qvalue=\"{max_qvalue}\" rejects most of them. A limit of {limit} would keep {count}"
            )),
            None if candidates > without_qvalue => log.say(format!("Note: {outcome}, up to a q-value of {max_qvalue}")),
            None => {}
        }
    }
}
