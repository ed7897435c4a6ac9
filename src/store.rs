//! The store, which holds what a job makes: spills, long lists and the results of stages.
//!
//! [`Run`] is one run once read into it, and [`Driver`] carries out the stages.

mod budget;
mod channels;
mod driver;
mod events;
mod fingerprint;
mod key;
mod list;
mod numbering;
mod record;
mod run;
mod run_spill;
mod scan_check;
mod spill;
mod work_folder;

use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use crate::support::error::Result;
use crate::support::observer::Log;
use crate::support::parallel;
use crate::support::scratch::ScratchFolder;
use budget::Budget;
pub use channels::{Channel, Channels, preference};
pub(crate) use driver::done;
pub use driver::{Driver, Output, Part, Progress};
pub use events::{EventSearch, FoundEvents, Ms2Events, Parents, find_events};
use list::ListsInMemory;
pub use list::{Cursor, StoredList};
pub use numbering::Numbering;
pub use record::{MatchedScan, RunRecord};
pub use run::{HandedRun, Run, RunTicket, remarks};
pub use run_spill::Spill;
pub use scan_check::{ObservedIon, precursor_fits};
pub use spill::{MzRange, Point, Reader, Slab, Window};
use work_folder::WorkFolder;

/// Where a store lies, and how large it may grow.
#[derive(Default)]
pub struct StoreSettings<'a> {
    pub tmp_dir: Option<&'a Path>,
    pub work_dir: Option<&'a Path>,
    pub max_scratch: Option<NonZeroU64>,
    /// The runs whose spills it may have to hold all at once.
    pub runs: &'a [PathBuf],
}

/// What lasts only for one job is in memory or in scratch. The rest is in the work folder.
pub struct Store {
    scratch: ScratchFolder,
    budget: Budget,
    work: Option<WorkFolder>,
    lists_in_memory: Mutex<ListsInMemory>,
    next_number: AtomicUsize,
}

impl Store {
    pub fn open(settings: &StoreSettings) -> Result<Arc<Self>> {
        let work = settings.work_dir.map(WorkFolder::open).transpose()?;
        let scratch = ScratchFolder::for_spills(settings.tmp_dir)?;
        // Spills that go to the work folder need no room in scratch.
        let fills_scratch = work.is_none() || settings.max_scratch.is_some();
        let free_bytes = scratch.free_bytes().filter(|_| fills_scratch);
        Ok(Arc::new(Self {
            budget: Budget::new(settings.max_scratch, free_bytes, settings.runs),
            scratch,
            work,
            lists_in_memory: Mutex::default(),
            next_number: AtomicUsize::new(1),
        }))
    }

    /// Whether spills may have to make room for each other.
    pub fn is_limited(&self) -> bool {
        self.budget.is_limited()
    }

    /// How many runs may be worked on at once. Each still uses all the threads.
    pub fn runs_at_once(&self) -> usize {
        if self.is_limited() { 1 } else { parallel::usual_at_once() }
    }

    /// Says what the limit cost, and what the work folder saved.
    pub fn report(&self, log: &Log) {
        self.budget.report(log);
        if let Some(work) = &self.work {
            work.report(log);
        }
    }

    /// Where spills outlive the job. Under a limit they do not, since they would pass it.
    fn folder_for_spills(&self) -> Option<&WorkFolder> {
        self.work.as_ref().filter(|_| !self.is_limited())
    }

    /// Tells a spill or a list from all others.
    fn new_number(&self) -> usize {
        self.next_number.fetch_add(1, Ordering::Relaxed)
    }
}
