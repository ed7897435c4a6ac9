//! Which proteins differ between conditions.

mod amounts;
mod components;
mod layout;
mod model;
mod moderation;
mod msstats;
mod of_job;
mod profiles;
mod testing;

use rayon::prelude::*;

use super::normalisation;
use crate::job::Normalisation;
use crate::support::observer::Log;
pub use amounts::{Amounts, Names};
pub use layout::{Layout, RunDesign};
pub use msstats::read as read_msstats;
pub use of_job::{amounts as amounts_of_job, runs as runs_of_job};
pub use profiles::Profile;
pub use testing::{Comparison, Outcome};

pub struct Changes {
    pub layout: Layout,
    pub proteins: Vec<Names>,
    pub profiles: Vec<Profile>,
    pub comparisons: Vec<Comparison>,
    /// The first two principal components, each with its share of the variance and each sample's score.
    pub components: Vec<(f64, Vec<f64>)>,
}

/// `layout` is that of the runs of `amounts`.
pub fn compare(
    mut amounts: Amounts,
    layout: Layout,
    normalisation: Normalisation,
    log: &Log,
) -> Changes {
    for note in layout.notes.iter() {
        log.say(note);
    }
    if normalisation != Normalisation::None {
        normalise(&mut amounts, &layout, normalisation, log);
    }
    let profiles = profiles::fit(&amounts, &layout);
    let comparisons = testing::test(&profiles, &layout);
    for Comparison { name, outcomes, .. } in &comparisons {
        let count = |is_counted: fn(&Outcome) -> bool| {
            outcomes.par_iter().filter(|outcome| is_counted(outcome)).count()
        };
        let tested = count(|outcome| outcome.qvalue.is_some());
        let changed = count(|outcome| outcome.qvalue.is_some_and(|qvalue| qvalue <= 0.05));
        log.say(format!("{name}: {changed} of {tested} proteins change at 5% FDR; {} cannot be tested, and their notes say why", outcomes.len() - tested));
    }
    Changes {
        components: components::first_two(&profiles),
        proteins: amounts.proteins,
        layout,
        profiles,
        comparisons,
    }
}

fn normalise(amounts: &mut Amounts, layout: &Layout, normalisation: Normalisation, log: &Log) {
    let times: Vec<_> = amounts.ions.iter().map(|ion| ion.time).collect();
    let proteins = amounts.ions_by_protein();
    let mut shifts = Vec::new();
    for fraction in 0..layout.fractions {
        let (runs, mut logs): (Vec<_>, Vec<_>) = amounts
            .logs
            .iter_mut()
            .enumerate()
            .filter(|(run, _)| layout.places[*run].1 == fraction)
            .unzip();
        let own = normalisation::normalise(
            &mut logs,
            &proteins,
            (normalisation == Normalisation::Retention).then_some(&times),
        );
        for (run, _) in runs.into_iter().zip(&own).filter(|(_, shift)| shift.is_none()) {
            log.warn("very weak runs", format!("run '{}' has under a tenth of the usual signal, so it is not scaled up for the comparison. Leave it out of the sample table if it failed", amounts.runs[run].name));
        }
        shifts.extend(own.into_iter().flatten());
    }
    let factor = |pick: fn(f64, f64) -> f64| (-shifts.iter().copied().fold(0.0, pick)).exp2();
    log.say(format!(
        "{} runs are scaled to agree on the proteins that do not change, by {:.2} to {:.2}",
        shifts.len(),
        factor(f64::max),
        factor(f64::min)
    ));
}
