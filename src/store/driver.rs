//! Carries out stages: here, from the work folder, or by leaving them to other parts of the job.
//!
//! A stage is a named function from one input to one output. Its key is its name and all of its
//! input. It cannot capture anything else, so nothing that it reads can be left out of the key.

use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Store;
use super::fingerprint::Fingerprint;
use super::key::Key;

use super::work_folder::WorkFolder;
use crate::support::error::{Error, Result};
use crate::support::parallel::in_order_of;

/// One of several processes that share a job.
#[derive(Debug, Clone, Copy)]
pub struct Part {
    /// From 0.
    pub index: usize,
    /// How many there are.
    pub count: usize,
}

#[must_use]
pub enum Progress<T> {
    Done(T),
    /// This part can go no further until the others have done their share.
    Waiting,
}

/// The value of a [`Progress`] that is done. Otherwise the calling function waits too.
macro_rules! done {
    ($progress:expr) => {
        match $progress {
            $crate::store::Progress::Done(value) => value,
            $crate::store::Progress::Waiting => return Ok($crate::store::Progress::Waiting),
        }
    };
}
pub(crate) use done;

/// What a stage may give.
pub trait Output: Serialize + DeserializeOwned + Send {}
impl<T: Serialize + DeserializeOwned + Send> Output for T {}

#[derive(Clone, Copy)]
pub struct Driver<'a> {
    pub store: &'a Arc<Store>,
    /// `None` if this process does all the work.
    part: Option<Part>,
    /// Stands for all of a part's inputs, once they are known.
    origin: Option<Key>,
    units_at_once: usize,
}

impl<'a> Driver<'a> {
    pub fn new(store: &'a Arc<Store>, part: Option<Part>) -> Self {
        if part.is_some() {
            store.share_lists();
        }
        Self { store, part, origin: None, units_at_once: store.runs_at_once() }
    }

    /// Lets a part use checkpoints. The `texts` and the `runs` must be all that the job reads.
    pub fn reading(self, texts: &[PathBuf], runs: &[PathBuf]) -> Result<Self> {
        if self.part.is_none() {
            return Ok(self);
        }
        let mut origin = self.origin.unwrap_or_default();
        for path in texts {
            origin = origin.and(
                &Key::of_content(path)
                    .map_err(|error| Error::io(path, "read this file", &error))?,
            );
        }
        for run in runs {
            origin = origin.and(&Fingerprint::of(run)?.touched);
        }
        Ok(Self { origin: Some(origin), ..self })
    }

    /// What a stretch of the job ends in. The first part to get there keeps it, so that the others need not
    /// go through every run's results again. A whole job always does, since it must say all that it finds.
    pub fn checkpoint<O: Output>(
        self,
        name: &(impl Serialize + ?Sized),
        reach: impl FnOnce() -> Result<Progress<O>>,
    ) -> Result<Progress<O>> {
        let Some((work, origin)) = self.store.work.as_ref().zip(self.origin) else {
            return reach();
        };
        let key = origin.and(name);
        if let Some(state) = work.load(key) {
            return Ok(Progress::Done(state));
        }
        let state = done!(reach()?);
        work.save(key, &state)?;
        Ok(Progress::Done(state))
    }

    /// The same for a stretch that no part has a share in. The others wait for the first.
    pub fn checkpoint_alone<O: Output>(
        self,
        name: &str,
        reach: impl FnOnce() -> Result<O>,
    ) -> Result<O> {
        let Some((work, origin)) = self.store.work.as_ref().zip(self.origin) else {
            return reach();
        };
        let key = origin.and(name);
        let _lock = (!work.has(key)).then(|| work.lock(key));
        work.load_or_make(key, reach)
    }

    pub fn is_part(self) -> bool {
        self.part.is_some()
    }

    /// For stages too quick to be worth waiting for other parts.
    pub fn unshared(self) -> Self {
        Self { part: None, ..self }
    }

    /// For stages whose units need much memory.
    pub fn one_at_a_time(self) -> Self {
        Self { units_at_once: 1, ..self }
    }

