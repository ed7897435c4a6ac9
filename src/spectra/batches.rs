//! Decodes the MS1 scans of a binary format on all cores, a batch at a time.

use std::sync::Mutex;

use rayon::prelude::*;

use super::reader::{NewSink, Sink};
use crate::support::error::Result;
use crate::support::observer::lock;

/// Cuts `scans` into batches of at least one scan, and otherwise within both limits.
pub fn cut<S>(
    mut scans: &[S],
    weight: impl Fn(&S) -> u64,
    most_weight: u64,
    most_scans: usize,
) -> Vec<&[S]> {
    let mut batches = Vec::new();
    while !scans.is_empty() {
        let mut total = 0_u64;
        let fits = |scan: &&S| {
            total = total.saturating_add(weight(scan));
            total <= most_weight
        };
        let count = scans.iter().take(most_scans).take_while(fits).count();
        batches.extend(scans.split_off(..count.max(1)));
    }
    batches
}

pub struct Decoded<T> {
    /// What each scan showed, in file order.
    pub surveys: Vec<T>,
    pub surveys_before_batch: Vec<usize>,
}

/// `decode_batch` gets a batch's index and scans, and its thread's decoder and sink.
pub fn decode<S: Sync, D: Default, T: Send>(
    batches: &[&[S]],
    new_sink: NewSink,
    decode_batch: impl Fn(usize, &[S], &mut D, &mut dyn Sink) -> Result<Vec<T>> + Sync,
) -> Result<Decoded<T>> {
    let queue = Mutex::new(batches.iter().enumerate());
    let work = |_| {
        let mut sink = new_sink();
        let mut decoder = D::default();
        let mut outcomes = Vec::new();
        loop {
            let Some((index, scans)) = lock(&queue).next() else { return outcomes };
            let outcome = decode_batch(index, scans, &mut decoder, &mut *sink);
            let has_failed = outcome.is_err();
            outcomes.push((index, outcome));
            if has_failed {
                return outcomes;
            }
        }
    };
    let workers = (0..rayon::current_num_threads()).into_par_iter();
    let mut outcomes: Vec<_> = workers.flat_map_iter(work).collect();
    // The first fault in the file is reported, whichever thread met one first.
    outcomes.sort_by_key(|(index, _)| *index);
    let mut decoded = Decoded { surveys: Vec::new(), surveys_before_batch: Vec::new() };
    for (_, batch) in outcomes {
        decoded.surveys_before_batch.push(decoded.surveys.len());
        decoded.surveys.extend(batch?);
    }
    Ok(decoded)
}
