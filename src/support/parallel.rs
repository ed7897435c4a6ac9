//! Threads.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;
use std::sync::mpsc;
use std::time::Duration;

use crate::support::error::{Error, Result};

/// More threads than this only cost memory and open files.
const MOST_THREADS: usize = 128;
/// Runs worked on at once, each with a file or two open.
const MOST_AT_ONCE: usize = 32;
/// How long a thread with nothing to do waits for an outcome before it looks for work again.
const PAUSE: Duration = Duration::from_micros(200);

/// Runs `work` with a pool of `threads`, or of one thread for each core. `subject` names the job.
pub fn with_threads<T: Send>(
    threads: Option<NonZeroUsize>,
    subject: &Path,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let threads =
        threads.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.min(MOST_THREADS)).build();
    let pool = pool.map_err(|error| {
        Error::new(subject, format!("cannot start {threads} threads: {error}"), "Lower --cpus")
    })?;
    pool.install(work)
}

/// Enough items to keep every thread busy.
pub fn usual_at_once() -> usize {
    (2 * rayon::current_num_threads()).min(MOST_AT_ONCE)
}

/// Does `work` on a few of `items` at a time, and passes each outcome to `then` in their order.
///
/// So the console and the first error do not depend on which thread finishes first.
pub fn in_order<I: Sync, T: Send>(
    items: &[I],
    work: impl Fn(&I) -> Result<T> + Sync,
    then: impl FnMut(&I, T) -> Result<()>,
) -> Result<()> {
    in_order_of(usual_at_once(), items, work, then)
}

/// The same, with at most `at_once` items begun and not yet passed on.
pub fn in_order_of<I: Sync, T: Send>(
    at_once: usize,
    items: &[I],
    work: impl Fn(&I) -> Result<T> + Sync,
    mut then: impl FnMut(&I, T) -> Result<()>,
) -> Result<()> {
    if at_once <= 1 {
        return items.iter().try_for_each(|item| then(item, work(item)?));
    }
    let work = &work;
    let (sender, receiver) = mpsc::channel();
    let mut finished = HashMap::new();
    let mut begun = 0;
    rayon::in_place_scope_fifo(|scope| {
        for (index, item) in items.iter().enumerate() {
            while begun < items.len().min(index + at_once) {
                let sender = sender.clone();
                scope.spawn_fifo(move |_| {
                    let outcome = catch_unwind(AssertUnwindSafe(|| work(&items[begun])));
                    // The receiver outlives the scope.
                    let _ = sender.send((begun, outcome));
                });
                begun += 1;
            }
            let outcome = wait_for(index, &receiver, &mut finished);
            then(item, outcome.unwrap_or_else(|panic| resume_unwind(panic))?)?;
        }
        Ok(())
    })
}

/// Helps with the pool's work until the outcome at `index` has come.
fn wait_for<T>(
    index: usize,
    receiver: &mpsc::Receiver<(usize, T)>,
    finished: &mut HashMap<usize, T>,
) -> T {
    loop {
        finished.extend(receiver.try_iter());
        if let Some(outcome) = finished.remove(&index) {
            return outcome;
        }
        if rayon::yield_now() != Some(rayon::Yield::Executed) {
            finished.extend(receiver.recv_timeout(PAUSE));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outcomes_and_the_first_error_come_in_order_whichever_finishes_first() {
        for threads in [1, 3] {
            let mut passed = Vec::new();
            let outcome = with_threads(NonZeroUsize::new(threads), Path::new(""), || {
                in_order(&Vec::from_iter(0..40), slow_early_and_failing_late, |_, number| {
                    passed.push(number);
                    Ok(())
                })
            });
            assert_eq!(passed, Vec::from_iter(0..30));
            assert!(outcome.unwrap_err().to_string().contains("item 30"));
        }
    }

    fn slow_early_and_failing_late(&number: &u64) -> Result<u64> {
        std::thread::sleep(Duration::from_micros(100 * (5 - number % 5)));
        if number < 30 {
            Ok(number)
        } else {
            Err(Error::new(Path::new(""), format!("item {number}"), ""))
        }
    }
}
