//! Holds a job's spill files within the scratch space that it may use.

use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::spill::SpillFile;
use crate::spectra::size_of_runs;
use crate::support::error::{Error, Result};
use crate::support::observer::{Log, lock};
use crate::support::scratch::read_ahead;

/// Spills can be several times as large as their runs, if those are compressed well.
const MOST_GROWTH: u64 = 6;
/// The rest of a small disk is left for the results.
const SHARE_OF_DISK: f64 = 0.8;
/// What is read ahead must stay in the page cache until its turn.
const MOST_BYTES_AHEAD: u64 = 1 << 30;
const SPILLS_AHEAD_PER_THREAD: usize = 3;

pub struct Budget {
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
    /// The one that was used last comes last.
    spills: Vec<HeldSpill>,
    used_bytes: u64,
    /// The part of those that lists take. Unlike a spill, a list cannot be made again.
    list_bytes: u64,
    largest_spill_bytes: u64,
    rereads: usize,
}

struct HeldSpill {
    number: usize,
    file: Arc<SpillFile>,
    /// Since its last use.
    is_read_ahead: bool,
}

impl Budget {
    /// `free_bytes` are those of the disk that the spills of `runs` go to.
    pub fn new(max_scratch: Option<NonZeroU64>, free_bytes: Option<u64>, runs: &[PathBuf]) -> Self {
        let asked = max_scratch.map(|bytes| Limit { bytes: bytes.get(), is_asked_for: true });
        let of_disk = free_bytes
            .map(|free| (SHARE_OF_DISK * free as f64) as u64)
            .filter(|&room| room > 0 && room < MOST_GROWTH * size_of_runs(runs))
            .map(|bytes| Limit { bytes, is_asked_for: false });
        let limit = asked.into_iter().chain(of_disk).min_by_key(|limit| limit.bytes);
        Self { limit, state: Mutex::default() }
    }

    pub fn is_limited(&self) -> bool {
        self.limit.is_some()
    }

    /// `None` if the spill has had to make room, or was never held.
    pub fn spill(&self, number: usize) -> Option<Arc<SpillFile>> {
        let mut state = lock(&self.state);
        let place = state.place_of(number)?;
        let file = Arc::clone(&state.spills[place].file);
        let upcoming = state.upcoming(place);
        state.spills[place].is_read_ahead = false;
        state.spills[place..].rotate_left(1);
        drop(state);
        for (path, bytes) in upcoming {
            read_ahead(&path, bytes);
        }
        Some(file)
    }

    pub fn hold(&self, number: usize, file: SpillFile) -> Arc<SpillFile> {
        let file = Arc::new(file);
        let mut state = lock(&self.state);
        state.largest_spill_bytes = state.largest_spill_bytes.max(file.bytes);
        state.spills.push(HeldSpill { number, file: Arc::clone(&file), is_read_ahead: false });
        file
    }

    pub fn release(&self, number: usize) {
        let mut state = lock(&self.state);
        let released = state.place_of(number).map(|place| state.remove(place));
        // Deleting a large file is slow, and must not hold up the other threads.
        drop(state);
        drop(released);
    }

    pub fn count_reread(&self) {
        lock(&self.state).rereads += 1;
    }

    /// Makes room for `bytes` more of the spill of `run`.
    pub fn reserve(&self, bytes: u64, run: &Path) -> Result<()> {
        let mut state = lock(&self.state);
        if let Some(limit) = self.limit
            && !state.make_room(bytes, limit)
        {
            return Err(limit.too_small_for(run));
        }
        state.used_bytes += bytes;
        Ok(())
    }

    /// Whether there is room, beside twice that of the largest spill read so far.
    pub fn reserve_for_list(&self, bytes: u64) -> bool {
        let mut state = lock(&self.state);
        if let Some(limit) = self.limit {
            let needed = 2 * state.largest_spill_bytes + state.list_bytes + bytes;
            let fits = state.largest_spill_bytes > 0 && needed <= limit.bytes;
            if !fits || !state.make_room(bytes, limit) {
                return false;
            }
        }
        state.used_bytes += bytes;
        state.list_bytes += bytes;
        true
    }

    pub fn release_list(&self, bytes: u64) {
        let mut state = lock(&self.state);
        state.used_bytes = state.used_bytes.saturating_sub(bytes);
        state.list_bytes -= bytes;
    }

    pub fn report(&self, log: &Log) {
        let rereads = lock(&self.state).rereads;
        let Some(limit) = self.limit.filter(|_| rereads > 0) else { return };
        let why = if limit.is_asked_for {
            "as --max-scratch asks"
        } else {
            "since their disk has little more"
        };
        log.say(format!(
            "Note: spill files were held under {}, {why}, so runs were read again {rereads} times",
            limit.in_megabytes()
        ));
    }
}

impl State {
    fn place_of(&self, number: usize) -> Option<usize> {
        self.spills.iter().position(|held| held.number == number)
    }

    fn remove(&mut self, place: usize) -> Arc<SpillFile> {
        let held = self.spills.remove(place);
        self.used_bytes = self.used_bytes.saturating_sub(held.file.bytes);
        held.file
    }

    /// Every pass takes the runs in the same order, so the spill that was used last is needed
    /// latest, and goes first.
    fn make_room(&mut self, bytes: u64, limit: Limit) -> bool {
        while self.used_bytes + bytes > limit.bytes {
            let idle = self.spills.iter().rposition(|held| Arc::strong_count(&held.file) == 1);
            let Some(place) = idle else { return false };
            self.remove(place);
        }
        true
    }

    /// The spills that followed the one at `place` last time, and so will be needed next. Only their
    /// paths and sizes are given, so that each may still make room for another.
    fn upcoming(&mut self, place: usize) -> Vec<(PathBuf, u64)> {
        let most = SPILLS_AHEAD_PER_THREAD * rayon::current_num_threads();
        let mut upcoming = Vec::new();
        let mut bytes = 0;
        for held in self.spills[place + 1..].iter_mut().take(most) {
            bytes += held.file.bytes;
            if bytes > MOST_BYTES_AHEAD {
                break;
            }
            if !held.is_read_ahead {
                held.is_read_ahead = true;
                upcoming.push((held.file.path().to_owned(), held.file.bytes));
            }
        }
        upcoming
    }
}

impl Limit {
    fn in_megabytes(self) -> String {
        format!("{:.1} MB", self.bytes as f64 / 1e6)
    }

    fn too_small_for(self, run: &Path) -> Error {
        let need =
            format!("this run's .spill file alone needs more than the {}", self.in_megabytes());
        if self.is_asked_for {
            let remedy = "Raise it; a run needs 12 bytes for each MS1 point, and a timsTOF run 5";
            Error::new(run, format!("{need} that --max-scratch allows"), remedy)
        } else {
            let remedy = "Free some disk space, or point --tmp-dir at a larger disk";
            Error::new(
                run,
                format!("{need} that its disk can spare: No space left for more"),
                remedy,
            )
        }
    }
}