    /// Carries out a stage here, unless the work folder has its output.
    pub fn once<S, I, O>(self, stage: S, input: &I) -> Result<O>
    where
        S: Fn(&I) -> Result<O>,
        I: Serialize,
        O: Output,
    {
        match &self.store.work {
            Some(work) => work.load_or_make(key_of(&stage, input), || stage(input)),
            None => stage(input),
        }
    }

    /// The last stage that parts share. Once they have done theirs, only the whole job goes on.
    pub fn each_to_the_end<S, I, U, O>(
        self,
        stage: S,
        input: &I,
        units: &[U],
        then: impl FnMut(&U, O) -> Result<()>,
    ) -> Result<Progress<()>>
    where
        S: Fn(&I, &U) -> Result<O> + Sync,
        I: Serialize + Sync,
        U: Serialize + Sync,
        O: Output,
    {
        let Some(work) = self.store.work.as_ref().filter(|_| self.is_part()) else {
            return self.each(stage, input, units, then);
        };
        self.do_share(&stage, input, units, key_of(&stage, input), work)?;
        Ok(Progress::Waiting)
    }

    fn do_share<I: Sync, U: Serialize + Sync, O: Output>(
        self,
        stage: &(impl Fn(&I, &U) -> Result<O> + Sync),
        input: &I,
        units: &[U],
        key: Key,
        work: &WorkFolder,
    ) -> Result<()> {
        let share = self.share_of(units, key, work);
        let make = |unit: &&U| work.load_or_make(key.and(*unit), || stage(input, unit));
        in_order_of(self.units_at_once, &share, make, |_, _| Ok(()))
    }

    /// Carries out a stage for each of `units`, and passes the outputs to `then` in their order.
    /// A part does its share of the units, and waits if any other is still to do.
    pub fn each<S, I, U, O>(
        self,
        stage: S,
        input: &I,
        units: &[U],
        mut then: impl FnMut(&U, O) -> Result<()>,
    ) -> Result<Progress<()>>
    where
        S: Fn(&I, &U) -> Result<O> + Sync,
        I: Serialize + Sync,
        U: Serialize + Sync,
        O: Output,
    {
        let Some(work) = &self.store.work else {
            in_order_of(self.units_at_once, units, |unit| stage(input, unit), &mut then)?;
            return Ok(Progress::Done(()));
        };
        let key = key_of(&stage, input);
        let output = |unit: &U| work.load_or_make(key.and(unit), || stage(input, unit));
        if self.part.is_some() {
            self.do_share(&stage, input, units, key, work)?;
            if !units.iter().all(|unit| work.has(key.and(unit))) {
                return Ok(Progress::Waiting);
            }
        }
        in_order_of(self.units_at_once, units, output, &mut then)?;
        Ok(Progress::Done(()))
    }

    /// The units that are still to do, and fall to this part.
    fn share_of<'u, U: Serialize>(self, units: &'u [U], key: Key, work: &WorkFolder) -> Vec<&'u U> {
        // Each stage starts with another part, so that many small groups keep them all busy.
        let [low, high, ..] = key.bytes();
        let first_turn = usize::from(u16::from_le_bytes([low, high]));
        let mut share = Vec::new();
        for (unit, turn) in units.iter().zip(first_turn..) {
            if self.has_turn(turn) && !work.has(key.and(unit)) {
                share.push(unit);
            }
        }
        share
    }

    /// Tells the other parts that something is done.
    pub fn announce(self, what: &impl Serialize) -> Result<()> {
        self.store
            .work
            .as_ref()
            .zip(self.origin)
            .map_or(Ok(()), |(work, origin)| work.save(origin.and(what), &()))
    }

    pub fn was_announced(self, what: &impl Serialize) -> bool {
        self.store
            .work
            .as_ref()
            .zip(self.origin)
            .is_some_and(|(work, origin)| work.has(origin.and(what)))
    }

    pub fn has_turn(self, turn: usize) -> bool {
        self.part.is_none_or(|part| turn % part.count == part.index)
    }
}

fn key_of<S>(_stage: &S, input: &impl Serialize) -> Key {
    const { assert!(size_of::<S>() == 0, "a stage must be a named function") };
    Key::of(&(std::any::type_name::<S>(), input))
}
