//! Hidden identifications and traps in real signal, with the job that `init` writes.

use crate::Setup;
use crate::real_signal::{Outcome, Program, SETS, Tally, Trial};

/// Small sets need more seeds to say anything.
const SEEDS: [u64; SETS.len()] = [3, 10, 10, 10, 3, 3];

pub fn run(setup: &Setup) {
    for ((name, _), seeds) in SETS.into_iter().zip(SEEDS) {
        let mut rows = [Tally::default(); 6];
        for seed in (setup.first_seed..).take(seeds as usize) {
            let folder = setup.data.join(format!("{name}-{seed}"));
            let outcome = Outcome::of(
                Trial::new(name, seed),
                &Program { path: &setup.program, folder: &folder },
            );
            let by_limit = [outcome.limit, 0.01, 0.05, 0.1, 1.0]
                .map(|limit| outcome.tally(&outcome.by_init, limit));
            let tallies =
                [outcome.tally(&outcome.by_post_matching, 1.0)].into_iter().chain(by_limit);
            for (sum, tally) in rows.iter_mut().zip(tallies) {
                *sum = *sum + tally;
            }
        }
        println!(
            "  {name}, {seeds} seeds: {} hidden ions, {} traps",
            rows[0].hidden, rows[0].traps
        );
        let titles = ["post_matching", "init's job", "at 0.01", "at 0.05", "at 0.1", "keeping all"];
        for (title, tally) in titles.into_iter().zip(rows) {
            let percent = |part: usize, whole: usize| 100.0 * part as f64 / whole.max(1) as f64;
            println!(
                "    {title:14} same {:5.1}%, other {:4.1}%, sprung {:5.2}% ({:.2}% of {} transfers); {:.1}% of identified ions have an area",
                percent(tally.same, tally.hidden),
                percent(tally.other, tally.hidden),
                percent(tally.sprung, tally.traps),
                percent(tally.sprung, tally.transfers),
                tally.transfers,
                percent(tally.with_area, tally.with_signal),
            );
        }
    }
}
