//! Threads.

use std::cell::Cell;
use std::num::NonZeroUsize;
use std::path::Path;

use rayon::prelude::*;

use crate::support::error::{Error, Result};

/// More threads than this only cost memory and open files.
const MOST_THREADS: usize = 128;
/// Runs worked on at once, each with a file or two open.
const LARGEST_BATCH: usize = 32;

thread_local! {
    /// Each job has threads of its own, so this is a setting of the job.
    static BATCH: Cell<usize> = const { Cell::new(LARGEST_BATCH) };
}

/// From now on, [`in_order`] takes one item at a time in this job. Each still uses all the threads.
pub fn work_on_one_run_at_a_time() {
    rayon::broadcast(|_| BATCH.set(1));
}

/// Runs `work` with a pool of `threads`, or of one thread for each core. `subject` names the job.
pub fn with_threads<T: Send>(
    threads: Option<NonZeroUsize>,
    subject: &Path,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let threads =
        threads.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.min(MOST_THREADS)).build();
    pool.map_err(|error| {
        Error::new(subject, format!("cannot start {threads} threads: {error}"), "Lower --cpus")
    })?
    .install(work)
}

/// Does `work` on a few of `items` at a time, and passes each outcome to `then` in their order.
///
/// So the console and the first error do not depend on which thread finishes first.
pub fn in_order<I: Sync, T: Send>(
    items: &[I],
    work: impl Fn(&I) -> Result<T> + Sync,
    mut then: impl FnMut(&I, T) -> Result<()>,
) -> Result<()> {
    items.iter().zip(mapped(items, work)).try_for_each(|(item, outcome)| then(item, outcome?))
}

/// The outcomes of `work` in the order of `items`, made a few at a time.
pub fn mapped<I: Sync, T: Send>(
    items: &[I],
    work: impl Fn(&I) -> T + Sync,
) -> impl Iterator<Item = T> {
    let batches = items.chunks((2 * rayon::current_num_threads()).min(BATCH.get()));
    batches.flat_map(move |batch| batch.par_iter().with_max_len(1).map(&work).collect::<Vec<_>>())
}
