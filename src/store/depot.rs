//! Holds a job's spill files, within the scratch space that it may use.

use std::collections::HashSet;
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::spill::SpillFile;
use crate::spectra::size_of_runs;
use crate::support::error::{Error, Result};
use crate::support::observer::{Log, lock};
use crate::support::parallel::work_on_one_run_at_a_time;
use crate::support::scratch::{ScratchFolder, read_ahead};
use crate::support::work::WorkDir;

/// Spills can be several times as large as their runs, if those are compressed well.
const MOST_GROWTH: u64 = 6;
/// The rest of a small disk is left for the results.
const SHARE_OF_DISK: f64 = 0.8;
/// What is read ahead must stay in the page cache until its turn.
const MOST_BYTES_AHEAD: u64 = 1 << 30;

pub struct Depot {
    pub(super) scratch: ScratchFolder,
    pub work: Option<WorkDir>,
    limit: Option<Limit>,
    state: Mutex<State>,
}

#[derive(Clone, Copy)]
struct Limit {
    bytes: u64,
    is_asked_for: bool,
}

#[derive(Default)]
struct State {
    /// Each under its number, the last used last.
    held: Vec<(usize, Arc<SpillFile>)>,
    /// Those that have been read ahead since their last use.
    announced: HashSet<usize>,
    numbers: usize,
    used: u64,
    /// The part of that which is not spills, and cannot be made again.
    used_by_lists: u64,
    largest_spill: u64,
    rereads: usize,
}

impl Depot {
    /// `runs` are those that it may have to hold all at once.
    pub fn new(
        tmp_dir: Option<&Path>,
        work: Option<WorkDir>,
        max_scratch: Option<NonZeroU64>,
        runs: &[PathBuf],
    ) -> Result<Arc<Self>> {
        let scratch = ScratchFolder::for_spills(tmp_dir)?;
        let room = scratch.free_bytes().map(|free| (SHARE_OF_DISK * free as f64) as u64);
        let of_disk = room.filter(|&room| {
            room > 0
                && room < MOST_GROWTH * size_of_runs(runs)
                && (work.is_none() || max_scratch.is_some())
        });
        let limits = [(max_scratch.map(NonZeroU64::get), true), (of_disk, false)];
        let limit = limits
            .into_iter()
            .filter_map(|(bytes, is_asked_for)| Some(Limit { bytes: bytes?, is_asked_for }))
            .min_by_key(|limit| limit.bytes);
        if limit.is_some() {
            work_on_one_run_at_a_time();
        }
        Ok(Arc::new(Self { scratch, work, limit, state: Mutex::default() }))
    }

    pub fn is_limited(&self) -> bool {
        self.limit.is_some()
    }

    /// The folder that spills are kept in. They would not stay under a limit there.
    pub(super) fn keeper(&self) -> Option<&WorkDir> {
        self.work.as_ref().filter(|_| self.limit.is_none())
    }

    pub(super) fn new_number(&self) -> usize {
        let mut state = lock(&self.state);
        state.numbers += 1;
        state.numbers
    }

    /// Those that followed it last time will be needed next, so the disk fetches them meanwhile.
    pub(super) fn get(&self, number: usize) -> Option<Arc<SpillFile>> {
        let mut state = lock(&self.state);
        let State { held, announced, .. } = &mut *state;
        let at = held.iter().position(|entry| entry.0 == number)?;
        let file = Arc::clone(&held[at].1);
        let mut bytes = 0;
        let near =
            held[at + 1..].iter().take(3 * rayon::current_num_threads()).take_while(|entry| {
                bytes += entry.1.bytes;
                bytes <= MOST_BYTES_AHEAD
            });
        // Only paths are taken, so that each may still make room for another.
        let next: Vec<_> = near
            .filter(|entry| announced.insert(entry.0))
            .map(|entry| (entry.1.path().to_owned(), entry.1.bytes))
            .collect();
        announced.remove(&number);
        held[at..].rotate_left(1);
        drop(state);
        for (path, bytes) in next.iter() {
            read_ahead(path, *bytes);
        }
        Some(file)
    }

    pub(super) fn put(&self, number: usize, file: SpillFile) -> Arc<SpillFile> {
        let file = Arc::new(file);
        let mut state = lock(&self.state);
        state.largest_spill = state.largest_spill.max(file.bytes);
        state.held.push((number, Arc::clone(&file)));
        file
    }

    pub(super) fn release(&self, number: usize) {
        let mut state = lock(&self.state);
        let released =
            state.held.iter().position(|entry| entry.0 == number).map(|at| state.take(at));
        // Deleting a large file is slow, and must not hold up the other threads.
        drop(state);
        drop(released);
    }

    pub(super) fn count_reread(&self) {
        lock(&self.state).rereads += 1;
    }

    /// Makes room for `bytes` more of the spill of `run`. Every pass takes the runs in the same order,
    /// so the one that was used last is needed latest, and goes first.
    pub(super) fn reserve(&self, bytes: u64, run: &Path) -> Result<()> {
        let mut state = lock(&self.state);
        while let Some(limit) = self.limit.filter(|limit| state.used + bytes > limit.bytes) {
            let Some(idle) = state.held.iter().rposition(|entry| Arc::strong_count(&entry.1) == 1)
            else {
                let (what, remedy) = if limit.is_asked_for {
                    (
                        "that --max-scratch allows",
                        "Raise it; a run needs 12 bytes for each MS1 point, and a timsTOF run 5",
                    )
                } else {
                    (
                        "that its disk can spare: No space left for more",
                        "Free some disk space, or point --tmp-dir at a larger disk",
                    )
                };
                return Err(Error::new(
                    run,
                    format!(
                        "this run's .spill file alone needs more than the {} {what}",
                        megabytes(limit.bytes)
                    ),
                    remedy,
                ));
            };
            state.take(idle);
        }
        state.used += bytes;
        Ok(())
    }

    /// Whether there is room, beside twice that of the largest spill read so far.
    pub(super) fn reserve_for_list(&self, bytes: u64) -> bool {
        let State { used_by_lists, largest_spill, .. } = *lock(&self.state);
        let fits = self.limit.is_none_or(|limit| {
            largest_spill > 0 && 2 * largest_spill + used_by_lists + bytes <= limit.bytes
        });
        let is_reserved = fits && self.reserve(bytes, Path::new("")).is_ok();
        lock(&self.state).used_by_lists += if is_reserved { bytes } else { 0 };
        is_reserved
    }

    pub(super) fn release_list(&self, bytes: u64) {
        let mut state = lock(&self.state);
        (state.used, state.used_by_lists) =
            (state.used.saturating_sub(bytes), state.used_by_lists - bytes);
    }

    /// Says what the limit cost, and what the work folder saved.
    pub fn report(&self, log: &Log) {
        if let (Some(limit), rereads @ 1..) = (self.limit, lock(&self.state).rereads) {
            let why = if limit.is_asked_for {
                "as --max-scratch asks"
            } else {
                "since their disk has little more"
            };
            log.say(format!("Note: spill files were held under {}, {why}, so runs were read again {rereads} times", megabytes(limit.bytes)));
        }
        if let Some([reused, written]) = self.work.as_ref().map(WorkDir::counts) {
            log.say(format!("Work folder: {reused} entries reused, {written} written. It is a cache, and may be deleted"));
        }
    }
}

impl State {
    fn take(&mut self, at: usize) -> Arc<SpillFile> {
        let (_, file) = self.held.remove(at);
        self.used = self.used.saturating_sub(file.bytes);
        file
    }
}

fn megabytes(bytes: u64) -> String {
    format!("{:.1} MB", bytes as f64 / 1e6)
}
