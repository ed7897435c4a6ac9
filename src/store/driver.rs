//! Carries out stages: here, from the work folder, or by leaving them to other parts of the job.
//!
//! A stage is a named function from one input to one output. Its key is its name and all of its
//! input. It cannot capture anything else, so nothing that it reads can be left out of the key.

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Store;
use super::key::Key;
use super::run_spill;
use super::work_folder::WorkFolder;
use crate::support::error::Result;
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
    units_at_once: usize,
}

impl<'a> Driver<'a> {
    pub fn new(store: &'a Arc<Store>, part: Option<Part>) -> Self {
        Self { store, part, units_at_once: store.runs_at_once() }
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

    /// The same for a stage that falls to the part whose `turn` it is.
    pub fn once_in_turn<S, I, O>(self, turn: usize, stage: S, input: &I) -> Result<Progress<O>>
    where
        S: Fn(&I) -> Result<O>,
        I: Serialize,
        O: Output,
    {
        if let Some(work) = &self.store.work
            && !self.has_turn(turn)
            && !work.has(key_of(&stage, input))
        {
            return Ok(Progress::Waiting);
        }
        self.once(stage, input).map(Progress::Done)
    }

    /// Whether reading `run` is left to the part whose `turn` it is.
    pub fn waits_for_run(self, turn: usize, run: &Path) -> bool {
        !self.has_turn(turn) && !run_spill::was_read(run, self.store)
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
            let share = self.share_of(units, key, work);
            in_order_of(self.units_at_once, &share, |unit| output(unit), |_, _| Ok(()))?;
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

    fn has_turn(self, turn: usize) -> bool {
        self.part.is_none_or(|part| turn % part.count == part.index)
    }
}

fn key_of<S>(_stage: &S, input: &impl Serialize) -> Key {
    const { assert!(size_of::<S>() == 0, "a stage must be a named function") };
    Key::of(&(std::any::type_name::<S>(), input))
}
